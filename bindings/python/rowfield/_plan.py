"""Learning an elimination once, and replaying it at many points."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._errors import AccuracyWarning, warn
from ._given import Array
from ._job import Field, Job, Options, count, job_for, start
from ._rebuilt import Rebuilt
from ._sparse_matrix import SparseMatrix, compiled, sparse_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Replay:
    """What a `Plan` gives at some points."""

    values: Array
    """A row for each point, with the entries at the plan's `outputs`. An unlucky point has zeros."""
    unlucky: dict[int, str]
    """The points that have no result, each with the reason."""


class Plan(Rebuilt):
    """The arithmetic that gives the rows of the `wanted` unknowns in a reduced form, to be replayed.

    `first` and `second` are one sparse system at two random points, modulo a large prime. The first is
    assumed to be typical: what is zero there is zero everywhere. The plan is checked against the whole
    system at the second, and a difference is a `VerificationError`. It then serves every prime.

    A pickle holds both systems, and the plan is learnt again when it is first replayed.

    >>> plan = Plan([[271, 1, 0], [0, 1, 6]], [[314, 1, 0], [0, 1, 6]], wanted=[0], field=2**31 - 1)
    >>> plan.replay([[2, 1, 1, 6]], field=11).values.tolist()
    [[1, 8]]
    """

    def __init__(
        self,
        first: Any,
        second: Any,
        wanted: Iterable[int],
        field: Field | None = None,
        **options: Unpack[Options],
    ) -> None:
        systems = [sparse_of(system) for system in (first, second)]
        self._job = job_for(field, options, [system._given for system in systems])
        # The caller may fill the same arrays for the next point.
        systems = [copy.deepcopy(system) for system in systems]
        learn = functools.partial(_learn, self._job, systems, [count("an unknown", it) for it in wanted])
        self._handle, inputs, outputs, self._free, self._multiply_adds = learn()
        self._inputs, self._outputs = (np.stack(places).astype(np.intp) for places in (inputs, outputs))
        self._inputs.flags.writeable = self._outputs.flags.writeable = False
        self._make = functools.partial(_first_of, learn)

    @property
    def inputs(self) -> tuple[Array, Array]:
        """The rows and the columns of the system's entries that a replay needs, in ascending order."""
        return self._inputs[0], self._inputs[1]

    @property
    def outputs(self) -> tuple[Array, Array]:
        """The unknown and the column of each entry that a replay gives, from each row's leading 1 on."""
        return self._outputs[0], self._outputs[1]

    @property
    def free_unknowns(self) -> tuple[int, ...]:
        """The wanted unknowns that have no pivot. Each reduces to itself, and has no `outputs`."""
        return tuple(self._free)

    @property
    def equations(self) -> Array:
        """The rows of the system that are kept."""
        return np.unique(self._inputs[0])

    def replay(self, values: Any, field: Field | None = None, **options: Unpack[Options]) -> Replay:
        """The outputs at many points. `values` has a row for each, with the entries at the `inputs`.

        The prime is the one at which the plan was learnt, unless another is given. If a pivot vanishes at
        some points, they are listed in the result, and there is an `AccuracyWarning`.
        """
        job, entries = start(values, self.field if field is None else field, options)
        with job as context:
            outputs, unlucky = _native.replay(context, self._handle, entries)
        if unlucky:
            first, cause = unlucky[0]
            warn(
                f"{len(unlucky)} points have no result, and get zeros; at point {first} {cause}",
                AccuracyWarning,
            )
        return Replay(outputs, dict(unlucky))

    def __repr__(self) -> str:
        return (
            f"<Plan: {len(self.equations):,} equations, {self._inputs.shape[1]:,} inputs, "
            f"{self._outputs.shape[1]:,} outputs, {self._multiply_adds:,} multiply-adds>"
        )


def _learn(job: Job, systems: list[SparseMatrix], wanted: list[int]) -> Any:
    first, second = (compiled(job, system) for system in systems)
    with job as context:
        return _native.learn_plan(context, first, second, wanted)


def _first_of(learn: Any) -> Any:
    return learn()[0]
