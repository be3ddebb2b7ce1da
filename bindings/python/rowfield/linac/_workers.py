"""Runs a statement at the start of every worker process that does not inherit this one's memory.

`multiprocessing` has no hook that comes before a worker imports the program, so two of its functions
are wrapped. An environment variable would also reach interpreters that are no workers, and lack rowfield.
"""

import multiprocessing
import os
import sys
from collections.abc import Sequence
from multiprocessing import spawn, util
from typing import Any

# NumPy 1 seeds its generator on import, so all of the server's workers would draw the same numbers.
_RESEED = """
if "numpy.random" in sys.modules:
    import os
    os.register_at_fork(after_in_child=sys.modules["numpy.random"].seed)
"""


def start_workers_with(statement: str) -> None:
    """Makes later workers run the statement first. To reach their own workers, it must call this again."""
    prepare, launch = spawn.get_preparation_data, util.spawnv_passfds

    def get_preparation_data(name: str) -> dict[str, Any]:
        data = prepare(name)
        return data | {"rowfield": _RunWhenUnpickled(_with_path(data["sys_path"], statement))}

    def spawnv_passfds(path: Any, args: Any, passfds: Sequence[int]) -> int:
        # A fork server may import the program, and modules to preload, before it has any worker.
        args = [
            _with_path(sys.path, statement) + _RESEED + argument
            if isinstance(argument, str) and "from multiprocessing.forkserver import main" in argument
            else argument
            for argument in args
        ]
        return launch(path, args, passfds)

    spawn.get_preparation_data = get_preparation_data
    util.spawnv_passfds = spawnv_passfds
    # joblib prepares its workers by itself, but they too get a copy of these settings.
    settings = vars(multiprocessing.current_process())["_config"]
    settings["rowfield"] = _Inherited(statement)


def _with_path(path: Sequence[Any], statement: str) -> str:
    """The worker is given its parent's path only later, and may need it to find rowfield."""
    folders = [os.path.abspath(folder) for folder in path if isinstance(folder, str)]
    return f"import sys\nsys.path[:] = {folders!a}\n{statement}\n"


class _RunWhenUnpickled:
    def __init__(self, source: str) -> None:
        self.source = source

    def __reduce__(self) -> tuple[Any, ...]:
        return exec, (self.source, {})


class _Inherited:
    """Runs its statement when it is unpickled, and stays to do so again in the next generation."""

    def __init__(self, statement: str) -> None:
        self.statement = statement

    def __setstate__(self, state: dict[str, str]) -> None:
        self.statement = state["statement"]
        exec(self.statement, {})  # noqa: S102
