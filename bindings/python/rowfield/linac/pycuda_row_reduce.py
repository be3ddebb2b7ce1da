"""Elimination in machine words, on the GPU if there is one."""

from typing import Any

import rowfield

from ._arrays import Array, as_matrix
from ._words import choose_field, widened
from .timeit_decorator import timeit

_THRESHOLD = 1e-9


@timeit
def cuda_row_reduce(
    matrix: Any,
    field_characteristic: int = 0,
    verbose: bool = False,
    _real: bool | None = None,
    _mod64: bool | None = None,
) -> Array:
    """Returns the reduced echelon form, in the shape of the matrix.

    Modulo a prime it is `uint32`, or `uint64` for a prime above 2³² and with `_mod64=True`. In
    characteristic 0 the entries are rounded to doubles. It is then `float64` if none has an imaginary
    part and `complex128` otherwise, unless `_real` decides.
    """
    entries, field = choose_field(as_matrix(matrix), field_characteristic, _real)
    if isinstance(field, int):
        return widened(rowfield.row_reduce(entries, field).matrix, _mod64)
    return rowfield.row_reduce(entries, field, scaling="rows", tolerance=_THRESHOLD).matrix
