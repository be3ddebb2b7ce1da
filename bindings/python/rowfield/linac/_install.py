"""Registers this package under Linac's name."""

import importlib
import sys
from typing import Any

from ._optional import is_installed
from ._workers import start_workers_with

PACKAGE = __name__.rpartition(".")[0]
MPMATH_DEFAULT_BITS = 53
LINAC_DIGITS = 300

# In a worker that imports the program again, the program's own call must act as it did in the parent.
_call_expected = False


def install() -> None:
    """Makes `import linac`, and the import of any of its modules, give this package.

    It takes the place of the real Linac, if that is installed, here and in the workers that
    `multiprocessing` starts from now on. Names that were already imported from that one stay as they
    are, so call this first. As importing Linac does, it raises mpmath's precision to 300 digits, unless
    the program has chosen one.
    """
    global _call_expected
    if _call_expected or not _has_name():
        _call_expected = False
        take_place(called_by_program=True)


def take_place(called_by_program: bool) -> None:
    """Takes Linac's name and sets its precision, here and in later workers."""
    _take_name()
    bits = None
    if context := _mpmath_context():
        if context.prec == MPMATH_DEFAULT_BITS:
            context.dps = LINAC_DIGITS
        bits = context.prec
    _pass_on(called_by_program, bits)


def follow_parent(called_by_program: bool, bits: int | None) -> None:
    """Does in a new worker what `take_place` did in its parent."""
    global _call_expected
    if _has_name():
        return
    _call_expected = called_by_program
    _take_name()
    if bits and (context := _mpmath_context()):
        context.prec = bits
    _pass_on(called_by_program, bits)


def _pass_on(called_by_program: bool, bits: int | None) -> None:
    start_workers_with(f"from {__name__} import follow_parent; follow_parent({called_by_program}, {bits})")


def _has_name() -> bool:
    return sys.modules.get("linac") is sys.modules[PACKAGE]


def _take_name() -> None:
    for name in list(sys.modules):
        if name.partition(".")[0] == "linac":
            del sys.modules[name]
    for name, module in list(sys.modules.items()):
        if name == PACKAGE or name.startswith(f"{PACKAGE}."):
            sys.modules["linac" + name.removeprefix(PACKAGE)] = module


def _mpmath_context() -> Any:
    return importlib.import_module("mpmath").mp if is_installed("mpmath") else None
