"""Pickling what holds a value of the compiled module."""

import functools
from collections.abc import Callable
from typing import Any

from . import _native
from ._job import Job


class Rebuilt:
    """Holds a value of the compiled module. A pickle leaves that out, and it is made again when needed."""

    _job: Job
    _make: Callable[[], _native.Handle]

    @functools.cached_property
    def _handle(self) -> _native.Handle:
        return self._make()

    @property
    def field(self) -> int | str:
        """The prime, or "Q", "R" or "C"."""
        return self._job.field

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not isinstance(value, _native.Handle)}
