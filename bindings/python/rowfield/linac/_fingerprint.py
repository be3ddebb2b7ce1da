"""Names a callable by what it computes, so that its values can share a cache on disk with those of others."""

import contextlib
import hashlib
import io
import os
import pickle
import site
import sysconfig
import types
import uuid
import weakref
from typing import Any

_LIBRARIES = (
    sysconfig.get_path("stdlib"),
    sysconfig.get_path("purelib"),
    site.getusersitepackages(),
    os.path.dirname(__file__),
)

_fingerprints: dict[int, str] = {}


def fingerprint(function: Any) -> str:
    """A digest of the callable's code and of the values that it reads, the same in every process.

    A callable keeps its first fingerprint, although it may count its calls or fill a table. One that
    holds something that cannot be pickled gets a random one, which is safe but does not outlive it.
    """
    if id(function) in _fingerprints:
        return _fingerprints[id(function)]
    description = io.BytesIO()
    try:
        _Describer(description).dump(function)
        digest = hashlib.sha256(description.getvalue()).hexdigest()
    except Exception:  # noqa: BLE001 - pickling runs the objects' own code, which may raise anything
        digest = uuid.uuid4().hex
    with contextlib.suppress(TypeError):  # Not everything can be referred to weakly.
        weakref.finalize(function, _fingerprints.pop, id(function), None)
        _fingerprints[id(function)] = digest
    return digest


def _is_installed(function: types.FunctionType) -> bool:
    """Whether it belongs to Python or to a package, and not to the user's program."""
    file = function.__code__.co_filename
    return file.startswith(_LIBRARIES) or file.startswith("<frozen")


def _globals(function: types.FunctionType) -> list[tuple[str, Any]]:
    names: set[str] = set()
    codes = [] if _is_installed(function) else [function.__code__]
    for code in codes:
        names.update(code.co_names)
        codes.extend(constant for constant in code.co_consts if isinstance(constant, types.CodeType))
    return [(name, function.__globals__[name]) for name in sorted(names & function.__globals__.keys())]


def _methods(kind: type) -> list[types.FunctionType]:
    members = (member for base in kind.__mro__ for member in vars(base).values())
    return [it for it in members if isinstance(it, types.FunctionType) and not _is_installed(it)]


class _Describer(pickle.Pickler):
    """Pickles functions by their content, where pickle takes their names and refuses lambdas."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=4)
        self.fast = True  # With its memo, the bytes would depend on which equal objects are identical.
        self._seen: list[Any] = []

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, (types.FunctionType, type)):
            if value in self._seen:
                return ("seen", self._seen.index(value))
            self._seen.append(value)
        if isinstance(value, types.FunctionType):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            defaults = (value.__defaults__, value.__kwdefaults__)
            return (value.__module__, value.__qualname__, value.__code__, defaults, cells, _globals(value))
        if isinstance(value, types.CodeType):
            return (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        if isinstance(value, types.MethodType):
            return (value.__func__, value.__self__)
        if isinstance(value, types.ModuleType):
            return ("module", value.__name__)
        if isinstance(value, type):
            return (value.__module__, value.__qualname__, _methods(value))
        if isinstance(value, (set, frozenset)):
            return ("set", sorted(value, key=repr))
        if hasattr(type(value), "_defining_state"):
            return (type(value), value._defining_state())
        return None
