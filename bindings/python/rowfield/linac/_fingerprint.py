"""Names a callable by what it computes, so that a cache on disk never gives it the values of another."""

import decimal
import hashlib
import sys
import types
import uuid
import weakref
from collections.abc import Callable, Iterable
from typing import Any

from ._description import Description, is_library
from ._install import MPMATH_DEFAULT_BITS

_in_use: "weakref.WeakValueDictionary[int, _Fingerprint]" = weakref.WeakValueDictionary()
# A function may be wrapped anew for each call. Keeping one for each `def` bounds the memory.
_latest: "dict[tuple[str, str], _Fingerprint]" = {}


class Fingerprints:
    """Keeps the fingerprints of one tensor function's last call."""

    def __init__(self) -> None:
        self._kept: list[_Fingerprint] = []

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle holds functions by name, and other code may have those names where it is loaded.
        return type(None), ()

    def identify(self, function: Any, arguments: Iterable[Any]) -> tuple[str, Callable[..., Any]]:
        """The name under which to store the function's value, and what to call if none is stored."""
        self._kept = kept = [_fingerprint(it) for it in (function, *_definitions(arguments))]
        mpmath = sys.modules.get("mpmath")
        precisions = (mpmath.mp.prec if mpmath else MPMATH_DEFAULT_BITS, decimal.getcontext().prec)
        name = hashlib.sha256(repr(([it.current_name() for it in kept], precisions)).encode()).hexdigest()

        def evaluate(*args: Any, **kwargs: Any) -> Any:
            try:
                return function(*args, **kwargs)
            finally:
                for fingerprint in kept:
                    fingerprint.excuse_changes()

        return name, evaluate


class _Fingerprint:
    """A callable's name. If it cannot be described the name is random, which is safe but does not last."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._describe()

    def _describe(self, name: str | None = None) -> None:
        found = Description(self._function)
        # One assignment, so that another thread never sees the old name with the new counts.
        self._state = (name or found.digest or uuid.uuid4().hex, found.watches, found.unloaded)

    def _has_changed(self) -> bool:
        return any(watch.look() != changes for watch, changes in self._state[1].items())

    def current_name(self) -> str:
        if self._has_changed():
            self._describe()
        return self._state[0]

    def excuse_changes(self) -> None:
        """Keeps the name after an evaluation, which may have counted its calls or filled a table."""
        name, watches, unloaded = self._state
        for watch in watches:
            if not watch.is_on_file:
                watches[watch] = watch.excuse()
        if any(module in sys.modules for module in unloaded) and not self._has_changed():
            self._describe(name)


def _fingerprint(function: Any) -> _Fingerprint:
    found = _in_use.get(id(function)) or _in_use.setdefault(id(function), _Fingerprint(function))
    if isinstance(function, (types.FunctionType, type)):
        _latest[function.__module__, function.__qualname__] = found
    return found


def _definitions(arguments: Iterable[Any]) -> list[Any]:
    """The user's functions and classes behind the arguments, of which the cache's key has only the names."""
    found = {}
    for argument in arguments:
        items = argument.values() if type(argument) is dict else argument
        for item in items if type(argument) in (dict, list, tuple) else [argument]:
            definition = item if isinstance(item, (types.FunctionType, type)) else type(item)
            found[id(definition)] = definition
    return [definition for definition in found.values() if not is_library(definition)]
