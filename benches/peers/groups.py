"""The comparisons of two figures, in groups that can be run alone."""

import functools
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import contenders
import numpy as np
from contenders import Matrix, Race
from timing import least_time, take_turns

PRIMES = {
    "2": 2,
    "3": 3,
    "65521": 65521,
    "65537": 65537,
    "2³¹−1": 2**31 - 1,
    "2³¹−19": 2**31 - 19,
    "2³²−5": 2**32 - 5,
    "2⁶³−25": 2**63 - 25,
    "2⁶⁴−59": 2**64 - 59,
}
USUAL_PRIMES = ("2³¹−1", "2⁶³−25")
AMPLITUDE = contenders.ROOT.parent / "shared/data/amplitudes/ggggH_matrix_ppmm_2L_Nc1_Nf1"


@dataclass(frozen=True)
class Row:
    """Two figures in each of some rounds."""

    work: str
    ours: Sequence[float]
    peer: str
    theirs: Sequence[float]
    unit: Literal["seconds", "bytes"] = "seconds"


def in_turns(
    work: str, ours: Callable[[], float], peer: str, theirs: Callable[[], float], rounds: int = 5
) -> Row:
    our_times, their_times = take_turns(ours, theirs, rounds=rounds)
    return Row(work, our_times, peer, their_times)


def in_pairs(work: str, peer: str, both: Callable[[], tuple[float, float]]) -> Row:
    ours, theirs = zip(*(both() for _ in range(3)), strict=True)
    return Row(work, ours, peer, theirs)


def residues(p: int, rows: int, cols: int) -> Matrix:
    word = np.uint32 if p < 2**32 else np.uint64
    return np.random.default_rng(1).integers(0, p, (rows, cols), dtype=word)


def floats(n: int, field: str) -> Matrix:
    real, imaginary = np.random.default_rng(1).uniform(-1, 1, (2, n, n + 1))
    return np.asarray(real if field == "R" else real + 1j * imaginary)


def square(field: str, n: int) -> Race:
    if field in PRIMES:
        return Race(residues(PRIMES[field], n, n + 1), PRIMES[field])
    return Race(floats(n, field), field)


def beside(peer: str, work: str, race: Race) -> Row:
    name = {"flint": "FLINT with BLAS", "fflas": "FFLAS-FFPACK", "m4ri": "M4RI"}[peer]
    return in_turns(work, race.rowfield, name, lambda: race.peer(peer))


@functools.cache
def square_beside_flint(prime: str, n: int) -> Row:
    """Measured once, for the table and the plot."""
    return beside("flint", f"{prime}, n = {n:,}", square(prime, n))


def is_installed(package: str) -> bool:
    found = subprocess.run(f"pkg-config --exists {package}", shell=True, check=False).returncode == 0
    if not found:
        print(f"SKIPPED {package}: it is not installed", file=sys.stderr)
    return found


def flint() -> Iterator[Row]:
    for prime in (*USUAL_PRIMES, "65521", "2³²−5", "2⁶⁴−59"):
        yield square_beside_flint(prime, 4000)


def avx2() -> Iterator[Row]:
    if not contenders.instruction_set().startswith("AVX-512"):
        print("SKIPPED avx2: this processor has nothing wider to hold back", file=sys.stderr)
        return
    for prime in USUAL_PRIMES:
        race = square(prime, 4000)
        ours = functools.partial(race.rowfield, "--avx2")
        theirs = functools.partial(race.peer, "flint", OPENBLAS_CORETYPE="Haswell")
        yield in_turns(f"{prime}, n = 4,000, held to AVX2", ours, "FLINT with BLAS", theirs)


def lapack() -> Iterator[Row]:
    def beside_getrf(field: str, routine: str) -> Row:
        race = square(field, 4000)
        peer = f"OpenBLAS `{routine}`"
        return in_turns(
            f"{field}, n = 4,000", race.rowfield, peer, lambda: contenders.getrf(race.matrix, race.reduced)
        )

    yield beside_getrf("R", "dgetrf")
    yield beside_getrf("C", "zgetrf")
    ours = functools.partial(square("2³¹−1", 8000).rowfield, "--verify")
    theirs = functools.partial(contenders.getrf, floats(8000, "R"), None)
    yield in_turns("2³¹−1, n = 8,000, verified", ours, "OpenBLAS `dgetrf` over R", theirs)


def fflas() -> Iterator[Row]:
    if is_installed("fflas-ffpack"):
        yield beside("fflas", "65521, n = 4,000", square("65521", 4000))


def m4ri() -> Iterator[Row]:
    if is_installed("m4ri"):
        for n in (2000, 8000):
            yield beside("m4ri", f"2, n = {n:,}", square("2", n))


def small() -> Iterator[Row]:
    for prime in USUAL_PRIMES:
        for n in (16, 64, 256):
            yield square_beside_flint(prime, n)


def shapes() -> Iterator[Row]:
    for prime in USUAL_PRIMES:
        p, generator = PRIMES[prime], np.random.default_rng(2)
        half = residues(p, 1000, 2001)
        sums = (half + generator.permutation(half)) % half.dtype.type(p)
        for work, matrix in {
            "n = 2,000, half rank": generator.permutation(np.vstack([half, sums])),
            "20,000×500": residues(p, 20000, 500),
            "500×20,000": residues(p, 500, 20000),
            "n = 2,000, 99% zeros": residues(p, 2000, 2001) * (generator.random((2000, 2001)) < 0.01),
        }.items():
            yield beside("flint", f"{prime}, {work}", Race(matrix, p))
    for prime in ("2", "3"):
        yield square_beside_flint(prime, 2000)


def rationals() -> Iterator[Row]:
    integers = np.random.default_rng(1).integers(-1023, 1024, (300, 301))
    source = contenders.WORK / "integers.coo"
    source.write_text("".join(f"{r} {c} {value}\n" for (r, c), value in np.ndenumerate(integers)))
    peer = "python-flint"
    yield in_pairs("Q, n = 300, 10-bit integers", peer, lambda: contenders.both_over_rationals(source))
    if not AMPLITUDE.exists():
        print(f"SKIPPED the amplitude: there is no {AMPLITUDE}", file=sys.stderr)
        return
    yield in_pairs(
        "Q, a 337×5,321 two-loop amplitude", peer, lambda: contenders.both_over_rationals(AMPLITUDE)
    )


def verify() -> Iterator[Row]:
    for prime in ("65537", *USUAL_PRIMES):
        race = square(prime, 4000)
        verified = functools.partial(race.rowfield, "--verify")
        yield in_turns(f"{prime}, n = 4,000, verified", verified, "unverified", race.rowfield, rounds=9)


def memory() -> Iterator[Row]:
    for prime in USUAL_PRIMES:
        matrix = residues(PRIMES[prime], 8000, 8001)
        peak = contenders.peak_memory(matrix, PRIMES[prime])
        work = f"{prime}, n = 8,000, peak memory from `.npy` to `.npy`"
        yield Row(work, [peak], "the matrix", [matrix.nbytes], "bytes")


def files() -> Iterator[Row]:
    p, binary = PRIMES["2³¹−1"], contenders.WORK / "input.npy"
    long, short = contenders.WORK / "long.csv", contenders.WORK / "short.csv"

    def reading(path: object) -> Callable[[], float]:
        return lambda: float(contenders.measure("read", p, path)["seconds"])

    np.save(binary, residues(p, 8000, 8001))
    work = "2³¹−1, reading 256 MB of cached `.npy`"
    yield in_turns(work, reading(binary), "NumPy's `load`", lambda: least_time(lambda: binary, np.load)[0])
    for path, rows in ((long, 10000), (short, 1000)):
        np.savetxt(path, residues(p, rows, 1000), fmt="%d", delimiter=",")
    yield in_turns("2³¹−1, reading 10⁷ entries of CSV", reading(long), "10⁶ entries", reading(short))


def workloads() -> Iterator[Row]:
    def both(command: str) -> tuple[float, float]:
        times = contenders.measure(*command.split())
        return times["seconds"], times["elimination"]

    for command, work in {
        "build": "2³¹−1, building 8,000×8,000 of degree 8",
        "fit": "2³¹−1, a whole fit of 5,000 unknowns",
        "space 2^31-1 2000": "2³¹−1, a function space of dimension 2,000",
        "space R 1000": "R, a function space of dimension 1,000",
        "space C 1000": "C, a function space of dimension 1,000",
    }.items():
        yield in_pairs(work, "one elimination", functools.partial(both, command))


Group = Callable[[], Iterator[Row]]

# The page's sections whose ratio is the peer's time over ours.
RACES: dict[str, list[Group]] = {
    "peers": [flint, avx2, lapack, fflas, m4ri],
    "others": [small, shapes, rationals],
}
# The section whose ratio is our figure over the other.
COSTS: list[Group] = [verify, memory, files, workloads]
