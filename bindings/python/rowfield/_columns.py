"""Spaces of columns."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from . import _native
from ._errors import InputError
from ._given import Array, inspect
from ._job import Field, Job, Options, describe, start

if TYPE_CHECKING:
    from typing_extensions import Unpack

T = TypeVar("T")


class ColumnSpace:
    """The span of a matrix's columns, modulo a prime or over Q.

    ``a + b`` is the sum of two spaces, and ``a & b`` their intersection. ``in`` takes a vector or a space,
    and ``<=`` a space. Equality and hashing are those of the space, whatever its generators.

    >>> plane = ColumnSpace([[2, 0], [0, 3], [2, 3]])
    >>> [1, 1, 2] in plane, (plane & ColumnSpace([[1, 0], [0, 1], [0, 0]])).dimension
    (True, 1)
    """

    def __init__(self, generators: Any, field: Field | None = None, **options: Unpack[Options]) -> None:
        self._job, entries = start(generators, field, options)
        with self._job as context:
            self._handle = _native.column_space(context, entries)

    @property
    def field(self) -> int | str:
        """The prime, or "Q"."""
        return self._job.field

    @functools.cached_property
    def basis(self) -> Array:
        """The canonical basis, as the columns of a read-only matrix in reduced column echelon form."""
        with self._job as context:
            basis = _native.column_basis(context, self._handle)
        basis.flags.writeable = False
        return basis

    @property
    def dimension(self) -> int:
        """The number of vectors in a basis."""
        return int(self.basis.shape[1])

    @property
    def ambient_dimension(self) -> int:
        """The length of the vectors."""
        return len(self.basis)

    def coordinates(self, vector: Any) -> Array | None:
        """The x with basis·x = vector, or `None` if the vector is outside the space."""
        given = inspect(vector)
        if given.array.ndim != 1:
            raise InputError(f"a vector has one axis, and this has the shape {given.array.shape}")
        with self._job as context:
            found = _native.column_coordinates(context, self._handle, self._job.columns(given).T)
        return None if found is None else found[0]

    def _with(self, other: ColumnSpace, operation: Callable[[Any, Any, Any], T]) -> T:
        if other.field != self.field:
            raise InputError(f"the fields differ: {self.field} and {other.field}")
        with self._job as context:
            return operation(context, self._handle, other._handle)

    def __contains__(self, item: Any) -> bool:
        return item <= self if isinstance(item, ColumnSpace) else self.coordinates(item) is not None

    def __le__(self, other: ColumnSpace) -> bool:
        if not isinstance(other, ColumnSpace):
            return NotImplemented
        return other._with(self, _native.columns_contain)

    def __add__(self, other: ColumnSpace) -> ColumnSpace:
        if not isinstance(other, ColumnSpace):
            return NotImplemented
        return _wrapped(self._job, self._with(other, _native.column_sum))

    def __and__(self, other: ColumnSpace) -> ColumnSpace:
        if not isinstance(other, ColumnSpace):
            return NotImplemented
        return _wrapped(self._job, self._with(other, _native.column_intersection))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ColumnSpace):
            return NotImplemented
        return self.field == other.field and np.array_equal(self.basis, other.basis)

    def __hash__(self) -> int:
        entries = tuple(self.basis.flat) if self.field == "Q" else self.basis.tobytes()
        return hash((self.field, self.basis.shape, entries))

    def __reduce__(self) -> tuple[Any, ...]:
        return _spanned, (self._job, self.basis)

    def __repr__(self) -> str:
        return (
            f"<ColumnSpace: dimension {self.dimension} of {self.ambient_dimension}, {describe(self.field)}>"
        )


def _wrapped(job: Job, handle: _native.Handle) -> ColumnSpace:
    space = ColumnSpace.__new__(ColumnSpace)
    space._job, space._handle = job, handle
    return space


def _spanned(job: Job, generators: Array) -> ColumnSpace:
    with job as context:
        return _wrapped(job, _native.column_space(context, generators))
