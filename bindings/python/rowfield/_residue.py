"""Residues with operators."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from . import _native
from ._errors import InputError, PoleError
from ._numbers import Float, Modular, number_of, ratio_of, rational_of, shown


def residue_of(fraction: Any, prime: int) -> int:
    numerator, denominator = ratio_of(fraction)
    try:
        return numerator * pow(denominator, -1, prime) % prime
    except ValueError:
        raise PoleError(f"the denominator is a multiple of {prime}") from None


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
    """`None` for what is no exact number, which may have operators of its own, as an array has."""
    try:
        number = number_of(value)
    except InputError:
        return None
    if isinstance(number, Modular):
        if number.modulus != prime:
            raise InputError(f"a residue modulo {shown(number.modulus)} meets one modulo {prime}")
        return number.value % prime
    rational = rational_of(number) if isinstance(number, Float) else number
    return None if rational is None else residue_of(rational, prime)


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

    # Above that of SymPy's expressions, which would otherwise take a residue on their right for an integer.
    _op_priority = 10.0005

    def __init__(self, value: Any, modulus: int) -> None:
        self._modulus = operator.index(modulus)
        if not (0 <= self._modulus < 2**64 and _native.is_prime(self._modulus)):
            raise InputError(f"the modulus {shown(modulus)} is not a prime below 2**64")
        reduced = _reduced(value, self._modulus)
        if reduced is None:
            raise InputError(
                f"{shown(value, repr)}, of the type {type(value).__name__}, is not an integer or a fraction"
            )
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

    def __rpow__(self, base: Any) -> Any:
        # An exponent is not defined modulo the prime. SymPy asks here before it takes the integer.
        return NotImplemented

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
