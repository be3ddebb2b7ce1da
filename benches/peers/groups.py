"""The comparisons, in groups that can be run alone."""

import functools
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import contenders
import numpy as np
from contenders import Matrix
from timing import least_time

PRIMES = {
    "2": 2,
    "3": 3,
    "65521": 65521,
    "2³¹−1": 2**31 - 1,
    "2³¹−19": 2**31 - 19,
    "2³²−5": 2**32 - 5,
    "2⁶³−25": 2**63 - 25,
    "2⁶⁴−59": 2**64 - 59,
}
AMPLITUDE = contenders.ROOT.parent / "shared/data/amplitudes/ggggH_matrix_ppmm_2L_Nc1_Nf1"


@dataclass(frozen=True)
class Row:
    """Two figures from one run, and the bound on their ratio that rowfield aims for."""

    work: str
    ours: float
    peer: str
    theirs: float
    kind: Literal["as fast", "as much"]
    aim: float | None
    unit: Literal["seconds", "bytes"] = "seconds"

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.kind == "as fast" else self.ours / self.theirs

    @property
    def met(self) -> bool:
        if self.aim is None:
            return True
        return self.ratio >= self.aim if self.kind == "as fast" else self.ratio <= self.aim


def residues(p: int, rows: int, cols: int) -> Matrix:
    word = np.uint32 if p < 2**32 else np.uint64
    return np.random.default_rng(1).integers(0, p, (rows, cols), dtype=word)


def floats(n: int, field: str) -> Matrix:
    real, imaginary = np.random.default_rng(1).uniform(-1, 1, (2, n, n + 1))
    return np.asarray(real if field == "R" else real + 1j * imaginary)


def beside_flint(work: str, prime: str, matrix: Matrix, aim: float) -> Row:
    ours, reduced = contenders.rowfield(matrix, PRIMES[prime])
    theirs = contenders.flint_modular(matrix, PRIMES[prime], reduced)
    return Row(f"{prime}, {work}", ours, "FLINT", theirs, "as fast", aim)


@functools.cache
def square_beside_flint(prime: str, n: int) -> Row:
    """Measured once, for the table and the plot."""
    return beside_flint(f"n = {n:,}", prime, residues(PRIMES[prime], n, n + 1), 1)


def flint() -> Iterator[Row]:
    for prime, aim in {"2³¹−1": 7, "2³¹−19": 7, "2⁶³−25": 4.5, "2⁶⁴−59": 4.5, "65521": 6}.items():
        yield replace(square_beside_flint(prime, 4000), aim=aim)


def lapack() -> Iterator[Row]:
    for field, routine in {"R": "dgetrf", "C": "zgetrf"}.items():
        matrix = floats(4000, field)
        ours, reduced = contenders.rowfield(matrix, field)
        theirs = contenders.getrf(matrix, reduced)
        yield Row(f"{field}, n = 4,000", ours, f"OpenBLAS `{routine}`", theirs, "as much", 1.3)
    theirs = contenders.getrf(floats(8000, "R"), None)
    for prime in ("2³¹−1", "2³¹−19"):
        ours, _ = contenders.rowfield(residues(PRIMES[prime], 8000, 8001), PRIMES[prime], "--verify")
        yield Row(f"{prime}, n = 8,000, verified", ours, "OpenBLAS `dgetrf`", theirs, "as much", 1.4)


def fflas() -> Iterator[Row]:
    if subprocess.run("pkg-config --exists fflas-ffpack", shell=True, check=False).returncode:
        print("SKIPPED fflas: FFLAS-FFPACK is not installed", file=sys.stderr)
        return
    matrix = residues(65521, 4000, 4001)
    ours, reduced = contenders.rowfield(matrix, 65521)
    theirs = contenders.fflas(matrix, 65521, reduced)
    yield Row("65521, n = 4,000", ours, "FFLAS-FFPACK", theirs, "as fast", 1.3)


def shapes() -> Iterator[Row]:
    for prime in ("2³¹−1", "2⁶³−25"):
        p = PRIMES[prime]
        for n in (16, 64, 256):
            yield square_beside_flint(prime, n)
        generator = np.random.default_rng(2)
        half = residues(p, 1000, 2001)
        sums = (half + generator.permutation(half)) % half.dtype.type(p)
        yield beside_flint("n = 2,000, half rank", prime, generator.permutation(np.vstack([half, sums])), 1)
        yield beside_flint("20,000×500", prime, residues(p, 20000, 500), 1)
        yield beside_flint("500×20,000", prime, residues(p, 500, 20000), 1)
        sparse = residues(p, 2000, 2001) * (generator.random((2000, 2001)) < 0.01)
        yield beside_flint("n = 2,000, 99% zeros", prime, sparse, 1)
    for prime in ("2", "3", "2³²−5"):
        yield square_beside_flint(prime, 2000)


def rationals() -> Iterator[Row]:
    integers = np.random.default_rng(1).integers(-1023, 1024, (300, 301))
    source = contenders.WORK / "integers.coo"
    source.write_text("".join(f"{r} {c} {value}\n" for (r, c), value in np.ndenumerate(integers)))
    ours, theirs = contenders.both_over_rationals(source)
    yield Row("Q, n = 300, 10-bit integers", ours, "FLINT", theirs, "as fast", 1)
    if not AMPLITUDE.exists():
        print(f"SKIPPED the amplitude: there is no {AMPLITUDE}", file=sys.stderr)
        return
    ours, theirs = contenders.both_over_rationals(AMPLITUDE)
    yield Row("Q, a 337×5,321 two-loop amplitude", ours, "FLINT", theirs, "as fast", 20)


@functools.cache
def one_and_two_threads(prime: str, n: int) -> tuple[float, float]:
    matrix = residues(PRIMES[prime], n, n + 1)
    one, alone = contenders.rowfield(matrix, PRIMES[prime], threads=1)
    two, together = contenders.rowfield(matrix, PRIMES[prime])
    if not np.array_equal(alone, together):
        raise contenders.Disagreement("the result depends on the number of threads")
    return one, two


def threads() -> Iterator[Row]:
    for prime in ("2³¹−1", "2⁶³−25"):
        one, two = one_and_two_threads(prime, 4000)
        yield Row(f"{prime}, n = 4,000", two, "1 thread", one, "as fast", 1.8)


def memory() -> Iterator[Row]:
    for prime in ("2³¹−1", "2⁶³−25"):
        matrix = residues(PRIMES[prime], 8000, 8001)
        peak = contenders.peak_memory(matrix, PRIMES[prime])
        work = f"{prime}, n = 8,000, peak memory from `.npy` to `.npy`"
        yield Row(work, peak, "the matrix", matrix.nbytes, "as much", 1.35, "bytes")


def files() -> Iterator[Row]:
    p, binary, text = PRIMES["2³¹−1"], contenders.WORK / "input.npy", contenders.WORK / "input.csv"
    np.save(binary, residues(p, 8000, 8001))
    ours = contenders.measure("read", p, binary)["seconds"]
    theirs, _ = least_time(lambda: binary, np.load)
    yield Row("2³¹−1, reading 256 MB of cached `.npy`", ours, "NumPy's `load`", theirs, "as much", None)
    times = []
    for rows in (1000, 10000):
        np.savetxt(text, residues(p, rows, 1000), fmt="%d", delimiter=",")
        times.append(contenders.measure("read", p, text)["seconds"])
    yield Row("2³¹−1, reading 10⁷ entries of CSV", times[1], "10⁶ entries", times[0], "as much", None)


def workloads() -> Iterator[Row]:
    for command, work, aim in (
        ("build", "2³¹−1, building 8,000×8,000 of degree 8", 0.05),
        ("fit", "2³¹−1, a whole fit of 5,000 unknowns", 1.25),
        ("space 2^31-1 2000", "2³¹−1, a function space of dimension 2,000", 3),
        ("space R 1000", "R, a function space of dimension 1,000", 3),
        ("space C 1000", "C, a function space of dimension 1,000", 3),
    ):
        times = contenders.measure(*command.split())
        yield Row(work, times["seconds"], "one elimination", times["elimination"], "as much", aim)


GROUPS: dict[str, Callable[[], Iterator[Row]]] = {
    group.__name__: group
    for group in (flint, lapack, fflas, shapes, rationals, threads, memory, files, workloads)
}
