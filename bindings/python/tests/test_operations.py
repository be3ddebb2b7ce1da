import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from plain import EXACT, P, planted, product, reduced, rref

import rowfield

exact = pytest.mark.parametrize("field", EXACT)
floats = pytest.mark.parametrize("field", ["R", "C"])


def random_floats(shape, field):
    real, imaginary = np.random.default_rng(1).normal(size=(2, *shape))
    return real if field == "R" else real + 1j * imaginary


@exact
def test_the_reduced_form_and_what_follows_from_it(field):
    a = planted(7, 9, 4)
    expected, pivots = rref(a, field)
    echelon = rowfield.row_reduce(a, field=field)
    assert echelon.matrix.tolist() == expected
    assert echelon.matrix.dtype == (object if field == "Q" else np.uint32 if field < 2**32 else np.uint64)
    assert (echelon.pivots, echelon.rank, echelon.field) == (pivots, len(pivots), field)
    assert (rowfield.pivots(a, field), rowfield.rank(a, field)) == (pivots, len(pivots))
    assert echelon.variable_order == tuple(range(9))

    kernel, free = echelon.kernel(), list(echelon.free_columns)
    assert kernel.dtype == echelon.matrix.dtype
    assert not np.any(product(a, kernel.tolist(), field))
    assert kernel[free].tolist() == [[reduced(-(i == j), field) for j in free] for i in free]
    assert rowfield.kernel(a, field).tolist() == kernel.tolist()
    assert rowfield.rref_from_kernel(kernel, field).tolist() == echelon.row_basis.tolist()
    assert rowfield.left_kernel(np.transpose(a), field).tolist() == kernel.T.tolist()

    columns, rows = rowfield.rank_factorization(a, field)
    assert rowfield.multiply(columns, rows, field).tolist() == rowfield.to_field(a, field).tolist()


@exact
def test_solutions_of_planted_systems(field):
    a, x = planted(6, 5, 3), planted(5, 2, 2, seed=2)
    b = product(a, x, field)
    found = rowfield.solutions(a, b, field)
    assert product(a, found.particular.tolist(), field) == b
    assert not found.is_unique
    assert found.kernel().tolist() == rowfield.kernel(a, field).tolist()
    assert rowfield.solve(a, b, field).tolist() == found.particular.tolist()
    first = [row[0] for row in b]
    augmented = [[*row, entry] for row, entry in zip(a, first, strict=True)]
    for vector in rowfield.solve(a, first, field), rowfield.solve(augmented, field=field):
        assert vector.tolist() == found.particular[:, 0].tolist()
    assert rowfield.multiply(a, found.particular[:, 0], field).tolist() == first


@exact
def test_the_determinant_the_inverse_and_the_factors(field):
    a = [[0, 3, 1], [1, 0, 0], [5, 2, 1]]
    assert rowfield.determinant(a, field) == reduced(-1, field)
    assert type(rowfield.determinant(a, field)) is (Fraction if field == "Q" else int)
    assert product(a, rowfield.inverse(a, field).tolist(), field) == np.eye(3, dtype=int).tolist()
    for lup in (factors := rowfield.lup(a, field)), pickle.loads(pickle.dumps(factors)):
        permuted = rowfield.to_field(a, field)[list(lup.row_order)]
        assert product(lup.lower().tolist(), lup.upper().tolist(), field) == permuted.tolist()
        assert lup.determinant() == reduced(-1, field)
        assert lup.solve([9, 1, 12]).tolist() == [reduced(entry, field) for entry in (1, 2, 3)]


@floats
@pytest.mark.parametrize("n", [5, 200])
def test_floats_agree_with_numpy(field, n):
    a, b = random_floats((n, n), field), random_floats((n, 2), field)
    assert np.allclose(rowfield.solve(a, b), np.linalg.solve(a, b))
    assert np.allclose(rowfield.inverse(a), np.linalg.inv(a))
    assert np.isclose(rowfield.determinant(a), np.linalg.det(a))
    assert np.allclose(rowfield.multiply(a, b), a @ b)
    lup = rowfield.lup(a)
    assert np.allclose(lup.lower() @ lup.upper(), a[list(lup.row_order)])
    assert np.array_equal(pickle.loads(pickle.dumps(lup)).solve(b), lup.solve(b))
    wide = np.hstack([a, b])
    assert np.allclose(wide @ rowfield.kernel(wide), 0)


def test_long_fractions_pass_both_ways():
    x = Fraction(-(7**9000), 11**8000)
    found = rowfield.solve([[x.denominator]], [x.numerator])[0]
    assert (type(found), found.numerator, found.denominator) == (Fraction, x.numerator, x.denominator)
    for edge in 2**63 - 1, 2**63, -(2**63), -(2**63) - 1, 2**64, -(2**71), 2**71:
        assert rowfield.determinant([[Fraction(edge, 5)]]) == Fraction(edge, 5)


@pytest.mark.parametrize("field", [7, "Q", "R", "C"])
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_empty_matrices(field, shape):
    echelon = rowfield.row_reduce(np.zeros(shape, int), field)
    assert (echelon.matrix.shape, echelon.rank, echelon.kernel().shape) == (shape, 0, (shape[1], shape[1]))


def test_coefficients_and_monomials():
    found = rowfield.coefficients([[1, 2, 0, 5], [0, 0, 1, 0], [2, 4, 1, 10]], P, refine=True)
    assert (found.values.tolist(), found.redundant, found.vanishing) == ([5, 0, 0], (1,), (2,))
    matrix = rowfield.load_matrix([[1, 2, -3], [1, 5, 7]], np.array([[0, 0], [1, 2], [2, 2]], np.int8), 11)
    assert matrix.tolist() == [[1, 5, 9], [1, 2, 5]]
    for index in -1, 2**32, 2**70, Fraction(1, 2):
        with pytest.raises(rowfield.InputError, match="indices must be integers from 0"):
            rowfield.load_matrix([[1, 2]], [[index]], 11)


def test_options_reach_the_library():
    near = [[1.0, 1.0], [1.0, 1.0 + 1e-6]]
    assert (rowfield.rank(near), rowfield.rank(near, tolerance=1e-3)) == (2, 1)
    small = [[1e-14, 0.0], [0.0, 1e-14]]
    assert (rowfield.rank(small, scaling="rows"), rowfield.rank(small, scaling="none")) == (2, 0)
    moved = rowfield.row_reduce([[1.0, 8.0]], pivoting="complete", scaling="none")
    assert (moved.pivots, moved.variable_order, moved.kernel().tolist()) == ((1,), (1, 0), [[-1], [0.125]])
    a = np.random.default_rng(1).integers(0, P, (150, 160))
    plain = rowfield.row_reduce(a, P, backend="reference", verify=None)
    assert (plain.report.backend, plain.report.verified) == ("reference", False)
    for name in rowfield.info().instruction_sets:
        fast = rowfield.row_reduce(a, "2^31-1", backend="cpu", instruction_set=name, threads=3, verify=True)
        assert (fast.report.backend, fast.report.verified) == ("cpu", True)
        assert np.array_equal(fast.matrix, plain.matrix)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"field": 15}, "15 is not prime"),
        ({"field": -7}, "not prime"),
        ({"field": 2**64 + 13}, "too large"),
        ({"field": 7.0}, "must be a prime"),
        ({"field": True}, "must be a prime"),
        ({"field": [7]}, "must be a prime"),
        ({"field": "Z"}, "expected a prime"),
        ({"field": 7, "tolerance": 1e-3}, "tolerance is for floats"),
        ({"field": "R", "tolerance": -1}, "tolerance"),
        ({"field": "R", "pivoting": "total"}, "must be one of"),
        ({"threads": 0}, "from 1 to 4096"),
        ({"threads": 1.5}, "from 1 to 4096"),
        ({"verify": "no"}, "verify cannot be"),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(rowfield.InputError, match=message):
        rowfield.rank([[1]], **arguments)


def test_an_unknown_option():
    with pytest.raises(TypeError, match="no option 'prime'"):
        rowfield.rank([[1]], prime=7)


def test_errors_are_typed_and_can_be_pickled():
    with pytest.raises(rowfield.InconsistentError) as inconsistent:
        rowfield.solve([[1], [1]], [[1, 1], [1, 2]])
    with pytest.raises(np.linalg.LinAlgError) as singular:
        rowfield.inverse([[1, 2], [2, 4]], P)
    copies = pickle.loads(pickle.dumps([inconsistent.value, singular.value]))
    assert (copies[0].column, copies[1].rank) == (1, 1)
    assert str(copies[1]) == "the matrix is singular: its rank is 1, not 2"
    with pytest.raises(ValueError, match="square"):
        rowfield.determinant([[1, 2]])
    with pytest.raises(rowfield.InputError, match=r"row 0, column 1 .* NaN"):
        rowfield.rank([[1.0, math.nan]])
    with pytest.raises(rowfield.RangeError):
        rowfield.determinant(np.eye(3) * 1e200)
    with pytest.raises(rowfield.OutOfMemoryError):
        rowfield.rank(np.broadcast_to(1, (10**7, 10**7)), P)


@pytest.mark.parametrize("operation", ["row_reduce", "rank", "kernel", "left_kernel", "lup", "coefficients"])
def test_a_close_call_is_a_warning_at_the_callers_line(operation):
    near = [[1.0, 1.0, 0.0], [1.0, 1.0 + 1e-10, 0.0]]
    with pytest.warns(rowfield.AccuracyWarning, match="close call") as warnings:
        getattr(rowfield, operation)(near)
    assert {warning.filename for warning in warnings} == {__file__}


@pytest.mark.parametrize("operation", ["determinant", "inverse", "solve"])
def test_lost_digits_are_a_warning(operation):
    hilbert = 1 / (np.arange(10) + np.arange(1, 11)[:, None])
    with pytest.warns(rowfield.AccuracyWarning, match="condition number"):
        getattr(rowfield, operation)(hilbert, *[np.ones(10)] * (operation == "solve"))


def test_results_show_and_pickle():
    echelon = rowfield.row_reduce([[1, 2, 3], [2, 4, 7]], 11, verify=True)
    copy = pickle.loads(pickle.dumps(echelon))
    assert repr(copy) == "<Echelon: 2×3 modulo 11, rank 2, pivots (0, 2)>"
    assert repr(copy.report) == "<Report: rank 2, cpu, verified>"
    assert copy.kernel().tolist() == [[2], [10], [0]]
    assert pickle.loads(pickle.dumps(rowfield.solutions([[2]], [1]))).particular[0] == Fraction(1, 2)
    assert pickle.loads(pickle.dumps(rowfield.coefficients([[2, 1]]))).values[0] == Fraction(1, 2)


@pytest.mark.parametrize("field", [7, "Q", "R"])
def test_no_equations_and_countless_right_hand_sides(field):
    nothing, countless = np.zeros((0, 0), int), np.zeros((0, 2**56), int)
    for solve in lambda b: rowfield.solve(nothing, b, field), rowfield.lup(nothing, field).solve:
        with pytest.raises(rowfield.OutOfMemoryError):
            solve(countless)
