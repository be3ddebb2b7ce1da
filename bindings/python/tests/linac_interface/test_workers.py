"""Linac's interface in worker processes, however they are started. Another `linac` is there to be found."""

import multiprocessing

import pytest

METHODS = multiprocessing.get_all_start_methods()
needs_server = pytest.mark.skipif("forkserver" not in METHODS, reason="there is no fork server here")

WORK = """
import linac, multiprocessing, numpy as np, sys
from concurrent.futures import ProcessPoolExecutor
from linac.row_reduce import row_reduce

def context():
    return multiprocessing.get_context(sys.argv[1])

class Result:
    def __init__(self, *parts):
        self.parts = parts

def powers(x):
    return np.array([x, x * x, 2 * x])

def work(function):
    space = linac.VectorSpaceOfFunctions(function, int, verbose=False, use_gpu=False, Cores=2)
    return Result(linac.__name__, row_reduce([[2, 1]], prime=7)[0].tolist(), function(3).tolist(), space.dim)

def nest(function):
    with context().Pool(1) as pool:
        return work(function), pool.apply_async(work, [function]).get(60)

def main():
    with ProcessPoolExecutor(1, context()) as pool:
        for result in pool.submit(nest, linac.tensor_function(powers)[::-1]).result(60):
            print(*result.parts)
"""
EXPECTED = "rowfield.linac [[1, 4]] [6, 9, 3] 2\n" * 2
GUARD = "\nif __name__ == '__main__':\n    "


@pytest.fixture(autouse=True)
def other_linac(tmp_path):
    (tmp_path / "linac").mkdir()
    for name in ("__init__", "row_reduce"):
        (tmp_path / "linac" / f"{name}.py").touch()


@pytest.mark.parametrize("target", [["program.py"], ["-m", "program"]], ids=["file", "module"])
@pytest.mark.parametrize("method", METHODS)
def test_the_runner_reaches_workers_and_theirs(run_python, tmp_path, method, target):
    (tmp_path / "program.py").write_text(f"{WORK}{GUARD}main()")
    assert run_python("-m", "rowfield.linac", *target, method) == EXPECTED


@pytest.mark.parametrize("method", METHODS)
def test_install_reaches_workers_that_never_call_it(run_python, tmp_path, method):
    (tmp_path / "work.py").write_text(WORK)
    start = "import rowfield.linac; rowfield.linac.install(); import work; work.main()"
    (tmp_path / "program.py").write_text(GUARD + start)
    assert run_python("program.py", method) == EXPECTED


@needs_server
@pytest.mark.parametrize(
    "steps",
    [
        "install(); server.set_forkserver_preload(['work'])",
        "server.set_forkserver_preload(['linac']); server.ensure_running(); install()",
    ],
    ids=["preloading", "started earlier"],
)
def test_a_fork_server_does_not_hand_on_the_other_linac(run_python, tmp_path, steps):
    (tmp_path / "work.py").write_text(WORK)
    imports = "from multiprocessing import forkserver as server; from rowfield.linac import install"
    assert run_python("-c", f"{imports}; {steps}; import work; work.main()", "forkserver") == EXPECTED


@needs_server
def test_workers_of_a_fork_server_draw_different_numbers(run_python, tmp_path):
    program = """
import multiprocessing, numpy as np

def draw(_):
    return np.random.rand()
"""
    start = (
        "print(len(set(multiprocessing.get_context('forkserver').Pool(1, None, (), 1).map(draw, 'abc', 1))))"
    )
    (tmp_path / "program.py").write_text(program + GUARD + start)
    assert run_python("-m", "rowfield.linac", "program.py") == "3\n"


@pytest.mark.parametrize(
    ("runner", "on_import", "in_parent", "digits"),
    [
        (["-m", "rowfield.linac"], "", "", 300),
        (["-m", "rowfield.linac"], "mp.dps = 15; install()", "", 15),
        ([], "mp.dps = 15; install()", "", 300),
        ([], "", "mp.dps = 40; install();", 40),
    ],
)
def test_a_worker_has_the_precision_of_its_parent(
    mpmath, run_python, tmp_path, runner, on_import, in_parent, digits
):
    program = f"""
import multiprocessing
from mpmath import mp
from rowfield.linac import install
{on_import}

def digits():
    return mp.dps
"""
    start = f"{in_parent}print(digits(), multiprocessing.get_context('spawn').Pool(1).apply(digits))"
    (tmp_path / "program.py").write_text(program + GUARD + start)
    assert run_python(*runner, "program.py") == f"{digits} {digits}\n"


def test_the_program_stays_main_after_its_last_line(run_python, tmp_path):
    (tmp_path / "program.py").write_text(
        "import atexit, pickle\ndef f(): pass\natexit.register(lambda: print(pickle.loads(pickle.dumps(f)) is f))"
    )
    assert run_python("-m", "rowfield.linac", "program.py") == "True\n"


def test_a_process_that_is_no_worker_is_left_alone(run_python):
    child = "import linac; print(linac.__name__)"
    program = "import rowfield.linac, subprocess, sys; rowfield.linac.install()"
    assert run_python("-c", f"{program}; subprocess.run([sys.executable, '-c', {child!r}])") == "linac\n"
