"""Turns what Linac's callers pass into arrays that rowfield takes."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

import rowfield

from .._containers import is_container, objects, require_unmasked, samples, unpacked
from .._numbers import Float, as_float, is_pari, modulus_of, number_of
from .._residue import residue
from ._scalars import BUILT_IN, FLOATS, INTEGERS, RATIONALS, as_fraction, is_modp, is_padic, parts, plain

Array = npt.NDArray[Any]


def is_galois(array: Any) -> bool:
    """Whether this is an array of the galois package."""
    return isinstance(array, np.ndarray) and hasattr(type(array), "irreducible_poly")


def as_array(values: Any) -> Array:
    """An array of the values, with no copy if they are one. Integers never turn into floats."""
    values = _safe_for_numpy(values)
    if not isinstance(values, (list, tuple)):
        return values if is_galois(values) else np.asarray(values)
    fields = _galois_fields(values)
    if len(fields) > 1:
        raise ValueError(f"the entries are in different fields: {sorted(field.name for field in fields)}")
    array = np.array(values)
    if fields:
        return fields.pop()(array)  # type: ignore[no-any-return]
    if array.dtype.kind in "fc" and array.size:
        # NumPy makes floats of integers that are beside floats, or signed beside unsigned.
        objects = np.array(values, dtype=object)
        integers = [entry for entry in objects.flat if isinstance(entry, INTEGERS)]
        if len(integers) == array.size or any(abs(int(entry)) > 2**53 for entry in integers):
            return objects
    return array


def _safe_for_numpy(value: Any) -> Any:
    """The same, with nothing in it that NumPy would round or unmask."""
    if isinstance(value, (list, tuple)):
        if set(map(type, value)) <= {int, float} or not any(map(_needs_care, samples(value))):
            return value
        items = [_safe_for_numpy(item) for item in value]
        # NumPy would take PARI's floats for sequences.
        return objects(items) if any(map(is_pari, items)) else items
    if isinstance(value, np.ndarray):
        require_unmasked(value)
        return value
    if not is_container(value):
        return _safe_scalar(value)
    array, kind, _ = unpacked(value)
    if isinstance(kind, int):
        return map_entries(lambda entry: residue(int(entry) % kind, kind), array)
    if array.dtype != object:
        return array
    array = map_entries(_safe_scalar, array)
    # Such as a frame with columns of integers and of floats.
    return array.tolist() if any(isinstance(entry, FLOATS) for entry in entry_samples(array)) else array


def _safe_scalar(value: Any) -> Any:
    if not _needs_care(value):
        return value
    number = plain(value)
    return rowfield.Residue(number, prime) if (prime := modulus_of(number)) else number


def _needs_care(item: Any) -> bool:
    """Whether NumPy would look into it, or ask it to convert itself: Sage's fractions then become floats."""
    converts = is_pari(item) or hasattr(item, "__array__") or hasattr(item, "__array_interface__")
    return not isinstance(item, np.generic) and (converts or is_container(item))


def _galois_fields(values: list[Any] | tuple[Any, ...]) -> set[Any]:
    kinds = set(map(type, values))
    fields = {kind for kind in kinds if hasattr(kind, "irreducible_poly")}
    if any(issubclass(kind, (list, tuple)) for kind in kinds):
        fields.update(*(_galois_fields(row) for row in values if isinstance(row, (list, tuple))))
    return fields


def as_matrix(values: Any, name: str = "the matrix") -> Array:
    """As `as_array`, for numbers on two axes."""
    array = as_array(values)
    if array.shape == (0,):
        return array.reshape(0, 0)
    if array.ndim != 2:
        raise ValueError(f"{name} must have two axes, but its shape is {array.shape}")
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"{name} must hold numbers, but its dtype is {array.dtype}")
    return array


def map_entries(function: Callable[[Any], Any], array: Array) -> Array:
    """An array of objects, with the function's value at each entry."""
    entries = np.asarray(array).ravel().tolist()
    return np.fromiter(map(function, entries), dtype=object, count=array.size).reshape(array.shape)


def entry_samples(array: Array) -> list[Any]:
    """One entry of each type that an array of objects holds."""
    return samples(array.ravel().tolist())


def as_prime(characteristic: Any) -> int | None:
    """The characteristic as an `int`, or `None` for 0. rowfield checks that it is a prime."""
    return None if characteristic is None else operator.index(characteristic) or None


def signed_dtype(prime: int) -> type[np.integer[Any]]:
    """Linac's `int64` for residues, where they fit."""
    return np.int64 if prime < 2**63 else np.uint64


def modular_entries(array: Array, prime: int) -> Array:
    """The array with entries that rowfield takes modulo the prime. It is copied only if it has others."""
    if is_galois(array) or array.dtype != object:
        return array
    if all(isinstance(entry, RATIONALS) or is_modp(entry) for entry in entry_samples(array)):
        return array
    return map_entries(lambda entry: _modular_entry(entry, prime), array)


def residues(array: Array, prime: int) -> Array:
    """A new array of the entries modulo the prime."""
    return rowfield.to_field(modular_entries(array, prime), prime)


def _modular_entry(entry: Any, prime: int) -> Any:
    # rowfield itself judges whether a float is whole, and whether a residue has this prime.
    if isinstance(entry, (*RATIONALS, float, np.floating)):
        return entry
    if is_padic(entry):
        if entry.p != prime:
            raise ValueError(f"a {entry.p}-adic number has no residue modulo {prime}")
        return int(entry)
    if _is_only_its_integer(entry):
        return int(entry)
    number = number_of(entry)
    if not isinstance(number, Float) or number.rational is not None:
        return entry
    # A long float may be a whole number of any size.
    real, imaginary = parts(entry)
    if imaginary != 0:
        raise ValueError(f"{entry} is not real, so it has no residue modulo {prime}")
    whole = int(real)
    if whole != real and as_fraction(real) != whole:
        raise ValueError(f"{entry!r} is not an integer, so it has no residue modulo {prime}")
    return whole


def _is_only_its_integer(entry: Any) -> bool:
    """Linac takes whatever `int` takes. That is safe if the object shows no other value."""
    shows_more = any(hasattr(entry, name) for name in ("__float__", "__index__", "denominator", "parent"))
    if shows_more or not hasattr(entry, "__int__") or modulus_of(entry):
        return False
    can_compare = any("__eq__" in vars(kind) for kind in type(entry).__mro__[:-1])
    return not can_compare or bool(entry == int(entry))


def fractions(array: Array) -> Array:
    """A new array of the exact values of real entries."""
    if is_galois(array):
        raise TypeError("a galois array has no rational values: give its prime")
    return map_entries(as_fraction, array)


def doubles(array: Array) -> Array:
    """The entries rounded to `float64`, or to `complex128` for a complex dtype and for objects."""
    modular = array.dtype == object and any(modulus_of(x) or is_padic(x) for x in entry_samples(array))
    if modular or is_galois(array):
        raise TypeError("finite-field and p-adic entries have no value in characteristic 0: give their prime")
    if array.dtype == object:
        return map_entries(_complex_entry, array).astype(np.complex128)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"expected numbers, found the dtype {array.dtype}")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def _complex_entry(entry: Any) -> complex:
    if isinstance(entry, BUILT_IN):
        return complex(entry)
    return complex(as_float(number_of(entry)).double)
