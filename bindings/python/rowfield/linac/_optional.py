"""The packages whose objects Linac returns. None is imported before such an object is needed."""

import importlib
import importlib.util
import sys
from dataclasses import dataclass
from typing import Any


def is_installed(package: str) -> bool:
    """Whether the package can be imported. This does not import it."""
    if package in sys.modules:
        return sys.modules[package] is not None
    return importlib.util.find_spec(package) is not None


def require(package: str, purpose: str) -> Any:
    """Imports the package, or says what it was needed for."""
    if not is_installed(package):
        raise ModuleNotFoundError(f"{purpose} needs {package}: pip install {package}", name=package)
    return importlib.import_module(package)


@dataclass(frozen=True, repr=False)
class FieldDescription:
    """Stands for a syngular `Field` in a default argument."""

    name: str
    characteristic: int
    digits: int

    def __repr__(self) -> str:
        return f"Field({self.name!r}, {self.characteristic}, {self.digits})"

    def resolve(self) -> Any:
        """The field itself if syngular is installed, and otherwise this description."""
        if not is_installed("syngular"):
            return self
        return importlib.import_module("syngular").Field(self.name, self.characteristic, self.digits)


GALOIS_FOUND = is_installed("galois")
DEFAULT_FIELD = FieldDescription("finite field", 2**31 - 1, 1)
