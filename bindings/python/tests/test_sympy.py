"""Formulas of any length pass to and from SymPy."""

from fractions import Fraction

import pytest
from plain import P

from rowfield import Ansatz, fit

LONG = 10**5000 + 7


def test_a_long_coefficient(sympy):
    x = sympy.Symbol("x")
    table = {"x": [1, 2, 3], "f": [Fraction(-LONG * n, 3) for n in (1, 2, 3)]}
    found = fit(Ansatz([x], {1: [x]}), table)
    assert found.to_sympy() == -LONG * x / 3
    assert str(found) == f"-1{'0' * 4999}7/3*x" and len(repr(found)) < 300
    for prefactor, monomial in (found.to_sympy(), 1), (Fraction(-LONG, 3), x):
        assert fit(Ansatz([x], {prefactor: [monomial]}), table).coefficients.tolist() == [1]


def test_a_long_prefactor(sympy):
    x, powers = sympy.Symbol("x"), range(1, 4001)
    ansatz = Ansatz([x], {" + ".join(f"x^{n}" for n in powers): [1]})
    found = fit(ansatz, lambda x: sum(x**n for n in powers), P)
    assert found.to_sympy() == sympy.Add(*(x**n for n in powers))
    ansatz = Ansatz([x], {"*".join(f"(x + {n})" for n in powers): [1]})
    found = fit(ansatz, {"x": [0, 1], "f": [_product(powers, at) for at in (0, 1)]}, 2**61 - 1)
    assert found.to_sympy() == sympy.Mul(*(x + n for n in powers))


def _product(summands, x):
    product = 1
    for summand in summands:
        product = product * (x + summand) % (2**61 - 1)
    return product


def test_the_deepest_prefactor(sympy):
    found = fit(Ansatz(["x"], {"(1 + " * 99 + "x" + ")" * 99: [1]}), lambda x: x + 99, P)
    assert found.to_sympy() == sympy.Symbol("x") + 99


@pytest.mark.parametrize(
    ("terms", "denominator", "function", "field"),
    [
        ({"1": ["1", "x"]}, None, lambda x, y: 0, "Q"),
        ({"x/(x - y)^2": ["1", "y"], "2/3": ["x^2"]}, None, lambda x, y: -x / (x - y) ** 2 - x * x / 7, "Q"),
        ({"(x + 1)/(y + 3)": ["1"]}, None, lambda x, y: 2 * (x + 1) / (y + 3), "Q"),
        ({"1": ["1", "x"]}, ["1", "x*y"], lambda x, y: (1 - x) / (3 + 2 * x * y), "Q"),
        ({"1": ["1", "x"]}, None, lambda x, y: 1e-7 * x - 2.5e-8, "R"),
        ({"1/(x + I)": ["y"]}, None, lambda x, y: (1e20 - 2e19j) * y / (x + 1j), "C"),
    ],
)
def test_a_short_formula_is_what_sympify_makes_of_it(sympy, terms, denominator, function, field):
    found = fit(Ansatz(["x", "y"], terms, denominator), function, field)
    assert found.to_sympy() == sympy.sympify(found.formula)
