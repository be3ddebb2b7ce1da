"""Notices that an object has changed, much faster than describing it again would."""

import collections
import contextlib
import hashlib
import operator
import os
import types
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Reader = Callable[..., list[Any]]

_watches: "weakref.WeakValueDictionary[tuple[Any, ...], Watch]" = weakref.WeakValueDictionary()


class Watch:
    """Counts the times that a reader has given other objects than before."""

    def __init__(self, read: Reader, subjects: tuple[Any, ...]) -> None:
        self._read, self._subjects = read, subjects
        self._seen = read(*subjects)
        self.changes = 0

    def look(self) -> int:
        """Reads again, and returns the number of changes so far."""
        before, now = self._seen, self._read(*self._subjects)
        if len(before) != len(now) or not (
            all(map(operator.is_, before, now)) or all(map(_is_same, before, now))
        ):
            self._seen = now
            self.changes += 1
        return self.changes

    @property
    def is_on_file(self) -> bool:
        """Whether another process may make the changes."""
        return self._read is file_state

    def excuse(self) -> int:
        """As `look`, but a change since the last look does not count."""
        self._seen = self._read(*self._subjects)
        return self.changes


def watch(read: Reader, *subjects: Any) -> Watch:
    """The one watch on `read(*subjects)`, so that what one function excuses is excused for all."""
    key = (read, *(subject if type(subject) is str else id(subject) for subject in subjects))
    return _watches.get(key) or _watches.setdefault(key, Watch(read, subjects))


def _is_same(first: Any, second: Any) -> bool:
    kind = type(first)
    return first is second or (kind is type(second) and kind in (int, str, bytes) and first == second)


def entry(mapping: Mapping[str, Any], name: str) -> list[Any]:
    """The value under the name, or nothing."""
    return [mapping[name]] if name in mapping else []


def file_state(path: str) -> list[Any]:
    """What changes when the file is written."""
    try:
        status = os.stat(path)
    except OSError:
        return []
    return [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def contents(value: Any) -> list[Any]:
    """The objects that a container holds directly. Numbers in an array are represented by a digest."""
    if isinstance(value, dict):
        return [*dict.keys(value), *dict.values(value)]
    if isinstance(value, (list, set, collections.deque)):
        return list(value)
    array = np.asarray(value)
    if array.dtype == object:
        return [*array.shape, *array.flat]
    data = array.tobytes() if array.dtype.hasobject else array.ravel("K").view(np.uint8).data
    return [*array.shape, hashlib.sha1(data, usedforsecurity=False).digest()]


def attributes(value: Any) -> list[Any]:
    """The names and values of an instance's attributes in turn, those in slots too."""
    found = {}
    if hasattr(type(value), "_defining_state"):
        found = value._defining_state()
    elif type(value).__dictoffset__:  # Otherwise the question would go to the object's `__getattr__`.
        found = dict(getattr(value, "__dict__", {}))
    for base in type(value).__mro__:
        for name, slot in vars(base).items() if "__slots__" in vars(base) else ():
            if isinstance(slot, types.MemberDescriptorType):
                with contextlib.suppress(AttributeError):  # The slot is empty.
                    found[name] = slot.__get__(value)
    return [part for pair in found.items() for part in pair]
