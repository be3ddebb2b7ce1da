"""The span of a matrix's columns."""

from typing import Any

import numpy as np

import rowfield

from .._arrays import Array, as_array, as_matrix, as_prime, fractions, residues, signed_dtype
from .._devices import backend, space_uses_gpu
from .._optional import GALOIS_FOUND, require


class ColumnVectorSpace:
    """The span of the columns of a matrix, modulo a prime, or over Q if `prime` is `None`.

    `b in a` tests containment, and `a & b` is the intersection. Spaces are equal, and hash alike,
    whenever they are the same space.
    """

    _presented: Array | None

    def __init__(
        self,
        matrix: Any,
        prime: int | None = 2147483647,
        use_galois: bool | None = None,
        use_gpu: bool | None = None,
        verbose: bool = False,
    ) -> None:
        self.prime = as_prime(prime)
        self.uses_gpu = space_uses_gpu(use_gpu, self.prime)
        self.use_galois = GALOIS_FOUND and not self.uses_gpu if use_galois is None else bool(use_galois)
        if self.use_galois and not GALOIS_FOUND:
            require("galois", "use_galois=True")
        self.verbose = verbose
        self.matrix = matrix

    @property
    def matrix(self) -> Array:
        """The generators as given: fractions over Q, and otherwise a galois array or plain integers."""
        if self._presented is None:  # Made on demand, since galois takes seconds to set up a field.
            self._presented = self._present()
        return self._presented

    @matrix.setter
    def matrix(self, generators: Any) -> None:
        array = as_array(generators)
        array = as_matrix(array[:, None] if array.ndim == 1 else array)
        self._generators = fractions(array) if self.prime is None else residues(array, self.prime)
        self._presented = None
        self._space = rowfield.ColumnSpace(
            self._generators, self.prime or "Q", backend=backend(self.uses_gpu)
        )

    def _present(self) -> Array:
        if self.prime is None:
            return self._generators
        if self.use_galois:
            dtype = self.GFp.dtypes[-1]
            return self.GFp(self._generators.astype(dtype), dtype=dtype)  # type: ignore[no-any-return]
        return self._generators.astype(np.int32 if self.prime < 2**31 else signed_dtype(self.prime))

    @property
    def GFp(self) -> Any:
        """The galois class of the field, if galois is in use."""
        if self.prime is None:
            raise ValueError("a space over Q has no GFp")
        if not self.use_galois:
            raise ValueError("there is no GFp, because use_galois is False")
        return require("galois", "GFp").GF(self.prime)

    @property
    def dim(self) -> int:
        """The dimension, which is the rank of the generators."""
        return self._space.dimension

    def __repr__(self) -> str:
        return f"Vector space of dim. {self.dim}"

    def __contains__(self, other: Any) -> bool:
        """Whether a space, a vector, or all the columns of a matrix lie in this space."""
        if not isinstance(other, ColumnVectorSpace):
            other = self._span(other)
        self._require_comparable(other)
        return bool(other._space <= self._space)

    def __and__(self, other: "ColumnVectorSpace") -> "ColumnVectorSpace":
        if not isinstance(other, ColumnVectorSpace):
            return NotImplemented
        self._require_comparable(other)
        return self._span((self._space & other._space).basis)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ColumnVectorSpace):
            return NotImplemented
        return self._ambient() == other._ambient() and self._space == other._space

    def __hash__(self) -> int:
        return hash(self._space)

    def _span(self, generators: Any) -> "ColumnVectorSpace":
        return ColumnVectorSpace(generators, self.prime, self.use_galois, self.uses_gpu, self.verbose)

    def _ambient(self) -> str:
        return f"{'Q' if self.prime is None else f'GF({self.prime})'}^{len(self._generators)}"

    def _require_comparable(self, other: "ColumnVectorSpace") -> None:
        if self._ambient() != other._ambient():
            raise ValueError(f"one space lies in {self._ambient()}, and the other in {other._ambient()}")
