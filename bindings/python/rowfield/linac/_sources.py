"""The text of the user's program: its script, and the modules of its own that it imports."""

import ast
import functools
import hashlib
import importlib.machinery
import importlib.util
import os
import sys
import sysconfig
import threading
import time
import types
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ._bytecode import References, references
from ._watch import file_state

_LIBRARIES = (
    os.path.join(sysconfig.get_path("stdlib"), ""),
    os.path.join(os.path.dirname(os.__file__), ""),
    os.path.join(os.path.dirname(os.path.dirname(__file__)), ""),
    "<frozen",
)

# Python does not say when it started, but it was no later than this. The last term is for coarse clocks.
_STARTED_NS = time.time_ns() - time.thread_time_ns() + 20_000_000


class Source(NamedTuple):
    """A module's file, and the package that its relative imports start from."""

    path: str
    package: str


def is_library(path: str) -> bool:
    """Whether the file belongs to Python or to an installed package, and not to the user's program."""
    return path.startswith(_LIBRARIES) or bool({"site-packages", "dist-packages"} & {*path.split(os.sep)})


def is_library_module(module: Any) -> bool:
    """The same for a module, which may have no file."""
    namespace = getattr(module, "__dict__", {})
    if namespace.get("__name__") in ("__main__", "__mp_main__"):
        return False
    if path := namespace.get("__file__"):
        return is_library(path)
    return namespace.get("__spec__") is not None and all(map(is_library, namespace.get("__path__", ())))


def source_of(namespace: Mapping[str, Any]) -> set[Source]:
    """The file that a module's namespace came from, if there is one."""
    path = namespace.get("__file__")
    if not isinstance(path, str) or path.startswith("<"):
        return set()
    return {Source(path, namespace.get("__package__") or "")}


def imported(names: Iterable[str], package: str) -> Iterator[tuple[str, set[Source]]]:
    """The user's modules among those that the imports would give, with their files. It imports none."""
    for name in sorted(names):
        if name.startswith(".") and not package:
            continue
        parts = importlib.util.resolve_name(name, package).split(".")
        folders = None
        for count in range(1, len(parts) + 1):
            name = ".".join(parts[:count])
            module = sys.modules.get(name) or _blank_module(name, folders)
            if module is None or is_library_module(module):
                break
            yield name, source_of(vars(module))
            if not (folders := list(vars(module).get("__path__", ()))):
                break


def _blank_module(name: str, folders: list[str] | None) -> types.ModuleType | None:
    if folders is None:
        spec = importlib.util.find_spec(name)
    else:  # By its full name, the search would need the parent to be imported.
        spec = importlib.machinery.PathFinder.find_spec(name.rpartition(".")[2], folders)
    if spec is None:
        return None
    module = types.ModuleType(name)
    inner = spec.submodule_search_locations
    vars(module).update(
        __spec__=spec,
        __file__=spec.origin if spec.has_location else None,
        __path__=inner or (),
        __package__=name if inner else name.rpartition(".")[0],
    )
    return module


def with_imports(sources: Iterable[Source]) -> set[Source]:
    """These files, and all of the user's that they import, directly or not."""
    found = set(sources)
    queue = list(found)
    for source in queue:
        for _, more in imported(file_references(source.path).imports, source.package):
            queue.extend(more - found)
            found |= more
    return found


def file_references(path: str) -> References:
    """What the file's code refers to. A compiled module refers to nothing."""
    if path.endswith((".pyc", *importlib.machinery.EXTENSION_SUFFIXES)):
        return References()
    return _file_references(path, *file_state(path))


@functools.lru_cache(maxsize=1024)
def _file_references(path: str, *_state: int) -> References:
    with open(path, "rb") as file:
        return references(_compiled(file.read(), path))


def file_digest(path: str) -> bytes:
    """A digest of the file's bytes."""
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest()


def changed_since_start(path: str) -> bool:
    """If so, the code that runs here need not be the code in the file."""
    status = os.stat(path)
    return (status.st_mtime_ns if os.name == "nt" else status.st_ctime_ns) > _STARTED_NS


def script_without_file() -> list[types.CodeType] | None:
    """A notebook's cells so far, or the code from `-c` or standard input. At a prompt, it is not known."""
    namespace = vars(sys.modules["__main__"])
    if "get_ipython" in namespace and "_ih" in namespace:
        return [code for cell in namespace["_ih"] if (code := _compiled_cell(cell))]
    if hasattr(sys, "ps1"):
        return None
    if source_of(namespace):
        return []
    frame = sys._current_frames().get(threading.main_thread().ident or 0)
    codes: list[types.CodeType] = []
    while frame is not None:
        if {"multiprocessing.spawn", "multiprocessing.forkserver"} & {*frame.f_code.co_names}:
            return []  # A new worker, in which no script has run.
        if frame.f_globals is namespace and frame.f_code.co_name == "<module>":
            codes.append(frame.f_code)
        frame = frame.f_back
    return codes or None


def _compiled_cell(cell: str) -> types.CodeType | None:
    try:
        return _compiled(cell, "<cell>")
    except SyntaxError:  # Then it did not run.
        return None


def _compiled(text: str | bytes, path: str) -> types.CodeType:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python gives them when it runs the text.
        code: types.CodeType = compile(text, path, "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    return code
