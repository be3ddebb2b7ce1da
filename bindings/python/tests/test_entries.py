from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from plain import EXACT, P, planted, reduced, rref, run_python

import rowfield
from rowfield import Residue, to_field

INTEGERS = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4", ">u8", "q", "Q"]


@pytest.mark.parametrize("field", EXACT)
@pytest.mark.parametrize("dtype", INTEGERS)
def test_the_ends_of_every_integer_type(field, dtype):
    limits = np.iinfo(dtype)
    values = [limits.min, limits.min + 1, 0, 1, limits.max - 1, limits.max]
    if field != "Q":
        values += [v for v in (field, -field, field - 1, 1 - field, -1) if limits.min <= v <= limits.max]
    assert to_field(np.array(values, dtype), field).tolist() == [reduced(v, field) for v in values]


def layouts(a):
    yield a
    yield np.asfortranarray(a)
    yield a[::-1, ::-1].copy()[::-1, ::-1]
    yield np.repeat(a, 3, axis=1)[:, ::3]
    yield a.astype(a.dtype.newbyteorder())
    for padding in "u1", "u8":
        records = np.zeros(a.shape, [("padding", padding), ("entry", a.dtype)])
        records["entry"] = a
        yield records["entry"]


@pytest.mark.parametrize(("dtype", "field"), [("i8", P), ("u4", P), ("f4", "R"), ("c16", "C")])
@pytest.mark.parametrize("shape", [(3, 4), (601, 515)])
def test_every_layout_is_read_and_left_alone(dtype, field, shape):
    a = np.random.default_rng(1).integers(0, 1000, shape).astype(dtype)
    for array in layouts(a):
        array.flags.writeable = False
        copy = to_field(array, field)
        assert np.array_equal(copy, a)
        assert not np.shares_memory(copy, array)
    assert to_field(np.broadcast_to(a[0], shape), field).tolist() == [a[0].tolist()] * shape[0]


@pytest.mark.parametrize("field", EXACT)
def test_lists_never_pass_through_floats(field):
    rows = [[2**63 + 1, -1, True], [Fraction(1, 3), -(10**40), np.uint64(2**64 - 1)]]
    expected = [[reduced(Fraction(e) if type(e) is Fraction else int(e), field) for e in row] for row in rows]
    assert to_field(rows, field).tolist() == expected
    mixed = [np.array([2**64 - 1], np.uint64), np.array([-1]), (7.0,)]
    assert to_field(mixed, field).tolist() == [[reduced(v, field)] for v in (2**64 - 1, -1, 7)]


@pytest.mark.parametrize(
    ("matrix", "field"),
    [
        (np.array([[2]]), "Q"),
        (np.array([[True]]), "Q"),
        ([[Fraction(1, 2), 3]], "Q"),
        ([[1, 0.5]], "R"),
        (np.float32([[2]]), "R"),
        ([[1, 0.5, 1j]], "C"),
        ([[1, Residue(3, 7)]], 7),
    ],
)
def test_the_entries_choose_the_field(matrix, field):
    assert rowfield.row_reduce(matrix).field == field


def test_short_floats_widen_the_tolerance():
    a = (np.array(planted(6, 6, 3)) / 7).astype(np.float32)
    assert rowfield.rank(a) == rowfield.rank(list(a)) == rowfield.rank([list(row) for row in a]) == 3


@pytest.mark.parametrize("field", [P, "Q"])
def test_whole_floats_are_exact(field):
    for array in np.float16([-3]), np.float32([-3]), np.longdouble([-3]), np.complex128([-3]), [Decimal(-3)]:
        assert to_field(array, field).tolist() == [reduced(-3, field)]
    assert to_field([2.0**53 - 1], field).tolist() == [reduced(2**53 - 1, field)]


@pytest.mark.parametrize("field", [P, "Q"])
@pytest.mark.parametrize("wrap", [list, np.array])
@pytest.mark.parametrize("entry", [0.5, 2.0**53, float("nan"), float("inf"), 1j, np.float32(2**24)])
def test_other_floats_are_not(field, wrap, entry):
    with pytest.raises(rowfield.InputError, match=r"the entry \[1\] is"):
        to_field(wrap([type(entry)(1), entry]), field)


@pytest.mark.parametrize(
    "values",
    [[2**53 + 1], np.array([2**53 + 1]), np.uint64([2**64 - 1]), [Fraction(1, 3)], [Fraction(1, 10**400)]],
)
@pytest.mark.parametrize("field", ["R", "C"])
def test_rounding_is_a_warning(values, field):
    with pytest.warns(rowfield.RoundingWarning, match=r"first the entry \[0\]"):
        assert to_field(values, field)[0] == float(values[0])


def test_what_floats_hold_exactly_is_no_warning():
    assert to_field([2**60, Fraction(1, 4), 3 + 0j], "R").tolist() == [2.0**60, 0.25, 3]
    assert to_field(np.array([-(2**63)]), "C").tolist() == [-(2.0**63)]


@pytest.mark.parametrize(
    ("matrix", "field", "message"),
    [
        (np.uint32([[1]]), None, "does not name their prime"),
        ([[1, 2], [3]], 7, r"row 1 has the shape \(1,\)"),
        ([[1, [2]], [3, 4]], 7, "has the shape"),
        (np.array([[1], [2, 3]], object), 7, "different lengths"),
        ([1, 2], 7, "two axes"),
        (np.zeros((1, 1, 1)), 7, "two axes"),
        (None, 7, "NoneType is not a number"),
        ([["1"]], 7, "str is not a number"),
        (np.array([["1"]]), 7, "not numbers"),
        (np.zeros((1, 1), "m8[s]"), 7, "not numbers"),
        (np.ma.masked_equal([[1, 2]], 2), 7, "masked"),
        ([[1j]], "R", "not real"),
        (np.array([[1j]]), "R", "not real"),
        ([[Residue(1, 7)]], 11, "modulo 7, and the field is 11"),
        ([[Residue(1, 7)]], "Q", "modulo 7, and the field is Q"),
        ([[Residue(1, 7), Residue(1, 11)]], None, "both 7 and 11"),
    ],
)
def test_what_is_refused(matrix, field, message):
    with pytest.raises(rowfield.InputError, match=message):
        rowfield.rank(matrix, field)


def test_entries_without_an_image():
    with pytest.raises(rowfield.PoleError, match=r"entry \[0, 1\] has no residue"):
        rowfield.rank([[1, Fraction(1, 14)]], 7)
    with pytest.raises(rowfield.RangeError, match="too large"):
        rowfield.rank([[10**400]], "R")
    with pytest.raises(rowfield.RangeError, match="too large"):
        to_field([Decimal("1e400")], "R")


A = planted(4, 5, 3)


def assert_reduces(matrix, field):
    echelon = rowfield.row_reduce(matrix)
    assert (echelon.field, echelon.matrix.tolist()) == (field, rref(A, field)[0])


def test_pyadic():
    pyadic = pytest.importorskip("pyadic")
    rows = [[pyadic.ModP(entry, P) for entry in row] for row in A]
    assert_reduces(rows, P)
    assert_reduces(np.array(rows), P)
    assert to_field([pyadic.GaussianRational(Fraction(1, 3), 0)], 7).tolist() == [5]
    with pytest.warns(rowfield.RoundingWarning):
        assert to_field([pyadic.GaussianRational(1, Fraction(1, 3))], "C").tolist() == [1 + 1j / 3]
    assert Residue(3, 7) * pyadic.ModP(4, 7) == 5
    with pytest.raises(rowfield.InputError, match="p-adic digits"):
        rowfield.rank([[pyadic.PAdic(14, 7, 3)]], 7)


def test_galois():
    galois = pytest.importorskip("galois")
    for prime in 251, 2**63 - 25:
        array = galois.GF(prime, compile="python-calculate")(np.array(A, object) % prime)
        for form in array, list(array), [list(row) for row in array]:
            assert_reduces(form, prime)
    with pytest.raises(rowfield.InputError, match="prime fields only"):
        rowfield.rank(galois.GF(4, compile="python-calculate")([[3]]))


def test_flint():
    flint = pytest.importorskip("flint")
    assert_reduces(flint.nmod_mat(A, P), P)
    assert_reduces(flint.nmod_mat(A, P).tolist(), P)
    assert_reduces(flint.fmpz_mod_mat(A, flint.fmpz_mod_ctx(2**64 - 59)), 2**64 - 59)
    assert_reduces(flint.fmpz_mod_mat(A, flint.fmpz_mod_ctx(P)).tolist(), P)
    assert_reduces(flint.fmpz_mat(A) * 2**100, "Q")
    assert_reduces(flint.fmpq_mat(A) / 3, "Q")
    assert rowfield.row_reduce(flint.nmod_mat(0, 3, 7)).matrix.shape == (0, 3)


def test_sympy_and_mpmath():
    sympy, mpmath = pytest.importorskip("sympy"), pytest.importorskip("mpmath")
    assert_reduces(sympy.Matrix(A) / 3, "Q")
    with pytest.raises(rowfield.InputError, match="not a number"):
        rowfield.rank(sympy.Matrix([[sympy.Symbol("x")]]))
    assert rowfield.rank(mpmath.matrix(A)) == 3
    with mpmath.workdps(50), pytest.warns(rowfield.RoundingWarning):
        to_field([mpmath.mpc(1, 1) / 3])


def test_pandas():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"a": np.uint64([2**64 - 1]), "b": [-1]})
    assert to_field(frame, "Q").tolist() == [[2**64 - 1, -1]]


def test_no_other_package_is_imported():
    code = """
        import sys, rowfield
        rowfield.row_reduce([[1, 2]], 7)
        print({"pyadic", "galois", "flint", "sympy", "scipy", "typing_extensions"} & set(sys.modules))
    """
    assert run_python(code) == "set()\n"


def test_residues_compute():
    x = Residue(Fraction(1, 2), 7)
    assert [int(v) for v in (x, x + 5, 5 - x, x * x, 1 / x, x**-2, -x, np.int64(3) * x)] == [
        4,
        2,
        1,
        2,
        2,
        4,
        3,
        5,
    ]
    assert x == Fraction(1, 2) == x + 0 and x != Residue(4, 11)
    with pytest.raises(rowfield.PoleError):
        x / 14
    with pytest.raises(TypeError):
        x * 0.5
    with pytest.raises(rowfield.InputError, match="modulo 11"):
        x + Residue(1, 11)
    with pytest.raises(rowfield.InputError, match="not a prime"):
        Residue(1, 8)
