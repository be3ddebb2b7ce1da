"""Running rowfield and each peer on one matrix, and checking that their answers agree."""

import functools
import json
import os
import subprocess
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import flint
import numpy as np
import scipy.linalg
import scipy_openblas32
from numpy.typing import NDArray
from timing import least_time

THREADS = 2
ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WORK = TARGET / "peers"
FLINT = ROOT / ".tools/flint"

Matrix = NDArray[Any]


class Disagreement(Exception):
    """A peer's answer is not rowfield's."""


def output_of(*command: object, **variables: str) -> str:
    words, environment = [str(word) for word in command], {**os.environ, **variables}
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, env=environment).stdout


def measure(*arguments: object, threads: int = THREADS) -> dict[str, Any]:
    figures: dict[str, Any] = json.loads(output_of(TARGET / "release/measure", threads, *arguments))
    return figures


def measure_rows(*arguments: object) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(output_of(TARGET / "release/measure", THREADS, *arguments))
    return rows


@functools.cache
def instruction_set() -> str:
    return str(measure("machine")["instruction_set"])


@functools.cache
def compiled(name: str) -> Path:
    """The program of a source in this folder, built for this processor."""
    folder = scipy_openblas32.get_lib_dir()
    blas = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lscipy_openblas"]
    # That OpenBLAS prefixes its symbols.
    routines = ("gemm", "gemv", "trsm", "trmm", "ger", "axpy", "dot", "scal", "copy", "syrk")
    symbols = [
        form.format(kind + routine) for kind in "sd" for routine in routines for form in ("cblas_{}", "{}_")
    ]
    flags = {
        "flint": [f"-I{FLINT}/include", f"{FLINT}/lib/libflint.a", *blas, "-lmpfr", "-lgmp"],
        "fflas": [
            *(f"-D{symbol}=scipy_{symbol}" for symbol in symbols),
            *blas,
            "-lgivaro",
            "-lgmpxx",
            "-lgmp",
        ],
        "m4ri": ["-lm4ri"],
    }
    source, program = Path(__file__).with_name(f"{name}.cpp"), WORK / name
    output_of("g++", "-O3", "-march=native", "-pthread", source, "-o", program, *flags.get(name, []))
    return program


class Race:
    """The reduced form of one matrix. Each method takes one turn, and gives its time.

    Every contender must give the form that the first gave. The next race takes over this one's files.
    """

    def __init__(self, matrix: Matrix, field: object) -> None:
        self.matrix, self.field = matrix, field
        self.reduced: Matrix | None = None
        np.save(WORK / "input.npy", matrix)

    def agree(self, reduced: Matrix) -> None:
        if self.reduced is None:
            self.reduced = reduced
        elif not np.array_equal(self.reduced, reduced):
            raise Disagreement("the reduced forms differ")

    def rowfield(self, *options: object, threads: int = THREADS) -> float:
        result = WORK / "output.npy"
        figures = measure("rref", self.field, WORK / "input.npy", result, *options, threads=threads)
        self.agree(np.load(result))
        return float(figures["seconds"])

    def peer(self, name: str, **variables: str) -> float:
        source, result, shape = WORK / "input.raw", WORK / "output.raw", self.matrix.shape
        self.matrix.astype(np.uint64).tofile(source)
        seconds = output_of(compiled(name), self.field, *shape, THREADS, source, result, **variables)
        self.agree(np.fromfile(result, np.uint64).reshape(shape))
        return float(seconds)


def require_same_form(reduced: NDArray[Any], rank: int, entry: Callable[[int, int], Any]) -> None:
    """The peer's form is reduced too, so its rank, pivots and free columns determine it."""
    rows = reduced[(reduced != 0).any(axis=1)]
    pivots = (rows != 0).argmax(axis=1)
    free = np.setdiff1d(np.arange(reduced.shape[1]), pivots).tolist()
    same = len(rows) == rank and (rows[:, pivots] == np.eye(rank, dtype=np.int8)).all()
    same = same and all(entry(row, int(pivot)) == 1 for row, pivot in enumerate(pivots))
    for index, row in enumerate(rows[:, free].tolist()):
        same = same and row == [entry(index, col) for col in free]
    if not same:
        raise Disagreement("the reduced forms differ")


def both_over_rationals(coordinates: Path) -> tuple[float, float]:
    """The times of rowfield and of FLINT on a file of `row column value` lines."""
    result = WORK / "output.txt"
    ours = measure("rref", "Q", coordinates, result)["seconds"]
    lines = result.read_text().splitlines()
    reduced = np.array([[Fraction(word) for word in line.split()] for line in lines])

    flint.ctx.threads = THREADS
    given = flint.fmpq_mat(*reduced.shape)
    for line in coordinates.read_text().splitlines():
        row, col, value = line.split()
        given[int(row), int(col)] = flint.fmpq(*Fraction(value).as_integer_ratio())
    theirs, (form, rank) = least_time(lambda: given, lambda matrix: matrix.rref())
    require_same_form(reduced, rank, lambda row, col: Fraction(int(form[row, col].p), int(form[row, col].q)))
    return ours, theirs


def getrf(matrix: Matrix, reduced: Matrix | None) -> float:
    """LAPACK's factorisation alone, of an n×(n+1) matrix in the layout that it prefers."""
    (factor,) = scipy.linalg.get_lapack_funcs(("getrf",), (matrix,))
    seconds, (factors, _, _) = least_time(
        lambda: np.array(matrix, order="F"), lambda copy: factor(copy, overwrite_a=True)
    )
    if reduced is not None:
        solution = scipy.linalg.solve_triangular(factors[:, :-1], factors[:, -1])
        if np.abs(reduced[:, -1] - solution).max() > 1e-6 * np.abs(solution).max():
            raise Disagreement("the solutions differ")
    return seconds


def peak_memory(matrix: Matrix, p: int) -> int:
    """The most resident bytes of the command line, from `.npy` to `.npy`."""
    source = WORK / "input.npy"
    np.save(source, matrix)
    return peak_memory_of("rref", source, "--field", p, "-o", WORK / "output.npy")


def peak_memory_of(*arguments: object) -> int:
    command = [*arguments, "--backend", "cpu", "--threads", THREADS, "--quiet"]
    # A child starts with its parent's peak, so a small process must be the parent.
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    binary = TARGET / "release/rowfield"
    return 1024 * int(output_of(sys.executable, "-c", parent, binary, *command))
