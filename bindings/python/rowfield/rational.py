"""From residues and floats to fractions, and from fractions to their leading p-adic digits.

What `crt`, `reconstruct` and `nearby_fraction` give is a guess until you check it, for example modulo
one more prime.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _entries, _job, _native, _samples
from ._errors import InputError, TooFewPrimesError
from ._given import Array, inspect
from ._numbers import Modular, as_float, number_of, shown

if TYPE_CHECKING:
    from ._ansatz import Ansatz

__all__ = [
    "crt",
    "leading_digits",
    "leading_digits_from_parts",
    "load_leading_digits",
    "nearby_fraction",
    "primes",
    "reconstruct",
]


def primes(count: int, below: int = 2**31) -> list[int]:
    """The largest primes below a bound of at most 2**64, in descending order.

    >>> primes(2)
    [2147483647, 2147483629]
    """
    candidates = range(_job.count("below", below, range(2**64 + 1)) - 1, 1, -1)
    found = list(itertools.islice(filter(_native.is_prime, candidates), _job.count("count", count)))
    if len(found) < count:
        raise InputError(f"there are only {len(found)} primes below {below}")
    return found


def crt(residues: Mapping[Any, Any], *, fractions: bool = False) -> Array:
    """The integers of least magnitude that have these residues. Each prime maps to an array of one shape.

    With `fractions`, it gives what `reconstruct` does for each, or raises `TooFewPrimesError`.

    >>> crt({101: [51, 100], 103: [52, 102]}, fractions=True).tolist()
    [Fraction(1, 2), Fraction(-1, 1)]
    """
    givens = [(_prime(prime), inspect(values)) for prime, values in residues.items()]
    shapes = {given.array.shape for _, given in givens}
    if len(shapes) != 1:
        raise InputError(f"give one or more primes, with residues of one shape, and not {sorted(shapes)}")
    rows = [(prime, _entries.entries_in(prime, given).reshape(1, -1)) for prime, given in givens]
    with _job.job_for("Q", {}) as context:
        values = _native.crt(context, rows, fractions)
    if values is None:
        raise TooFewPrimesError(f"some value is no fraction that {len(rows)} primes can show; add more")
    return values.reshape(shapes.pop())


def reconstruct(residue: int, modulus: int) -> Fraction | None:
    """The fraction with this residue whose parts are below √(modulus/2), if there is one."""
    given, modulus = inspect(residue), _integer(modulus, "modulus")
    if isinstance(given.kind, int) and given.kind != modulus:
        raise InputError(f"the residue is modulo {shown(given.kind)}, and the modulus is {shown(modulus)}")
    return _native.reconstruct(_integer(residue, "residue"), modulus)


def nearby_fraction(value: float, tolerance: float) -> Fraction:
    """The simplest fraction within `tolerance` of a float. Take a complex number part by part.

    A denominator near 1/√tolerance or above is no evidence: any number has such a fraction nearby.
    """
    given = inspect(value)
    if given.array.ndim:
        raise InputError(f"the value has the shape {given.array.shape}, and must be one number")
    number = as_float(number_of(given.array[()]))
    if isinstance(number.double, complex):
        raise InputError("the value is complex; give its real and imaginary parts one by one")
    if number.is_rounded:
        raise InputError(
            "the value would be rounded to a double; give float(value), or use Fraction's methods"
        )
    found = _native.nearby_fraction(number.double, tolerance)
    if found is None:
        raise InputError("the value and the tolerance must be finite, and the tolerance not negative")
    return found


def leading_digits(matrix: Any, prime: _job.Field) -> Array:
    """The residues of fractions, after each row is divided by the lowest power of the prime in it."""
    _, entries = _job.start(matrix, "Q", {})
    with _job.job_for(_prime(prime), {}) as context:
        return _native.leading_digits(context, entries)


def leading_digits_from_parts(valuations: Any, units: Any, prime: _job.Field) -> Array:
    """The `leading_digits` of the matrix of ``unit * prime**valuation``. A unit of 0 is a zero entry."""
    job, entries = _job.start(units, _prime(prime), {})
    with job as context:
        powers = _entries.integers(valuations, np.int64, "valuations")
        return _native.leading_digits_from_parts(context, powers, entries)


def load_leading_digits(ansatz: Ansatz, samples: Any, prime: _job.Field) -> list[Array]:
    """The leading digits of `rowfield.load_matrices` at rational points, each row over all its terms."""
    table = _samples.table_in("Q", _samples.inspect_table(samples, ansatz.variables, "Q"))
    with _job.job_for(_prime(prime), {}) as context:
        return _native.load_leading_digits(context, ansatz._compiled, table)


def _integer(value: Any, name: str) -> int:
    given = inspect(value)
    number = None if given.array.ndim else number_of(given.array[()])
    if isinstance(number, Modular):
        return number.value
    if isinstance(number, int | Fraction) and number.denominator == 1:
        return number.numerator
    raise InputError(
        f"the {name} is {shown(value)}, of the type {type(value).__name__}, and must be an integer"
    )


def _prime(field: Any) -> int:
    prime = _job.field_named(field)
    if not isinstance(prime, int):
        raise InputError(f"the field is {prime}, and must be a prime")
    return prime
