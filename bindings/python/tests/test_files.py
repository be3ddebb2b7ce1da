from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from plain import P

import rowfield

FORMATS = ["npy", "mtx", "mtx-coo", "sms", "coo", "json", "dense", "csv", "tsv", "mathematica"]
MATRICES = {
    P: [[P - 1, 0], [0, 5], [7, 0]],
    2**64 - 59: [[2**64 - 60, 0]],
    "Q": [[-4, 0], [0, 5]],
    "R": [[0.1, 0], [1e-300, -2.5]],
    "C": [[0.1 + 2j, 0], [0, -1j]],
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("field", MATRICES)
def test_every_format_gives_back_what_was_written(tmp_path, format, field):
    rowfield.write(tmp_path / "matrix", MATRICES[field], field, format=format)
    assert rowfield.read(tmp_path / "matrix", field, format=format).tolist() == MATRICES[field]


def test_the_extension_and_the_numbers_choose(tmp_path):
    path = tmp_path / "matrix.m"
    rowfield.write(str(path), [[Fraction(1, 3), 10**30]])
    assert path.read_text() == f"{{{{1/3, {10**30}}}}}\n"
    assert rowfield.read(path).tolist() == [[Fraction(1, 3), 10**30]]
    assert rowfield.read(path, 7).tolist() == [[5, 1]]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "c8", "c16"])
def test_a_vector_of_floats_keeps_its_shape_and_precision(tmp_path, dtype):
    vector = np.array([0.1, 2], dtype)
    np.save(tmp_path / "a.npy", vector)
    found = rowfield.read(tmp_path / "a.npy")
    assert (found.dtype, found.tolist()) == (vector.dtype, vector.tolist())
    rowfield.write(tmp_path / "b.npy", found)
    assert np.load(tmp_path / "b.npy").tolist() == vector.tolist()


def test_the_options_of_tables(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("9;9;9\n7;1,500;2\n8;3;4\n")
    found = rowfield.read(path, "Q", skip_lines=1, index_column=True, decimal=",")
    assert found.tolist() == [[Fraction(3, 2), 2], [3, 4]]
    path.write_text("note,y,x\nfirst,1/2,3\nsecond,4,5\n")
    columns = rowfield.read_samples(path, ["x", "y"], 7)
    assert {name: column.tolist() for name, column in columns.items()} == {"x": [3, 5], "y": [4, 4]}


def test_a_guess_is_a_warning_that_names_the_keyword(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("0,1,2,3\n5,6,7,1\n8,9,4,1\n")
    with pytest.warns(rowfield.FormatWarning, match="give skip_lines=1"):
        rowfield.read(path)


def test_errors(tmp_path):
    path = tmp_path / "matrix.txt"
    with pytest.raises(FileNotFoundError, match="matrix.txt"):
        rowfield.read(path)
    path.write_text("1 2\n3 x\n")
    with pytest.raises(rowfield.FormatError) as raised:
        rowfield.read(path)
    assert raised.value.position == (2, 3)
    np.save(tmp_path / "residues.npy", np.uint32([[1]]))
    with pytest.raises(rowfield.InputError, match="does not name their prime"):
        rowfield.read(tmp_path / "residues.npy")


def test_a_failed_write_leaves_the_file_as_it_was(tmp_path):
    path = tmp_path / "matrix.npy"
    path.write_text("before")
    with pytest.raises(rowfield.FormatError):
        rowfield.write(path, [[Fraction(1, 2)]])
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"]


FAULTS = Path(__file__).parents[3] / "tests/data/faults"


def test_rounded_text_and_coordinates_that_may_count_from_one_warn():
    with pytest.warns(rowfield.FormatWarning, match="may have been rounded"):
        rowfield.read(FAULTS / "savetxt.txt", 2**61 - 1)
    with pytest.warns(rowfield.FormatWarning, match="give index_base=1"):
        rowfield.read(FAULTS / "triplets.dat", format="coo")
    assert rowfield.determinant(rowfield.read(FAULTS / "triplets.dat", format="coo", index_base=1)) == 10


@pytest.mark.parametrize("sparse", [False, True])
def test_packed_files(sparse, tmp_path):
    for name, determinant in [("packed.mtx.gz", 15), ("scipy.npz", 18)]:
        assert rowfield.determinant(rowfield.read(FAULTS / name, sparse=sparse)) == determinant
    (tmp_path / "cut.gz").write_bytes((FAULTS / "packed.mtx.gz").read_bytes()[:-9])
    with pytest.raises(rowfield.FormatError, match="damaged or cut short"):
        rowfield.read(tmp_path / "cut.gz", sparse=sparse)
