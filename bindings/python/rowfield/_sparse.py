"""The operations on sparse matrices."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from . import _native
from ._containers import is_stored_sparsely
from ._errors import DenseWarning, warn
from ._given import inspect
from ._job import Field, Job, job_for
from ._rebuilt import Rebuilt
from ._results import Echelon, Elimination
from ._sparse_matrix import SparseMatrix, _made, compiled, is_sparse, result_of, sparse_of, style_of, to_scipy


class SparseWork:
    """A call with a sparse matrix, and perhaps a right-hand side."""

    def __init__(self, matrix: Any, rhs: Any, field: Field | None, options: Mapping[str, Any]) -> None:
        self.matrix, self.rhs = sparse_of(matrix), None if rhs is None else sparse_of(rhs)
        self.job = job_for(field, options, [it._given for it in (self.matrix, self.rhs) if it is not None])
        self.style = style_of(matrix, self.job.field)

    def ask(self, question: Any) -> Any:
        handle = compiled(self.job, self.matrix)
        with self.job as context:
            return question(context, handle)

    def row_reduce(self) -> SparseEchelon:
        return SparseEchelon(self.job, self.ask(_native.sparse_row_reduce), self.style)

    def kernel(self, is_left: bool = False) -> Any:
        self.matrix = self.matrix.T if is_left else self.matrix
        kernel = _kernel(self.job, self.ask(_native.sparse_row_reduce))
        return to_scipy(kernel.T if is_left else kernel, self.style)

    def solve(self, b: Any) -> tuple[Any, _native.Handle]:
        """The solution is sparse if b is, and a vector if b is one or is part of the matrix."""
        rhs = None if self.rhs is None else compiled(self.job, self.rhs)
        triplets, echelon = self.ask(lambda context, a: _native.sparse_solve(context, a, rhs))
        x = result_of(triplets, self.job.field)
        if is_sparse(b) and len(b.shape) == 2:
            return to_scipy(x, self.style), echelon
        dense = x.toarray()
        is_vector = b is None or len(b.shape if is_sparse(b) else inspect(b).array.shape) == 1
        return dense[:, 0] if is_vector else dense, echelon


def sparse_work(
    matrix: Any, field: Field | None, options: Mapping[str, Any], rhs: Any = None
) -> SparseWork | None:
    """`None` if the work is dense: because the matrix is, or because it holds floats."""
    if not is_sparse(matrix):
        return None
    work = SparseWork(matrix, rhs, field, options)
    if work.job.field not in ("R", "C"):
        return work
    warn(
        "floats are eliminated as a dense matrix, and give dense results; give an exact field to stay sparse",
        DenseWarning,
    )
    return None


def sparse_query(matrix: Any, field: Field | None, options: Mapping[str, Any]) -> SparseWork | None:
    """For a result that is no matrix. Those of Sage and SymPy give dense ones, but here stay sparse."""
    if not is_stored_sparsely(matrix):
        return sparse_work(matrix, field, options)
    work = SparseWork(matrix, None, field, options)
    return None if work.job.field in ("R", "C") else work


def dense(matrix: Any) -> Any:
    if isinstance(matrix, SparseMatrix):
        # Its array alone may not show its prime or its precision.
        return matrix._given._replace(array=matrix.toarray())
    return matrix.toarray() if hasattr(matrix, "toarray") and is_sparse(matrix) else matrix


class SparseEchelon(Echelon, Rebuilt):
    """An `Echelon` whose matrices are sparse."""

    def __init__(self, job: Job, handle: _native.Handle, style: str | None) -> None:
        with job.unwatched() as context:
            triplets, report = _native.sparse_echelon(context, handle)
        self._entries = result_of(triplets, job.field)
        Elimination.__init__(self, self._entries.shape, job.field, report)
        self._job, self._style, self._handle = job, style, handle
        self._make = functools.partial(_reduced, job, self._entries)

    @functools.cached_property
    def matrix(self) -> Any:
        return to_scipy(self._entries, self._style)

    @property
    def row_basis(self) -> Any:
        return to_scipy(
            _made((self.rank, self._shape[1]), self._entries._places, self._entries._given), self._style
        )

    @property
    def variable_order(self) -> tuple[int, ...]:
        return tuple(range(self._shape[1]))

    def kernel(self) -> Any:
        return to_scipy(_kernel(self._job, self._handle), self._style)


def _reduced(job: Job, matrix: SparseMatrix) -> _native.Handle:
    handle = compiled(job, matrix)
    with job as context:
        return _native.sparse_row_reduce(context, handle)


def _kernel(job: Job, echelon: _native.Handle) -> SparseMatrix:
    with job.unwatched() as context:
        return result_of(_native.sparse_kernel(context, echelon), job.field)
