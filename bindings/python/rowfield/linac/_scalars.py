"""What Linac's functions need to know of single numbers, which they keep in their own types."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers import is_pari, is_rational, number_of, part_of, value_of_float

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
    return is_padic(number) or is_rational(abs(number))


def as_fraction(number: Any) -> Fraction:
    """The exact value of a real number: an integer, a fraction, or a float of any precision."""
    if is_pari(number):
        number = plain(number)
    if is_rational(number):
        return Fraction(number_of(number))  # type: ignore[arg-type]
    if (value := value_of_float(number)) is None:
        raise TypeError(f"expected a real number, found {number!r} of type {type(number).__name__}")
    return value


def parts(number: Any) -> tuple[Any, Any]:
    """The real and the imaginary part."""
    return (part_of(number, "real"), part_of(number, "imag")) if hasattr(number, "imag") else (number, 0)


def plain(number: Any) -> Any:
    """An integer or a fraction in Python's type for it, and any other number as it is."""
    value = number_of(number)
    return value if isinstance(value, int | Fraction) else number


def _divides_inexactly(number: Any) -> bool:
    """gmpy2's integers divide into floats and python-flint's not at all. PARI's type tells nothing."""
    return type(number).__name__ in ("mpz", "xmpz", "fmpz") or is_pari(number)


def in_one_arithmetic(entries: Sequence[Any]) -> list[Any]:
    """The entries, with built-in numbers in the type of the others, so that no two integers are divided.

    If there are no others, integers become fractions.
    """
    entries = [plain(entry) if _divides_inexactly(entry) else entry for entry in entries]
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
