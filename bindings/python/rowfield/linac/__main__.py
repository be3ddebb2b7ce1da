"""Runs a program with rowfield in Linac's place: `python -m rowfield.linac program.py`."""

import os
import runpy
import sys

from ._install import install

USAGE = "usage: python -m rowfield.linac (PROGRAM | -m MODULE) [ARGUMENT ...]"


def main(arguments: list[str]) -> None:
    """Runs a file or a module as `python` does, after `install()`."""
    match arguments:
        case ["-h" | "--help"]:
            print(USAGE)
        case ["-m", module, *rest]:
            install()
            sys.argv = [module, *rest]
            runpy.run_module(module, run_name="__main__", alter_sys=True)
        case [program, *_] if not program.startswith("-"):
            if not os.path.exists(program):
                sys.exit(f"error: there is no file {program}")
            install()
            sys.argv = arguments
            sys.path.insert(0, os.path.dirname(os.path.realpath(program)))
            runpy.run_path(program, run_name="__main__")
        case _:
            sys.exit(USAGE)


if __name__ == "__main__":
    main(sys.argv[1:])
