import pickle
from fractions import Fraction

import numpy as np
import pytest
from plain import EXACT, P

import rowfield
from rowfield import SparseMatrix


def scattered(shape, seed=1):
    generator = np.random.default_rng(seed)
    return generator.integers(-9, 10, shape) * (generator.random(shape) < 0.04)


def ours(dense):
    places = np.nonzero(dense)
    return SparseMatrix((dense[places], places), dense.shape)


@pytest.fixture(params=["ours", "csr_array", "coo_array", "csc_matrix", "lil_array"])
def make(request):
    return ours if request.param == "ours" else getattr(pytest.importorskip("scipy.sparse"), request.param)


def same(sparse, dense):
    return (sparse.toarray().tolist(), sparse.toarray().dtype) == (dense.tolist(), dense.dtype)


@pytest.mark.parametrize("field", EXACT)
def test_sparse_results_have_the_entries_of_dense_ones(make, field):
    a = scattered((60, 70))
    found, expected = rowfield.row_reduce(make(a), field, verify=True), rowfield.row_reduce(a, field)
    assert found.report.verified
    for echelon in found, pickle.loads(pickle.dumps(found)):
        assert same(echelon.matrix, expected.matrix) and same(echelon.row_basis, expected.row_basis)
        assert same(echelon.kernel(), expected.kernel())
        assert (echelon.pivots, echelon.free_columns) == (expected.pivots, expected.free_columns)
    assert (rowfield.rank(make(a), field), rowfield.pivots(make(a), field)) == (found.rank, found.pivots)
    assert same(rowfield.kernel(make(a), field), expected.kernel())
    assert same(rowfield.left_kernel(make(a), field), rowfield.left_kernel(a, field))
    square = a[:, :60] + np.eye(60, dtype=int)
    assert rowfield.determinant(make(square), field) == rowfield.determinant(square, field)

    b = a @ scattered((70, 3), seed=2)
    x = rowfield.solve(a, b, field)
    assert same(rowfield.solve(make(a), make(b), field), x)
    assert rowfield.solve(make(a), b, field).tolist() == x.tolist()
    assert rowfield.solve(make(a), list(b[:, 0]), field).tolist() == x[:, 0].tolist()
    everything = rowfield.solutions(make(np.hstack([a, b[:, :1]])), field=field)
    assert everything.particular.tolist() == x[:, 0].tolist()
    assert same(everything.kernel(), expected.kernel()) and not everything.is_unique


def test_the_class_of_a_result_follows_the_input():
    scipy = pytest.importorskip("scipy.sparse")
    assert type(rowfield.kernel(scipy.coo_array([[1, 2]]), P)) is scipy.csr_array
    assert type(rowfield.kernel(scipy.csc_matrix([[1.0, 2.0]]), P)) is scipy.csr_matrix
    over_q = rowfield.kernel(scipy.csr_array([[2, 1]]))
    assert (type(over_q), over_q.data.tolist()) == (SparseMatrix, [Fraction(1, 2), -1])
    with pytest.raises(rowfield.InputError, match="cannot hold fractions"):
        over_q.to_scipy()
    huge = scipy.coo_array(([3], ([10**9 - 1], [5])), shape=(10**9, 10**9))
    reduced = rowfield.row_reduce(huge, P).matrix
    assert (reduced.shape, reduced.row.tolist(), reduced.col.tolist()) == (huge.shape, [0], [5])


def test_repeated_entries_add_up_in_the_field():
    a = SparseMatrix((np.int8([100, 100, 7, -7]), ([0, 0, 1, 1], [0, 0, 1, 1])), (2, 2))
    assert a.toarray().tolist() == [[200, 0], [0, 0]]
    assert rowfield.solve(a, [1, 0]).tolist() == [Fraction(1, 200), 0]


def test_floats_stay_dense_and_say_so(make):
    with pytest.warns(rowfield.DenseWarning):
        assert rowfield.solve(make(np.diag([2.0, 4.0])), [1, 1]).tolist() == [0.5, 0.25]
    with pytest.warns(rowfield.DenseWarning) as warnings:
        assert rowfield.rank(make(np.diag([2.0, 0]))) == 1
    assert len(warnings) == 1


def test_what_is_refused():
    a = ours(np.eye(2, dtype=int))
    for work, message in [
        (lambda: rowfield.inverse(a), "give its toarray"),
        (lambda: rowfield.row_reduce(a, overwrite=True), "is sparse"),
        (lambda: rowfield.solve(a, [1, 2, 3]), "has 2 rows"),
        (lambda: SparseMatrix(([1], ([2], [0])), (2, 2)), "outside"),
        (lambda: SparseMatrix(([1], ([-1], [0])), (2, 2)), "indices must be"),
        (lambda: SparseMatrix(([1, 2], ([0], [0])), (2, 2)), "1 places"),
        (lambda: SparseMatrix([[1]], (1, 1)), "give a sparse matrix as"),
        (lambda: rowfield.rank(rowfield.row_reduce(a, 7).matrix, 11), "modulo 7"),
    ]:
        with pytest.raises(rowfield.InputError, match=message):
            work()
    with pytest.raises(rowfield.InconsistentError):
        rowfield.solve(ours(np.array([[1], [0]])), [0, 1])


@pytest.mark.parametrize("name", ["a.sms", "a.mtx", "a.coo", "a.json"])
def test_files_are_never_dense(tmp_path, name):
    a = SparseMatrix(([-4, 10**30], ([0, 10**9 - 1], [7, 3])), (10**9, 10**8))
    rowfield.write(tmp_path / name, a)
    found = rowfield.read(tmp_path / name, sparse=True)
    assert repr(found) == "<SparseMatrix: 1000000000×100000000 over Q, 2 entries>"
    assert [part.tolist() for part in (found.row, found.col, found.data)] == [
        [0, 10**9 - 1],
        [7, 3],
        [-4, 10**30],
    ]


def test_a_plan_gives_the_rows_of_the_reduced_form():
    constant, slope = scattered((60, 70)) + np.eye(60, 70, dtype=int) * 10, scattered((60, 70), seed=2)
    first, second = (ours(constant + d * slope) for d in (271828, 314159))
    wanted = [5, 40, 2]
    learnt = rowfield.Plan(first, second, wanted, P)
    first.data[:] = 1
    dimensions = np.arange(1000, 1040)
    for plan, prime in (learnt, P), (pickle.loads(pickle.dumps(learnt)), 2**63 - 25):
        replay = plan.replay(constant[plan.inputs] + dimensions[:, None] * slope[plan.inputs], prime)
        assert not replay.unlucky
        for d, values in zip(dimensions, replay.values, strict=True):
            echelon = rowfield.row_reduce(constant + d * slope, prime)
            rows = np.zeros((70, 70), values.dtype)
            rows[plan.outputs] = values
            assert np.array_equal(rows[wanted], echelon.matrix[[echelon.pivots.index(u) for u in wanted]])


def test_unlucky_points_are_reported():
    plan = rowfield.Plan([[271, 1]], [[314, 1]], [0], P)
    with pytest.warns(rowfield.AccuracyWarning, match="at point 1 the pivot in column 0 vanishes"):
        replay = plan.replay([[1, 5], [P, 5]])
    assert (replay.values.tolist(), list(replay.unlucky)) == ([[1, 5], [0, 0]], [1])
    with pytest.raises(rowfield.VerificationError, match="special"):
        rowfield.Plan([[1, 2, 3], [2, 4, 5]], [[1, 2, 3], [2, 7, 5]], [0], P)
    with pytest.raises(rowfield.InputError, match="must be a prime"):
        rowfield.Plan([[2]], [[3]], [0])


def test_a_wanted_unknown_that_is_free_is_listed_and_has_no_outputs():
    first, second = ([[1, d, 0], [0, 0, d]] for d in (271, 314))
    plan = pickle.loads(pickle.dumps(rowfield.Plan(first, second, wanted=[1, 0, 2], field=P)))
    assert plan.free_unknowns == (1,)
    assert [places.tolist() for places in plan.outputs] == [[0, 0, 2], [0, 1, 2]]
    assert plan.replay([[1, 5, 5]]).values.tolist() == [[1, 5, 1]]
    assert rowfield.Plan(first, second, [1], P).replay(np.zeros((2, 0), int)).values.shape == (2, 0)
