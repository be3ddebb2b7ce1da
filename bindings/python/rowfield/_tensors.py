"""Functions whose values are arrays, and which remember them."""

from __future__ import annotations

import copy
import functools
import hashlib
import os
import pickle
import weakref
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from . import _native
from ._entries import computed_entries, entries_in
from ._errors import InputError, PoleError
from ._files import Path
from ._given import Array, inspect
from ._job import Field, Job, describe, job_for
from ._matrices import multiply
from ._rebuilt import Rebuilt
from ._residue import Residue, with_operators

Point = tuple[str, tuple[Any, ...]]
"""A function's arguments, after the text that identifies them."""

_IMMUTABLE = {int, float, complex, str, Fraction, Residue}

# A file can be open only once, so the functions that name it share it.
_CACHES: weakref.WeakValueDictionary[str, _native.Handle] = weakref.WeakValueDictionary()


def point_of(value: Any) -> Point:
    """A tuple holds the arguments, and anything else is the only one."""
    arguments = value if type(value) is tuple else (value,)
    return _key(arguments), own_copy(arguments)


def own_copy(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """A point is evaluated long after it is made, so no function may change it."""
    return arguments if set(map(type, arguments)) <= _IMMUTABLE else copy.deepcopy(arguments)


def _key(value: Any) -> str:
    """Different values have different keys. These are stored in caches, and so must never change."""
    kind = type(value)
    if kind in (tuple, list):
        items = ", ".join(map(_key, value))
        return f"({items})" if kind is tuple else f"[{items}]"
    if kind is int:
        # Python refuses to write long integers in decimal.
        return str(value) if value.bit_length() <= 1024 else hex(value)
    if kind is Fraction:
        return f"{_key(value.numerator)}/{_key(value.denominator)}"
    if kind in (Residue, float, complex, str):
        return repr(value)
    if kind is np.ndarray and value.dtype.char in "?bBhHiIlLqQefdFDO":
        return f"array({_key(value.tolist())}, {value.shape}, {value.dtype.name})"
    try:
        return f"<{kind.__name__} {hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()}>"
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"a point is known by its pickle, and a {kind.__name__} has none: {error}") from None


class TensorFunction(Rebuilt):
    """A function whose values are arrays of one shape over a field. It remembers them.

    At a pole the function returns `None` or raises `PoleError`. With `cache`, its values also go to that
    file, under `name`: change the name when the function changes.

    ``f[index]``, ``f @ matrix``, `flatten` and `compose` give new functions, and evaluate nothing.

    >>> f = TensorFunction(lambda x: [[x, x**2], [1, -x]], 7)
    >>> (3 * f[0](3)).tolist()
    [Residue(2, 7), Residue(6, 7)]
    """

    def __init__(
        self,
        function: Callable[..., Any],
        field: Field,
        *,
        cache: Path | None = None,
        name: str | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"a {type(function).__name__} is not a function")
        if field is None or (cache is None) != (name is None):
            raise InputError("give the field, and with a cache the function's name in it")
        self._job, self._name = job_for(field, {}), name or getattr(function, "__name__", "")
        stored = None if cache is None else (os.path.realpath(cache), str(name))
        self._make = functools.partial(
            _compile, self._job, functools.partial(_evaluate, self.field, function), stored
        )
        self._handle = self._make()

    def __call__(self, *arguments: Any) -> Array:
        """The value. Modulo a prime it holds `Residue` objects, since sums of machine words would wrap."""
        words = self._words(arguments)
        if not isinstance(self.field, int):
            return words
        numbers = with_operators(words.ravel().tolist(), self.field)
        return np.fromiter(numbers, object, words.size).reshape(words.shape)

    def _words(self, arguments: tuple[Any, ...]) -> Array:
        with self._job as context:
            row, shape = _native.evaluate(context, self._handle, point_of(arguments))
        return row.reshape(shape)

    def __getitem__(self, index: Any) -> TensorFunction:
        return TensorFunction(functools.partial(_indexed, self, index), self.field)

    # Without this, Python would iterate by indexing, which never ends for a lazy function.
    __iter__ = None

    def __matmul__(self, matrix: Any) -> TensorFunction:
        factor = entries_in(self.field, inspect(matrix)).copy()
        return TensorFunction(functools.partial(_multiplied, self, factor), self.field)

    def flatten(self) -> TensorFunction:
        """The entries as a vector, in row-major order."""
        return TensorFunction(functools.partial(_flattened, self), self.field)

    def compose(self, mapping: Callable[..., Any]) -> TensorFunction:
        """This function at the point that `mapping` gives."""
        return TensorFunction(functools.partial(_composed, self, mapping), self.field)

    def __repr__(self) -> str:
        return f"<TensorFunction{self._name and ' '}{self._name} {describe(self.field)}>"


def weakly(function: Callable[..., Any], *kept: object) -> Callable[..., Any]:
    """The function for the compiled module, whose references the garbage collector cannot see. The caller's
    `_make` keeps it alive. `kept` lives as long as the result does."""
    reference: Any = weakref.ref(function)
    return lambda argument, _=kept: reference()(argument)


def _evaluate(field: int | str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        value = function(*own_copy(arguments))
        entries = None if value is None else computed_entries(field, inspect(value))
    except PoleError:
        return None
    return None if entries is None else (entries.reshape(1, -1), entries.shape)


def _compile(job: Job, evaluate: Callable[..., Any], stored: tuple[str, str] | None) -> _native.Handle:
    cache = None
    if stored is not None:
        path, name = stored
        cache = (_CACHES.get(path) or _CACHES.setdefault(path, _native.open_cache(path)), name)
    with job as context:
        return _native.function(context, weakly(evaluate, cache), cache)


def tensor_in(field: int | str, function: Callable[..., Any]) -> TensorFunction:
    if not isinstance(function, TensorFunction):
        return TensorFunction(function, field)
    if function.field != field:
        raise InputError(f"the fields differ: {field} and {function.field}")
    return function


def _indexed(function: TensorFunction, index: Any, *arguments: Any) -> Any:
    return function._words(arguments)[index]


def _flattened(function: TensorFunction, *arguments: Any) -> Array:
    return function._words(arguments).ravel()


def _composed(function: TensorFunction, mapping: Callable[..., Any], *arguments: Any) -> Array:
    return function._words(point_of(mapping(*arguments))[1])


def _multiplied(function: TensorFunction, matrix: Array, *arguments: Any) -> Array:
    value = function._words(arguments)
    if value.ndim == 0:
        raise InputError("a function of one number has no axis to multiply along")
    rows = value.reshape(int(np.prod(value.shape[:-1])), value.shape[-1])
    return multiply(rows, matrix, function.field).reshape(value.shape[:-1] + matrix.shape[1:])
