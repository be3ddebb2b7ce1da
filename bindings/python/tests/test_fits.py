import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from plain import P, reduced

import rowfield
from rowfield import Ansatz, fit, lift, monomials, rational

XY = ["x", "y"]
ANSATZ = Ansatz(XY, {"1/(x + y)": monomials(XY, max_degree=2)})
FORMULA = "(3 - 2/7*x*y)/(x + y)"
COEFFICIENTS = [3, 0, 0, 0, Fraction(-2, 7), 0]


def function(x, y):
    return (3 - 2 * x * y / 7) / (x + y)


def table(field, count=10):
    generator = random.Random(1)
    points = [[Fraction(generator.randint(1, 999)) for _ in XY] for _ in range(count)]
    rows = [[reduced(entry, field) for entry in (*point, function(*point))] for point in points]
    return dict(zip(["x", "y", "f"], map(list, zip(*rows, strict=True)), strict=True))


@pytest.mark.parametrize("field", [P, 2**63 - 25, "Q"])
def test_exact_fits(field):
    for found in fit(ANSATZ, function, field), fit(ANSATZ, table(field), field):
        assert found.coefficients.tolist() == [reduced(c, field) for c in COEFFICIENTS]
        assert (found.field, found.redundant) == (field, ())
    assert fit(ANSATZ, function, field, spare_samples=9).spare_samples >= 9


@pytest.mark.parametrize("field", ["R", "C"])
def test_fits_in_floats(field):
    assert np.allclose(fit(ANSATZ, function, field).coefficients, np.array(COEFFICIENTS, float))


def test_lifts():
    long, short = rational.primes(2, 2**64), rational.primes(2)
    tables = {prime: table(prime) for prime in (short[0], long[0])}
    for found in lift(ANSATZ, function), lift(ANSATZ, function, long), lift(ANSATZ, tables):
        assert (str(found), found.coefficients.tolist()) == (FORMULA, COEFFICIENTS)
        assert (found.is_confirmed, len(found.primes)) == (True, 2)
    assert lift(ANSATZ, function, [7, *short]).discarded_primes == (7,)
    with pytest.warns(rowfield.AccuracyWarning, match="unconfirmed"):
        assert "NOT confirmed" in repr(lift(ANSATZ, function, [P]))
    huge = Fraction(3**100, 2**150)
    assert lift(ANSATZ, lambda x, y: huge / (x + y)).coefficients[0] == huge


def test_an_unknown_denominator():
    ansatz = Ansatz(XY, [(1, monomials(XY, max_degree=3))], denominator=monomials(XY, max_degree=2))
    assert (len(ansatz), ansatz.denominator_unknowns) == (16, range(10, 16))
    assert ansatz.exponents[ansatz.monomials.index("x*y^2")].tolist() == [1, 2]
    assert str(lift(ansatz, function)) == FORMULA


def test_constraints_poles_and_seeds():
    ansatz = Ansatz(["s", "t", "u"], {"1": ["s", "t", "u"]})
    with pytest.warns(rowfield.AccuracyWarning, match="depend on earlier ones.*: u"):
        found = lift(ansatz, lambda s, t, u: u, constrain=lambda s, t, u: (s, t, -s - t))
    assert (str(found), found.redundant) == ("-s - t", (2,))
    assert str(lift(ANSATZ, lambda x, y: function(x, y) if int(x) % 2 else None)) == FORMULA
    with pytest.raises(rowfield.SamplingError):
        fit(ANSATZ, lambda x, y: 1 / (x - x), P)
    with pytest.raises(rowfield.InputError, match="1 coordinates for 2"):
        fit(ANSATZ, function, P, constrain=lambda x, y: [x])

    def points(seed):
        seen = set()
        fit(ANSATZ, lambda x, y: seen.add(x) or 0, P, seed=seed)
        return seen

    assert points(1) == points(1) != points(2)


@pytest.mark.parametrize("error", [KeyError("mine"), ZeroDivisionError(), SystemExit(3)])
def test_an_exception_arrives_as_itself_and_ends_the_calls(error):
    calls = []

    def failing(x, y):
        calls.append(x)
        if len(calls) == 3:
            raise error
        return x

    with pytest.raises(type(error)) as raised:
        lift(ANSATZ, failing)
    assert raised.value is error and len(calls) == 3
    assert raised.traceback[-1].name == "failing"


@pytest.mark.parametrize(
    ("value", "message"),
    [(0.5, "may have been rounded"), ([1, 2], "one number"), (rowfield.Residue(1, 7), "modulo 7")],
)
def test_values_that_cannot_be_used(value, message):
    with pytest.raises(rowfield.InputError, match=message):
        lift(ANSATZ, lambda x, y: value)


def test_fits_that_fail():
    with pytest.raises(rowfield.DoesNotFitError):
        lift(ANSATZ, lambda x, y: x**5)
    with pytest.raises(rowfield.TooFewSamplesError) as raised:
        fit(ANSATZ, table(P, 4), P)
    assert raised.value.needed == 7
    with pytest.raises(rowfield.TooFewPrimesError):
        lift(ANSATZ, lambda x, y: sum(3 ** (90 + k) * x**k for k in range(3)) / (x + y), [P])
    with pytest.raises(rowfield.PoleError, match="sample 0"):
        fit(ANSATZ, {"x": [1], "y": [-1], "f": [0]})
    for source, message in [
        ({"x": [1], "f": [1]}, "no column 'y'"),
        ({**table(P), "g": []}, "name the column"),
    ]:
        with pytest.raises(rowfield.InputError, match=message):
            fit(ANSATZ, source, P)
    with pytest.raises(rowfield.InputError, match="unknown variable `z`"):
        Ansatz(XY, {"z": ["x"]})
    with pytest.raises(rowfield.InputError, match="one string"):
        Ansatz("xy", {})


def test_files_and_other_tables(tmp_path):
    columns = table(P)
    records = np.rec.fromarrays(list(columns.values()), names=list(columns))
    np.savetxt(tmp_path / "samples.csv", records, "%d", ",", header="x,y,f")
    text = 'value = "f"\n[[term]]\nprefactor = "1/(x + y)"\nvariables = ["x", "y"]\nmax_degree = 2\n'
    (tmp_path / "ansatz.toml").write_text(text)
    ansatz = pickle.loads(pickle.dumps(Ansatz.read(tmp_path / "ansatz.toml")))
    for source in records, tmp_path / "samples.csv":
        assert fit(ansatz, source, P).coefficients.tolist() == [reduced(c, P) for c in COEFFICIENTS]


def test_a_fit_can_be_pickled():
    copy = pickle.loads(pickle.dumps(lift(ANSATZ, function)))
    assert repr(copy) == f"<Lift from 2 primes, confirmed: {FORMULA}>"
    assert copy.ansatz.monomials == ANSATZ.monomials


def test_sympy_gets_plain_symbols_whatever_their_names():
    sympy = pytest.importorskip("sympy")
    a, b, c = symbols = sympy.symbols("lambda S v0")
    found = lift(Ansatz(symbols, {1 / a: [b**2, c]}), lambda a, b, c: (b * b / 3 - c) / a)
    assert sympy.expand(found.to_sympy() - (b**2 / 3 - c) / a) == 0
    assert sympy.sympify(found) == found.to_sympy()
    found = fit(Ansatz([a], {1: [a]}), lambda a: (1e-7 + 2j) * a, "C")
    assert complex(found.to_sympy().subs(a, 1)) == pytest.approx(1e-7 + 2j)


def test_building_matrices():
    ansatz, samples = Ansatz(XY, {"1/y": ["1", "x"], "1": ["y"]}), {"x": [2, 7], "y": [3, 7]}
    first, second = rowfield.load_matrices(ansatz, samples)
    assert first.tolist() == [[Fraction(1, 3), Fraction(2, 3)], [Fraction(1, 7), 1]]
    assert second.tolist() == [[3], [7]]
    assert np.hstack(rational.load_leading_digits(ansatz, samples, 7)).tolist() == [[5, 3, 3], [1, 0, 0]]


def test_the_tools_for_lifting():
    values = [[Fraction(-(10**12), 7), 5]]
    residues = {prime: rowfield.to_field(values, prime) for prime in rational.primes(3)}
    assert rational.crt(residues, fractions=True).tolist() == values
    assert rational.crt({7: [6, 3], 11: [10, 2]}).tolist() == [-1, 24]
    with pytest.raises(rowfield.TooFewPrimesError):
        rational.crt({7: range(7)}, fractions=True)
    assert (rational.reconstruct(51, 101), rational.reconstruct(3, 7)) == (Fraction(1, 2), None)
    assert rational.nearby_fraction(0.3333, 1e-3) == Fraction(1, 3)
    with pytest.raises(rowfield.InputError, match="would be rounded"):
        rational.nearby_fraction(2**60 + 1, 0)
    assert rational.leading_digits([[Fraction(2, 7), 1, Fraction(1, 14)]], 7).tolist() == [[2, 0, 4]]
    assert rational.leading_digits_from_parts([[-1, 0, -1]], [[2, 1, 4]], 7).tolist() == [[2, 0, 4]]


@pytest.mark.parametrize("count", [2, 3, 20])
def test_a_multiple_of_the_largest_primes_is_not_taken_for_zero(count):
    product = math.prod(rational.primes(count))
    found = lift(rowfield.Ansatz(["x"], {"1": ["1", "x"]}), lambda x: 1 + product * x)
    assert (found.coefficients.tolist(), found.is_confirmed) == ([1, product], True)


def test_the_seed_picks_the_primes_after_the_first():
    drawn = [lift(ANSATZ, function, seed=seed).primes for seed in (0, 0, 1)]
    assert drawn[0] == drawn[1] != drawn[2] and drawn[2][0] == P


@pytest.mark.parametrize("repeats", [0, 9])
def test_a_wrong_float_that_a_pole_and_a_zero_would_hide_is_named(repeats):
    faults = Path(__file__).parents[3] / "tests/data/faults"
    columns = rowfield.read_samples(faults / "outlier.csv", ["x", "f"])
    table = {name: [*column, *[column[19]] * repeats] for name, column in columns.items()}
    assert table["x"][19] == 10.42
    with pytest.warns(rowfield.AccuracyWarning, match="sample 19 .* may be wrong"):
        rowfield.fit(rowfield.Ansatz.read(faults / "ratio.toml"), table)
