"""Other packages' numbers and arrays lose nothing on their way into Linac's functions."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from rowfield import linac
from rowfield.linac import linear_algebra_tools, linear_system_solver, sparse_matrix_tools

MODULO_7 = SimpleNamespace(name="finite field", characteristic=7)

ENTRIES = [
    linac.cuda_row_reduce,
    lambda matrix: linac.cuda_row_reduce(matrix, 7),
    linac.row_reduce,
    linac.iterative_gaussian_solver,
    linac.ColumnVectorSpace,
    lambda matrix: linac.cuda_load_matrix(matrix, [[0, 1]], field_characteristic=7),
    lambda matrix: linac.load_matrices(["1"], [[["a"]]], {"field": MODULO_7, "a": matrix[0]}),
    lambda matrix: linac.VectorSpaceOfFunctions(lambda _: matrix[0], int, MODULO_7, Cores=1),
    linear_algebra_tools.drop_bottom_zero_rows,
    linear_algebra_tools.canonical_kernel_from_row_reduced_echelon_form,
    linear_system_solver.solve,
    sparse_matrix_tools.coo_from_matrix,
    sparse_matrix_tools.sparsity,
]


@pytest.mark.parametrize("function", ENTRIES)
@pytest.mark.parametrize("form", [lambda it: it, list, lambda it: [list(it[0])]])
def test_masked_entries_are_refused(function, form):
    with pytest.raises(ValueError, match="masked"):
        function(form(np.ma.masked_equal([[1, 2]], 2)))


def test_a_mask_that_hides_nothing():
    assert linac.cuda_row_reduce(np.ma.masked_equal([[2, 4]], 9), 7).tolist() == [[1, 2]]


def assert_exact(matrix):
    """Its one row is a multiple of (3, 1)."""
    assert linac.cuda_row_reduce(matrix, 7).tolist() == [[1, 5]]
    assert linac.cuda_row_reduce(matrix).tolist() == [[1, pytest.approx(1 / 3)]]
    assert linac.row_reduce(matrix)[0].tolist() == [[1, Fraction(1, 3)]]
    assert linac.ColumnVectorSpace(matrix, prime=None).dim == 1


def test_sage(sage):
    row = [sage.QQ(3) / 5, sage.QQ(1) / 5]
    for matrix in [row], [sage.vector(row)], sage.matrix([row]), sage.matrix([row], sparse=True):
        assert_exact(matrix)
    assert linear_system_solver.rationalise(sage.RR(0.5)) == Fraction(1, 2)
    long = sage.RealField(200)
    assert abs(linac.row_reduce([[long(3), long(1)]])[0][0, 1] * 3 - 1) < 1e-55
    for matrix in sage.matrix(sage.GF(7), [[3, 1]]), [[sage.GF(7)(3), 1]]:
        assert linac.cuda_row_reduce(matrix, 7).tolist() == [[1, 5]]
        with pytest.raises(ValueError, match="modulo 7"):
            linac.cuda_row_reduce(matrix, 11)
        for function in linac.cuda_row_reduce, linac.row_reduce:
            with pytest.raises(TypeError, match="give their prime"):
                function(matrix)
    with pytest.raises(ValueError, match="prime fields only"):
        linac.cuda_row_reduce([[sage.GF(49, "a")(3), 1]], 7)


def test_pari(pari):
    for matrix in [[pari("3/5"), pari("1/5")]], pari("Mat([3/5, 1/5])"):
        assert_exact(matrix)
    assert linac.cuda_row_reduce([[pari("0.5"), pari("2.0")]]).tolist() == [[1, 4]]


def test_integers_that_do_not_divide(gmpy2, flint):
    for kind in gmpy2.mpz, flint.fmpz:
        assert_exact(np.fromiter([kind(3 * 10**30), kind(10**30)], object)[None])


def test_a_domain_matrix(sympy):
    matrix = sympy.polys.matrices.DM([[(3, 10**30), (1, 10**30)]], sympy.QQ)
    assert linac.cuda_row_reduce(matrix, 7).tolist() == [[1, 5]]
    assert str(linac.row_reduce(matrix, scaling=False)[0][0, 1]) == "1/3"


def test_frames(polars, pandas):
    for frame_of in polars.DataFrame, pandas.DataFrame:
        assert linac.cuda_row_reduce(frame_of({"a": [1.0], "b": [2**60 + 1]}), 7).tolist() == [[1, 2]]
        assert linac.row_reduce(frame_of({"a": [0.5], "b": [1]}))[0].dtype == np.float64
    with pytest.raises(ValueError, match="missing"):
        linac.cuda_row_reduce(polars.DataFrame({"a": [1, None]}), 7)


def test_leading_digits_of_any_fraction(sympy):
    points = {"field": SimpleNamespace(name="padic", characteristic=7), "a": [sympy.Rational(21, 2)]}
    assert linac.load_matrices(["1"], [[["a"]]], points)[0].tolist() == [[5]]


def test_conversions_that_lose_digits():
    class Truncating:
        def __index__(self):
            return 3

    class Rounding:
        def __array__(self, dtype=None, copy=None):
            return np.ones((1, 2))

    for matrix, name in ([[Truncating(), 1]], "Truncating"), (Rounding(), "Rounding"):
        with pytest.raises(ValueError, match=name):
            linac.cuda_row_reduce(matrix, 7)
