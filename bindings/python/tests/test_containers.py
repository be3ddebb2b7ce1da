"""Other packages' arrays, matrices and frames keep their values, their precision and their masks."""

import array
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from plain import P, planted, rref

import rowfield
from rowfield import Ansatz, InputError, SparseMatrix, determinant, rank, to_field

A = planted(4, 5, 3)
PARALLEL = {"u": [0.1, 0.3, 0.7], "v": [0.3, 0.9, 2.1]}


def assert_reduces(matrix, field):
    echelon = rowfield.row_reduce(matrix)
    assert (echelon.field, echelon.matrix.tolist()) == (field, rref(A, field)[0])
    assert rowfield.pivots(matrix) == echelon.pivots


@pytest.mark.parametrize("is_sparse", [False, True])
def test_sage(sage, is_sparse):
    def matrix(*arguments):
        return sage.matrix(*arguments, sparse=is_sparse)

    assert_reduces(matrix(sage.ZZ, A) * (2**63 + 1), "Q")
    assert_reduces(matrix(sage.QQ, A) / 3, "Q")
    assert_reduces((matrix(sage.QQ, A) / 3).rows(), "Q")
    for ring in sage.GF(2), sage.GF(P), sage.Zmod(7), sage.GF(2**64 - 59):
        assert_reduces(matrix(ring, A), int(ring.order()))
    assert rowfield.row_reduce(matrix(sage.GF(7), 0, 3)).field == 7
    assert rowfield.inverse(matrix(sage.RDF, [[4, 0], [0, 2]])).tolist() == [[0.25, 0], [0, 0.5]]
    assert rank(matrix(sage.RealField(24), list(PARALLEL.values()))) == 1
    b = sage.vector(sage.QQ, [1, 0], sparse=is_sparse) / 3
    for a in [[2, 0], [0, 1]], SparseMatrix(([2, 1], ([0, 1], [0, 1])), (2, 2)):
        assert rowfield.solve(a, b).tolist() == [Fraction(1, 6), 0]
    with pytest.raises(InputError, match="prime fields only"):
        rank(matrix(sage.GF(4, "a"), 2, 2))
    with pytest.raises(InputError, match="not prime"):
        rank(matrix(sage.Zmod(8), A))


@pytest.mark.parametrize("form", ["to_dense", "to_sparse"])
def test_domain_matrices(sympy, form):
    def matrix(rows, domain):
        return getattr(sympy.polys.matrices.DM(rows, domain), form)()

    assert determinant(matrix([[1, 2], [3, 4]], sympy.QQ)) == -2
    assert rowfield.inverse(matrix([[(2, 3)]], sympy.QQ)).tolist() == [[Fraction(3, 2)]]
    for domain, field in (sympy.ZZ, "Q"), (sympy.GF(7), 7), (sympy.GF(2**64 - 59), 2**64 - 59):
        assert_reduces(matrix(A, domain), field)
    assert rowfield.row_reduce(matrix([[0]], sympy.GF(7))).field == 7
    with pytest.raises(InputError, match="PolyElement is not a number"):
        rank(matrix(A, sympy.QQ["x"]))


def test_a_rank_never_makes_them_dense(sage, sympy):
    size = 10**6
    assert rank(sage.matrix(sage.QQ, size, size, {(5, 7): sage.QQ(1) / 2}, sparse=True)) == 1
    assert rank(sympy.polys.matrices.DomainMatrix({5: {7: sympy.QQ(1, 2)}}, (size, size), sympy.QQ)) == 1


def test_pari(pari):
    assert determinant(pari("[1/2, 1; 1, 7/2]")) == Fraction(3, 4)
    assert_reduces(pari.matrix(4, 5, np.ravel(A).tolist()) * pari.Mod(1, P), P)
    assert rowfield.solve([pari("[2, 0]"), pari("[0, 1]")], pari("[1/3, 0]~")).tolist() == [Fraction(1, 6), 0]


def test_a_matrix_of_mpmath(mpmath):
    """From version 1.4 on, its `__array__` gives doubles."""
    with mpmath.workdps(50):
        matrix = mpmath.matrix([[1, 1], [1, 1 + mpmath.mpf(10) ** -30]])
        with pytest.raises(InputError, match="mpf"):
            rank(matrix, "Q")
        with pytest.warns(rowfield.RoundingWarning):
            rank(matrix, "R")
    assert to_field(mpmath.matrix([[1, 2j]])).tolist() == [[1, 2j]]


class Rounding:
    """Its `__array__` gives doubles, whatever it holds."""

    def __init__(self, rows):
        self.rows = rows

    def __array__(self, dtype=None, copy=None):
        return np.array(self.rows, float)


class Listed(Rounding):
    def tolist(self):
        return self.rows


class WithRows(Rounding):
    def __getitem__(self, row):
        return self.rows[row]


class WithEntries(Rounding):
    def __getitem__(self, place):
        return self.rows[place[0]][place[1]]


class Wrapper(Rounding):
    def __array__(self, dtype=None, copy=None):
        return self.rows


def test_an_array_shows_nothing():
    rows = [[1, 1], [1, 1 + Fraction(1, 10**30)]]
    for kind in Listed, WithRows, WithEntries:
        assert rank(kind(rows)) == 2
        with pytest.warns(rowfield.RoundingWarning):
            rank(kind(rows), "R")
    for matrix in Rounding(rows), [Rounding(row) for row in rows]:
        with pytest.raises(InputError, match="type Rounding"):
            rank(matrix, "Q")


def test_an_array_that_is_only_wrapped():
    assert rank(Wrapper(np.float32(list(PARALLEL.values())))) == 1
    with pytest.raises(InputError, match="masked"):
        rank(Wrapper(np.ma.masked_equal([[1, 2]], 2)))


def test_arrays_of_the_standard_library():
    assert rank([array.array("f", column) for column in PARALLEL.values()]) == 1
    assert rank(memoryview(np.float32(list(PARALLEL.values())))) == 1
    assert determinant([array.array("Q", [2**64 - 1])]) == 2**64 - 1


def test_masks_at_any_depth():
    masked = np.ma.masked_equal([1, 2], 2)
    for matrix in [masked], [list(masked)], np.fromiter(masked, object)[None]:
        with pytest.raises(InputError, match="masked"):
            rank(matrix, 7)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float[pyarrow]", "Sparse[float32]", "category"])
def test_short_floats_of_pandas(pandas, pyarrow, dtype):
    frame = pandas.DataFrame(PARALLEL, dtype="float32").astype(dtype)
    assert rank(frame) == rank([frame.u, frame.v.array]) == rank(frame.astype({"u": float})) == 1


@pytest.mark.parametrize("dtype", ["Int64", "int64[pyarrow]", "category", "Float64", "double[pyarrow]"])
def test_nullable_columns_of_pandas(pandas, pyarrow, dtype):
    value = 0.5 if dtype in ("Float64", "double[pyarrow]") else 2**60 + 1
    frame = pandas.DataFrame({"a": pandas.array([value, None]).astype(dtype)})
    assert to_field(frame[:1]).tolist() == [[value]]
    for work in rank, lambda matrix: rank(matrix, 7), lambda matrix: rowfield.solve([[1], [1]], matrix.a):
        with pytest.raises(InputError, match="missing"):
            work(frame)


@pytest.fixture(params=["polars", "pyarrow"])
def frame_of(request):
    package = request.getfixturevalue(request.param)
    return package.DataFrame if request.param == "polars" else package.table


def test_frames(frame_of):
    assert determinant(frame_of({"a": [2**60 + 1, 2**60], "b": [1.0, 1.0]}), "Q") == 1
    assert determinant(frame_of({"a": [1, 2], "b": [0.5, 0.25]})) == -0.75
    assert to_field(frame_of({"a": np.uint64([2**64 - 1]), "b": [-1]}), "Q").tolist() == [[2**64 - 1, -1]]
    assert determinant(frame_of({"a": [Decimal("0.1")]}), "Q") == Fraction(1, 10)
    assert rank(frame_of({name: np.float32(column) for name, column in PARALLEL.items()})) == 1
    for column, message in ([1, None], "missing"), ([0.5, None], "missing"), (["1", "2"], "not.* number"):
        with pytest.raises(InputError, match=message):
            rank(frame_of({"a": [1, 2], "b": column}))


def test_frames_of_samples(frame_of):
    ansatz = Ansatz(["x"], {"1": ["1", "x"]})
    table = frame_of({"x": [0, 1, 2], "f": [2**60 + 1, 2**60 + 3, 2**60 + 5]})
    assert str(rowfield.fit(ansatz, table)) == f"{2**60 + 1} + 2*x"
    table = frame_of({"x": [0, 1, 2, 3], "note": list("abcd"), "f": [1, 3, 5, 7]})
    assert (
        str(rowfield.lift(ansatz, dict.fromkeys(rowfield.rational.primes(3), table), value="f")) == "1 + 2*x"
    )
    with pytest.raises(InputError, match="column 'f'.*missing"):
        rowfield.fit(ansatz, frame_of({"x": [0, 1, 2], "f": [1, None, 5]}))


def test_series_of_polars(polars):
    assert rowfield.solve([[2]], polars.Series([2**101], dtype=polars.Int128)).tolist() == [2**100]
    assert rank(polars.Series(list(PARALLEL.values()), dtype=polars.List(polars.Float32))) == 1
    assert rank(polars.Series(list(PARALLEL.values()), dtype=polars.Array(polars.Float32, 3))) == 1
    with pytest.raises(InputError, match="LazyFrame"):
        rank(polars.DataFrame({"a": [1]}).lazy())


REPEATS = [
    np.array([True, True, True]),
    np.int8([100, 100, 1]),
    np.uint32([2**32 - 1, 2, 1]),
    np.int64([2**63 - 1, 2**63 - 1, 1]),
    np.float64([0.5, 0.5, 1]),
    np.float32([2**24, 1 - 2**24, 1]),
]


@pytest.mark.filterwarnings("ignore::rowfield.DenseWarning", "ignore::rowfield.RoundingWarning")
@pytest.mark.parametrize("data", REPEATS, ids=lambda data: data.dtype.name)
@pytest.mark.parametrize("field", [2, P, "Q", "R"])
@pytest.mark.parametrize("kind", ["ours", "coo_array", "coo_matrix", "csr_array", "csc_array"])
def test_repeats_mean_what_they_do_in_toarray(request, kind, field, data):
    entries = (data, [0, 0, 1], [0, 2, 3]) if kind.startswith("cs") else (data, ([0, 0, 1], [0, 0, 1]))
    make = SparseMatrix if kind == "ours" else getattr(request.getfixturevalue("scipy"), kind)
    matrix = make(entries, (2, 2))
    assert determinant(matrix, field) == determinant(matrix.toarray(), field)
    assert rank(matrix, field) == rank(matrix.toarray(), field)
    assert matrix.nnz == 3


def test_repeated_residues():
    galois = pytest.importorskip("galois", reason="galois is not installed")
    matrix = SparseMatrix((galois.GF(251, compile="python-calculate")([200, 200]), ([0, 0], [0, 0])), (1, 1))
    assert determinant(matrix) == matrix.toarray().item() == 149


def test_repeats_in_a_right_hand_side_and_a_file(scipy, tmp_path):
    b = scipy.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])))
    assert rowfield.solve(scipy.coo_array([[1]]), b).toarray().tolist() == [[-56]]
    rowfield.write(tmp_path / "b.mtx", b)
    assert rowfield.read(tmp_path / "b.mtx").tolist() == [[-56]]


def test_short_floats_from_a_sparse_file(tmp_path):
    np.save(tmp_path / "a.npy", (np.array(planted(30, 30, 3)) / 7).astype(np.float32))
    matrix = rowfield.read(tmp_path / "a.npy", sparse=True)
    with pytest.warns(rowfield.DenseWarning):
        assert rank(matrix) == rank(matrix.toarray()) == 3


@pytest.mark.parametrize("kind", ["COO", "GCXS", "DOK"])
def test_the_package_sparse(sparse, kind):
    def matrix(rows, fill=0):
        return sparse.COO.from_numpy(np.array(rows), fill_value=fill).asformat(kind.lower())

    reduced = rowfield.row_reduce(matrix(A), P).matrix
    assert (type(reduced), reduced.toarray().tolist()) == (SparseMatrix, rref(A, P)[0])
    assert determinant(matrix([[1, 1], [1, 3]], fill=1)) == 2
    assert rowfield.solve(matrix([[2, 0], [0, 1]]), matrix([1, 0])).tolist() == [Fraction(1, 2), 0]
    assert rowfield.inverse(matrix([[2]])).tolist() == [[Fraction(1, 2)]]
    with pytest.warns(rowfield.DenseWarning):
        assert rank(matrix(np.float32(list(PARALLEL.values())))) == 1


@pytest.mark.parametrize("has_duplicates", [True, False])
def test_repeats_in_the_package_sparse(sparse, has_duplicates):
    matrix = sparse.COO([[0, 0], [0, 0]], np.int8([100, 90]), shape=(1, 1), has_duplicates=has_duplicates)
    assert determinant(matrix) == matrix.todense().item()
