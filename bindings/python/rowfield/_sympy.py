"""Formulas to and from SymPy, whose own parser and printer fail on long numbers and long sums."""

import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

_TOKEN = re.compile(r"\d+\.\d*|\w+|\S")


def expression_of(formula: str, variables: Iterable[str]) -> Any:
    """That of a fit's formula, in which only parentheses nest."""
    try:
        import sympy
    except ImportError as error:
        raise ImportError("to_sympy needs SymPy: pip install sympy") from error
    names = {"I": sympy.I} | {name: sympy.Symbol(name) for name in variables}
    ahead = ["", *reversed(_TOKEN.findall(formula))]

    def took(token: str) -> bool:
        return ahead[-1] == token and bool(ahead.pop())

    def read_sum() -> Any:
        summands = [read_product(-1 if took("-") else 1)]
        while ahead[-1] in ("+", "-"):
            summands.append(read_product(1) if ahead.pop() == "+" else -read_product(1))
        return sympy.Add(*summands)

    def read_product(sign: int) -> Any:
        factors = [sign * read_power()]
        while ahead[-1] in ("*", "/"):
            factor = read_power() if ahead.pop() == "*" else 1 / read_power()
            # As with SymPy's operators, a leading number is multiplied into a sum.
            factors.append(factors.pop() * factor if len(factors) == 1 and factors[0].is_Number else factor)
        return sympy.Mul(*factors)

    def read_power() -> Any:
        base = read_atom()
        return base ** read_atom() if took("^") else base

    def read_atom() -> Any:
        token = ahead.pop()
        if token == "(":
            inner = read_sum()
            ahead.pop()
            return inner
        if token in names:
            return names[token]
        # A Decimal has no limit on its digits, as `int` has.
        return sympy.Float(token) if "." in token else sympy.Integer(int(Decimal(token)))

    return read_sum()


def text_of(prefactor: Any) -> str:
    """As `str`, even if a number or an expression has more digits than Python will write."""
    try:
        return str(prefactor)
    except ValueError:
        if isinstance(prefactor, int | Fraction):
            return _digits(prefactor)
        if not hasattr(prefactor, "xreplace"):
            raise
    sympy = sys.modules["sympy"]
    long = [it for it in prefactor.atoms(sympy.Rational) if max(abs(it.p), it.q).bit_length() > 1000]
    return str(prefactor.xreplace({number: sympy.Symbol(f"({_digits(number)})") for number in long}))


def _digits(number: Any) -> str:
    return f"{Decimal(int(number.numerator))}/{Decimal(int(number.denominator))}"
