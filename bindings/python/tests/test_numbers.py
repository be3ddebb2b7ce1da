"""Other packages' numbers are read exactly, or refused."""

import operator
from decimal import Decimal
from fractions import Fraction

import amplitude
import numpy as np
import pytest
from plain import P, reduced

import rowfield
from rowfield import Ansatz, InputError, Residue, determinant, rank, rational, to_field

LINE = Ansatz(["x"], {"1": ["1", "x"]})

FRACTIONS = {
    "sage": lambda sage, n, d: sage.QQ(n) / d,
    "pari": lambda pari, n, d: pari(n) / d,
    "gmpy2": lambda gmpy2, n, d: gmpy2.mpq(n, d),
    "flint": lambda flint, n, d: flint.fmpq(n, d),
    "sympy": lambda sympy, n, d: sympy.Rational(n, d),
}
INTEGERS = {"sage": "ZZ", "pari": "__call__", "gmpy2": "mpz", "flint": "fmpz", "sympy": "Integer"}
RESIDUES = {
    "sage": lambda sage, n, p: sage.Zmod(p)(n),
    "pari": lambda pari, n, p: pari.Mod(n, p),
    "flint": lambda flint, n, p: flint.nmod(n, p),
    "pyadic": lambda pyadic, n, p: pyadic.ModP(n, p),
}
FLOATS = {
    "sage": lambda sage, text, bits: sage.RealField(bits)(text),
    "gmpy2": lambda gmpy2, text, bits: gmpy2.mpfr(text, bits),
    "sympy": lambda sympy, text, bits: sympy.Float(text, precision=bits),
    "mpmath": lambda mpmath, text, bits: _mpf(mpmath.mp.clone(), text, bits),
    "pari": lambda pari, text, bits: pari(text).bitprecision(max(bits, 64)),
}


def _mpf(context, text, bits):
    context.prec = bits
    return context.mpf(text)


def maker(table):
    def make(request):
        package = request.getfixturevalue(request.param)
        return lambda *arguments: table[request.param](package, *arguments)

    return pytest.fixture(make, params=list(table))


fraction, modular, real = map(maker, (FRACTIONS, RESIDUES, FLOATS))


@pytest.fixture(params=list(INTEGERS))
def integer(request):
    return getattr(request.getfixturevalue(request.param), INTEGERS[request.param])


@pytest.mark.parametrize("field", [None, P, 2**64 - 59])
def test_fractions_in_a_matrix_and_a_right_hand_side(fraction, field):
    a = [[fraction(1, 2), 1], [1, fraction(7, 2)]]
    assert determinant(a, field) == reduced(Fraction(3, 4), field or "Q")
    x = rowfield.solve([[2]], [fraction(10**40 + 1, 3)], field)
    assert x.tolist() == [reduced(Fraction(10**40 + 1, 6), field or "Q")]
    sparse = rowfield.SparseMatrix(([fraction(1, 2), fraction(1, 3)], ([0, 0], [0, 0])), (1, 1))
    assert determinant(sparse, field) == reduced(Fraction(5, 6), field or "Q")
    assert sparse.toarray().tolist() == [[Fraction(5, 6)]]


def test_fractions_as_floats(fraction):
    assert to_field([fraction(7, 2)], "R").tolist() == [3.5]
    with pytest.warns(rowfield.RoundingWarning):
        assert to_field([fraction(1, 3)], "C").tolist() == [1 / 3]


def test_fractions_from_a_function_and_in_a_table(fraction):
    assert str(rowfield.lift(LINE, lambda x: 2 + x * fraction(9, 4))) == "2 + 9/4*x"
    assert str(rowfield.lift(LINE, lambda x: 2 + fraction(9, 4) * int(x))) == "2 + 9/4*x"
    table = {"x": [fraction(n, 2) for n in range(4)], "f": [fraction(n, 6) for n in range(4)]}
    assert str(rowfield.fit(LINE, table)) == "1/3*x"
    assert rowfield.TensorFunction(lambda x: [fraction(x, 2)], 7)(1).tolist() == [4]


def test_fractions_are_no_integers(fraction):
    half = fraction(7, 2)
    assert rational.crt({101: [half], 103: [half]}, fractions=True).tolist() == [Fraction(7, 2)]
    for work in [
        lambda: rational.reconstruct(half, P),
        lambda: rank([[1]], half),
        lambda: rank([[1]], 7, threads=half),
        lambda: rowfield.load_matrix([[1, 2, 3, 4]], [[half]], 7),
    ]:
        with pytest.raises(InputError, match="7.2"):
            work()


def test_integers(integer):
    rows = [[integer(2**63 + 1), integer(2)], [integer(3), integer(4)]]
    assert determinant(rows) == 36893488147419103230
    assert determinant(rows, integer(P)) == 36893488147419103230 % P
    assert rational.reconstruct(integer(51), integer(101)) == Fraction(1, 2)
    assert rational.reconstruct(np.array(51), np.uint32(101)) == Fraction(1, 2)
    with pytest.warns(rowfield.RoundingWarning):
        to_field(rows, "R")


@pytest.mark.parametrize("prime", [7, 2**64 - 59])
def test_residues_name_their_prime(modular, prime):
    echelon = rowfield.row_reduce([[modular(2, prime), 1]])
    assert (echelon.field, echelon.matrix.tolist()) == (prime, [[1, (prime + 1) // 2]])
    assert Residue(3, prime) * modular(-1, prime) == prime - 3
    assert rational.reconstruct(modular(-1, prime), prime) == -1
    for work in [
        lambda: rank([[modular(2, prime)]], "Q"),
        lambda: rank([[modular(2, prime), modular(2, 11)]]),
        lambda: Residue(modular(2, prime), 11),
        lambda: rational.reconstruct(modular(2, prime), 11),
    ]:
        with pytest.raises(InputError, match=str(prime)):
            work()


def test_a_composite_modulus(modular):
    with pytest.raises(InputError, match="not prime"):
        rank([[modular(3, 8)]])


def test_long_floats_are_never_rounded_silently(real):
    near_one = real("1.000000000000000000000000000001", 120)
    with pytest.raises(InputError, match=type(near_one).__name__):
        rank([[1, 1], [1, near_one]], "Q")
    with pytest.warns(rowfield.RoundingWarning, match=r"entry \[1\]"):
        assert to_field([real("0.5", 120), near_one]).tolist() == [0.5, 1]
    with pytest.warns(rowfield.RoundingWarning):
        to_field([real("1e-5000", 120)])
    with pytest.raises(rowfield.RangeError):
        to_field([real("1e5000", 120)])
    with pytest.raises(InputError, match="rounded"):
        rational.nearby_fraction(near_one, 1e-40)
    with pytest.raises(InputError, match="may have been rounded"):
        rowfield.lift(LINE, lambda x: real("3.0", 120))
    assert to_field([real("-3.0", 120), real("0.0", 120)], 7).tolist() == [4, 0]


@pytest.mark.parametrize("real", ["sage", "gmpy2", "sympy", "mpmath"], indirect=True)
def test_short_floats_widen_the_tolerance(real):
    assert rank([[real(text, 24) for text in row] for row in (("0.1", "0.3"), ("0.7", "2.1"))]) == 1
    with pytest.raises(InputError, match="may have been rounded"):
        to_field([real("16777217", 24)], "Q")


def test_complex_numbers(sage, gmpy2, pari, sympy):
    for number in sage.CC(1, 2), sage.CDF(1, 2), gmpy2.mpc(1, 2), pari("1 + 2*I"):
        assert to_field([number]).tolist() == [1 + 2j]
        with pytest.raises(InputError, match="not real"):
            to_field([number], "R")
        with pytest.raises(InputError, match=type(number).__name__):
            to_field([number], 7)
    for number in sage.ComplexField(200)(1, 1) / 3, gmpy2.mpc("(0.1 0.1)", 200), (1 + sympy.I) / 3:
        with pytest.warns(rowfield.RoundingWarning):
            to_field([number], "C")


def test_decimals_are_exact():
    rows = [[Decimal("0.1"), Decimal("0.2")], [Decimal("0.3"), Decimal("0.5")]]
    assert rowfield.inverse(rows, "Q").tolist() == [[-50, 20], [30, -10]]
    assert to_field([Decimal("1e400"), Decimal("-0.25")], P).tolist() == [10**400 % P, -pow(4, -1, P) % P]
    assert Residue(Decimal("0.5"), 7) == 4 == Decimal("0.25") * Residue(2, 7)
    assert rowfield.row_reduce([[Decimal("0.5")]]).field == "R"
    for text in "nan", "snan", "inf", "1e999999999":
        with pytest.raises(InputError, match="Decimal"):
            to_field([Decimal(text)], "Q")
    with pytest.warns(rowfield.AccuracyWarning, match="all 28 digits"):
        to_field([Decimal(1) / 3], "Q")


def test_what_is_in_no_field_of_ours(sage, pari, flint):
    for value in sage.GF(49, "a")(3), sage.GF(4, "a").gen(), sage.GF(7)["x"](3):
        with pytest.raises(InputError, match="prime fields only"):
            rank([[value]], 7)
    for value in (
        sage.Qp(7)(3),
        sage.QQ["x"].gen(),
        pari("x"),
        pari("3 + O(7^2)"),
        flint.fq_default_ctx(7, 2)(3),
    ):
        with pytest.raises(InputError, match=f"{type(value).__name__}.* is not a number"):
            rank([[value]], 7)


class Truncating:
    """Its `__index__` drops what is after the point."""

    def __init__(self, value):
        self.value = value

    def __index__(self):
        return int(self.value)


class Comparable(Truncating):
    def __eq__(self, other):
        return self.value == other


class WithParts(Truncating):
    def numerator(self):
        return self.value.numerator

    def denominator(self):
        return self.value.denominator


@pytest.mark.parametrize("kind", [Truncating, Comparable])
@pytest.mark.parametrize(
    "work",
    [
        lambda value: rank([[value]]),
        lambda value: rank([[value]], "R"),
        lambda value: rowfield.solve([[1]], [value], 7),
        lambda value: rowfield.fit(LINE, {"x": [0, 1, 2], "f": [value] * 3}),
        lambda value: rowfield.lift(LINE, lambda x: value),
        lambda value: Residue(value, 7),
        lambda value: rational.reconstruct(value, P),
        lambda value: rational.nearby_fraction(value, 1e-9),
    ],
)
def test_an_index_shows_nothing(kind, work):
    with pytest.raises(InputError, match=kind.__name__):
        work(kind(Fraction(7, 2)))


def test_what_a_round_trip_confirms():
    assert to_field([Comparable(3), WithParts(Fraction(7, 2))]).tolist() == [3, Fraction(7, 2)]
    with pytest.raises(InputError, match=r"entry \[0\]"):
        to_field([Comparable(3.5), Comparable(3)])


OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv]


@pytest.mark.parametrize("operation", OPERATORS)
def test_fractions_and_integers_beside_a_residue(fraction, operation):
    x = Residue(3, P)
    for parts in (1, 2), (10, 1), (1, 1):
        assert repr(operation(x, fraction(*parts))) == repr(operation(x, Fraction(*parts)))
        assert repr(operation(fraction(*parts), x)) == repr(operation(Fraction(*parts), x))


@pytest.mark.parametrize("operation", OPERATORS)
def test_residues_on_the_left_of_a_residue(modular, operation):
    assert Residue(operation(modular(5, P), Residue(3, P)), P) == operation(Residue(5, P), 3)
    with pytest.raises((TypeError, ValueError)):
        operation(modular(5, 11), Residue(3, P))


@pytest.mark.parametrize("operation", [*OPERATORS, operator.pow])
def test_floats_do_not_meet_residues(real, operation):
    for pair in (real("0.5", 53), Residue(3, P)), (Residue(3, P), real("0.5", 53)):
        with pytest.raises(TypeError):
            operation(*pair)


def test_sympy_keeps_the_prime_of_a_residue(sympy):
    x = sympy.Symbol("x")
    for work in lambda r: x * r, lambda r: r + sympy.sqrt(2), lambda r: sympy.Integer(2) ** r:
        with pytest.raises(TypeError):
            work(Residue(3, P))
    assert str(rowfield.lift(LINE, lambda point: (2 + x / 3).subs(x, point))) == "2 + 1/3*x"


def test_messages_about_long_integers():
    for work in [
        lambda: rowfield.load_matrix([[1]], [[10**5000]], 7),
        lambda: rowfield.solve([[1]], 10**5000),
        lambda: rank([[1]], 7, threads=10**5000),
        lambda: Residue(1, 10**5000),
    ]:
        with pytest.raises(InputError, match="thousands of digits"):
            work()


def test_in_place_with_other_numbers(sage):
    array = np.array([[None, None]])
    array[0, 0], array[0, 1] = sage.QQ(2) / 3, sage.ZZ(1)
    rowfield.row_reduce(array, overwrite=True)
    assert array.tolist() == [[1, Fraction(3, 2)]]


@pytest.mark.parametrize("field", [P, 2**64 - 59, "Q"])
def test_the_amplitude_in_sage_fractions(sage, field):
    echelon = rowfield.row_reduce(amplitude.in_sage_fractions(sage), field, backend="cpu")
    assert amplitude.digest(echelon) == amplitude.expected_digest(field)
