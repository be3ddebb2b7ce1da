"""Gaussian elimination in the entries' own arithmetic, with each of Linac's pivoting rules."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, entry_samples
from ._scalars import in_one_arithmetic, is_exact, is_padic, is_zero

NO_EXCHANGES, PARTIAL, FIRST_LARGE, COMPLETE = range(4)
LARGE = 0.1


@dataclass(frozen=True)
class Rules:
    """The options of `row_reduce`. The last `fixed_columns` columns never move."""

    pivoting: int = PARTIAL
    scaling: bool = True
    reduced: bool = True
    threshold: Any = 1e-9
    fixed_columns: int = 0

    def __post_init__(self) -> None:
        if self.pivoting not in (NO_EXCHANGES, PARTIAL, FIRST_LARGE, COMPLETE):
            raise ValueError(f"Invalid pivoting {self.pivoting!r}: expected 0, 1, 2 or 3")

    @property
    def moves_columns(self) -> bool:
        return self.pivoting in (FIRST_LARGE, COMPLETE)


@dataclass(frozen=True)
class Reduction:
    """An echelon form, the original number of each of its columns, and the places of its pivots."""

    matrix: Array
    order: list[int]
    pivots: list[int]


@dataclass(frozen=True)
class _Measure:
    """How to compare entries: a pivot's size must exceed `floor`, and rule 2 seeks one above `large`."""

    sizes: Callable[[Array], Array]
    floor: Any
    large: Any
    rounds: bool


def eliminate(matrix: Array, rules: Rules) -> Reduction:
    """Reduces a copy of a matrix of floats or of objects."""
    with _own_precision(matrix):
        if matrix.dtype == object:
            entries = in_one_arithmetic(matrix.ravel().tolist())
            work = np.fromiter(entries, dtype=object, count=matrix.size).reshape(matrix.shape)
        else:
            work = matrix.copy()
        measure = _measure(work, rules.threshold)
        if measure.rounds:
            _require_finite(work)
            if rules.scaling:
                _scale_rows(work)
        return _eliminate_in_place(work, rules, measure)


def _eliminate_in_place(work: Array, rules: Rules, measure: _Measure) -> Reduction:
    height, width = work.shape
    movable = width - rules.fixed_columns if rules.moves_columns else 0
    order = list(range(width))
    pivots: list[int] = []
    for column in range(width):
        row = len(pivots)
        if row == height:
            break
        sizes = measure.sizes(work[row:, column : max(movable, column + 1)])
        place = _choose_pivot(sizes, rules.pivoting, measure)
        if place is None:
            work[row:, column] -= work[row:, column]
            movable = 0  # Nothing is left to move forward, so later columns need no search of the block.
            continue
        other_row, other_column = row + place[0], column + place[1]
        work[[row, other_row]] = work[[other_row, row]]
        work[:, [column, other_column]] = work[:, [other_column, column]]
        order[column], order[other_column] = order[other_column], order[column]

        work[row, column:] /= work[row, column : column + 1].copy()
        if work.dtype != object:
            work[row, column] = 1  # NumPy's complex z / z can be off by a rounding.
        for target in range(0 if rules.reduced else row + 1, height):
            if target != row:
                work[target, column:] -= work[target, column : column + 1] * work[row, column:]
        pivots.append(column)
    return Reduction(work, order, pivots)


def _choose_pivot(sizes: Array, pivoting: int, measure: _Measure) -> tuple[int, int] | None:
    usable = sizes > measure.floor
    if not usable.any():
        return None
    if pivoting == NO_EXCHANGES:
        index = usable.argmax()
    elif pivoting == FIRST_LARGE and (large := usable & (sizes > measure.large)).any():
        index = large.argmax()
    elif pivoting == FIRST_LARGE and usable[:, 0].any():
        return int(sizes[:, 0].argmax()), 0
    else:
        index = sizes.argmax()
    return divmod(int(index), int(sizes.shape[1]))


def _measure(matrix: Array, threshold: Any) -> _Measure:
    samples = entry_samples(matrix) if matrix.dtype == object else []
    if any(map(is_padic, samples)):
        # Minus the valuation orders p-adic numbers as their magnitudes do.
        floor = -threshold.n if is_padic(threshold) else -math.inf
        return _Measure(np.vectorize(_padic_size, otypes=[float]), floor, large=-1, rounds=False)
    if samples and all(map(is_exact, samples)):
        return _Measure(np.abs, floor=0, large=LARGE, rounds=False)
    if not (threshold > 0 or threshold == 0):
        raise ValueError(f"the threshold must be 0 or more, not {threshold!r}")
    return _Measure(np.abs, threshold, LARGE, rounds=True)


def _padic_size(entry: Any) -> float:
    return -math.inf if is_zero(entry) else float(-entry.n)


def _require_finite(matrix: Array) -> None:
    if matrix.dtype == object:
        # x - x is NaN for infinities too, and only NaN differs from itself.
        differences = matrix - matrix
        finite = np.equal(differences, differences)
    else:
        finite = np.isfinite(matrix)
    if not finite.all():
        row, column = np.argwhere(~finite)[0]
        raise ValueError(f"the entry in row {row}, column {column} is not finite")


def _scale_rows(matrix: Array) -> None:
    for row in matrix:
        sizes = np.abs(row)
        if (sizes > 0).any():
            row /= sizes[[sizes.argmax()]]


def _own_precision(matrix: Array) -> contextlib.AbstractContextManager[Any]:
    """mpmath rounds to a global precision, which may be below that of entries made earlier or unpickled."""
    context, bits = None, 0
    for entry in matrix.flat if matrix.dtype == object else ():
        if hasattr(entry, "context") and (hasattr(entry, "_mpf_") or hasattr(entry, "_mpc_")):
            context = entry.context
            bits = max(bits, entry.real._mpf_[3], entry.imag._mpf_[3])
    if context is None or bits <= context.prec:
        return contextlib.nullcontext()
    return context.workprec(bits)  # type: ignore[no-any-return]
