"""Spaces of functions."""

from __future__ import annotations

import functools
import reprlib
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError
from ._given import Array
from ._job import Field, Job, Options, count, describe, job_for
from ._matrices import heeded
from ._rebuilt import Rebuilt
from ._residue import with_operators
from ._results import Report
from ._tensors import Point, TensorFunction, own_copy, point_of, tensor_in, weakly

if TYPE_CHECKING:
    from typing_extensions import Unpack


class FunctionSpace(Rebuilt):
    """The span of the entries of a function, found from its values at random points.

    `points` is the number of the function's arguments, which then get random numbers of the field. Or it
    is a function from a seed to a point: a tuple of arguments, or the only one.

    ``a + b`` is the sum of two spaces. ``in`` takes a function or a space, and ``<=`` and ``==`` a space.

    Seeds count up from `seed`. Points are evaluated `first_batch` and then up to `batch` at a time, until
    `confirmations` in a row add nothing. More than `max_points`, or a closure that grows more than
    `max_rounds` times, is a `SamplingError`.

    >>> space = FunctionSpace(lambda x, y: [x * x, x * y, x * (x - y)], 2, field=2**31 - 1)
    >>> space.pivots, (lambda x, y: y * y) in space
    ((0, 1), False)
    """

    def __init__(
        self,
        function: Callable[..., Any],
        points: int | Callable[[int], Any],
        field: Field | None = None,
        *,
        seed: int = 0,
        first_batch: int | None = None,
        batch: int | None = None,
        confirmations: int | None = None,
        max_points: int | None = None,
        max_rounds: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        if field is None and not isinstance(function, TensorFunction):
            raise InputError("give the field in which to sample the function")
        job = job_for(function.field if field is None else field, options)  # type: ignore[attr-defined]
        if not callable(points):
            points = functools.partial(_random_point, job.field, count("points", points, range(2**20)))
        limits = {
            "first_batch": first_batch,
            "batch": batch,
            "confirmations": confirmations,
            "max_points": max_points,
            "max_rounds": max_rounds,
        }
        sampling = {name: count(name, value) for name, value in limits.items() if value is not None}
        sampling["seed"] = count("seed", seed)
        generator = functools.partial(_generated, points)
        self._find(job, functools.partial(_span, job, tensor_in(job.field, function), generator, sampling))

    def _find(self, job: Job, make: Callable[[], _native.Handle]) -> None:
        self._job, self._make = job, make
        handle = self._handle
        with job as context:
            pivots, report = _native.span_report(context, handle)
        self._pivots, self._report = tuple(pivots), heeded(report)

    def _derived(self, make: Callable[[], _native.Handle]) -> FunctionSpace:
        space = FunctionSpace.__new__(FunctionSpace)
        space._find(self._job, make)
        return space

    @property
    def pivots(self) -> tuple[int, ...]:
        """The entries, numbered in row-major order, that are independent of those before them."""
        return self._pivots

    @property
    def dimension(self) -> int:
        """The number of functions in a basis."""
        return len(self._pivots)

    @property
    def report(self) -> Report:
        """That of the elimination of the functions' values."""
        return self._report

    @property
    def basis(self) -> TensorFunction:
        """The functions at the pivots, as one whose values are vectors."""
        basis = TensorFunction.__new__(TensorFunction)
        basis._job, basis._name = job_for(self.field, {}), "basis"
        basis._make = functools.partial(_basis, self)
        return basis

    def relations(self) -> Array:
        """A column c with Σ cᵢ·fᵢ = 0 for each function that is no pivot, with −1 in that one's row."""
        with self._job as context:
            return _native.relations(context, self._handle)

    def coordinates(self, function: Callable[..., Any]) -> Array | None:
        """The coefficients of the basis in each entry, along a new last axis, or `None` if one is outside."""
        tensor = tensor_in(self.field, function)
        with self._job as context:
            found = _native.function_coordinates(context, self._handle, tensor._handle)
        return None if found is None else found[0].reshape(found[1])

    def closure(self, symmetries: Iterable[Callable[..., Any]]) -> FunctionSpace:
        """The least space around this one that each symmetry, a map of the points, takes into itself."""
        maps = tuple(functools.partial(_image, symmetry) for symmetry in symmetries)
        return self._derived(functools.partial(_closure, self, maps))

    def chance_of_stopping_early(self, degree: int) -> float:
        """Modulo a prime, a bound on the chance that the dimension is too small. It is never too large.

        `degree` bounds the numerator of any combination of the functions, in coordinates that are uniform.
        """
        with self._job as context:
            return _native.chance_of_stopping_early(context, self._handle, count("degree", degree))

    def __contains__(self, item: FunctionSpace | Callable[..., Any]) -> bool:
        return self.coordinates(item.basis if isinstance(item, FunctionSpace) else item) is not None

    def __le__(self, other: FunctionSpace) -> bool:
        return self in other if isinstance(other, FunctionSpace) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FunctionSpace):
            return NotImplemented
        return (self.field, self.dimension) == (other.field, other.dimension) and other in self

    def __hash__(self) -> int:
        return hash((self.field, self.dimension))

    def __add__(self, other: FunctionSpace) -> FunctionSpace:
        if not isinstance(other, FunctionSpace):
            return NotImplemented
        return self._derived(functools.partial(_sum, self, other))

    def __repr__(self) -> str:
        doubt = ", a close call" if self._report.is_close_call else ""
        return (
            f"<FunctionSpace: dimension {self.dimension}{doubt}, {describe(self.field)}, "
            f"pivots {reprlib.repr(self._pivots)}>"
        )


def _random_point(field: int | str, coordinates: int, seed: int) -> tuple[Any, ...]:
    with job_for(field, {}) as context:
        return tuple(with_operators(_native.random_point(context, seed, coordinates)[0].tolist(), field))


def _generated(points: Callable[[int], Any], seed: int) -> Point:
    return point_of(points(seed))


def _span(
    job: Job, function: TensorFunction, points: Callable[[int], Any], sampling: dict[str, int]
) -> _native.Handle:
    with job as context:
        return _native.span(context, function._handle, weakly(points), **sampling)


def _basis(space: FunctionSpace) -> _native.Handle:
    with job_for(space.field, {}) as context:
        return _native.function_basis(context, space._handle)


def _sum(a: FunctionSpace, b: FunctionSpace) -> _native.Handle:
    with a._job as context:
        return _native.function_sum(context, a._handle, b._handle)


def _closure(space: FunctionSpace, symmetries: tuple[Callable[..., Any], ...]) -> _native.Handle:
    maps = [weakly(symmetry) for symmetry in symmetries]
    with space._job as context:
        return _native.closure(context, space._handle, maps)


def _image(symmetry: Callable[..., Any], arguments: tuple[Any, ...]) -> Point:
    return point_of(symmetry(*own_copy(arguments)))
