"""The two `cuda_*` functions, which the real Linac cannot run without a GPU."""

import math
import multiprocessing
from fractions import Fraction

import numpy as np
import pytest

import rowfield
from rowfield.linac import cuda_load_matrix, cuda_row_reduce

from .helpers import P31, P32, P61, P64, integers, objects, textbook_form

MATRIX = integers(1, 6, 8, rank=4)
INDICES = [[0, 0, 1], [2, 7, 3], [5, 5, 5]]
PRODUCTS = objects([[math.prod(row[i] for i in monomial) for monomial in INDICES] for row in MATRIX.tolist()])
WORDS = [(P31, None, np.uint32), (P32, None, np.uint32), (P31, True, np.uint64), (P64, False, np.uint64)]


@pytest.mark.parametrize(("prime", "mod64", "dtype"), WORDS)
def test_residues_have_the_narrowest_word_unless_forced(prime, mod64, dtype):
    form = cuda_row_reduce(MATRIX, prime, _mod64=mod64)
    assert (form.dtype, form.tolist()) == (dtype, textbook_form(MATRIX, prime))
    loaded = cuda_load_matrix(MATRIX, INDICES, (6, 3), prime, _mod64=mod64)
    assert (loaded.dtype, loaded.tolist()) == (dtype, (PRODUCTS % prime).tolist())


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX.astype(np.int16),
        MATRIX.astype(float),
        MATRIX.tolist(),
        np.asfortranarray(MATRIX),
        (MATRIX % P61).astype(np.uint64),
        objects(MATRIX) + P61 * 10**30,
        objects(MATRIX, lambda n: Fraction(n, 3)),
    ],
)
def test_every_form_of_a_matrix_is_reduced_and_left_alone(matrix):
    before = np.array(matrix)
    assert cuda_row_reduce(matrix, field_characteristic=P61).tolist() == textbook_form(MATRIX, P61)
    assert (np.array(matrix) == before).all()


def test_objects_that_convert_by_int_can_be_mixed(pyadic, mpmath):
    makers = [int, lambda n: pyadic.ModP(n, P31), lambda n: pyadic.PAdic(n, P31, 3), mpmath.mpf]
    matrix = objects(MATRIX, lambda n: makers[n % 4](n))
    assert cuda_row_reduce(matrix, P31).tolist() == textbook_form(MATRIX, P31)
    with pytest.raises(ValueError, match="not an integer"):
        cuda_row_reduce([[mpmath.mpf(0.5)]], P31)
    with pytest.raises(TypeError, match="give their prime"):
        cuda_row_reduce(matrix)


def test_galois_arrays_give_plain_words(galois):
    form = cuda_row_reduce(galois.GF(P31)(MATRIX % P31), P31)
    assert (type(form), form.dtype, form.tolist()) == (np.ndarray, np.uint32, textbook_form(MATRIX, P31))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("matrix", "real", "dtype"),
    [
        (MATRIX, None, np.float64),
        (MATRIX + 0j, None, np.float64),
        (MATRIX.astype(np.float32), None, np.float64),
        (objects(MATRIX, lambda n: Fraction(n, 3)), None, np.float64),
        (MATRIX, False, np.complex128),
        (MATRIX * (1 + 1j), None, np.complex128),
    ],
)
def test_the_result_is_real_if_nothing_is_imaginary(matrix, real, dtype):
    form = cuda_row_reduce(matrix, _real=real)
    assert form.dtype == dtype
    assert np.allclose(form, np.array(textbook_form(MATRIX), dtype=float))


def test_negative_imaginary_parts_are_kept(mpmath):
    assert cuda_row_reduce([[1, mpmath.mpc(0.5, -2)]]).tolist() == [[1, 0.5 - 2j]]


def test_forcing_a_real_result_warns_of_what_is_lost():
    with pytest.warns(rowfield.RoundingWarning, match="imaginary") as caught:
        form = cuda_row_reduce([[1, 3 - 2j]], _real=True)
    assert (form.dtype, form.tolist(), caught[0].filename) == (np.float64, [[1, 3]], __file__)


def test_rows_are_scaled_and_zero_rows_go_last():
    form = cuda_row_reduce([[0, 0, 0], [1e-30, 0, 2e-30], [0, 1e-12, 1], [0, 0, 0]])
    assert form.tolist() == [[1, 0, 0], [0, 0, 1], [0, 0, 0], [0, 0, 0]]


def test_many_rows_and_many_columns():
    tall = np.zeros((9000, 2))
    tall[-1] = [1e-20, 3e-20]
    assert np.allclose(cuda_row_reduce(tall)[0], [1, 3])
    wide = np.arange(2.0, 3000)[None]
    assert np.allclose(cuda_row_reduce(wide), wide / 2)


def test_it_works_in_a_forked_child():
    expected = cuda_row_reduce(MATRIX, P31)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert (pool.apply_async(cuda_row_reduce, (MATRIX, P31)).get(timeout=60) == expected).all()


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.uint32, np.int64, np.uint64, object])
def test_indices_have_any_width(dtype):
    loaded = cuda_load_matrix(MATRIX, np.array(INDICES, dtype=dtype))
    assert (loaded.dtype, loaded.tolist()) == (np.float64, PRODUCTS.tolist())


def test_every_row_decides_whether_the_bases_are_real():
    assert cuda_load_matrix([[2, 3], [2, -1j]], [[0, 1]]).tolist() == [[6], [-2j]]
    assert cuda_load_matrix([[2, 3 + 0j]], [[0, 1]]).dtype == np.float64


def test_a_wrong_shape_or_index_is_refused():
    with pytest.raises(AssertionError, match=r"\(6, 3\)"):
        cuda_load_matrix(MATRIX, INDICES, (3, 6))
    for index in (8, -1):
        with pytest.raises(ValueError, match=str(index)):
            cuda_load_matrix(MATRIX, [[index]])
