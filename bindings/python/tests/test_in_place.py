import sys

import numpy as np
import pytest
from plain import P, planted, run_python
from test_entries import layouts

import rowfield

CASES = [("u4", P), ("i4", P), ("i8", P), ("u8", P), ("u8", 2**64 - 59), ("i8", 2**63 - 25), ("i1", 127)]


@pytest.mark.parametrize(("dtype", "field"), [*CASES, ("f8", "R"), ("c16", "C")])
@pytest.mark.parametrize("shape", [(4, 6), (1, 1), (0, 2), (40, 7000)])
def test_the_result_takes_the_place_of_the_matrix(dtype, field, shape):
    a = np.random.default_rng(1).integers(-99, 99, shape).astype(dtype)
    expected = rowfield.row_reduce(a, field)
    for array in list(layouts(a)):
        echelon = rowfield.row_reduce(array, field, overwrite=True)
        assert echelon.matrix is array
        assert (array.tolist(), echelon.pivots) == (expected.matrix.tolist(), expected.pivots)
        assert echelon.kernel().shape == expected.kernel().shape if shape[1] < 100 else echelon.rank == 40


@pytest.mark.parametrize("dtype", ["u4", "i8"])
def test_what_lies_around_a_block_is_left_alone(dtype):
    whole = np.full((5, 6), 9, dtype)
    whole[1:3, 1:4] = [[2, 4, 6], [1, 2, 4]]
    expected = whole.copy()
    expected[1:3, 1:4] = [[1, 2, 0], [0, 0, 1]]
    rowfield.row_reduce(whole[1:3, 1:4], 7, overwrite=True)
    assert np.array_equal(whole, expected)


def test_objects_are_overwritten_too():
    a = np.array(planted(3, 4, 2), object)
    expected = rowfield.row_reduce(a).matrix.tolist()
    assert a.tolist() != expected
    rowfield.row_reduce(a, overwrite=True)
    assert a.tolist() == expected


@pytest.mark.parametrize(
    ("matrix", "field", "message"),
    [
        ([[2]], 7, "needs a NumPy array"),
        (np.broadcast_to(2, (2, 2)), 7, "can be written to"),
        (np.lib.stride_tricks.as_strided(np.arange(2, 6), (2, 3), (8, 8)), 7, "share memory"),
        (np.array([[2]]), "Q", "cannot hold"),
        (np.array([[2]]), "R", "cannot hold"),
        (np.array([[2]]), 2**64 - 59, "cannot hold"),
        (np.uint8([[2]]), 257, "cannot hold"),
        (np.float32([[2]]), "R", "cannot hold"),
        (np.array([2, 2]), 7, "two axes"),
    ],
)
def test_what_cannot_be_overwritten_is_left_alone(matrix, field, message):
    with pytest.raises(rowfield.InputError, match=message):
        rowfield.row_reduce(matrix, field, overwrite=True)
    assert np.ravel(matrix)[0] == 2


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of memory from Linux's /proc")
@pytest.mark.parametrize("dtype", ["u4", "i8"])
def test_no_copy_is_made(dtype):
    code = """
        import re, sys, numpy, rowfield
        def peak():
            return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        a = numpy.ones((6000, 6000), sys.argv[1])
        start = peak()
        for overwrite in True, False:
            rowfield.row_reduce(a, 7, overwrite=overwrite, threads=2, backend="cpu")
            print((peak() - start) / (4 * a.size))
    """
    in_place, copying = map(float, run_python(code, dtype).split())
    assert in_place < 0.5 < copying


@pytest.mark.parametrize("dtype", ["u4", "i8"])
def test_a_transposed_column(dtype):
    row = np.array([[2], [4], [6]], dtype).T
    assert rowfield.row_reduce(row, 7, overwrite=True).matrix.tolist() == [[1, 2, 3]]
