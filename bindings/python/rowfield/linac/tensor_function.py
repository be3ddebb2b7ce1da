"""Functions whose values are arrays, with lazy indexing."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array, as_array
from ._fingerprint import Fingerprints
from ._optional import DEFAULT_FIELD

if TYPE_CHECKING:
    from typing_extensions import Self

    from .vector_spaces import VectorSpaceOfFunctions


class tensor_function:
    """Wraps a function whose value is an array, so that it can be indexed, flattened and multiplied.

    Those operations evaluate nothing, and give functions of the same class. The shape is learnt from
    the first call, or can be assigned. To keep values, assign a `diskcache.Cache` to `diskcache`.
    """

    __name__: str
    __shape__: tuple[int, ...]
    __size__: int
    diskcache: Any
    _fingerprints: Fingerprints | None = None

    def __init__(self, callable_function: Callable[..., Any]) -> None:
        if not callable(callable_function):
            raise TypeError(f"expected a callable, found {type(callable_function).__name__}")
        self.callable_function = callable_function
        if hasattr(callable_function, "__name__"):
            self.__name__ = callable_function.__name__

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        function = self.callable_function
        if getattr(self, "diskcache", None) is not None:
            if self._fingerprints is None:
                self._fingerprints = Fingerprints()
            name, evaluate = self._fingerprints.identify(function, [*args, *kwargs.values()])
            function = self.diskcache.memoize(name=f"tensor_function.{name}")(evaluate)
        value = function(*args, **kwargs)
        if not hasattr(self, "__shape__"):
            if hasattr(value, "shape"):
                self.shape = value.shape
            elif isinstance(value, list) and not hasattr(self, "__size__"):
                self.__size__ = len(value)
        return value

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values. Until it is known, this is an `AttributeError`."""
        if not hasattr(self, "__shape__"):
            raise AttributeError("Shape not known: call the function once, or assign its shape.")
        return self.__shape__

    @shape.setter
    def shape(self, value: tuple[int, ...]) -> None:
        self.__shape__ = value

    def __len__(self) -> int:
        if hasattr(self, "__shape__"):
            if len(self.shape) == 0:
                raise TypeError("a scalar function has no length")
            return self.shape[0]
        if not hasattr(self, "__size__"):
            raise AttributeError("Length not known: call the function once, or assign its shape.")
        return self.__size__

    def __getitem__(self, index: Any) -> Self:
        part = type(self)(functools.partial(_indexed, self, index))
        if hasattr(self, "__shape__"):
            # An index that NumPy refuses may suit the values. If not, the call reports it.
            with contextlib.suppress(IndexError, TypeError, ValueError):
                part.shape = np.broadcast_to(False, self.shape)[index].shape
        return part

    def flatten(self) -> Self:
        """The function with all the entries on one axis."""
        flat = type(self)(functools.partial(_flattened, self))
        if hasattr(self, "__shape__"):
            flat.shape = (math.prod(self.shape),)
        return flat

    def __matmul__(self, other: Any) -> Self:
        if not isinstance(other, (np.ndarray, list, tuple)):
            return NotImplemented
        return type(self)(functools.partial(_multiplied, self, as_array(other)))

    def __iter__(self) -> Iterator[Self]:
        """A scalar function for every entry, although `len` counts the first axis only."""
        flat = self.flatten()
        for index in range(flat.shape[0]):
            yield flat[index]

    def as_span(
        self, input_generator: Callable[[int], Any], field: Any = DEFAULT_FIELD, **vs_kwargs: Any
    ) -> VectorSpaceOfFunctions:
        """The `VectorSpaceOfFunctions` that the entries span. It gets the other arguments."""
        from .vector_spaces import VectorSpaceOfFunctions  # That module imports this one.

        return VectorSpaceOfFunctions(self.flatten(), input_generator, field=field, **vs_kwargs)

    def _defining_state(self) -> dict[str, Any]:
        """What a fingerprint covers: the attributes, without those that calls fill in."""
        # Pickles from earlier releases have `_fingerprinted`.
        learnt = ("__shape__", "__size__", "diskcache", "_fingerprints", "_fingerprinted")
        return {name: value for name, value in vars(self).items() if name not in learnt}


# These are functions of the module, and not lambdas, so that they can be pickled.


def _indexed(function: Callable[..., Any], index: Any, /, *args: Any, **kwargs: Any) -> Any:
    value = function(*args, **kwargs)
    if isinstance(value, (list, tuple)) and not isinstance(index, (int, np.integer, slice)):
        value = as_array(value)
    return value[index]


def _flattened(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    value = function(*args, **kwargs)
    return (value if hasattr(value, "flatten") else as_array(value)).flatten()


def _multiplied(function: Callable[..., Any], array: Array, /, *args: Any, **kwargs: Any) -> Any:
    return function(*args, **kwargs) @ array
