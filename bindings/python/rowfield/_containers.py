"""Taking the entries out of any package's array, matrix or frame, with nothing lost.

Other packages' objects are known by their attributes, so that none is imported.
"""

import array as standard_array
import contextlib
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._numbers import DOUBLE, EPSILONS, Float, galois_prime, is_pari, modulus_of, number_of, part_of

Array = NDArray[Any]

KINDS = {"b": "Q", "i": "Q", "u": "unsigned", "f": "R", "c": "C", "O": "Q"}
"""What each kind of dtype tells of the field. Objects tell more when they are read."""

_WIDENING = ("Q", "R", "C", "unsigned")
_PARI_CONTAINERS = ("t_VEC", "t_COL", "t_VECSMALL", "t_MAT")


class Given(NamedTuple):
    """An argument with any number of axes, of which nothing is rounded or wrapped yet."""

    array: Array
    kind: int | str
    """The prime of its residues, or one of `_WIDENING`."""
    epsilon: float
    """The precision of its shortest floats."""


def common_kind(kinds: Iterable[int | str]) -> int | str:
    distinct = set(kinds)
    primes = sorted(kind for kind in distinct if isinstance(kind, int))
    if len(primes) > 1:
        raise InputError(f"the entries are residues modulo both {primes[0]} and {primes[1]}")
    return primes[0] if primes else max(map(str, distinct), key=_WIDENING.index, default="Q")


def objects(items: Sequence[Any]) -> Array:
    """NumPy's own constructor would let the items convert themselves."""
    return np.fromiter(items, object, len(items))


def samples(items: Sequence[Any]) -> list[Any]:
    """One item of each type."""
    return list(dict(zip(map(type, items), items, strict=True)).values())


def is_container(value: Any) -> bool:
    kind = type(value)
    if issubclass(kind, np.generic | numbers.Number):
        return False
    if issubclass(kind, list | tuple | range) or _is_sage_array(value):
        return True
    if is_pari(value):
        return value.type() in _PARI_CONTAINERS
    if hasattr(kind, "denominator"):
        return False
    return any(hasattr(kind, name) for name in ("__array__", "tolist", "to_dok", "toarray"))


def unpacked(value: Any) -> Given:
    """The entries as they are. The kind and the precision are what the container tells of them."""
    if isinstance(value, np.ndarray):
        return _of_array(value)
    if isinstance(value, Given):
        return value
    if isinstance(value, list | tuple | range):
        return _of_sequence(value)
    if hasattr(value, "entries") and hasattr(value, "nrows"):
        return _of_flint(value)
    if not is_container(value):
        return _of_array(objects([value]).reshape(()))
    if hasattr(value, "toarray"):
        raise InputError("the matrix is sparse, and this needs a dense one; give its toarray()")
    if is_pydata_sparse(value):
        return _of_array(value.todense())
    if is_pari(value):
        return _of_pari(value)
    if _is_sage_array(value) and "double_dense" in type(value).__name__:
        return _of_array(value.numpy())
    if stored := stored_entries(value):
        given, places, shape = stored
        dense = np.zeros(shape, object)
        dense[tuple(places)] = given.array
        return given._replace(array=dense)
    if hasattr(type(value), "columns") and _has_one_numpy_dtype(value):
        return _of_array(np.asarray(value))
    if (columns := columns_of(value)) is not None:
        return _of_frame(value, columns)
    return _of_unknown(value)


def _of_array(array: Array) -> Given:
    if type(array) is not np.ndarray:
        if prime := galois_prime(array):
            return Given(array.view(np.ndarray), prime, DOUBLE)
        require_unmasked(array)
        array = np.asarray(array)
    kind = KINDS.get(array.dtype.kind)
    if kind is None:
        raise InputError(f"entries of the dtype {array.dtype} are not numbers")
    return Given(array, kind, EPSILONS.get(array.dtype.char, DOUBLE))


def require_unmasked(array: Array) -> None:
    if array.dtype.names is None and np.any(getattr(array, "mask", False)):
        raise InputError("some entries are masked; fill them first")


def _of_sequence(items: Sequence[Any]) -> Given:
    # NumPy would make floats of [2**63, -1].
    if set(map(type, items)) <= {int, float} or not any(map(is_container, samples(items))):
        return Given(objects(items), "Q", DOUBLE)
    return _stacked([unpacked(item) for item in items])


def _stacked(parts: list[Given]) -> Given:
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
        return Given(objects(list(map(int, entries))).reshape(shape), int(matrix.modulus()), DOUBLE)
    return _of_array(objects(entries).reshape(shape))


def _of_pari(value: Any) -> Given:
    if value.type() != "t_MAT":
        return _of_sequence(list(value))
    rows, cols = int(value.nrows()), int(value.ncols())
    return _of_array(objects([value[place] for place in np.ndindex(rows, cols)]).reshape(rows, cols))


def is_pydata_sparse(value: Any) -> bool:
    """Whether this is an array of the package `sparse`."""
    return hasattr(value, "fill_value") and hasattr(value, "asformat")


def _is_sage_array(value: Any) -> bool:
    return type(value).__module__.startswith(("sage.matrix.", "sage.modules.")) and hasattr(value, "dict")


def is_stored_sparsely(value: Any) -> bool:
    """Whether this is a matrix of Sage or a `DomainMatrix`, and holds only its non-zero entries."""
    if _is_sage_array(value):
        return bool(value.is_sparse()) and hasattr(value, "nrows")
    return hasattr(value, "to_dok") and getattr(getattr(value, "rep", value), "fmt", None) == "sparse"


def stored_entries(value: Any) -> tuple[Given, Array, tuple[int, ...]] | None:
    """The values and the places of non-zero entries, and the shape, of Sage's arrays and a `DomainMatrix`."""
    if _is_sage_array(value):
        shape = value.dimensions() if hasattr(value, "nrows") else (len(value),)
        entries, zero = value.dict(), value.base_ring().zero()
    elif hasattr(value, "to_dok") and hasattr(value, "domain"):
        shape, entries, zero = value.shape, value.to_dok(), value.domain.zero
    else:
        return None
    # The ring counts even if no entry is stored.
    number, kind = number_of(zero), modulus_of(zero) or "Q"
    if isinstance(number, Float):
        kind = "C" if isinstance(number.double, complex) else "R"
    places = np.array(list(entries), np.int64).reshape(len(entries), len(shape)).T
    return Given(objects(list(entries.values())), kind, DOUBLE), places, tuple(map(int, shape))


def columns_of(frame: Any) -> list[tuple[Any, Any]] | None:
    """The name and the values of each column of a frame of polars, Arrow or pandas."""
    kind = type(frame)
    if hasattr(kind, "get_columns"):
        return [(column.name, column) for column in frame.get_columns()]
    if hasattr(kind, "column_names") and hasattr(kind, "columns"):
        return list(zip(frame.column_names, frame.columns, strict=True))
    if hasattr(kind, "columns") and hasattr(kind, "items"):
        return list(frame.items())
    return None


def _has_one_numpy_dtype(frame: Any) -> bool:
    dtypes = set(getattr(frame, "dtypes", ()))
    return len(dtypes) == 1 and isinstance(dtypes.pop(), np.dtype)


def _of_frame(frame: Any, columns: list[tuple[Any, Any]]) -> Given:
    """The frame's own array has one dtype for all columns, and loses their precision and their masks."""
    parts = [unpacked(column) for _, column in columns]
    given = _stacked(parts) if parts else _of_array(np.zeros((0, len(frame))))
    return given._replace(array=given.array.T)


def _of_unknown(value: Any) -> Given:
    """`__array__` may round, so its result counts only if the object shows that it holds just that."""
    if isinstance(value, standard_array.array | memoryview):
        given = _of_array(np.asarray(value))
        return given._replace(kind="Q" if given.kind == "unsigned" else given.kind)
    lister, dtype, array = _lister(value), _dtype_words(value), None
    if _has_missing_entries(value):
        raise InputError("some entries are missing; fill them first")
    if hasattr(value, "__array__"):
        # If this fails, as for integers of 128 bits, the object's own list will do.
        with contextlib.suppress(*([Exception] if lister else [])):
            array = np.asanyarray(value)
    if array is None:
        return _of_list(lister(), dtype)
    converted = _of_array(array)
    if array.size == 0 or array.dtype.name in dtype:
        return converted
    if lister:
        given = _of_list(lister(), dtype)
    elif np.may_share_memory(array, np.asanyarray(value)):
        # The object only wraps an array.
        return converted
    else:
        given = _of_items(value, array.shape)
    kind = "unsigned" if converted.kind == "unsigned" and given.kind == "Q" else given.kind
    return Given(given.array, kind, max(given.epsilon, converted.epsilon))


def _has_missing_entries(column: Any) -> bool:
    """Those of polars, Arrow or pandas' own dtypes, which an array would show as NaN."""
    if hasattr(column, "null_count"):
        return bool(part_of(column, "null_count"))
    has_mask = hasattr(column, "isna") and not isinstance(getattr(column, "dtype", None), np.dtype)
    return has_mask and bool(np.any(column.isna()))


def _lister(value: Any) -> Any:
    return next((getattr(value, it) for it in ("tolist", "to_list", "to_pylist") if hasattr(value, it)), None)


def _dtype_words(value: Any) -> set[str]:
    """The words in the name of the type that the object gives to its entries, in NumPy's spelling."""
    dtype = getattr(value, "dtype", getattr(value, "type", ""))
    name = dtype.name if isinstance(dtype, np.dtype) else str(getattr(dtype, "numpy_dtype", dtype))
    spellings = {"double": "float64", "boolean": "bool"}
    return {spellings.get(word, word) for word in re.findall(r"\w+", name.lower())}


def _of_list(listed: Any, dtype: set[str]) -> Given:
    """Python's floats do not show that they came from shorter ones."""
    given = unpacked(listed)
    short = [EPSILONS[char] for char in EPSILONS if np.dtype(char).name in dtype]
    return given._replace(epsilon=max([given.epsilon, *short]))


def _of_items(value: Any, shape: tuple[int, ...]) -> Given:
    with contextlib.suppress(TypeError, LookupError):
        if shape and (given := _of_sequence([value[row] for row in range(shape[0])])).array.shape == shape:
            return given
    with contextlib.suppress(TypeError, LookupError):
        return _of_array(
            objects([value[place] if shape else value for place in np.ndindex(shape)]).reshape(shape)
        )
    raise InputError(
        f"an object of the type {type(value).__name__} has no dtype, tolist() or items to show that its "
        "array is exact; if it is, give numpy.asarray of it"
    )
