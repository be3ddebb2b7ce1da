"""A sparse matrix over any field, and the way between it, SciPy and the compiled module."""

from __future__ import annotations

import importlib
from fractions import Fraction
from typing import Any

import numpy as np

from . import _native
from ._containers import is_pydata_sparse, stored_entries
from ._entries import entries_in, integers
from ._errors import InputError
from ._given import DOUBLE, Array, Given, inspect
from ._job import Job, count, describe
from ._numbers import HALF

# The package `sparse` adds up repeats at once. If it was told that there are none, the last one counts.
_LAST = np.frompyfunc(lambda _, last: last, 2, 1)


def is_sparse(matrix: Any) -> bool:
    """Whether results are to be sparse. A matrix that is filled with another number than 0 is dense."""
    if type(matrix) is np.ndarray:
        return False
    return bool(matrix.fill_value == 0) if is_pydata_sparse(matrix) else hasattr(matrix, "tocoo")


class SparseMatrix:
    """A matrix by its entries, as in SciPy's ``coo_array((data, (row, col)), shape)``.

    Unlike SciPy's, it can hold fractions and integers of any size, and it needs no other package. Entries
    at one place add up. A result has none such, lists its entries row by row, and knows its field.

    >>> a = SparseMatrix(([2, 1], ([0, 0], [1, 999])), shape=(1000, 1000))
    >>> row_reduce(a).matrix.data.tolist()
    [Fraction(1, 1), Fraction(1, 2)]
    """

    def __init__(self, entries: tuple[Any, tuple[Any, Any]], shape: tuple[int, int]) -> None:
        try:
            (data, (row, col)), (height, width) = entries, shape
        except (TypeError, ValueError):
            raise InputError(
                "give a sparse matrix as SparseMatrix((data, (row, col)), (rows, cols))"
            ) from None
        self._shape = (count("the number of rows", height), count("the number of columns", width))
        self._given, self._places = inspect(data), integers([row, col], np.uint32, "indices")
        if self._given.array.shape != self._places.shape[1:]:
            raise InputError(
                f"there are {self._places.shape[1]} places, but the data have the shape {self.data.shape}"
            )
        if (self._places.max(axis=1, initial=0) >= self._shape).any() and self.nnz:
            raise InputError(f"an entry lies outside the {height}×{width} matrix")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._shape

    @property
    def nnz(self) -> int:
        """The number of entries that are stored."""
        return len(self.data)

    @property
    def data(self) -> Array:
        """The value of each entry."""
        return self._given.array

    @property
    def row(self) -> Array:
        """The row of each entry."""
        return self._places[0]  # type: ignore[no-any-return]

    @property
    def col(self) -> Array:
        """The column of each entry."""
        return self._places[1]  # type: ignore[no-any-return]

    @property
    def T(self) -> SparseMatrix:
        """The transpose, which shares the entries."""
        return _made(self._shape[::-1], self._places[::-1], self._given)

    def tocoo(self) -> SparseMatrix:
        """Itself, as SciPy's would give."""
        return self

    def toarray(self) -> Array:
        """The matrix with its zeros."""
        data, kind = self.data, self._given.kind
        if isinstance(kind, int) and data.dtype.kind != "O":
            dense = np.zeros(self._shape, data.dtype)
            merged = _merged(
                _made(self._shape, self._places, self._given._replace(array=data.astype(object)))
            )
            dense[merged.row, merged.col] = merged.data % kind
            return dense
        if kind in ("Q", "unsigned"):
            # Repeated entries could overflow.
            data = entries_in("Q", self._given).astype(object)
        zero = Fraction(0) if kind == "Q" and self.data.dtype.kind == "O" else 0
        dense = np.full(self._shape, zero, data.dtype)
        np.add.at(dense, (self.row, self.col), data)
        return dense

    def to_scipy(self) -> Any:
        """The same as SciPy's `csr_array`, or its `coo_array` if the rows are far more than the entries."""
        return to_scipy(self, "array")

    def __repr__(self) -> str:
        kind = self._given.kind
        field = f" {describe(kind)}" if kind != "unsigned" else ""
        return f"<SparseMatrix: {self._shape[0]}×{self._shape[1]}{field}, {self.nnz:,} entries>"


def _made(shape: Any, places: Array, given: Given) -> SparseMatrix:
    matrix = SparseMatrix.__new__(SparseMatrix)
    matrix._shape, matrix._places, matrix._given = shape, places, given
    return matrix


def _merged(matrix: SparseMatrix, combine: np.ufunc = np.add) -> SparseMatrix:
    """The same with one entry at each place. Repeats combine in their order and dtype, as in `toarray`."""
    keys = matrix.row.astype(np.uint64) << np.uint64(32) | matrix.col
    if (keys[1:] > keys[:-1]).all():
        return matrix
    _, firsts, targets = np.unique(keys, return_index=True, return_inverse=True)
    if len(firsts) == len(keys):
        return matrix
    sums, repeats = matrix.data[firsts], np.delete(np.arange(len(keys)), firsts)
    try:
        combine.at(sums, targets[repeats], matrix.data[repeats])
    except TypeError as error:
        raise InputError(f"the entries at one place cannot be added: {error}") from None
    return _made(matrix.shape, matrix._places[:, firsts], matrix._given._replace(array=sums))


def _of_coordinates(data: Any, places: Any, shape: tuple[int, ...]) -> SparseMatrix:
    if len(shape) == 1:
        return SparseMatrix((data, (places[-1], np.zeros_like(places[-1]))), (shape[0], 1))
    if len(shape) == 2:
        return SparseMatrix((data, (places[0], places[1])), (shape[0], shape[1]))
    raise InputError(f"a matrix has two axes, and this has the shape {shape}")


def sparse_of(matrix: Any) -> SparseMatrix:
    """The entries of a sparse or a dense matrix. A vector is taken as a column."""
    if isinstance(matrix, SparseMatrix):
        return matrix
    if is_sparse(matrix) and is_pydata_sparse(matrix):
        coo = matrix.asformat("coo")
        return _merged(_of_coordinates(coo.data, coo.coords, coo.shape), _LAST)
    if is_sparse(matrix):
        coo = matrix.tocoo()
        return _merged(_of_coordinates(coo.data, (coo.row, coo.col), coo.shape))
    if stored := stored_entries(matrix):
        return _of_coordinates(*stored)
    given = inspect(matrix)
    array = given.array[:, None] if given.array.ndim == 1 else given.array
    if array.ndim != 2:
        raise InputError(f"a matrix has two axes, and this has the shape {array.shape}")
    places = np.nonzero(array != 0)
    return _made(array.shape, integers(places, np.uint32, "indices"), given._replace(array=array[places]))


def compiled(job: Job, matrix: SparseMatrix) -> _native.Handle:
    # Floats add up as floats, whatever the field.
    matrix = _merged(matrix) if matrix._given.kind in ("R", "C") else matrix
    values = entries_in(job.field, matrix._given)[None, :]
    with job.unwatched() as context:
        return _native.sparse_matrix(context, matrix.shape, matrix._places, values)


def result_of(triplets: _native._Triplets, field: int | str, epsilon: float = DOUBLE) -> SparseMatrix:
    shape, row, col, data = triplets
    if epsilon > DOUBLE and data.dtype.kind in "fc":
        # Short floats stay short, so that the tolerance follows them even through `toarray`.
        data = data.astype("F" if data.dtype.kind == "c" else "e" if epsilon >= HALF else "f")
    return _made(shape, np.stack([row, col]), Given(data[0], field, epsilon))


def style_of(matrix: Any, field: int | str) -> str | None:
    """SciPy's word for the class of the results of this input, unless they are to be a `SparseMatrix`."""
    if isinstance(matrix, SparseMatrix) or not hasattr(matrix, "toarray") or field == "Q":
        return None
    return "matrix" if type(matrix).__name__.endswith("_matrix") else "array"


def to_scipy(matrix: SparseMatrix, style: str | None) -> Any:
    if style is None:
        return matrix
    if matrix.data.dtype.kind == "O":
        raise InputError("SciPy's sparse matrices cannot hold fractions or other objects")
    index = np.int32 if max(matrix.shape) < 2**31 else np.int64
    coo_class = getattr(importlib.import_module("scipy.sparse"), f"coo_{style}")
    coo = coo_class((matrix.data, tuple(matrix._places.astype(index))), shape=matrix.shape)
    # Compressed rows take memory for every row, even an empty one.
    return coo.tocsr() if matrix.shape[0] <= max(2**24, 16 * matrix.nnz) else coo
