"""The field and the options of a call."""

from __future__ import annotations

import functools
import numbers
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, SupportsIndex, TypedDict

import numpy as np

from . import _native
from ._entries import entries_in
from ._errors import InputError
from ._given import DOUBLE, Array, Given, common_kind, inspect
from ._numbers import shown
from ._progress import Bar, Listener

Field = SupportsIndex | str
"""A prime below 2**64, as a number or as text such as "2^31-1", or "Q", "R" or "C"."""


class Options(TypedDict, total=False):
    """The keyword arguments that every operation takes. `None` stands for the default.

    backend
        "auto" uses a GPU where there is one and it gains. "cpu" and "gpu" insist, and "reference" is the
        textbook loop.
    device
        The number of a GPU, from 0; a list of several, which then share each elimination; or "all".
    threads
        One for each core by default. Results do not depend on it.
    verify
        Whether to check the result. By default, exact results from a GPU are checked.
    instruction_set
        One of ``info().instruction_sets``, in place of the fastest.
    progress
        `True` for a bar on standard error, or a function of the fraction of the current step that is done.
    tolerance, pivoting, scaling
        For R and C: the magnitude up to which a scaled entry is zero, how pivots are chosen, and what is
        scaled. The defaults are 1e-9 (1e-4 for float32), "partial" and "rows-and-columns".
    """

    backend: Literal["auto", "cpu", "gpu", "reference"] | None
    device: int | Sequence[int] | Literal["all"] | None
    threads: int | None
    verify: bool | None
    instruction_set: str | None
    progress: bool | Callable[[float], object] | None
    tolerance: float | None
    pivoting: Literal["none", "partial", "rook", "complete"] | None
    scaling: Literal["rows-and-columns", "rows", "none"] | None


_FOR_FLOATS = ("tolerance", "pivoting", "scaling")
_TYPES: dict[str, Any] = {"verify": bool | np.bool_, "tolerance": numbers.Real}


class Job:
    """A field with options. ``with job as context`` gives what the compiled module needs for one call."""

    __slots__ = ("_arguments", "_context", "field")

    def __init__(self, field: int | str, epsilon: float, options: dict[str, Any]) -> None:
        self.field = field
        self._arguments = (field, epsilon, options)
        self._context = _native.Context(str(field), epsilon, **options)

    def __enter__(self) -> _native.Context:
        return self._context

    def __exit__(self, failure: object, *_: object) -> None:
        pass

    def __reduce__(self) -> tuple[Any, ...]:
        return Job, self._arguments

    def unwatched(self) -> Job:
        """The same, for a step that is too short to show."""
        return self

    def matrix(self, given: Given) -> Array:
        """The entries of a matrix, in this field."""
        if given.array.ndim != 2:
            raise InputError(f"a matrix has two axes, and this has the shape {given.array.shape}")
        return entries_in(self.field, given)

    def columns(self, given: Given) -> Array:
        """The entries of a matrix, or of a vector as one column."""
        is_vector = given.array.ndim == 1
        return entries_in(self.field, given)[:, None] if is_vector else self.matrix(given)


class _WatchedJob(Job):
    __slots__ = ("_displays", "_plain", "_progress")

    def __init__(self, job: Job, progress: Any) -> None:
        self.field, self._arguments, self._context = job.field, job._arguments, job._context
        self._plain, self._progress = job, progress
        self._displays: list[Bar | Listener] = []

    def unwatched(self) -> Job:
        return self._plain

    def __enter__(self) -> _native.Context:
        display = Listener(self._progress) if callable(self._progress) else Bar()
        self._displays.append(display)
        return self._context.reporting_to(display.update)

    def __exit__(self, failure: object, *_: object) -> None:
        self._displays.pop().close(failure is None)


def field_named(field: Any) -> int | str:
    """The prime as an `int`, or "Q", "R" or "C"."""
    if not isinstance(field, str):
        prime = None if isinstance(field, bool) else _index(field)
        if prime is None:
            raise InputError(f'the field is {shown(field, repr)}, and must be a prime, "Q", "R" or "C"')
        field = prime
        if field.bit_length() > 64:
            raise InputError("the modulus is too large: it must be below 2**64")
    try:
        name = _native.field_name(str(field))
    except InputError as error:
        raise InputError(f"the field {field!r} cannot be used: {error}") from None
    return int(name) if name.isdigit() else name


def count(name: str, value: Any, allowed: range = range(2**63)) -> int:
    """An argument that must be an integer in a range."""
    whole = _index(value)
    if whole is None or whole not in allowed:
        raise InputError(
            f"{name} is {shown(value, repr)}, and must be an integer from {allowed[0]} to {allowed[-1]}"
        )
    return whole


def _index(value: Any) -> int | None:
    """Sage's fractions have `__index__`, which fails unless they are whole."""
    try:
        return operator.index(value)
    except TypeError:
        return None


def _devices(value: Any) -> str:
    """The option `device`, as the command line spells it."""
    if isinstance(value, str):
        return value
    several = value if isinstance(value, Sequence) or np.ndim(value) == 1 else [value]
    return ",".join(str(count("device", number, range(2**16))) for number in several)


@functools.lru_cache(maxsize=256, typed=True)
def _job(field: Any, epsilon: float, /, **options: Any) -> Job:
    name, given = field_named(field), {}
    for option, value in options.items():
        if option not in Options.__annotations__:
            raise TypeError(f"there is no option {option!r}; rowfield.Options lists them")
        if value is None:
            continue
        if option in _FOR_FLOATS and name not in ("R", "C"):
            raise InputError(f"{option} is for floats, but the field {name} is exact")
        if option == "device":
            value = _devices(value)
        elif option == "threads":
            value = count(option, value, range(1, 4097))
        elif not isinstance(value, _TYPES.get(option, str)):
            raise InputError(f"{option} cannot be {value!r}; see rowfield.Options")
        given[option] = value
    return Job(name, epsilon, given)


def job_for(field: Any, options: Mapping[str, Any], givens: Sequence[Given] = ()) -> Job:
    """Without a field, the entries choose it."""
    if field is None:
        field = common_kind([given.kind for given in givens])
        if field == "unsigned":
            raise InputError(
                "an unsigned array nearly always holds residues, but does not name their prime; "
                'give it as in field=2**31 - 1, or give field="Q"'
            )
    epsilon, progress = DOUBLE, None
    for given in givens:
        epsilon = max(epsilon, given.epsilon)
    if "progress" in options:
        options = dict(options)
        progress = options.pop("progress")
    try:
        job = _job(field, epsilon, **options)
    except TypeError:
        # If it was the cache that refused a value, this names the true fault.
        job = _job.__wrapped__(field, epsilon, **options)
    return _WatchedJob(job, progress) if callable(progress) or progress else job


def start(matrix: Any, field: Field | None, options: Mapping[str, Any]) -> tuple[Job, Array]:
    """The job for one matrix, and its entries."""
    given = inspect(matrix)
    job = job_for(field, options, (given,))
    return job, job.matrix(given)


def describe(field: int | str) -> str:
    return f"modulo {field}" if isinstance(field, int) else f"over {field}"
