"""What a piece of compiled code refers to."""

import dis
import types
from dataclasses import dataclass, field

_GLOBAL_READS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}
_WRITING_MODES = {mode + kind for mode in "wax" for kind in ("", "b", "t", "+")}
_FILE_READERS = {
    *("read", "readline", "readlines", "read_text", "read_bytes", "read_csv", "read_table", "read_pickle"),
    *("load", "loadtxt", "genfromtxt", "fromfile", "memmap", "loadmat", "load_npz", "mmread"),
    *(f"{what}_from_{form}_coo" for what in ("coo", "matrix") for form in ("json", "plain_txt")),
}
_CODE_LOADERS = {
    *("exec", "__import__", "import_module", "reload", "run_path", "run_module", "exec_module"),
    *("load_module", "f_globals"),
}


@dataclass
class References:
    """The names and strings in some code, and in the code that is nested in it."""

    globals: set[str] = field(default_factory=set)
    names: set[str] = field(default_factory=set)  # Of globals and of attributes.
    strings: set[str] = field(default_factory=set)
    imports: set[str] = field(default_factory=set)  # With leading dots if they are relative.
    reads_files: bool = False
    loads_code: bool = False

    def include(self, other: "References") -> None:
        """Adds the other's references to these."""
        for name, value in vars(other).items():
            vars(self)[name] |= value


def references(outermost: types.CodeType) -> References:
    """Reads the code, and does not run it."""
    found = References()
    codes = [outermost]
    for code in codes:
        codes.extend(constant for constant in code.co_consts if isinstance(constant, types.CodeType))
        names = set(code.co_names)
        strings = {constant for constant in code.co_consts if isinstance(constant, str)}
        found.names |= names
        found.strings |= strings
        found.reads_files |= bool(names & _FILE_READERS) or ("open" in names and not strings & _WRITING_MODES)
        found.loads_code |= bool(names & _CODE_LOADERS) or names >= {"sys", "modules"}

        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        found.globals.update(step.argval for step in steps if step.opname in _GLOBAL_READS)
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                module = "." * level.argval + step.argval
                found.imports.add(module)
                prefix = f"{module}." if step.argval else module
                found.imports.update(prefix + member for member in members.argval or ())
    return found
