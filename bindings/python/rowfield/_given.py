"""Looking at an argument: its entries as an array, and what they tell of their field."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._numbers import Family, family_of, galois_prime, modulus_of

Array = NDArray[Any]

DOUBLE = float(np.finfo(np.float64).eps)

_KINDS = {"b": "Q", "i": "Q", "u": "unsigned", "f": "R", "c": "C"}
_EPSILONS = {"e": 2.0**-10, "f": 2.0**-23, "F": 2.0**-23}
_WIDENING = ("Q", "R", "C", "unsigned")


class Given(NamedTuple):
    """An argument with any number of axes, of which nothing is rounded or wrapped yet."""

    array: Array
    kind: int | str
    """The prime of its residues, or one of `_WIDENING`."""
    epsilon: float
    """The precision of its shortest floats."""


def inspect(value: Any) -> Given:
    if type(value) is not np.ndarray:
        if isinstance(value, list | tuple | range):
            # NumPy would make floats of [2**63, -1].
            return _of_sequence(value)
        if hasattr(value, "entries") and hasattr(value, "nrows"):
            return _of_flint(value)
        if isinstance(value, np.ndarray) and (prime := galois_prime(value)):
            return Given(value.view(np.ndarray), prime, DOUBLE)
        if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
            raise InputError("some entries are masked; fill them first")
        if hasattr(value, "toarray"):
            raise InputError("the matrix is sparse, and this needs a dense one; give its toarray()")
        if not _is_container(type(value)):
            return _of_objects(_objects([value]).reshape(()))
        if hasattr(value, "dtypes") and hasattr(value, "columns") and len(set(value.dtypes)) > 1:
            # pandas would make floats of signed and unsigned columns.
            return _transposed(inspect([column for _, column in value.items()]))
        if not hasattr(value, "__array__"):
            return inspect(value.tolist())
        value = np.asarray(value)
    dtype = value.dtype
    kind = _KINDS.get(dtype.kind)
    if kind:
        return Given(value, kind, _EPSILONS.get(dtype.char, DOUBLE))
    if dtype.kind != "O":
        raise InputError(f"entries of the dtype {dtype} are not numbers")
    return _of_objects(value)


def common_kind(kinds: Iterable[int | str]) -> int | str:
    distinct = set(kinds)
    primes = sorted(kind for kind in distinct if isinstance(kind, int))
    if len(primes) > 1:
        raise InputError(f"the entries are residues modulo both {primes[0]} and {primes[1]}")
    return primes[0] if primes else max(map(str, distinct), key=_WIDENING.index, default="Q")


def families(entries: Sequence[Any]) -> dict[type, Family]:
    """That of each type among the entries."""
    found = {}
    for kind, sample in dict(zip(map(type, entries), entries, strict=True)).items():
        family = family_of(sample)
        if family is None:
            raise InputError(_refusal(sample))
        found[kind] = family
    return found


def _refusal(entry: Any) -> str:
    if isinstance(entry, list | tuple | np.ndarray):
        return "the rows have different lengths"
    problem = f"an object of the type {type(entry).__name__} is not a number that rowfield knows"
    if hasattr(entry, "num") and hasattr(entry, "k"):
        return f"{problem}; rational.leading_digits_from_parts takes p-adic digits"
    return problem


def _is_container(kind: type) -> bool:
    if issubclass(kind, np.generic):
        return False
    return issubclass(kind, list | tuple | range) or hasattr(kind, "__array__") or hasattr(kind, "tolist")


def _objects(items: Sequence[Any]) -> Array:
    return np.fromiter(items, object, len(items))


def _transposed(given: Given) -> Given:
    return given._replace(array=given.array.T)


def _of_sequence(items: Sequence[Any]) -> Given:
    if not any(map(_is_container, set(map(type, items)))):
        return _of_objects(_objects(items))
    parts = [inspect(item) for item in items]
    arrays = [part.array for part in parts]
    for index, array in enumerate(arrays):
        if array.shape != arrays[0].shape:
            raise InputError(f"row {index} has the shape {array.shape}, and row 0 has {arrays[0].shape}")
    if len({array.dtype for array in arrays}) > 1:
        arrays = [array.astype(object) for array in arrays]
    kind = common_kind(part.kind for part in parts)
    return Given(np.stack(arrays), kind, max(part.epsilon for part in parts))


def _of_flint(matrix: Any) -> Given:
    shape, entries = (matrix.nrows(), matrix.ncols()), matrix.entries()
    if hasattr(matrix, "modulus"):
        return Given(_objects(list(map(int, entries))).reshape(shape), int(matrix.modulus()), DOUBLE)
    return _of_objects(_objects(entries).reshape(shape))


def _of_objects(array: Array) -> Given:
    entries = array.ravel().tolist()
    kinds: set[int | str] = set()
    epsilon = DOUBLE
    for kind, family in families(entries).items():
        if family == "residue":
            kinds.update(modulus_of(entry) or 0 for entry in entries if type(entry) is kind)
        elif issubclass(kind, np.generic):
            kinds.add(_KINDS[np.dtype(kind).kind])
            epsilon = max(epsilon, _EPSILONS.get(np.dtype(kind).char, DOUBLE))
        else:
            kinds.add({"real": "R", "complex": "C"}.get(family, "Q"))
    return Given(array, common_kind(kinds), epsilon)
