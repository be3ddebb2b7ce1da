"""Runs a program with rowfield in Linac's place: `python -m rowfield.linac program.py`."""

import builtins
import os
import pkgutil
import runpy
import sys
import types
from typing import Any

from ._install import take_place

USAGE = "usage: python -m rowfield.linac (PROGRAM | -m MODULE) [ARGUMENT ...]"

# What `python` itself calls. The public functions of runpy take `__main__` away when the last line has
# run, although a pool may still have to pickle the program's functions.
_run_module_as_main = vars(runpy)["_run_module_as_main"]


def main(arguments: list[str]) -> None:
    """Runs a file or a module as `python` does, after `install()`."""
    match arguments:
        case ["-h" | "--help"]:
            print(USAGE)
        case ["-m", module, *rest]:
            _prepare([module, *rest])
            _run_module_as_main(module)
        case [program, *_] if not program.startswith("-"):
            if not os.path.exists(program):
                sys.exit(f"error: there is no file {program}")
            _run_path(os.path.abspath(program), _prepare(arguments))
        case _:
            sys.exit(USAGE)


def _prepare(arguments: list[str]) -> dict[str, Any]:
    """Takes Linac's place, and returns the namespace of a new `__main__`."""
    take_place(called_by_program=False)
    sys.argv = arguments
    # What comes back from a spawned worker names the program's classes by the second name.
    module = sys.modules["__main__"] = sys.modules["__mp_main__"] = types.ModuleType("__main__")
    vars(module)["__builtins__"] = builtins
    return vars(module)


def _run_path(path: str, namespace: dict[str, Any]) -> None:
    sys.path.insert(0, os.path.dirname(os.path.realpath(path)))
    if pkgutil.get_importer(path) is not None:  # A folder or a zip file.
        sys.path.insert(0, path)
        _run_module_as_main("__main__", alter_argv=False)
        return
    with open(path, "rb") as file:
        code = pkgutil.read_code(file)
        if code is None:
            file.seek(0)
            code = compile(file.read(), path, "exec")
    namespace.update(__file__=path, __cached__=None)
    exec(code, namespace)  # noqa: S102


if __name__ == "__main__":
    main(sys.argv[1:])
