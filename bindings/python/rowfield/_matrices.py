"""The operations on matrices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._entries import entries_in, integers
from ._errors import AccuracyWarning, InputError, warn
from ._given import Array, inspect
from ._in_place import reduce_in_place
from ._job import Field, Options, job_for, start
from ._numbers import shown
from ._results import Coefficients, Echelon, Report, Solutions
from ._sparse import SparseEchelon, dense, sparse_query, sparse_work
from ._sparse_matrix import is_sparse

if TYPE_CHECKING:
    from typing_extensions import Unpack


def row_reduce(
    matrix: Any, field: Field | None = None, *, overwrite: bool = False, **options: Unpack[Options]
) -> Echelon:
    """The reduced row echelon form, from which the rank, the pivots and the kernel follow.

    `field` is a prime, "Q", "R" or "C". Without it the entries choose: integers and fractions Q, floats R
    or C, and residues their prime. `Options` lists the other keywords.

    A sparse matrix, such as SciPy's or a `SparseMatrix`, gives sparse results with the same entries.

    With `overwrite`, the result takes the place of the matrix, which must be an array that can hold it.
    No copy is made if its rows are contiguous. After an error its entries mean nothing.

    >>> echelon = row_reduce([[1, 2, 3], [2, 4, 7]], field=11)
    >>> echelon.matrix.tolist(), echelon.pivots
    ([[1, 2, 0], [0, 0, 1]], (0, 2))
    """
    if is_sparse(matrix):
        if overwrite:
            raise InputError("overwrite=True needs a NumPy array, and this matrix is sparse")
        if work := sparse_work(matrix, field, options):
            return work.row_reduce()
        matrix = dense(matrix)
    given = inspect(matrix)
    job = job_for(field, options, (given,))
    if overwrite:
        return Echelon(matrix, job.field, reduce_in_place(job, matrix, given))
    with job as context:
        reduced, report = _native.row_reduce(context, job.matrix(given))
    return Echelon(reduced, job.field, report)


def pivots(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> tuple[int, ...]:
    """The columns that are independent of those before them, with less work than `row_reduce`."""
    if work := sparse_query(matrix, field, options):
        return tuple(work.ask(_native.sparse_pivots))
    job, entries = start(dense(matrix), field, options)
    with job as context:
        return tuple(_native.pivots(context, entries))


def rank(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> int:
    """The number of independent columns, or rows."""
    if work := sparse_query(matrix, field, options):
        return int(work.ask(_native.sparse_rank))
    return len(pivots(dense(matrix), field, **options))


def kernel(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> Any:
    """The canonical basis of the x with A·x = 0, as columns, with minus the identity in the free rows."""
    if work := sparse_work(matrix, field, options):
        return work.kernel()
    return row_reduce(dense(matrix), field, overwrite=False, **options).kernel()


def left_kernel(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> Any:
    """A basis of the y with y·A = 0, as rows: the transposed kernel of the transpose."""
    if work := sparse_work(matrix, field, options):
        return work.kernel(is_left=True)
    job, entries = start(dense(matrix), field, options)
    with job as context:
        return _native.left_kernel(context, entries)


def rref_from_kernel(kernel: Any, field: Field | None = None, **options: Unpack[Options]) -> Array:
    """The non-zero rows of the reduced form that has this canonical kernel."""
    job, entries = start(kernel, field, options)
    with job as context:
        return _native.rref_from_kernel(context, entries)


def rank_factorization(
    matrix: Any, field: Field | None = None, **options: Unpack[Options]
) -> tuple[Array, Array]:
    """C and R with A = C·R: the pivot columns of A, and the non-zero rows of its reduced form."""
    job, entries = start(matrix, field, options)
    with job as context:
        return _native.rank_factorization(context, entries)


def determinant(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> Any:
    """The determinant of a square matrix, as an `int`, a `Fraction`, a `float` or a `complex`."""
    if work := sparse_query(matrix, field, options):
        return work.ask(_native.sparse_determinant).item()
    job, entries = start(dense(matrix), field, options)
    with job as context:
        return _native.determinant(context, entries).item()


def inverse(matrix: Any, field: Field | None = None, **options: Unpack[Options]) -> Array:
    """The inverse of a square matrix, or `SingularError`."""
    job, entries = start(matrix, field, options)
    with job as context:
        return _native.inverse(context, entries)


def solve(a: Any, b: Any = None, field: Field | None = None, **options: Unpack[Options]) -> Any:
    """The solution of A·x = b whose free variables are zero, or `InconsistentError`.

    A has any shape, and b is a vector or a matrix. Without b, it is the last column of `a`. To learn
    whether there are other solutions, use `solutions`. The solution is sparse if A and the matrix b are.

    >>> solve([[2, 1], [0, 3]], [1, 1], field="Q").tolist()
    [Fraction(1, 3), Fraction(1, 3)]
    """
    if work := sparse_work(a, field, options, b):
        return work.solve(b)[0]
    return _solve(dense(a), dense(b), field, options, with_echelon=False)[0]


def solutions(a: Any, b: Any = None, field: Field | None = None, **options: Unpack[Options]) -> Solutions:
    """What `solve` gives, with the reduced form and the kernel of A from the same elimination."""
    if work := sparse_work(a, field, options, b):
        particular, handle = work.solve(b)
        return Solutions(particular, SparseEchelon(work.job, handle, work.style))
    particular, echelon = _solve(dense(a), dense(b), field, options, with_echelon=True)
    return Solutions(particular, Echelon(*echelon))


def _solve(
    a: Any, b: Any, field: Field | None, options: Options, with_echelon: bool
) -> tuple[Array, tuple[Any, ...]]:
    givens = [inspect(a)] if b is None else [inspect(a), inspect(b)]
    if givens[-1].array.ndim == 0 and b is not None:
        raise InputError(
            f"b is the one number {shown(b)}, and must be a vector or a matrix; give a field as field="
        )
    job = job_for(field, options, givens)
    matrix, rhs = job.matrix(givens[0]), None if b is None else job.columns(givens[1])
    with job as context:
        x, reduced, report = _native.solve(context, matrix, rhs, with_echelon)
    is_vector = b is None or givens[1].array.ndim == 1
    return x[:, 0] if is_vector else x, (reduced, job.field, report)


def coefficients(
    system: Any, field: Field | None = None, *, refine: bool = False, **options: Unpack[Options]
) -> Coefficients:
    """Solves the system [A | b] of a fit, and tells which unknowns are redundant or vanish.

    With `refine`, those are dropped and the rest are solved for again, which in floats gains digits.
    """
    job, entries = start(system, field, options)
    with job as context:
        values, redundant, vanishing, report = _native.coefficients(context, entries, refine)
    return Coefficients(values[0], tuple(redundant), tuple(vanishing), heeded(report))


def heeded(members: tuple[Any, ...]) -> Report:
    """The report, once its warnings have been issued."""
    report = Report(*members)
    for warning in report.warnings:
        warn(warning, AccuracyWarning)
    return report


def multiply(a: Any, b: Any, field: Field | None = None, **options: Unpack[Options]) -> Array:
    """The product of a matrix with a matrix or a vector. Unlike NumPy's, it cannot overflow."""
    left, right = inspect(a), inspect(b)
    job = job_for(field, options, (left, right))
    with job as context:
        product = _native.multiply(context, job.matrix(left), job.columns(right))
    return product[:, 0] if right.array.ndim == 1 else product


def load_matrix(bases: Any, indices: Any, field: Field | None = None, **options: Unpack[Options]) -> Array:
    """The matrix whose entry (r, c) is the product of ``bases[r, indices[c, t]]`` over t.

    A row of `bases` holds the variables at one point, and a row of `indices` names the factors of one
    monomial. Pad monomials of lower degree with the index of a column of ones.
    """
    job, entries = start(bases, field, options)
    with job as context:
        return _native.load_matrix(context, entries, integers(indices, np.uint32, "indices"))


def to_field(values: Any, field: Field | None = None) -> Array:
    """A new array of the same numbers in the field, as results have them. It has any number of axes.

    >>> to_field([-1, 2**100], 7)
    array([6, 2], dtype=uint32)
    """
    given = inspect(values)
    job = job_for(field, {}, (given,))
    entries = entries_in(job.field, given)
    with job as context:
        matrix = _native.to_field(context, entries if entries.ndim == 2 else entries.reshape(1, -1))
    return matrix.reshape(entries.shape)
