from fractions import Fraction

import numpy as np
import pytest

from rowfield.linac import linear_algebra_tools as tools

from .helpers import P31, objects

FORM = [[1, 2, 0, 3], [0, 0, 1, 1]]
KERNEL = [[2, 3], [-1, 0], [0, 1], [0, -1]]


def test_trailing_rows_below_one_are_dropped_from_a_view():
    matrix = np.array([[1, 5], [0, 0], [0, -0.999999], [0.9, 0.9], [1e-17, 0]])
    kept = tools.drop_bottom_zero_rows(matrix)
    assert kept.shape == (3, 2) and np.shares_memory(kept, matrix)
    assert tools.drop_bottom_zero_rows([[0, 0]]).shape == (0, 2)
    assert tools.drop_bottom_zero_rows([[10**400], [Fraction(1, 2)]]).tolist() == [[10**400]]


@pytest.mark.parametrize(
    ("dtype", "kernel_dtype"),
    [("u1", "i8"), ("u4", "i8"), ("u8", "i8"), ("i4", "i8"), ("f4", "f8"), ("c16", "c16"), ("O", "O")],
)
def test_the_kernel_has_a_literal_minus_one_and_gives_the_form_back(dtype, kernel_dtype):
    form = np.array(FORM, dtype=dtype)
    assert tools.pivot_columns_from_row_reduced_echelon_form(form) == [0, 2]
    assert tools.non_pivot_columns_from_row_reduced_echelon_form(form) == [1, 3]
    kernel = tools.canonical_kernel_from_row_reduced_echelon_form(form)
    assert (kernel.dtype, kernel.tolist()) == (kernel_dtype, KERNEL)
    assert tools.pivot_columns_from_canonical_kernel(kernel) == [0, 2]
    assert tools.non_pivot_columns_from_canonical_kernel(kernel) == [1, 3]
    assert tools.row_reduced_echelon_form_from_canonical_kernel(kernel).tolist() == FORM


@pytest.mark.parametrize("entry", [2**61 - 3, 2**64 - 61, Fraction(10**400 + 1, 3)], ids=["61", "64", "Q"])
def test_large_entries_lose_no_digits(entry):
    form = np.array([[1, entry]], dtype=np.uint64 if isinstance(entry, int) else object)
    kernel = tools.canonical_kernel_from_row_reduced_echelon_form(form)
    assert kernel.tolist() == [[entry], [-1]]
    assert tools.row_reduced_echelon_form_from_canonical_kernel(kernel).tolist() == [[1, entry]]


def test_modp_padic_and_mpmath_entries(pyadic, mpmath):
    for convert in (lambda n: pyadic.ModP(n, 7), lambda n: pyadic.PAdic(n, 7, 3), mpmath.mpc):
        form = tools.drop_bottom_zero_rows(objects([*FORM, [0] * 4], convert))
        assert tools.pivot_columns_from_row_reduced_echelon_form(form) == [0, 2]
        assert tools.non_pivot_columns_from_canonical_kernel(objects(KERNEL, convert)) == [1, 3]


def test_galois_entries(galois):
    field = galois.GF(P31)
    form = tools.drop_bottom_zero_rows(field([*FORM, [0] * 4]))
    assert type(form) is field
    assert tools.canonical_kernel_from_row_reduced_echelon_form(form).tolist() == KERNEL
    assert tools.row_reduced_echelon_form_from_canonical_kernel(field(np.mod(KERNEL, P31))).tolist() == FORM


def test_full_rank_and_no_rank():
    assert tools.canonical_kernel_from_row_reduced_echelon_form(np.eye(2)).shape == (2, 0)
    assert tools.canonical_kernel_from_row_reduced_echelon_form(np.zeros((0, 1))).tolist() == [[-1]]
    assert tools.row_reduced_echelon_form_from_canonical_kernel(np.zeros((1, 0))).tolist() == [[1]]


def test_pivots_are_found_up_to_rounding_and_a_zero_row_is_an_index_error():
    assert tools.pivot_columns_from_row_reduced_echelon_form([[1e-12, 1.000001, 1]]) == [1]
    with pytest.raises(IndexError, match="row 1"):
        tools.pivot_columns_from_row_reduced_echelon_form([[1, 0], [0, 0]])
    with pytest.raises(IndexError, match="column 0"):
        tools.pivot_columns_from_canonical_kernel([[1], [6]])


def test_isclose_or_greater():
    assert tools.isclose_or_greater(2, 1) and tools.isclose_or_greater(Fraction(999999, 10**6), 1)
    assert not tools.isclose_or_greater(0.9, 1)
    assert tools.isclose_or_greater(0.9, 1, 0.2) and tools.isclose_or_greater(0.9, 1, atol=0.2)


def test_permutations():
    assert tools.invert_permutation([1, 2, 0]) == (2, 0, 1)
    matrix = tools.permutation_matrix_from_permutation(np.array([1, 2, 0]))
    assert (matrix.dtype, matrix.tolist()) == (np.int64, [[0, 1, 0], [0, 0, 1], [1, 0, 0]])
    with pytest.raises(ValueError, match="0 to 1"):
        tools.invert_permutation([1, 1])
