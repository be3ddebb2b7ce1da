"""The span of functions, found from their values at sample points."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal

import numpy as np

import rowfield

from .._arrays import Array, as_array, as_prime, residues, signed_dtype
from .._devices import backend, space_uses_gpu
from .._optional import DEFAULT_FIELD, FieldDescription
from .._processes import map_in_processes
from ..linear_algebra_tools import canonical_kernel_from_row_reduced_echelon_form
from ..tensor_function import tensor_function

_Function = Callable[[Any], Any]

# A function outside the space passes each spare point with a chance of about 1/p.
_CERTAINTY_BITS = 30


class VectorSpaceOfFunctions:
    """The span of the entries of `functions_evaluator`, which maps a point to a flat array.

    The points are `input_generator(0)`, `(1)`, and so on: `iteration_start` of them, then up to
    `max_iteration` batches of `iteration_step`, until the rank is below their number. With `Cores`
    above 1, they are evaluated in forked processes. The field has a prime characteristic, or is Q.

    `pivots` lists the entries that form a basis, and `basis_functions` evaluates those. `rref` has the
    coefficients of every entry in that basis.
    """

    def __init__(
        self,
        functions_evaluator: _Function,
        input_generator: Callable[[int], Any],
        field: Any = DEFAULT_FIELD,
        verbose: bool = True,
        use_gpu: bool | None = None,
        iteration_start: int = 20,
        iteration_step: int = 20,
        max_iteration: int = 50,
        Cores: int = 8,
    ) -> None:
        self._prime = as_prime(field.characteristic)
        if self._prime is None and field.name not in ("rational", "Q"):
            raise ValueError(f"a span needs a prime characteristic or the rationals, not {field!r}")
        if iteration_start < 1 or iteration_step < 1 or max_iteration < 0:
            raise ValueError(
                "iteration_start and iteration_step must be positive, and max_iteration 0 or more"
            )
        self._given_field = field
        self.all_functions_evaluator = functions_evaluator
        self.input_generator = input_generator
        self.verbose = verbose
        self.uses_gpu = space_uses_gpu(use_gpu, self._prime)
        self.iteration_start = iteration_start
        self.iteration_step = iteration_step
        self.max_iteration = max_iteration
        self.Cores = Cores

        for count, echelon in self._sample(functions_evaluator, iteration_start):
            if verbose:
                print(f"The functions have rank {echelon.rank} at {count} points.")
            if echelon.rank < count:
                break
        else:
            raise RuntimeError(
                f"Vector space exceeded dimension {count}: raise max_iteration or iteration_step"
            )
        self._point_count = count
        self.pivots = list(echelon.pivots)
        self.rref: Array = np.array(echelon.row_basis)
        if self._prime is not None and not self.uses_gpu:
            self.rref = self.rref.astype(signed_dtype(self._prime))

        indexable: Any = functions_evaluator
        if not hasattr(indexable, "__getitem__"):
            indexable = tensor_function(functions_evaluator)
        if isinstance(indexable, tensor_function) and not hasattr(indexable, "shape"):
            indexable.shape = self.rref.shape[1:]  # Only the workers have seen a value.
        self.basis_functions = indexable[self.pivots]

    @functools.cached_property
    def field(self) -> Any:
        """The field of the values."""
        given = self._given_field
        return given.resolve() if isinstance(given, FieldDescription) else given

    @property
    def dim(self) -> int:
        """The dimension."""
        return len(self.pivots)

    @property
    def kernel(self) -> Array:
        """The linear relations among the functions, as columns, with a literal -1 in the free rows."""
        return canonical_kernel_from_row_reduced_echelon_form(self.rref)

    def __repr__(self) -> str:
        return f"Vector space of rational functions of dimension {self.dim}."

    def __contains__(self, other: "VectorSpaceOfFunctions | _Function") -> bool:
        """Whether a function, or all of a space, lies in this one. This space's generator samples both."""
        if isinstance(other, VectorSpaceOfFunctions):
            self._require_same_field(other)
            other = other.basis_functions
        if not callable(other):
            raise TypeError(f"expected a space or a function, found {type(other).__name__}")
        spare = 1 if self._prime is None else math.ceil(_CERTAINTY_BITS / math.log2(self._prime))
        # A seed need not identify a point, so the basis is evaluated again, at the very same points.
        both = functools.partial(_side_by_side, [self.basis_functions, other])
        for count, echelon in self._sample(both, min(self.dim + spare, self._point_count)):
            if any(pivot >= self.dim for pivot in echelon.pivots):
                return False
            if echelon.rank == self.dim and count > self.dim:
                return True
        raise RuntimeError("the generator's points no longer tell the basis functions apart")

    def __add__(self, other: "VectorSpaceOfFunctions") -> "VectorSpaceOfFunctions":
        """The span of this basis, followed by the other's."""
        if not isinstance(other, VectorSpaceOfFunctions):
            return NotImplemented
        self._require_same_field(other)
        return self._span([self.basis_functions, other.basis_functions])

    def close_under_symmetries(self, symmetries: Iterable[Any]) -> "VectorSpaceOfFunctions":
        """The span of the basis, followed by the basis at `point.image(s)` for each symmetry s.

        This is one round: products of the symmetries are not applied.
        """
        images = [functools.partial(_at_image, self.basis_functions, symmetry) for symmetry in symmetries]
        return self._span([self.basis_functions, *images])

    def _span(self, functions: Sequence[_Function]) -> "VectorSpaceOfFunctions":
        return VectorSpaceOfFunctions(
            tensor_function(functools.partial(_side_by_side, functions)),
            self.input_generator,
            self._given_field,
            self.verbose,
            self.uses_gpu,
            self.iteration_start,
            self.iteration_step,
            self.max_iteration,
            self.Cores,
        )

    def _require_same_field(self, other: "VectorSpaceOfFunctions") -> None:
        if self._prime != other._prime:
            raise ValueError(f"the spaces are over {self._given_field!r} and {other._given_field!r}")

    def _sample(self, function: _Function, first_batch: int) -> Iterator[tuple[int, rowfield.Echelon]]:
        """After each batch, the number of points so far and the reduced form of the values at them."""
        field: int | Literal["Q"] = self._prime or "Q"
        count = 0
        rows: list[Array] = []
        for batch in range(1 + self.max_iteration):
            size = self.iteration_step if batch else first_batch
            # Made here, because forked workers would all draw the same random numbers.
            points = [self.input_generator(seed) for seed in range(count, count + size)]
            rows += map_in_processes(functools.partial(_row, function, self._prime), points, self.Cores)
            if len(lengths := {len(row) for row in rows}) > 1:
                raise ValueError(f"the number of functions changes from point to point: {sorted(lengths)}")
            count += size
            echelon = rowfield.row_reduce(np.stack(rows), field, backend=backend(self.uses_gpu))
            yield count, echelon
            rows = list(echelon.row_basis) or rows[:1]


def _row(function: _Function, prime: int | None, point: Any) -> Array:
    values = as_array(function(point))
    if values.ndim != 1:
        raise ValueError(f"the evaluator must give a flat array, not one of shape {values.shape}")
    # A float that is not whole has been rounded, so rowfield refuses it.
    return rowfield.to_field(values, "Q") if prime is None else residues(values, prime)


def _side_by_side(functions: Sequence[_Function], point: Any) -> Array:
    # As objects, because NumPy would join signed and unsigned integers as floats.
    return np.concatenate([np.asarray(as_array(f(point))).astype(object).ravel() for f in functions])


def _at_image(function: _Function, symmetry: Any, point: Any) -> Any:
    return function(point.image(symmetry))
