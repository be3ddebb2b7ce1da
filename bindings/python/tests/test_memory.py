"""Work that outgrows a cap on memory raises, and the session goes on."""

import sys

import pytest
from plain import run_python

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads the process's size from /proc")

PRELUDE = """
import re, resource, threading, numpy, rowfield
def size(kind):
    return 1024 * int(re.search(kind + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
"""

GROWING = (
    "rowfield.SparseMatrix(([1, -3, 1] * 1500, (numpy.arange(4500) // 3, "
    "(numpy.arange(1500)[:, None] + [0, 1, 1501]).ravel())), (1500, 3001))"
)


@pytest.mark.parametrize(
    ("work", "megabytes"),
    [
        ("rowfield.row_reduce(numpy.random.default_rng(1).integers(0, 2, (3, 2_000_000)), 'Q')", 800),
        (f"rowfield.row_reduce({GROWING}, 'Q')", 400),
        ("rowfield.to_field(numpy.full((1000, 1000), 3**5000), 'Q')", 400),
        ("rowfield.load_matrix([[3**9000]] * 100, numpy.zeros((3000, 2), int), 'Q')", 400),
        ("[rowfield.monomials([f'x{i}' for i in range(22)], degree=6) for _ in range(100)]", 250),
        ("rowfield.Ansatz(['x'], {'1': ['x'] * 1_000_000})", 150),
    ],
)
def test_a_cap_on_addresses_gives_the_error(work, megabytes, monkeypatch):
    # Each thread takes addresses of its own.
    monkeypatch.setenv("RAYON_NUM_THREADS", "2")
    code = f"""{PRELUDE}
resource.setrlimit(resource.RLIMIT_AS, (size("VmSize") + {megabytes} * 2**20, -1))
try:
    {work}
except rowfield.OutOfMemoryError:
    print(rowfield.rank([[1, 2], [3, 4]], 7))
"""
    assert run_python(code) == "2\n"


def test_short_lived_threads_leave_nothing_behind():
    code = f"""{PRELUDE}
ranks = set()
def run(count):
    for _ in range(count):
        thread = threading.Thread(target=lambda: ranks.add(rowfield.rank([[1, 2, 3], [4, 5, 6]], 7)))
        thread.start()
        thread.join()
    return size("VmRSS")
before = run(1000)
print(ranks, run(4000) - before < 2**21)
"""
    assert run_python(code) == "{2} True\n"
