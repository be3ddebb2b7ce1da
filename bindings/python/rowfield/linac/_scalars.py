"""Recognises the numbers of pyadic and mpmath by their attributes."""

import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

INTEGERS = (int, np.integer, np.bool_)
RATIONALS = (*INTEGERS, Fraction)
FLOATS = (float, complex, np.inexact)
BUILT_IN = (*RATIONALS, *FLOATS)


def is_padic(number: Any) -> bool:
    """Whether this is pyadic's `PAdic`."""
    return all(hasattr(number, name) for name in ("num", "p", "k", "n"))


def is_modp(number: Any) -> bool:
    """Whether this is pyadic's `ModP`."""
    return (
        hasattr(number, "n") and hasattr(number, "p") and not hasattr(number, "k") and not callable(number.n)
    )


def is_zero(number: Any) -> bool:
    """Whether the number is zero. A p-adic one is if all its known digits are."""
    return bool(number.num == 0 if is_padic(number) else number == 0)


def is_exact(number: Any) -> bool:
    """Whether arithmetic on such a number leaves no round-off, which shows in the type of its magnitude."""
    return is_padic(number) or isinstance(abs(number), numbers.Rational)


def as_fraction(number: Any) -> Fraction:
    """The exact value of a real number: an integer, a fraction, or a float of any precision."""
    if isinstance(number, INTEGERS):
        return Fraction(int(number))
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if hasattr(number, "_mpf_"):
        negative, mantissa, exponent, _ = number._mpf_
        if exponent and not mantissa:
            raise ValueError(f"{number} is not finite")
        return Fraction(-int(mantissa) if negative else int(mantissa)) * Fraction(2) ** int(exponent)
    if hasattr(number, "as_integer_ratio"):
        try:
            return Fraction(*number.as_integer_ratio())
        except (OverflowError, ValueError):
            raise ValueError(f"{number} is not finite") from None
    raise TypeError(f"expected a real number, found {number!r} of type {type(number).__name__}")


def in_one_arithmetic(entries: Sequence[Any]) -> list[Any]:
    """The entries, with built-in numbers in the type of the others, so that no two integers are divided.

    If there are no others, integers become fractions.
    """
    others = [entry for entry in entries if not isinstance(entry, BUILT_IN)]
    if not others:
        return [as_fraction(entry) if isinstance(entry, INTEGERS) else entry for entry in entries]
    model = others[0]
    if is_padic(model):
        model = max(filter(is_padic, others), key=lambda entry: entry.k)
    return [_like(model, entry) if isinstance(entry, BUILT_IN) else entry for entry in entries]


def _like(model: Any, number: Any) -> Any:
    if isinstance(number, np.generic):
        number = number.item()
    if is_padic(model):
        # pyadic's exact zero is the integer. A p-adic zero would limit the digits of what is added to it.
        return 0 if number == 0 else type(model)(number, model.p, max(model.k, 1))
    zero = model - model
    if isinstance(number, Fraction):
        return (zero + number.numerator) / number.denominator
    return zero + number
