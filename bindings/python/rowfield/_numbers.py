"""Reading one number of any package, with nothing lost.

Other packages' numbers are known by their attributes, so that none is imported. A conversion is trusted
only if the type says that it is exact. Any other is checked by comparing its result with the number.
"""

from __future__ import annotations

import cmath
import contextlib
import decimal
import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ._errors import AccuracyWarning, InputError, warn

DOUBLE, SINGLE, HALF = 2.0**-52, 2.0**-23, 2.0**-10
EPSILONS = {"e": HALF, "f": SINGLE, "F": SINGLE}
"""The precision of each dtype that is shorter than a double, by its character."""

_LONGEST_DECIMAL_EXPONENT = 10**6
# What a package raises when its object has no such value. PARI's errors are RuntimeErrors.
_NO_SUCH_VALUE = (TypeError, ValueError, ArithmeticError, AttributeError, RuntimeError)


class Modular(NamedTuple):
    """A residue. Its value need not be reduced, nor its modulus be a prime."""

    modulus: int
    value: int


class Float(NamedTuple):
    """A number whose default field is R or C."""

    double: float | complex
    is_rounded: bool
    """Whether the double differs from the number, or may."""
    epsilon: float = DOUBLE
    """The number's own precision, if that is less than a double's."""
    rational: int | Fraction | decimal.Decimal | None = None
    """Its value in an exact field, if it is no binary float."""


Number = int | Fraction | Modular | Float
Reader = Callable[[Any], Number]


def number_of(value: Any) -> Number:
    """The value of a number, or an `InputError` that names its type."""
    return reader_of(value)(value)


def reader_of(sample: Any) -> Reader:
    """What reads all objects of this one's type. It is `int` or `read_fraction` if all are rational."""
    kind = type(sample)
    if kind in _BUILT_IN:
        return _BUILT_IN[kind]
    if is_pari(sample):
        return _read_pari
    if modulus := modulus_getter(sample):
        return lambda value: Modular(modulus(value), int(value))
    if isinstance(sample, np.ndarray | np.timedelta64 | np.datetime64 | np.flexible):
        return _refuse
    if isinstance(sample, numbers.Integral | np.bool_) or kind.__name__ in ("fmpz", "xmpz"):
        return int
    if isinstance(sample, numbers.Rational) or kind.__name__ in ("fmpq", "PythonMPQ"):
        return read_fraction
    return _read_float if isinstance(sample, numbers.Complex | decimal.Decimal) else _read_unknown


def is_rational(value: Any) -> bool:
    """Whether its type holds only integers and fractions."""
    return reader_of(value) in (int, read_fraction)


def is_pari(value: Any) -> bool:
    """Whether this is cypari2's one type for numbers, matrices and all else."""
    return type(value).__name__ == "Gen" and hasattr(value, "type")


def modulus_of(value: Any) -> int | None:
    """That of a residue, and `None` for anything else."""
    if is_pari(value):
        return int(value.mod()) if value.type() == "t_INTMOD" else None
    getter = modulus_getter(value)
    return getter(value) if getter else None


def modulus_getter(sample: Any) -> Callable[[Any], int] | None:
    """For a type of residues: ours, galois's, python-flint's, SymPy's, pyadic's or Sage's."""
    if isinstance(sample, np.ndarray):
        prime = galois_prime(sample) if sample.ndim == 0 else None
        return (lambda _: prime) if prime else None
    if is_pari(sample):
        return None
    if type(sample).__module__.startswith("sage.") and hasattr(sample, "parent"):
        return _sage_modulus if getattr(sample.parent(), "characteristic", int)() else None
    if hasattr(sample, "modulus") and hasattr(sample, "__int__"):
        return (lambda it: int(it.modulus())) if callable(sample.modulus) else lambda it: int(it.modulus)
    if type(sample).__name__ == "fmpz_mod":
        return lambda it: int(it - it - 1) + 1
    if hasattr(sample, "mod") and hasattr(sample, "val"):
        return lambda it: int(it.mod)
    # A p-adic number has these too, with another meaning, and SymPy's `n` is a method.
    is_pyadic = hasattr(sample, "p") and hasattr(getattr(sample, "n", None), "__index__")
    return (lambda it: int(it.p)) if is_pyadic and not hasattr(sample, "k") else None


def _sage_modulus(value: Any) -> int:
    ring = value.parent()
    if not (type(value).__name__.startswith("IntegerMod") or ring.is_prime_field()):
        raise InputError(
            f"the type {type(value).__name__} is that of the {ring}, and rowfield has prime fields only"
        )
    return int(ring.characteristic())


def galois_prime(array: Any) -> int | None:
    """The prime of a galois array."""
    field = type(array)
    if not hasattr(field, "characteristic"):
        return None
    if field.degree != 1:
        raise InputError(f"the array is over {field.name}, and rowfield has prime fields only")
    return int(field.characteristic)


def part_of(value: Any, name: str) -> Any:
    """An attribute such as `real` or `numerator`, which Sage and PARI have as a method."""
    part = getattr(value, name)
    # Their numbers can be called too.
    return part() if callable(part) and not hasattr(part, "__add__") else part


def read_fraction(value: Any) -> Fraction:
    if type(value) is Fraction:
        return value
    return in_lowest_terms(*ratio_of(value))


def ratio_of(fraction: Any) -> tuple[int, int]:
    if type(fraction) is Fraction:
        return fraction.as_integer_ratio()
    numerator, denominator = fraction.numerator, fraction.denominator
    if hasattr(numerator, "__index__"):
        return int(numerator), int(denominator)
    return int(numerator()), int(denominator())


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


def _read_pari(value: Any) -> Number:
    kind = value.type()
    if kind == "t_INTMOD":
        return Modular(int(value.mod()), int(value.lift()))
    if kind in ("t_INT", "t_FRAC"):
        return int(value) if kind == "t_INT" else read_fraction(value)
    if kind == "t_REAL":
        return _read_real(value) if value.exponent() < 1024 else Float(math.inf, True)
    if kind == "t_COMPLEX":
        return _read_complex(value)
    raise InputError(f"a Gen of PARI's type {kind} is not a number that rowfield knows")


def _read_unknown(value: Any) -> Number:
    with contextlib.suppress(*_NO_SUCH_VALUE):
        return Fraction(_whole(part_of(value, "numerator")), _whole(part_of(value, "denominator")))
    with contextlib.suppress(*_NO_SUCH_VALUE):
        return _whole(value)
    return _read_float(value)


def _whole(value: Any) -> int:
    whole = operator.index(value)
    if value == whole:
        return whole
    raise ValueError


def _read_float(value: Any) -> Float:
    with contextlib.suppress(*_NO_SUCH_VALUE):
        if isinstance(value, numbers.Real | decimal.Decimal):
            return _read_real(value)
        is_complex = hasattr(value, "__complex__") and (
            not hasattr(value, "__float__") or complex(value).imag
        )
        if is_complex or isinstance(value, numbers.Complex):
            return _read_complex(value)
        if hasattr(value, "__float__"):
            return _read_real(value)
    _refuse(value)


def _read_real(value: Any) -> Float:
    try:
        double = float(value)
    except OverflowError:
        return Float(math.inf, True)
    rational = value if isinstance(value, decimal.Decimal) and value.is_finite() else None
    return Float(double, not _equals(value, double), _epsilon(value), rational)


def _equals(value: Any, double: float) -> bool:
    """Sage and PARI would round a longer number to compare it with a double, so integers are compared."""
    if not math.isfinite(double):
        return math.isnan(double) or bool(value == double and value * 2 == value)
    if double == 0:
        # The exponent may be too long for a fraction.
        return bool(value == 0 or getattr(value, "is_zero", None) is True)
    if (exact := value_of_float(value)) is not None:
        return exact == double
    numerator, denominator = double.as_integer_ratio()
    if denominator > 1 and not hasattr(value, "__mul__"):
        return bool(value == double)
    return bool((value if denominator == 1 else value * denominator) == numerator)


def value_of_float(value: Any) -> Fraction | None:
    """That of a float of any length, if it can tell. One that is not finite raises a `ValueError`."""
    if hasattr(value, "as_integer_ratio"):
        try:
            return Fraction(*map(int, value.as_integer_ratio()))
        except (OverflowError, ValueError):
            raise ValueError(f"{value} is not finite") from None
    # A ball of python-flint has this too, for its middle.
    if hasattr(value, "_mpf_") and not hasattr(value, "rad"):
        negative, mantissa, exponent, _ = value._mpf_
        if exponent and not mantissa:
            raise ValueError(f"{value} is not finite")
        return Fraction(-int(mantissa) if negative else int(mantissa)) * Fraction(2) ** int(exponent)
    return None


def _epsilon(value: Any) -> float:
    if isinstance(value, np.generic):
        return EPSILONS.get(value.dtype.char, DOUBLE)
    bits = 53
    if hasattr(value, "_mpf_") and not hasattr(value, "precision"):
        # SymPy's floats know their precision, and mpmath's have that of their context.
        bits = getattr(value, "_prec", None) or getattr(getattr(value, "context", None), "prec", bits)
    elif hasattr(value, "precision") and isinstance(value, numbers.Real):
        bits = part_of(value, "precision")
    return min(max(2.0 ** (1 - int(bits)), DOUBLE), HALF)


def _read_complex(value: Any) -> Float:
    if not (hasattr(value, "real") and hasattr(value, "imag")):
        return Float(complex(value), bool(value != complex(value)))
    real, imag = (as_float(number_of(part_of(value, name))) for name in ("real", "imag"))
    return Float(
        complex(real.double, imag.double),
        real.is_rounded or imag.is_rounded,
        max(real.epsilon, imag.epsilon),
        real.rational if imag.rational == 0 else None,
    )


def _refuse(value: Any) -> NoReturn:
    name = type(value).__name__
    if value is np.ma.masked:
        raise InputError("it is masked; fill it first")
    if isinstance(value, list | tuple | np.ndarray):
        raise InputError("the rows have different lengths")
    problem = f"an object of the type {name} is not a number that rowfield knows"
    if name in ("NoneType", "NAType"):
        problem += "; fill missing entries first"
    elif hasattr(value, "num") and hasattr(value, "k"):
        problem += "; rational.leading_digits_from_parts takes p-adic digits"
    elif hasattr(value, "__index__"):
        problem += ", and does not equal the integer that it gives; convert it yourself"
    raise InputError(problem)


_BUILT_IN: dict[type, Reader] = {
    int: int,
    Fraction: read_fraction,
    float: lambda value: Float(value, False),
    complex: lambda value: Float(value, False),
    np.float64: lambda value: Float(float(value), False),
    np.complex128: lambda value: Float(complex(value), False),
}


def as_float(number: Number) -> Float:
    """The number for R or C. One that is too large becomes infinite."""
    if isinstance(number, Float):
        return number
    if isinstance(number, Modular):
        raise InputError(f"a residue modulo {number.modulus} is no real or complex number")
    try:
        double = float(number)
    except OverflowError:
        return Float(math.inf, True, rational=number)
    # Python compares its integers and fractions with floats exactly.
    return Float(double, number != double, rational=number)


def rational_of(number: Float, limit: float = 0) -> int | Fraction | None:
    """Its value in an exact field, if it has one. A binary float must be whole, and below the limit."""
    if isinstance(number.rational, decimal.Decimal):
        return _value_of_decimal(number.rational)
    if number.rational is not None or number.is_rounded or not cmath.isfinite(number.double):
        return number.rational
    whole = int(number.double.real)
    return whole if whole == number.double and abs(whole) < limit else None


def _value_of_decimal(value: decimal.Decimal) -> Fraction:
    _, digits, exponent = value.as_tuple()
    if abs(int(exponent)) > _LONGEST_DECIMAL_EXPONENT:
        raise InputError(f"the exponent of a Decimal is beyond ±{_LONGEST_DECIMAL_EXPONENT:,}")
    if exponent and len(digits) == decimal.getcontext().prec:
        warn(
            f"a Decimal has all {len(digits)} digits of the context's precision, as a rounded result has, "
            "and is taken as exact; give a Fraction",
            AccuracyWarning,
        )
    return Fraction(value)


def shown(value: Any, write: Callable[[Any], str] = str) -> str:
    """For a message. Python refuses to write long integers in decimal."""
    try:
        text = write(value)
    except ValueError:
        return "a number of thousands of digits"
    return text if len(text) <= 100 else f"{text[:50]}…{text[-40:]}"
