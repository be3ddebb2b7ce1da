"""Single numbers: what kind another package's number is, and residues with operators."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from . import _native
from ._errors import InputError, PoleError

Family = Literal["integer", "fraction", "residue", "real", "complex"]
"""How a number is read. It is the same for all numbers of a type."""


def family_of(value: Any) -> Family | None:
    """Other packages' numbers are known by their attributes, so that none is imported."""
    if modulus_of(value) is not None:
        return "residue"
    if isinstance(value, np.ndarray | np.timedelta64 | np.datetime64 | np.flexible):
        return None
    if hasattr(value, "__index__") or isinstance(value, np.bool_):
        return "integer"
    if hasattr(getattr(value, "denominator", None), "__index__"):
        return "fraction"
    if isinstance(value, np.complexfloating | complex):
        return "complex"
    if hasattr(value, "__float__"):
        return "real"
    return "complex" if hasattr(value, "__complex__") else None


def modulus_of(value: Any) -> int | None:
    """That of a residue of ours, pyadic's, python-flint's, SymPy's or galois's."""
    if isinstance(value, np.ndarray):
        return galois_prime(value) if value.ndim == 0 else None
    if hasattr(value, "modulus") and hasattr(value, "__int__"):
        return int(value.modulus() if callable(value.modulus) else value.modulus)
    if type(value).__name__ == "fmpz_mod":
        return int(value - value - 1) + 1
    if hasattr(value, "mod") and hasattr(value, "val"):
        return int(value.mod)
    # A p-adic number has these too, with another meaning, and SymPy's `n` is a method.
    is_pyadic = hasattr(value, "p") and hasattr(getattr(value, "n", None), "__index__")
    return int(value.p) if is_pyadic and not hasattr(value, "k") else None


def galois_prime(array: Any) -> int | None:
    """The prime of a galois array."""
    field = type(array)
    if not hasattr(field, "characteristic"):
        return None
    if field.degree != 1:
        raise InputError(f"the array is over {field.name}, and rowfield has prime fields only")
    return int(field.characteristic)


def residue_of_fraction(value: Any, prime: int) -> int:
    try:
        return int(value.numerator) * pow(int(value.denominator), -1, prime) % prime
    except ValueError:
        raise PoleError(f"the denominator is a multiple of {prime}") from None


class _LowestTerms:
    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: int, denominator: int) -> None:
        self.numerator, self.denominator = numerator, denominator


numbers.Rational.register(_LowestTerms)


def in_lowest_terms(numerator: int, denominator: int) -> Fraction:
    """The fraction of coprime parts. Python would search long ones for a divisor in quadratic time."""
    if denominator.bit_length() < 1000:
        return Fraction(numerator, denominator)
    parts: Any = _LowestTerms(numerator, denominator)
    return Fraction(parts)


def _operator(combine: Callable[[int, int, int], int]) -> Callable[[Residue, Any], Residue]:
    def method(self: Residue, other: Any) -> Residue:
        modulus = self._modulus
        if type(other) is Residue and other._modulus == modulus:
            value: int | None = other._value
        else:
            value = other if type(other) is int else _reduced(other, modulus)
        if value is None:
            return NotImplemented  # type: ignore[no-any-return]
        return residue(combine(self._value, value, modulus) % modulus, modulus)

    return method


def _reduced(value: Any, prime: int) -> int | None:
    family = family_of(value)
    if family == "residue" and modulus_of(value) != prime:
        raise InputError(f"a residue modulo {modulus_of(value)} meets one modulo {prime}")
    if family == "fraction":
        return residue_of_fraction(value, prime)
    return int(value) % prime if family in ("integer", "residue") else None


def _inverse(value: int, prime: int) -> int:
    if value % prime == 0:
        raise PoleError(f"division by zero modulo {prime}")
    return pow(value, -1, prime)


class Residue:
    """An integer modulo a prime, as a function gets it when it is sampled in a prime field.

    It has ``+ - * / **`` with its own kind, integers and fractions, but not with floats. Division by
    zero raises `PoleError`.

    >>> x = Residue(3, 7)
    >>> int(x / 2), x.modulus
    (5, 7)
    """

    __slots__ = ("_modulus", "_value")

    def __init__(self, value: Any, modulus: int) -> None:
        self._modulus = operator.index(modulus)
        if not (0 <= self._modulus < 2**64 and _native.is_prime(self._modulus)):
            raise InputError(f"the modulus {modulus} is not a prime below 2**64")
        reduced = _reduced(value, self._modulus)
        if reduced is None:
            raise InputError(f"{value!r} is not an integer or a fraction")
        self._value = reduced

    @property
    def modulus(self) -> int:
        """The prime."""
        return self._modulus

    __add__ = __radd__ = _operator(lambda a, b, _: a + b)
    __mul__ = __rmul__ = _operator(lambda a, b, _: a * b)
    __sub__ = _operator(lambda a, b, _: a - b)
    __rsub__ = _operator(lambda a, b, _: b - a)
    __truediv__ = _operator(lambda a, b, p: a * _inverse(b, p))
    __rtruediv__ = _operator(lambda a, b, p: b * _inverse(a, p))

    def __pow__(self, exponent: int) -> Residue:
        exponent, prime = operator.index(exponent), self._modulus
        base = self._value if exponent >= 0 else _inverse(self._value, prime)
        return residue(pow(base, abs(exponent), prime), prime)

    def __neg__(self) -> Residue:
        return residue(-self._value % self._modulus, self._modulus)

    def __pos__(self) -> Residue:
        return self

    def __int__(self) -> int:
        return self._value

    def __bool__(self) -> bool:
        return self._value != 0

    def __eq__(self, other: object) -> bool:
        try:
            value = _reduced(other, self._modulus)
        except (InputError, PoleError):
            return False
        return NotImplemented if value is None else value == self._value

    def __hash__(self) -> int:
        return hash(self._value)

    def __reduce__(self) -> tuple[Any, ...]:
        return Residue, (self._value, self._modulus)

    def __repr__(self) -> str:
        return f"Residue({self._value}, {self._modulus})"


def residue(value: int, prime: int) -> Residue:
    """A `Residue` of a value that is reduced, modulo what is known to be a prime."""
    made = object.__new__(Residue)
    made._value, made._modulus = value, prime
    return made


def with_operators(values: list[Any], field: int | str) -> list[Any]:
    """Entries of a result as numbers that compute in their field."""
    return [residue(value, field) for value in values] if isinstance(field, int) else values
