from fractions import Fraction

import numpy as np
import pytest

import rowfield
from rowfield.linac import sparse_matrix_tools as tools

MATRIX = [[0, Fraction(-1, 2), 0], [10**40, 0, 0]]


def test_sparsity_is_a_string():
    assert tools.sparsity([[0, 1, 2, 3], [4, 5, 6, 7]]) == "12.500%"


def test_the_last_corner_is_stored_only_to_tell_the_shape():
    assert list(tools.coo_from_matrix(MATRIX).items()) == [((0, 1), -0.5), ((1, 0), 10**40), ((1, 2), 0)]
    assert tools.coo_from_matrix([[5], [0]]) == {(0, 0): 5, (1, 0): 0}
    assert tools.coo_from_matrix([[0, 5], [6, 0]]) == {(0, 1): 5, (1, 0): 6}


def test_a_matrix_holds_objects_with_the_integer_zero_in_the_gaps():
    matrix = tools.matrix_from_coo({(0, 1): 2.5})
    assert (matrix.dtype, matrix.tolist(), type(matrix[0, 0])) == (object, [[0, 2.5]], int)
    with pytest.raises(ValueError, match="from 0"):
        tools.matrix_from_coo({(-1, 0): 1})


@pytest.mark.parametrize(
    ("name", "format", "text"),
    [
        ("json_coo", "json", f'{{"(0, 1)": "-1/2", "(1, 0)": "{10**40}", "(1, 2)": "0"}}'),
        ("plain_txt_coo", "coo", f"0 1 -1/2\n1 0 {10**40}\n1 2 0\n"),
    ],
)
def test_files_are_those_that_rowfield_reads_and_writes(name, format, text, tmp_path):
    path = tmp_path / "matrix"
    assert getattr(tools, f"{name}_from_matrix")(MATRIX, path) is None
    assert path.read_text() == text
    assert rowfield.read(path, "Q", format=format).tolist() == MATRIX
    rowfield.write(path, MATRIX, "Q", format=format)
    assert getattr(tools, f"matrix_from_{name}")(str(path)).tolist() == MATRIX
    assert getattr(tools, f"coo_from_{name}")(path, dtype=str)[0, 1] == "-1/2"


def test_numpy_indices_are_written_as_plain_numbers(tmp_path):
    tools.json_coo_from_coo({(np.int64(1), np.int64(2)): np.float64(0.5)}, tmp_path / "m")
    assert (tmp_path / "m").read_text() == '{"(1, 2)": "0.5"}'


def test_modp_zeros_count_and_values_may_have_spaces(pyadic, tmp_path):
    matrix = np.array([[pyadic.ModP(0, 7), pyadic.ModP(3, 7)]])
    assert tools.sparsity(matrix) == "50.000%"
    tools.plain_txt_coo_from_matrix(matrix, tmp_path / "m")
    assert tools.coo_from_plain_txt_coo(tmp_path / "m", pyadic.ModP) == {(0, 1): pyadic.ModP(3, 7)}


def test_blank_lines_are_skipped(tmp_path):
    (tmp_path / "m").write_bytes(b"\n0 0 1/3\r\n  \n1\t1  2\n\n")
    assert tools.coo_from_plain_txt_coo(tmp_path / "m") == {(0, 0): Fraction(1, 3), (1, 1): 2}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (tools.coo_from_json_coo, '{"(1 + 1, 0)": "1"}', "found the key"),
        (tools.coo_from_json_coo, "[1]", "expected an object"),
        (tools.coo_from_plain_txt_coo, "0 0 1\n1+1 0 1\n", "line 2"),
        (tools.coo_from_plain_txt_coo, "0 0 one\n", "line 1"),
    ],
)
def test_indices_are_not_evaluated_and_errors_name_their_place(read, text, message, tmp_path):
    (tmp_path / "m").write_text(text)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "m")
