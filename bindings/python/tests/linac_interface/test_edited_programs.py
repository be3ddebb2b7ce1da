"""A `diskcache` gives an unedited program its stored values, and gives an edited one none."""

import decimal
import multiprocessing
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import rowfield
from rowfield.linac import tensor_function

pytestmark = pytest.mark.usefixtures("diskcache")

# Each defines `f`, with f(10) = 10 K. `h` is a module of the user's, with the text of HELPER.
WAYS = {
    "constant": "f = lambda x: x * K",
    "lru_cache": "@functools.lru_cache\ndef k(): return K\nf = lambda x: x * k()",
    "lru_cache itself": "@functools.cache\ndef f(x): return x * K",
    "class attribute": "class C: k = K\nf = lambda x: x * C.k",
    "inherited attribute": "class B(abc.ABC): k = K\nclass C(B): pass\nf = lambda x: x * C().k",
    "generic class": "class C(typing.Generic[typing.TypeVar('T')]): k = K\nf = lambda x: x * C.k",
    "metaclass": "class M(type): k = K\nclass C(metaclass=M): pass\nf = lambda x: x * C.k",
    "static method": "class C:\n @staticmethod\n def k(): return K\nf = lambda x: x * C.k()",
    "class method": "class C:\n @classmethod\n def g(cls, x): return x * K\nf = C.g",
    "property": "class C: k = property(lambda self: K)\nf = lambda x, c=C(): x * c.k",
    "cached property": "class C: k = functools.cached_property(lambda self: K)\nf = lambda x: x * C().k",
    "partial": "f = functools.partial(operator.mul, K)",
    "partial method": "class C: g = functools.partialmethod(lambda s, k, x: x * k, K)\nf = C().g",
    "callable instance": "class C:\n def __call__(self, x): return x * self.k\nf = C()\nf.k = K",
    "slots": "class C: __slots__ = ['k']\nc = C()\nc.k = K\nf = lambda x: x * c.k",
    "hidden state": "class C:\n def __getstate__(self): return {}\nc = C()\nc.k = K\nf = lambda x: x * c.k",
    "closure": "f = (lambda k: lambda x: x * k)(K)",
    "default": "def f(x, k=K): return x * k",
    "keyword default": "def f(x, *, k=K): return x * k",
    "function attribute": "def f(x): return x * f.k\nf.k = K",
    "dataclass": "@dataclasses.dataclass\nclass C:\n k: int = K\n g: object = lambda: 0\nf = lambda x: x * C().k",
    "enum": "class E(enum.Enum): A = K\nf = lambda x: x * E.A.value",
    "named tuple": "P = collections.namedtuple('P', 'k', defaults=[K])\nf = lambda x: x * P().k",
    "class from a package": "C = abc.ABCMeta('C', (), {'k': K})\nf = lambda x: x * C.k",
    "single dispatch": "f = functools.singledispatch(lambda x: 0)\nf.register(int, lambda x: x * K)",
    "vectorize": "g = np.vectorize(lambda x: x * K)\nf = lambda x: int(g(x))",
    "array": "a = np.array([[0, K]])[:, ::-1]\nf = lambda x: x * int(a[0, 0])",
    "fractions": "a = np.array([fractions.Fraction(1, K)])\nf = lambda x: int(x / a[0])",
    "set": "s = {('a', K), ('b', 0), ('c', 0)}\nf = lambda x: x * dict(s)['a']",
    "cycle": "d = {'k': K}\nd['d'] = d\nf = lambda x: x * d['d']['k']",
    "lock": "held = threading.Lock(), K\nf = lambda x: x * held[1]",
    "eval": "k = K\nf = lambda x: eval('x * k')",
    "computed global": "k1 = K\nf = lambda x: x * globals()[f'k{x // 10}']",
    "builtins": "builtins.added = K\nf = lambda x: x * added",
    "module attribute": "import h\nf = lambda x: x * h.k",
    "module function": "import h\nf = lambda x: h.times(x)",
    "module as a value": "import h\nf = lambda x, m=h: x * getattr(m, chr(107))",
    "import in the function": "def f(x):\n from package import late\n return x * late.k",
    "environment": "os.environ['FACTOR'] = str(K)\nf = lambda x: x * int(os.environ['FACTOR'])",
    "command line": "f = lambda x: x * int(sys.argv[1])",
    "file": "f = lambda x: x * int(np.loadtxt('factor.txt'))",
    "path": "p = pathlib.Path('factor.txt')\nf = lambda x: x * int(p.read_text())",
}
UNTOLD = {
    "opaque value": "g = np.frompyfunc(lambda x: x * K, 1, 1)\nf = lambda x: g(x)",
    "computed import": "f = lambda x: x * importlib.import_module('h').k",
    "exec": "def f(x):\n exec(pathlib.Path('h.py').read_text(), d := {})\n return x * d['k']",
    "computed file name": "f = lambda x: x * int(open(f'factor.{chr(116)}xt').read())",
}
HELPER = "import sys\nk = int(sys.argv[1])\ndef times(x): return x * k"
IMPORTS = """
import abc, builtins, collections, dataclasses, enum, fractions, functools, importlib, operator, os, pathlib
import sys, threading, typing, numpy as np
"""
# No file changes from run to run, so only what is in memory shows the edits.
EVERY_WAY = """
import diskcache, pickle, sys
from rowfield.linac import tensor_function

results = {}
for name, text in pickle.load(open("ways", "rb")).items():
    exec(text.replace("K", sys.argv[1]), namespace := {"__name__": "__main__"})
    function = tensor_function(namespace["f"])
    function.diskcache = diskcache.Cache("cache", sqlite_synchronous=0)
    before = len(function.diskcache)
    results[name] = (function(10), "stored" if len(function.diskcache) == before else "evaluated")
print(results)
"""
CACHED = """
import diskcache
from rowfield.linac import tensor_function

def cached(function):
    wrapped = tensor_function(function)
    wrapped.diskcache = diskcache.Cache("cache")
    return wrapped
"""


def test_every_way_to_hold_a_constant(run_python, tmp_path):
    ways = {name: IMPORTS + text for name, text in (WAYS | UNTOLD).items()}
    (tmp_path / "ways").write_bytes(pickle.dumps(ways))
    (tmp_path / "package").mkdir()
    for name in ("h.py", "package/late.py"):
        (tmp_path / name).write_text(HELPER)
    (tmp_path / "program.py").write_text(EVERY_WAY)
    for factor, known in [(2, "evaluated"), (3, "evaluated"), (2, "stored")]:
        (tmp_path / "factor.txt").write_text(str(factor))
        expected = dict.fromkeys(WAYS, (10 * factor, known))
        expected |= dict.fromkeys(UNTOLD, (10 * factor, "evaluated"))
        assert eval(run_python("program.py", factor)) == expected


# The function reaches this setting only through a package's code.
SETTING = "import numpy as np; np.set_printoptions(precision=DIGITS)"
SHOW = "import numpy as np; print(cached(lambda x: print('evaluated') or str(np.array([x])))(1 / 3))"
SHOWN = ["evaluated\n[0.33]\n", "[0.33]\n", "evaluated\n[0.333]\n"]


@pytest.mark.parametrize("edited", ["program.py", "package/settings.py"])
def test_an_edit_that_no_value_in_reach_shows(run_python, tmp_path, edited):
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "__init__.py").write_text("from . import settings")
    outputs = []
    for digits in "223":
        texts = {"program.py": f"import package{CACHED}", "package/settings.py": ""}
        texts[edited] += SETTING.replace("DIGITS", digits)
        texts["program.py"] += f"\n{SHOW}"
        for name, text in texts.items():
            (tmp_path / name).write_text(text)
        outputs.append(run_python("-B", "-m", "rowfield.linac", "program.py"))
    assert outputs == SHOWN


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [(["-"], SHOWN), (["-i"], [SHOWN[0], SHOWN[0], SHOWN[2]])],
    ids=["standard input", "prompt"],
)
def test_a_script_with_no_file(tmp_path, arguments, expected):
    def run(digits):
        script = f"{CACHED}\n{SETTING.replace('DIGITS', digits)}\n{SHOW}\n"
        environment = os.environ | {
            "HOME": str(tmp_path),
            "PYTHONPATH": str(Path(rowfield.__file__).parents[1]),
        }
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, *arguments], input=script, check=True, **options).stdout

    assert [run(digits) for digits in "223"] == expected


def test_a_file_that_is_edited_after_its_import(run_python, tmp_path):
    (tmp_path / "settings.py").write_text(SETTING.replace("DIGITS", "2"))
    edit = """
import pathlib, settings, sys
if sys.argv[1:]:
    pathlib.Path("settings.py").write_text(pathlib.Path("settings.py").read_text().replace("2", "3"))
"""
    (tmp_path / "program.py").write_text(CACHED + edit + SHOW)
    assert [run_python("-B", "program.py", *rest) for rest in (["edit"], [])] == [SHOWN[0], SHOWN[2]]


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_workers_share_values_with_their_parent_unless_their_globals_differ(run_python, tmp_path, method):
    program = f"""{CACHED}
import multiprocessing

class Model:
    k = 2

def f(x):
    print("evaluated", x, flush=True)
    return x * Model.k

if __name__ == "__main__":
    function = cached(f)
    function(1)
    with multiprocessing.get_context({method!r}).Pool(1) as pool:
        print(pool.map(function, [1, 2]), function(2), flush=True)
        Model.k = 3
        print(function(1), pool.apply(function, [5]), function(5))
"""
    (tmp_path / "program.py").write_text(program)
    lines = ["evaluated 1", "evaluated 2", "[2, 4] 4", "evaluated 1", "evaluated 5", "evaluated 5", "3 10 15"]
    assert run_python("-m", "rowfield.linac", "program.py").splitlines() == lines


@pytest.fixture
def session(diskcache, tmp_path):
    """Runs cells as a notebook does, and returns the namespace."""
    with diskcache.Cache(tmp_path / "cache") as cache:

        def cached(function):
            wrapped = tensor_function(function)
            wrapped.diskcache = cache
            return wrapped

        namespace = {"__name__": "__main__", "cached": cached, "np": np}

        def run(cell):
            exec(cell, namespace)  # noqa: S102
            return namespace

        yield run


@pytest.mark.parametrize(
    ("first", "factor", "second"),
    [
        ("k = 2", "k", "k = 3"),
        ("def k(): return 2", "k()", "def k(): return 3"),
        ("def k(): return 2", "k()", "k.__code__ = (lambda: 3).__code__"),
        ("class C: k = 2", "C.k", "C.k = 3"),
        ("class C: k = 2\nc = C()", "c.k", "c.k = 3"),
        ("d = {'k': [2]}", "d['k'][0]", "d['k'][0] = 3"),
        ("a = np.array([2.0])", "a[0]", "a[0] = 3"),
        ("a = np.array([2])\nview = np.broadcast_to(a, 4)", "view[0]", "a[0] = 3"),
        ("a = np.array([2], dtype=object)", "a[0]", "a[0] = 3"),
        ("k = [2, np.frompyfunc(abs, 1, 1)]", "k[0]", "k[0] = 3"),
        ("pass", "abs(2)", "abs = lambda _: 3"),
        ("import decimal", "len(str(decimal.Decimal(1) / 3)) // 15", "decimal.getcontext().prec = 45"),
    ],
)
def test_a_change_between_two_calls(session, first, factor, second):
    with decimal.localcontext():
        function = session(f"{first}\nf = cached(lambda x: x * ({factor}))")["f"]
        assert [function(10), function(10), len(function.diskcache)] == [20, 20, 1]
        session(second)
        assert [function(10), function(10), len(function.diskcache)] == [30, 30, 2]


def test_a_change_in_the_precision_of_mpmath(mpmath, session):
    function = session("from mpmath import mp, mpf, sqrt\nf = cached(lambda x: sqrt(mpf(x)) * mp.pi)")["f"]
    rough = function(2)
    with mpmath.workdps(90):
        assert function(2) == mpmath.sqrt(2) * mpmath.pi != rough
    assert (function(2), len(function.diskcache)) == (rough, 2)


def test_a_change_in_the_class_of_an_argument(session, monkeypatch):
    function = session("f = cached(lambda point: point.k)")["f"]
    for k in (2, 3):
        point = session(f"class Point: k = {k}")["Point"]
        monkeypatch.setattr(sys.modules["__main__"], "Point", point, raising=False)
        assert function(point()) == k


def test_a_data_file_that_is_edited_during_an_evaluation(session, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("factor.txt").write_text("2")
    cell = "f = cached(lambda x: (x * int(Path('factor.txt').read_text()), Path('factor.txt').write_text('30'))[0])"
    function = session(f"from pathlib import Path\n{cell}")["f"]
    assert [function(10), function(10)] == [20, 300]


def test_a_module_is_watched_once_the_function_has_imported_it(run_python, tmp_path):
    (tmp_path / "late.py").write_text("k = 2")
    program = """
@cached
def f(x):
    import late
    print("evaluated")
    return x * late.k

print(f(10), f(10))
import late
late.k = 3
print(f(10))
"""
    assert run_python("-c", CACHED + program) == "evaluated\n20 20\nevaluated\n30\n"


def test_functions_may_fill_a_table_that_they_share(session):
    cell = """
table, count = {}, 0

def square(x):
    global count
    count += 1
    return table.setdefault(x, x * x)

f, g = cached(lambda x: square(x)), cached(lambda x: -square(x))
values = [h(x) for _ in range(2) for x in (2, 3) for h in (f, g)]
"""
    namespace = session(cell)
    assert (namespace["values"], namespace["count"]) == ([4, -4, 9, -9] * 2, 4)


def test_a_variable_that_is_named_like_an_attribute_does_not_count(session):
    namespace = session("f = cached(lambda x: x.real)\nfor real in (1, 2): f(5)")
    assert len(namespace["f"].diskcache) == 1


def test_what_an_earlier_release_stored_is_kept_and_not_used(session):
    function = session("")["cached"](abs)
    name = "tensor_function." + "0" * 64
    function.diskcache[name, -2, None] = "stale"
    function._fingerprinted = (abs, "0" * 64)  # As in its pickles.
    assert pickle.loads(pickle.dumps(function))(-2) == 2
    assert function.diskcache[name, -2, None] == "stale"
