"""Bringing entries into one of the dtypes that the compiled module takes for their field."""

import itertools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ._errors import Error, InputError, PoleError, RangeError, RoundingWarning, warn
from ._given import Array, Given, families, inspect
from ._numbers import Family, family_of, in_lowest_terms, residue_of_fraction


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


def _place(array: Array, flat_index: int) -> str:
    index = [int(axis) for axis in np.unravel_index(flat_index, array.shape)]
    return f"the entry {index}" if index else "the value"


def _require(holds: Array, array: Array, problem: str) -> None:
    if not holds.all():
        first = int(np.argmin(holds))
        raise InputError(f"{_place(array, first)} is {array.flat[first]}, {problem}")


def _converted(array: Array, readers: dict[Family, Callable[[Any], Any]], dtype: Any) -> Array:
    """Each entry as its family's reader gives it. An error names the entry."""
    entries = array.ravel().tolist()
    by_type = {kind: readers[family] for kind, family in families(entries).items()}
    values = []
    try:
        for entry in entries:
            values.append(by_type[type(entry)](entry))
    except PoleError as error:
        raise PoleError(f"{_place(array, len(values))} has no residue: {error}") from None
    except OverflowError:
        raise RangeError(f"{_place(array, len(values))} is too large for a float") from None
    except (TypeError, ValueError) as error:
        problem = f"is {error}" if isinstance(error, Error) else f"is not a number: {error}"
        raise InputError(f"{_place(array, len(values))} {problem}") from None
    return np.fromiter(values, dtype, len(values)).reshape(array.shape)


def _fraction(value: Any) -> Fraction:
    return value if type(value) is Fraction else in_lowest_terms(int(value.numerator), int(value.denominator))


def _exact_objects(array: Array, field: int | str, limit: int) -> Array:
    if set(map(type, array.flat)) <= {int}:
        try:
            return array.astype(np.int64)
        except OverflowError:
            pass

    def whole(value: Any) -> int | Fraction:
        if family_of(getattr(value, "real", None)) == "fraction" and value.imag == 0:
            return _fraction(value.real)
        near = complex(value).real
        if not (abs(near) < limit and value == int(near)):
            raise InputError(f"{value}, {_NOT_EXACT}")
        return int(near)

    if not isinstance(field, int):
        return _converted(
            array, {"integer": int, "fraction": _fraction, "real": whole, "complex": whole}, object
        )
    readers: dict[Family, Callable[[Any], Any]] = {
        "integer": lambda value: int(value) % field,
        "residue": lambda value: int(value) % field,
        "fraction": lambda value: residue_of_fraction(value, field),
        "real": lambda value: residue_of_fraction(whole(value), field),
        "complex": lambda value: residue_of_fraction(whole(value), field),
    }
    return _converted(array, readers, dtype_of(field))


def _differ(value: Any, double: complex) -> bool:
    # Not every package's complex numbers can be compared with Python's.
    if hasattr(value, "imag"):
        return bool(value.real != double.real or value.imag != double.imag)
    return bool(value != double)


def _floats(array: Array, field: int | str) -> Array:
    if array.dtype.kind == "O":
        readers: dict[Family, Callable[[Any], Any]] = {
            "integer": int,
            "fraction": _fraction,
            "real": lambda value: value,
            "complex": lambda value: value,
        }
        # Python compares its integers and fractions with floats exactly.
        array = _converted(array, readers, object)
        doubles = _converted(array, dict.fromkeys(readers, complex), np.complex128)
        pairs = zip(array.flat, doubles.ravel().tolist(), strict=True)
        rounded = np.fromiter(itertools.starmap(_differ, pairs), bool).reshape(array.shape)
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
        raise RangeError(f"{_place(array, int(np.argmax(overflows)))} is too large for a float")
    # What is not finite is refused by the operation.
    rounded = rounded & np.isfinite(doubles)
    if rounded.any():
        first = _place(array, int(np.argmax(rounded)))
        warn(f"entries were rounded to doubles: {rounded.sum()} in all, first {first}", RoundingWarning)
    return np.asarray(doubles)
