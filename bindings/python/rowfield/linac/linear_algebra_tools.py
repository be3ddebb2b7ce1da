"""Reads pivots and kernels from a reduced echelon form, in any dtype and with no field."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._arrays import Array, as_array, as_matrix, doubles, is_galois
from ._scalars import is_padic, is_zero

# What `numpy.isclose` allows next to 1.
_CLOSE = 1e-5 + 1e-8


def isclose_or_greater(x: Any, y: Any, *args: Any, **kwargs: Any) -> Any:
    """Whether x > y, or they are close by `numpy.isclose`, which gets the other arguments."""
    greater = x > y
    if np.ndim(greater) == 0 and greater:
        return True
    result = greater | np.isclose(doubles(as_array(x)), doubles(as_array(y)), *args, **kwargs)
    return result if np.ndim(result) else bool(result)


def drop_bottom_zero_rows(row_reduced_matrix: Any) -> Array:
    """A view without the trailing rows whose magnitudes are all below 1, which hold no pivot."""
    matrix = as_matrix(row_reduced_matrix)
    rows, height = np.asarray(matrix), len(matrix)
    while height and not _reaches_one(rows[height - 1]):
        height -= 1
    return matrix[:height]


def _reaches_one(row: Array) -> bool:
    if row.dtype.kind in "biu":
        return bool(row.any())
    if row.dtype != object:
        return not (np.abs(row) < 1 - _CLOSE).all()
    return any(not is_zero(x) and x.n <= 0 if is_padic(x) else abs(x) > 1 - _CLOSE for x in row)


def pivot_columns_from_row_reduced_echelon_form(row_reduced_echelon_form: Any) -> list[int]:
    """The first column close to 1 in each row. A row without one is an `IndexError`."""
    pivots = []
    for index, row in enumerate(np.asarray(as_matrix(row_reduced_echelon_form))):
        pivot = _first_close_to(1, row)
        if pivot is None:
            raise IndexError(f"row {index} has no pivot: remove zero rows with drop_bottom_zero_rows")
        pivots.append(pivot)
    return pivots


def non_pivot_columns_from_row_reduced_echelon_form(row_reduced_echelon_form: Any) -> list[int]:
    """The columns without a pivot."""
    form = as_matrix(row_reduced_echelon_form)
    return _complement(pivot_columns_from_row_reduced_echelon_form(form), form.shape[1])


def canonical_kernel_from_row_reduced_echelon_form(row_reduced_echelon_form: Any) -> Array:
    """A basis of the kernel, as columns, with minus the identity in the free rows.

    That is a literal -1 in every field. So integers become `int64`, or objects if they do not fit.
    """
    form = np.asarray(as_matrix(row_reduced_echelon_form))
    pivots = pivot_columns_from_row_reduced_echelon_form(form)
    free = _complement(pivots, form.shape[1])
    kernel = np.zeros((form.shape[1], len(free)), dtype=_signed_dtype(form))
    kernel[pivots] = form[:, free]
    kernel[free, range(len(free))] = -1
    return kernel


def non_pivot_columns_from_canonical_kernel(canonical_kernel: Any) -> list[int]:
    """The last row close to -1 in each column. A column without one is an `IndexError`."""
    kernel = as_matrix(canonical_kernel, "the kernel")
    minus_one = type(kernel).characteristic - 1 if is_galois(kernel) else -1  # type: ignore[attr-defined]
    free = []
    for index, column in enumerate(np.asarray(kernel).T):
        from_bottom = _first_close_to(minus_one, column[::-1])
        if from_bottom is None:
            raise IndexError(f"column {index} has no -1, so this is not a canonical kernel")
        free.append(len(column) - 1 - from_bottom)
    return free


def pivot_columns_from_canonical_kernel(canonical_kernel: Any) -> list[int]:
    """The pivot columns of the reduced form that has this kernel."""
    kernel = as_matrix(canonical_kernel, "the kernel")
    return _complement(non_pivot_columns_from_canonical_kernel(kernel), len(kernel))


def row_reduced_echelon_form_from_canonical_kernel(canonical_kernel: Any) -> Array:
    """The reduced form, without zero rows, that has this kernel."""
    free = non_pivot_columns_from_canonical_kernel(canonical_kernel)
    kernel = np.asarray(as_matrix(canonical_kernel))
    pivots = _complement(free, len(kernel))
    form = np.zeros((len(pivots), len(kernel)), dtype=_signed_dtype(kernel))
    form[:, free] = kernel[pivots]
    form[range(len(pivots)), pivots] = 1
    return form


def invert_permutation(permutation: Iterable[int]) -> tuple[int, ...]:
    """The permutation that undoes this one."""
    return tuple(np.argsort(_checked(permutation)).tolist())


def permutation_matrix_from_permutation(permutation: Iterable[int]) -> Array:
    """The `int64` matrix with a 1 at each (i, permutation[i])."""
    images = _checked(permutation)
    matrix = np.zeros((len(images), len(images)), dtype=np.int64)
    matrix[range(len(images)), images] = 1
    return matrix


def _checked(permutation: Iterable[int]) -> list[int]:
    images = list(permutation)
    if sorted(images) != list(range(len(images))):
        raise ValueError(f"a permutation must hold each of 0 to {len(images) - 1} once")
    return [int(image) for image in images]


def _first_close_to(target: int, line: Array) -> int | None:
    if line.dtype == object:
        return next((index for index, entry in enumerate(line) if _is_close(entry, target)), None)
    close = line == target if line.dtype.kind in "biu" else np.abs(line - target) <= _CLOSE
    return int(close.argmax()) if close.any() else None


def _is_close(entry: Any, target: int) -> bool:
    if is_padic(entry):
        return not is_zero(entry) and entry.n == 0 and (entry.num - target) % entry.p**entry.k == 0
    return bool(abs(entry - target) <= _CLOSE)


def _complement(indices: list[int], count: int) -> list[int]:
    return sorted(set(range(count)).difference(indices))


def _signed_dtype(array: Array) -> np.dtype[Any]:
    """A dtype for both the entries and -1. NumPy's choice for `uint64` is `float64`, which loses digits."""
    if array.dtype.kind == "u":
        return np.dtype(np.int64 if int(array.max(initial=0)) < 2**63 else object)
    return np.result_type(array.dtype, np.int64)
