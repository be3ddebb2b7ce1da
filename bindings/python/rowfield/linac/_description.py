"""Describes a callable by all that it can reach, in a way that is the same in every process."""

import array
import builtins
import collections
import contextlib
import copyreg
import functools
import hashlib
import marshal
import os
import pickle
import sys
import threading
import types
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, ParamSpec, TypeVar

import numpy as np

from . import _sources, _watch
from ._bytecode import References, references

_ATOMS = {type(None), type(...), bool, int, float, complex, str, bytes}
_CONTAINERS = (dict, list, set, collections.deque, bytearray, array.array, np.ndarray)
_LOCKS = (type(threading.Lock()), type(threading.RLock()))
_CODE_PARTS = [
    f"co_{part}"
    for part in (
        *("code", "consts", "names", "varnames", "freevars", "cellvars", "flags", "exceptiontable"),
        *("argcount", "posonlyargcount", "kwonlyargcount"),
    )
]
# Python fills these in as it goes, or differently in a worker.
_BOOKKEEPING = {
    *("__module__", "__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl"),
    *("__annotations__", "__annotate__", "__annotate_func__", "__annotations_cache__"),
}
_ANY_GLOBAL = {"eval", "globals"}
_ANY_ATTRIBUTE = {"eval", "getattr", "hasattr", "vars", "__dict__", "attrgetter", "getmembers"}
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8


class Description:
    """A digest of a callable's code, of the values that it can reach, and of the program's text.

    The digest is None if one of those cannot be told. `watches` has the count of changes, at the time of
    the digest, for each thing that can change. `unloaded` names modules that the callable is yet to import.
    """

    def __init__(self, function: Any) -> None:
        self.watches: dict[_watch.Watch, int] = {}
        self.unloaded: set[str] = set()
        self._complete = True
        self._watching = True
        self._is_library = functools.cache(is_library)
        self._references = References()
        self._sources = _sources.source_of(vars(sys.modules["__main__"]))
        # The objects are kept with their digests, so that their ids are not used again.
        self._digests: dict[int, tuple[Any, bytes | None]] = {}
        self._cycles: dict[int, int] = {}
        self._namesakes: collections.Counter[str] = collections.Counter()
        self._pending: list[tuple[bytes, Any]] = []
        self._modules: list[tuple[bytes, dict[str, Any], set[str]]] = []

        parts = [self._digest((sys.implementation.cache_tag, function)), *sorted(self._definitions())]
        with self._attempt():
            parts.append(self._digest(self._inputs()))
        with self._attempt():
            parts.append(self._digest(self._program()))
        self.digest = _hash(parts).hex() if self._complete else None

    @contextlib.contextmanager
    def _attempt(self) -> Iterator[None]:
        """After a failure the walk goes on, to watch the rest."""
        try:
            yield
        except Exception:  # noqa: BLE001 - this runs the objects' own code, which may raise anything
            self._complete = False

    def _watched(self, read: _watch.Reader, *subjects: Any) -> list[Any]:
        if self._watching:
            watch = _watch.watch(read, *subjects)
            self.watches[watch] = watch.look()
        return read(*subjects)

    def _digest(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            if type(value) is str:
                self._references.strings.add(value)
            return _marshalled(value)
        key = id(value)
        if key in self._digests:
            return self._digests[key][1] or _hash(
                [b"cycle %d" % self._cycles.setdefault(key, len(self._cycles))]
            )
        self._digests[key] = (value, None)
        try:
            digest = self._new_digest(value)
        except Exception:  # noqa: BLE001 - as in `_attempt`, which is too slow to use for every object
            digest, self._complete = b"unknown", False
        if key in self._cycles:
            digest = _hash([b"start of cycle %d" % self._cycles[key], digest])
        self._digests[key] = (value, digest)
        return digest

    def _new_digest(self, value: Any) -> bytes:
        kind = type(value)
        if issubclass(kind, (types.FunctionType, type, types.ModuleType)):
            return self._label(value)
        if issubclass(kind, _CONTAINERS) and not _is_frozen(value):
            self._watched(_watch.contents, value)
        if kind in (set, frozenset):
            return _hash([kind.__name__.encode(), *sorted(map(self._digest, value))])
        if kind not in (tuple, list, dict):
            return self._instance(value)
        items = _watch.contents(value) if kind is dict else value
        kinds = set(map(type, items))
        if kinds <= _ATOMS:
            if str in kinds:
                self._references.strings.update(item for item in items if type(item) is str)
            return _hash([b"plain", _marshalled(value)])
        return _hash([kind.__name__.encode(), *map(self._digest, items)])

    def _instance(self, value: Any) -> bytes:
        kind: Any = type(value)
        own = not self._is_library(kind)
        # A package's object that is hashed by value is taken not to change: there may be millions.
        constant = not own and kind.__hash__ not in (None, object.__hash__) and not callable(value)
        watching, self._watching = self._watching, self._watching and not constant
        try:
            attributes = self._watched(_watch.attributes, value) if own or self._watching else []
            # The user's `__getstate__` may leave out what a result depends on.
            parts = (kind, self._state(value), *(attributes if own else ()))
            return _hash([b"instance", *map(self._digest, parts)])
        finally:
            self._watching = watching

    def _state(self, value: Any) -> Any:
        """What pickle would store, but by content where that takes a name or refuses."""
        kind = type(value)
        if kind is types.CodeType:
            return tuple(getattr(value, part, None) for part in _CODE_PARTS)
        if kind is types.MethodType:
            return (value.__func__, value.__self__)
        if kind in (staticmethod, classmethod):
            return value.__func__
        if isinstance(value, property):
            return (value.fget, value.fset, value.fdel)
        if kind is functools.cached_property:
            return value.func
        if kind is types.MappingProxyType:
            return tuple(value.items())
        if isinstance(value, (TypeVar, ParamSpec)):
            return value.__name__
        if kind is weakref.ref:
            return value()
        if kind in _LOCKS or any(value is it for it in (sys.stdout, sys.stderr, os.environ)):
            return None
        if hasattr(kind, "_defining_state"):
            return tuple(value._defining_state().items())
        if str(kind.__module__).startswith("mpmath.") and hasattr(kind, "workprec"):
            return value.prec
        if isinstance(value, os.PathLike):
            self._references.strings.add(os.fsdecode(value))
        if isinstance(value, (set, frozenset)):
            return frozenset(value)

        reduce = copyreg.dispatch_table.get(kind)
        reduced: Any = reduce(value) if reduce else value.__reduce_ex__(4)
        if not isinstance(reduced, str):
            return (*reduced[:3], *(items and tuple(items) for items in reduced[3:5]))
        if "__wrapped__" in getattr(value, "__dict__", ()):  # Such as a function under `lru_cache`.
            return {name: it for name, it in vars(value).items() if name not in _BOOKKEEPING}
        self._reach_file_of(sys.modules.get(getattr(value, "__module__", "")))
        return pickle.dumps(value, 4)  # This fails unless the name really leads to the object.

    def _label(self, value: Any) -> bytes:
        """Stands for a function, class or module. Its content comes later, since these refer to each other."""
        if isinstance(value, types.ModuleType):
            name = value.__name__
        else:
            name = f"{value.__module__}:{value.__qualname__}"
        name = name.replace("__mp_main__", "__main__")
        self._namesakes[name] += 1
        label = _marshalled([name, self._namesakes[name]])
        if isinstance(value, types.FunctionType) or not is_library(value):
            self._pending.append((label, value))
        return label

    def _definitions(self) -> Iterator[bytes]:
        while self._pending:
            while self._pending:
                label, value = self._pending.pop()
                with self._attempt():
                    if isinstance(value, types.ModuleType):
                        self._reach_file_of(value)
                        self._modules.append((label, vars(value), set()))
                    else:
                        parts = self._class(value) if isinstance(value, type) else self._function(value)
                        yield _hash([label, self._digest(parts)])
            # Any code may be handed a module, so it counts with every attribute that any code names.
            for label, namespace, done in self._modules:
                names = self._references.names | {"__getattr__"}
                if names & _ANY_ATTRIBUTE:
                    names |= self._all_names(namespace)
                for name in sorted((names & namespace.keys()) - done):
                    done.add(name)
                    yield _hash([label, self._digest(self._variables(namespace, [name]))])

    def _class(self, kind: type) -> tuple[Any, ...]:
        if reduce := copyreg.dispatch_table.get(type(kind)):  # A package makes such classes on demand.
            return tuple(reduce(kind))
        self._reach_file_of(sys.modules.get(kind.__module__))
        return tuple(self._watched(_class_parts, kind))

    def _function(self, function: types.FunctionType) -> tuple[Any, ...]:
        # A package's function counts too, because it may be a decorator's wrapper around the user's.
        parts = tuple(self._watched(_function_parts, function))
        if is_library(function):
            return parts
        namespace = function.__globals__
        found = references(function.__code__)
        self._references.include(found)
        self._sources |= _sources.source_of(namespace)
        names = found.globals | (self._all_names(namespace) if found.globals & _ANY_GLOBAL else set())
        return (
            parts,
            self._variables(namespace, names),
            self._variables(vars(builtins), names - namespace.keys() - {"open", "print"}),
            self._imports(found.imports, namespace.get("__package__") or ""),
        )

    def _all_names(self, namespace: dict[str, Any]) -> set[str]:
        return set(self._watched(_variable_names, namespace))

    def _variables(self, namespace: dict[str, Any], names: Iterable[str]) -> tuple[Any, ...]:
        return tuple((name, *self._watched(_watch.entry, namespace, name)) for name in sorted(names))

    def _imports(self, names: Iterable[str], package: str) -> tuple[Any, ...]:
        """The modules that a function imports when it runs. One that is not loaded is known by its text."""
        modules = []
        for name, sources in _sources.imported(names, package):
            modules += self._watched(_watch.entry, sys.modules, name)
            if name not in sys.modules and name not in self.unloaded:
                self.unloaded.add(name)
                self._sources |= sources
                for source in sources:
                    self._watched(_watch.file_state, source.path)
                    found = _sources.file_references(source.path)
                    self._references.include(found)
                    modules += self._imports(found.imports, source.package)
        return tuple(modules)

    def _reach_file_of(self, module: Any) -> None:
        if module is not None and not _sources.is_library_module(module):
            self._sources |= _sources.source_of(vars(module))

    def _inputs(self) -> tuple[Any, ...]:
        """What the code takes from outside Python while it runs, as far as it names that."""
        names, strings = self._references.names, self._references.strings
        arguments = sys.argv[1:] if names & {"argv", "parse_args", "parse_known_args"} else []
        variables = sorted(strings & os.environ.keys()) if names & {"environ", "getenv"} else []
        files = sorted(filter(os.path.isfile, strings)) if self._references.reads_files else []
        if self._references.loads_code or (self._references.reads_files and not files):
            self._complete = False
        for path in files:
            self._watched(_watch.file_state, path)
        return (
            tuple(arguments),
            tuple((name, *self._watched(_watch.entry, os.environ, name)) for name in variables),
            tuple((path, _sources.file_digest(path)) for path in files),
        )

    def _program(self) -> tuple[Any, ...]:
        """The text counts as well, since it may change what no walk reaches: a package's settings, say."""
        script = _sources.script_without_file()
        for code in script or ():
            self._sources.update(*(files for _, files in _sources.imported(references(code).imports, "")))
        paths = {source.path for source in _sources.with_imports(self._sources)}
        texts = frozenset((os.path.basename(path), _sources.file_digest(path)) for path in paths)
        if script is None or any(map(_sources.changed_since_start, paths)):
            self._complete = False
        return (tuple(script or ()), texts)


def is_library(value: Any) -> bool:
    """Whether a function, class or module belongs to Python or to an installed package."""
    if isinstance(value, types.FunctionType):
        return _sources.is_library(value.__code__.co_filename)
    if isinstance(value, types.ModuleType):
        return _sources.is_library_module(value)
    if not value.__flags__ & _HEAP_TYPE or value.__flags__ & _IMMUTABLE_TYPE:
        return True
    # A class that a package made for the user has that package as its module, but is not found there.
    module = sys.modules.get(value.__module__)
    found = functools.reduce(lambda it, name: getattr(it, name, None), value.__qualname__.split("."), module)
    return found is value and _sources.is_library_module(module)


def _function_parts(function: types.FunctionType) -> list[Any]:
    parts: list[Any] = [function.__code__, function.__defaults__, function.__kwdefaults__, function.__dict__]
    for cell in function.__closure__ or ():
        try:
            parts.append(cell.cell_contents)
        except ValueError:
            parts.append("an empty cell")
    return parts


def _class_parts(kind: type) -> list[Any]:
    members = {name: it for name, it in vars(kind).items() if name not in _BOOKKEEPING}
    if "__dataclass_fields__" in members:
        del members["__doc__"]  # It may show the address of a default.
    return [type(kind), kind.__bases__, *members, *members.values()]


def _variable_names(namespace: dict[str, Any]) -> list[Any]:
    return [name for name in namespace if not name.startswith("__")]


def _is_frozen(value: Any) -> bool:
    """Whether it is an array that cannot be written, not even through the array that it is a view of."""
    if not isinstance(value, np.ndarray) or value.flags.writeable:
        return False
    return not isinstance(value.base, _CONTAINERS) or _is_frozen(value.base)


def _marshalled(value: Any) -> bytes:
    # In later versions, the bytes depend on which equal objects are identical.
    return hashlib.sha256(marshal.dumps(value, 2)).digest()


def _hash(parts: list[bytes]) -> bytes:
    return _marshalled(tuple(parts))
