"""Bringing entries into one of the dtypes that the compiled module takes for their field."""

import contextlib
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ._containers import samples
from ._errors import InputError, RangeError, RoundingWarning, warn
from ._given import Array, Given, inspect, place, read_each
from ._numbers import (
    Float,
    Modular,
    Reader,
    as_float,
    modulus_getter,
    rational_of,
    read_fraction,
    reader_of,
    shown,
)
from ._residue import residue_of


def _dtypes(*types: type) -> frozenset[np.dtype[Any]]:
    return frozenset(map(np.dtype, types))


_RESIDUES = _dtypes(np.uint32, np.uint64, np.int32, np.int64)
_TAKEN: dict[int | str, frozenset[np.dtype[Any]]] = {
    "Q": _dtypes(np.int64, np.uint64),
    "R": _dtypes(np.float64, np.float32),
    "C": _dtypes(np.complex128, np.complex64, np.float64),
}


def dtype_of(field: int | str) -> np.dtype[Any]:
    """That of results."""
    if isinstance(field, int):
        return np.dtype(np.uint32 if field < 2**32 else np.uint64)
    return np.dtype({"R": np.float64, "C": np.complex128}.get(field, object))


def entries_in(field: int | str, given: Given) -> Array:
    """The same numbers, in the same shape. It may be the given array itself."""
    array, kind, epsilon = given
    if kind != field and isinstance(kind, int):
        raise InputError(f"the entries are residues modulo {kind}, and the field is {field}")
    if array.dtype in _TAKEN.get(field, _RESIDUES):
        return array
    if field in ("R", "C"):
        return _floats(array, field)
    # Beyond this, neighbouring integers share a float.
    limit = int(2 / epsilon)
    if array.dtype.kind == "O":
        return _exact_objects(array, field, limit)
    if array.dtype.kind in "fc":
        with np.errstate(invalid="ignore"):
            whole = (array == np.round(array.real)) & (np.abs(array.real) < limit)
        _require(whole, array, _NOT_EXACT)
        return array.real.astype(np.int64)
    if array.dtype.itemsize < 4 and field != "Q":
        return array.astype(np.int32)
    return array.astype(np.uint64 if array.dtype.kind == "u" else np.int64)


def computed_entries(field: int | str, given: Given) -> Array:
    """Those of a function's value. There a float is the mark of a division that was not exact."""
    if field not in ("R", "C") and given.kind in ("R", "C"):
        raise InputError("a float may have been rounded; in an exact field, give integers and fractions")
    return entries_in(field, given)


def row_of(field: int | str, values: Any) -> Array:
    """All the entries of any array, as a matrix of one row."""
    return entries_in(field, inspect(values)).reshape(1, -1)


def integers(values: Any, dtype: type[np.integer[Any]], name: str) -> Array:
    """A matrix of indices or exponents, in a dtype that must hold them."""
    array = entries_in("Q", inspect(values))
    if array.ndim != 2:
        raise InputError(f"the {name} have the shape {array.shape}, and must be a matrix")
    least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
    if array.size and (array.dtype.kind == "O" or not least <= int(array.min()) <= int(array.max()) <= most):
        fits = (array.astype(object) % 1 == 0) & (array >= least) & (array <= most)
        _require(fits, array, f"and the {name} must be integers from {least} to {most}")
    return array.astype(dtype)


_NOT_EXACT = "which as a float may have been rounded; an exact field takes integers and fractions"


def _require(holds: Array, array: Array, problem: str) -> None:
    if not holds.all():
        first = int(np.argmin(holds))
        raise InputError(f"{place(array, first)} is {shown(array.flat[first])}, {problem}")


def _readers(array: Array) -> dict[type, Reader]:
    """Residues are read as integers, since their prime has been seen to be the field's."""
    return {type(it): int if modulus_getter(it) else reader_of(it) for it in samples(array.ravel().tolist())}


def _exact_objects(array: Array, field: int | str, limit: int) -> Array:
    types = set(map(type, array.flat))
    if types <= {int}:
        try:
            return array.astype(np.int64)
        except OverflowError:
            pass
    if field == "Q" and types <= {int, Fraction}:
        return array
    readers = {kind: _exact_reader(read, field, limit) for kind, read in _readers(array).items()}
    return np.fromiter(read_each(array, readers), dtype_of(field), array.size).reshape(array.shape)


def _exact_reader(read: Reader, field: int | str, limit: int) -> Callable[[Any], Any]:
    def rational(value: Any) -> int | Fraction:
        number = read(value)
        if isinstance(number, Modular):
            return number.value
        found = rational_of(number, limit) if isinstance(number, Float) else number
        if found is None:
            raise InputError(f"is {shown(value)}, of the type {type(value).__name__}, {_NOT_EXACT}")
        return found

    if not isinstance(field, int):
        return read if read in (int, read_fraction) else rational
    if read is int:
        return lambda value: int(value) % field
    if read is read_fraction:
        return lambda value: residue_of(value, field)
    return lambda value: residue_of(rational(value), field)


def _doubles_of_objects(array: Array) -> tuple[Array, Array]:
    """The nearest doubles, and which of them differ."""
    types = set(map(type, array.flat))
    if types <= {int, Fraction, float, complex}:
        with contextlib.suppress(OverflowError), np.errstate(invalid="ignore"):
            doubles = array.astype(np.complex128 if complex in types else np.float64)
            # Python compares its integers and fractions with floats exactly.
            return doubles, np.asarray(array != doubles.astype(object))
    numbers = list(map(as_float, read_each(array, _readers(array))))
    doubles = np.array([number.double for number in numbers], np.complex128)
    rounded = np.array([number.is_rounded for number in numbers], bool)
    return doubles.reshape(array.shape), rounded.reshape(array.shape)


def _floats(array: Array, field: int | str) -> Array:
    doubles: Array
    if array.dtype.kind == "O":
        doubles, rounded = _doubles_of_objects(array)
    else:
        with np.errstate(over="ignore"):
            doubles = array.astype(np.complex128 if array.dtype.kind == "c" else np.float64)
        if array.dtype.kind in "fc":
            rounded = np.asarray(array != doubles)
        else:
            rounded = np.asarray(np.abs(doubles) >= 2**53)
            rounded[rounded.copy()] = array[rounded].astype(object) != doubles[rounded].astype(object)
    if field == "R" and doubles.dtype.kind == "c":
        _require(doubles.imag == 0, array, 'which is not real; give field="C"')
        doubles = doubles.real
    if (overflows := rounded & np.isinf(doubles)).any():
        raise RangeError(f"{place(array, int(np.argmax(overflows)))} is too large for a float")
    # What is not finite is refused by the operation.
    rounded = rounded & np.isfinite(doubles)
    if rounded.any():
        first = place(array, int(np.argmax(rounded)))
        warn(f"entries were rounded to doubles: {rounded.sum()} in all, first {first}", RoundingWarning)
    return np.asarray(doubles)
