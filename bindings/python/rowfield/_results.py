"""What eliminations give."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ._given import Array
from ._job import describe


@dataclass(frozen=True, repr=False)
class Report:
    """What an elimination found, and how. The figures on rounding are `None` in an exact field."""

    pivots: tuple[int, ...]
    """The column of each row's pivot."""
    backend: str
    """Where the work ran: "cpu", "gpu" or "reference"."""
    verified: bool
    """Whether the result passed a check or was proved."""
    smallest_pivot: float | None
    """The least magnitude of a pivot, after scaling."""
    largest_rejected: float | None
    """The greatest magnitude that was too small to be a pivot."""
    condition: float | None
    """An estimate of the condition number. A result loses about as many digits as it has."""
    backward_error: float | None
    """The least relative change to the terms of each equation that makes a solution exact."""
    is_close_call: bool
    """Whether the rank is not to be trusted."""
    warnings: tuple[str, ...]
    """Each reason why the result may be wrong."""

    def __repr__(self) -> str:
        shown = [f"rank {len(self.pivots)}", self.backend]
        if self.verified:
            shown.append("verified")
        if self.condition is not None:
            shown.append(f"condition {self.condition:.1e}")
        return f"<Report: {', '.join([*shown, *self.warnings])}>"


class Elimination:
    """What a reduced form and a factorisation have in common."""

    def __init__(self, shape: tuple[int, ...], field: int | str, report: tuple[Any, ...]) -> None:
        self._shape, self._field, self._report = shape, field, report

    @property
    def field(self) -> int | str:
        """The prime, or "Q", "R" or "C"."""
        return self._field

    @property
    def pivots(self) -> tuple[int, ...]:
        """The column of each non-zero row's pivot. They ascend, unless the pivoting moves columns."""
        pivots: tuple[int, ...] = self._report[0]
        return pivots

    @property
    def rank(self) -> int:
        """The number of pivots."""
        return len(self.pivots)

    @property
    def report(self) -> Report:
        """Where the elimination ran, and for floats how clear the rank was."""
        return Report(*self._report)

    def __repr__(self) -> str:
        rows, cols = self._shape
        doubt = ", a close call" if self.report.is_close_call else ""
        return (
            f"<{type(self).__name__}: {rows}×{cols} {describe(self._field)}, rank {self.rank}{doubt}, "
            f"pivots {reprlib.repr(self.pivots)}>"
        )


class Echelon(Elimination):
    """A matrix in reduced row echelon form, as `row_reduce` gives it."""

    def __init__(self, matrix: Array, field: int | str, report: tuple[Any, ...]) -> None:
        self._matrix, self._shape, self._field, self._report = matrix, matrix.shape, field, report

    @property
    def matrix(self) -> Array:
        """The reduced form, in the input's shape, with its zero rows at the bottom."""
        return self._matrix

    @property
    def row_basis(self) -> Array:
        """A view of the non-zero rows."""
        return self._matrix[: self.rank]

    @property
    def free_columns(self) -> tuple[int, ...]:
        """The columns without a pivot, in ascending order."""
        return tuple(np.delete(np.arange(self._shape[1]), self.pivots).tolist())

    @property
    def variable_order(self) -> tuple[int, ...]:
        """An order of the columns in which `matrix` is a staircase: their own, unless pivoting moved them."""
        pivots, rows = self.pivots, np.asarray(self.row_basis)
        is_staircase = list(pivots) == sorted(pivots) and not any(
            row[:pivot].any() for row, pivot in zip(rows, pivots, strict=True)
        )
        return tuple(range(self._shape[1])) if is_staircase else pivots + self.free_columns

    def kernel(self) -> Array:
        """The canonical basis of the x with A·x = 0, as columns, with minus the identity in the free rows."""
        free, field, rows = list(self.free_columns), self._field, np.asarray(self.row_basis)
        shape = (self._shape[1], len(free))
        kernel = np.full(shape, Fraction(0), object) if field == "Q" else np.zeros(shape, rows.dtype)
        kernel[list(self.pivots)] = rows[:, free]
        minus_one = field - 1 if isinstance(field, int) else Fraction(-1) if field == "Q" else -1
        kernel[free, np.arange(len(free))] = minus_one
        return kernel


@dataclass(frozen=True, eq=False)
class Solutions:
    """All solutions of A·x = b: `particular`, plus any combination of the columns of `kernel()`."""

    particular: Array
    """The solution whose free variables are zero."""
    echelon: Echelon
    """The reduced form of A."""

    @property
    def is_unique(self) -> bool:
        """Whether there is no other solution."""
        return self.echelon.rank == self.echelon._shape[1]

    def kernel(self) -> Array:
        """The canonical basis of the x with A·x = 0, as columns."""
        return self.echelon.kernel()


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The solution of a fit's system, with the unknowns that play no part in it."""

    values: Array
    """The value of each unknown."""
    redundant: tuple[int, ...]
    """The unknowns whose columns depend on the others. They are set to zero."""
    vanishing: tuple[int, ...]
    """The other unknowns that are zero."""
    report: Report
    """That of the first elimination."""
