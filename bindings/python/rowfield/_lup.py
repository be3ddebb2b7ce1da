"""The factorisation P·A = L·U."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._given import Array, inspect
from ._job import Field, Job, Options, start
from ._results import Elimination

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Lup(Elimination):
    """The factors of P·A = L·U for an m×n matrix of rank r, as `lup` gives them.

    A pickle holds A, and loading it factors A again.
    """

    def __init__(self, job: Job, matrix: Array) -> None:
        with job as context:
            self._factors, order, report = _native.lup(context, matrix)
        super().__init__(matrix.shape, job.field, report)
        self._job, self._row_order = job, tuple(order)
        # Exact factors give A back, and rounded ones do not.
        self._floats = matrix.copy() if job.field in ("R", "C") else None

    @property
    def row_order(self) -> tuple[int, ...]:
        """P: row i of P·A is row ``row_order[i]`` of A. The first r of them are independent."""
        return self._row_order

    def lower(self) -> Array:
        """L, which is m×r and unit lower triangular."""
        with self._job as context:
            return _native.lup_factor(context, self._factors, False)

    def upper(self) -> Array:
        """U, which is r×n: the non-zero rows of a plain row echelon form of A."""
        with self._job as context:
            return _native.lup_factor(context, self._factors, True)

    def determinant(self) -> Any:
        """That of A, if it is square. For floats it is 0 if the rank is not full."""
        with self._job as context:
            return _native.lup_determinant(context, self._factors).item()

    def solve(self, b: Any) -> Array:
        """The solution of A·x = b whose free variables are zero, in O(m·r) steps for each column of b."""
        given = inspect(b)
        with self._job as context:
            x = _native.lup_solve(context, self._factors, self._job.columns(given), max(self._shape))
        return x[:, 0] if given.array.ndim == 1 else x

    def __reduce__(self) -> tuple[Any, ...]:
        matrix = self._floats
        if matrix is None:
            lower = self.lower()[np.argsort(self._row_order)]
            with self._job as context:
                matrix = _native.multiply(context, lower, self.upper())
        return Lup, (self._job, matrix)


def lup(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> Lup:
    """The factorisation P·A = L·U of a matrix of any shape and rank, kept to solve later systems.

    >>> lup([[0, 2], [3, 1]]).solve([4, 5]).tolist()
    [Fraction(1, 1), Fraction(2, 1)]
    """
    return Lup(*start(matrix, field, options))
