"""Programs that import `linac`. Each runs in a process of its own, since `install` cannot be undone."""

import importlib.util
import json
import py_compile
from pathlib import Path

import numpy as np
import pytest

import rowfield
from rowfield import linac

MODULES = [
    "row_reduce",
    "tensor_function",
    "pycuda_row_reduce",
    "pycuda_matrix_loader",
    "linear_system_solver",
    "linear_algebra_tools",
    "sparse_matrix_tools",
    "vector_spaces",
    "vector_spaces.over_number_fields",
    "vector_spaces.over_function_fields",
    "timeit_decorator",
    "version",
]


def test_the_flags_are_booleans():
    assert linac.GALOIS_FOUND is (importlib.util.find_spec("galois") is not None)
    assert linac.CUDA_FOUND is bool(rowfield.info().devices and rowfield.info().kernels)
    assert not hasattr(linac, "GPU_FOUND")


def test_importing_loads_no_optional_package_and_takes_no_name(run_python):
    program = "import sys, rowfield.linac; print(*sys.modules)"
    loaded = set(run_python("-c", program).split())
    assert not loaded & {"diskcache", "galois", "linac", "mpmath", "pyadic", "sympy", "syngular"}


def test_install_replaces_another_linac_with_the_same_modules(run_python, tmp_path):
    (tmp_path / "linac").mkdir()
    for name in ("__init__", "row_reduce", "pycuda_tools"):
        (tmp_path / "linac" / f"{name}.py").touch()
    program = f"""
import importlib, importlib.util, pickle, sys
import linac.pycuda_tools, linac.row_reduce
import rowfield.linac

rowfield.linac.install()
rowfield.linac.install()

import linac
from linac import *
from linac.row_reduce import row_reduce as function
from linac.tensor_function import tensor_function as the_class

assert linac is rowfield.linac and importlib.util.find_spec("linac.pycuda_tools") is None
for name in {MODULES}:
    assert importlib.import_module("linac." + name) is sys.modules["rowfield.linac." + name], name
assert linac.row_reduce is function is row_reduce and linac.tensor_function is the_class is tensor_function
print(linac.__version__, pickle.loads(pickle.dumps(the_class(sorted)[0]))([3, 2]), type(CUDA_FOUND).__name__)
"""
    assert run_python("-c", program) == "1.0.1 2 bool\n"


@pytest.mark.parametrize(("chosen", "digits"), [(15, 300), (40, 40)])
def test_install_raises_only_the_default_precision_of_mpmath(mpmath, run_python, chosen, digits):
    program = f"import mpmath, rowfield.linac; mpmath.mp.dps = {chosen}; rowfield.linac.install()"
    assert int(run_python("-c", f"{program}; print(mpmath.mp.dps)")) == digits


def test_the_runner_takes_what_python_takes(run_python, tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "neighbour.py").write_text("import linac")
    report = "import linac, sys; print(__name__, linac.__name__, sys.argv[1:])"
    (tmp_path / "work" / "program.py").write_text(f"import neighbour; {report}")
    (tmp_path / "program.py").write_text(report)
    (tmp_path / "work" / "__main__.py").write_text(f"import neighbour; {report}")
    py_compile.compile(tmp_path / "program.py", tmp_path / "compiled.pyc")
    for target in (["work/program.py"], ["-m", "program"], ["work"], ["compiled.pyc"]):
        assert run_python("-m", "rowfield.linac", *target, "-x") == "__main__ rowfield.linac ['-x']\n"
    assert "usage" in run_python("-m", "rowfield.linac", status=1)
    assert "no file" in run_python("-m", "rowfield.linac", "absent.py", status=1)


@pytest.mark.skipif(importlib.util.find_spec("antares") is None, reason="Antares is not installed")
def test_antares_runs_unchanged_through_both_of_its_calls(run_python):
    output = run_python("-m", "rowfield.linac", Path(__file__).with_name("antares_program.py"))
    results = json.loads(output.splitlines()[-1])
    assert results["linac"] == "rowfield.linac"
    for name in ("finite field", "finite field, use_cuda", "p-adic"):
        assert results[name]["found"] == results[name]["expected"], name
    assert np.allclose(results["complex"]["found"], results["complex"]["expected"], rtol=1e-12)
    assert results["basis"] == [0, ["2341", False]]
