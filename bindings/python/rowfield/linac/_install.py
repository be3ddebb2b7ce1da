"""Registers this package under Linac's name."""

import importlib
import sys

from ._optional import is_installed

PACKAGE = __name__.rpartition(".")[0]
MPMATH_DEFAULT_BITS = 53
LINAC_DIGITS = 300


def install() -> None:
    """Makes `import linac`, and the import of any of its modules, give this package.

    It takes the place of the real Linac, if that is installed. Names that were already imported
    from that one stay as they are, so call this first. As importing Linac does, it raises mpmath's
    precision to 300 digits, unless the program has chosen one.
    """
    if sys.modules.get("linac") is sys.modules[PACKAGE]:
        return
    for name in list(sys.modules):
        if name.partition(".")[0] == "linac":
            del sys.modules[name]
    for name, module in list(sys.modules.items()):
        if name == PACKAGE or name.startswith(f"{PACKAGE}."):
            sys.modules["linac" + name.removeprefix(PACKAGE)] = module

    if is_installed("mpmath"):
        context = importlib.import_module("mpmath").mp
        if context.prec == MPMATH_DEFAULT_BITS:
            context.dps = LINAC_DIGITS
