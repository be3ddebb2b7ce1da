"""Threads, signals, forks and progress."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from plain import P, run_python

import rowfield

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
LINE = rowfield.Ansatz(["x"], {"1": ["1", "x"]})


def residues(n, seed=1):
    return np.random.default_rng(seed).integers(0, P, (n, n + 1), np.uint32)


class Stop(Exception):
    pass


def test_other_threads_run_meanwhile():
    # With the GIL held throughout, the other thread would run neither between two reports nor ever.
    code = """
        import sys, threading, time, numpy, rowfield
        sys.setswitchinterval(1000)
        beats, seen = [0], set()
        def beat():
            while True:
                beats[0] += 1
                time.sleep(0.001)
        def progress(_):
            seen.add(beats[0])
            if len(seen) == 5:
                print("ran")
                sys.exit()
        a = numpy.random.default_rng(1).integers(0, 65521, (3000, 3000))
        threading.Thread(target=beat, daemon=True).start()
        rowfield.rank(a, 65521, backend="reference", progress=progress)
    """
    assert run_python(code) == "ran\n"


@pytest.mark.parametrize(
    "work",
    [
        "rowfield.row_reduce(generator.integers(0, 2**62, (9000, 9000)), 2**63 - 25, backend='reference')",
        "rowfield.inverse(generator.integers(0, 2**62, (1200, 1200)), 'Q')",
        "rowfield.lift(rowfield.Ansatz(['x'], {'1': ['x']}), lambda x: time.sleep(1000))",
        "rowfield.rational.crt(dict.fromkeys(rowfield.rational.primes(30_000), generator.permutation(3000)))",
        "rowfield.fit(rowfield.Ansatz(['x'], {'(x+1)^90000/(x+3)^90000': ['x']}), lambda x: x, 'Q', spare_samples=99)",
        "rowfield.FunctionSpace(lambda x: [x], lambda seed: time.sleep(1000), 7)",
        "os.mkfifo(sys.argv[1]); rowfield.read(sys.argv[1])",
    ],
)
@pytest.mark.skipif(os.name != "posix", reason="it sends a POSIX signal")
def test_ctrl_c_ends_work_that_would_outlast_the_test(work, tmp_path):
    code = f"""
        import os, signal, sys, threading, time, numpy, rowfield
        signal.signal(signal.SIGINT, signal.default_int_handler)
        generator = numpy.random.default_rng(1)
        threading.Timer(1.5, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
        try:
            {work}
        except KeyboardInterrupt:
            print(rowfield.rank(numpy.eye(200, dtype=int)))
    """
    assert run_python(code, tmp_path / "pipe") == "200\n"


@forks
def test_forked_children_work_after_their_parent_has():
    code = """
        import multiprocessing, numpy, rowfield
        P, ansatz = 2**31 - 1, rowfield.Ansatz(["x"], {"1": ["1", "x"]})
        generator = numpy.random.default_rng(1)
        matrices = [generator.integers(-9, 9, (n, n + 1)) for n in (3, 127, 600)]
        factors = rowfield.lup(matrices[2], P)

        def work(depth):
            found = [
                [rowfield.row_reduce(a, P, verify=True).matrix.tolist() for a in matrices],
                [rowfield.solve(a, field="R").tolist() for a in matrices],
                rowfield.solve(matrices[1], field="Q").tolist(),
                factors.solve(matrices[2][:, 0]).tolist(),
                str(rowfield.lift(ansatz, lambda x: x / 3)),
                rowfield.FunctionSpace(lambda x: [x, 2 * x], 1, P).pivots,
                rowfield.rational.crt({7: range(5000), 11: range(5000)}).tolist(),
            ]
            if depth:
                context = multiprocessing.get_context("fork")
                ours, theirs = context.Pipe()
                child = context.Process(target=lambda: theirs.send(work(depth - 1)))
                child.start()
                assert ours.recv() == found
                child.join()
            return found

        expected = work(2)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map(work, [0, 0, 0]) == [expected] * 3)
    """
    assert run_python(code) == "True\n"


@forks
def test_a_fork_while_another_thread_works_and_one_from_a_callback():
    code = """
        import os, threading, numpy, rowfield
        a = numpy.random.default_rng(1).integers(0, 7, (300, 400))
        def in_child(*_):
            child = os.fork()
            if child == 0:
                os._exit(rowfield.rank(a, 7) - 299)
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        stop = threading.Event()
        def busy():
            while not stop.is_set():
                rowfield.rank(a, 7)
        thread = threading.Thread(target=busy)
        thread.start()
        print({in_child() for _ in range(20)})
        stop.set()
        thread.join()
        print(rowfield.fit(rowfield.Ansatz(["x"], {"1": ["1"]}), in_child, 2**31 - 1))
    """
    assert run_python(code) == "{1}\n1\n"


def test_a_fork_during_the_first_call_of_another_thread():
    code = """
        import os, signal, threading, time, numpy, rowfield
        a = numpy.eye(130, dtype=int)
        def in_child(work):
            child = os.fork()
            if child == 0:
                signal.alarm(30)
                os._exit(work())
            return os.waitpid(child, 0)[1]
        def trial(pause):
            thread = threading.Thread(target=lambda: rowfield.rank(a, 7))
            thread.start()
            time.sleep(pause)
            status = in_child(lambda: rowfield.rank(a, 7) - 130)
            thread.join()
            return int(status != 0)
        print(any(in_child(lambda: trial(step * 1e-6)) for step in range(300)))
    """
    assert run_python(code) == "False\n"


def test_calls_from_many_threads_keep_their_own_results():
    matrices = [residues(n, seed) for seed in range(4) for n in (5, 200)]
    expected = [rowfield.solve(a, field=P).tolist() for a in matrices]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(lambda a: rowfield.solve(a, field=P).tolist(), matrices * 3)) == expected * 3


def test_a_function_runs_on_the_calling_thread_and_may_call_rowfield():
    threads, a = set(), residues(200)

    def function(x):
        threads.add(threading.get_ident())
        inner = rowfield.fit(LINE, lambda y: 3 * y, P, threads=1)
        return x * rowfield.rank(a, P, threads=1) + int(inner.coefficients[1])

    assert str(rowfield.fit(LINE, function, P, threads=1)) == "3 + 200*x"
    assert threads == {threading.get_ident()}


def test_progress_is_reported_and_can_stop_the_work():
    fractions = []

    def progress(fraction):
        fractions.append(fraction)
        if len(set(fractions)) == 3:
            raise Stop

    with pytest.raises(Stop):
        rowfield.rank(residues(3000), P, backend="reference", progress=progress)
    assert fractions == sorted(fractions) and 0 < fractions[-1] < 1
    fractions.clear()
    assert rowfield.rank([[1]], 7, progress=fractions.append) == 1
    assert fractions == [1]


def test_the_bar_shows_only_for_long_work_and_is_cleared(capsys):
    rowfield.rank([[1]], progress=True)
    assert capsys.readouterr().err == ""
    rowfield.fit(LINE, lambda x: threading.Event().wait(0.2) + x, P, progress=True)
    *drawn, cleared, end = capsys.readouterr().err.split("\r")
    assert "%" in drawn[-1] and "calls" in drawn[-1]
    assert (cleared.strip(), end) == ("", "")


@pytest.mark.parametrize("work", ["function(next(points))", "rowfield.to_field(thirds)"])
def test_python_exits_while_a_daemon_thread_is_inside(work):
    code = f"""
        import fractions, itertools, threading, time, numpy, rowfield
        function, points = rowfield.TensorFunction(lambda x: time.sleep(0.001) or x, 7), itertools.count()
        thirds = numpy.full((300, 300), fractions.Fraction(1, 3))
        def work():
            while True:
                {work}
        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.2)
        print("done")
    """
    assert [run_python(code) for _ in range(3)] == ["done\n"] * 3
