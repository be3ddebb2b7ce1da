"""What a call from Python adds to the library's time, and Linac's CPU path beside ours."""

import sys
from collections.abc import Iterator

import contenders
import numpy as np
from contenders import Matrix, Race
from groups import PRIMES, floats, residues, square
from timing import figure, least_time, median, ratio, take_turns


def library_and_package(race: Race, field: int | str, dtype: type) -> list[list[float]]:
    # It is installed only for this section.
    import rowfield

    given: Matrix = race.matrix.astype(dtype)

    def package() -> float:
        seconds, echelon = least_time(
            lambda: given, lambda a: rowfield.row_reduce(a, field, backend="cpu", threads=contenders.THREADS)
        )
        race.agree(echelon.matrix)
        return seconds

    return take_turns(race.rowfield, package)


def overhead() -> Iterator[str]:
    yield "| Work | The library | From Python | Added |"
    yield "| --- | --: | --: | --: |"
    for n in (16, 4000):
        for name, dtype in (
            ("2³¹−1", np.uint32),
            ("2³¹−1", np.int64),
            ("2⁶³−25", np.uint64),
            ("R", np.float64),
        ):
            library, package = library_and_package(square(name, n), PRIMES.get(name, name), dtype)
            added = [slower - quicker for slower, quicker in zip(package, library, strict=True)]
            share = ratio([100 * seconds for seconds in added], library, "{:.1f}", "%")
            cells = f"{median(library)} | {median(package)} | {median(added) if n == 16 else share}"
            yield f"| {name}, n = {n:,}, `{dtype.__name__}` | {cells} |"


def linac() -> Iterator[str]:
    yield "| `row_reduce` | `rowfield.linac` | Linac 1.0.1 on the CPU | Ratio |"
    yield "| --- | --: | --: | --: |"
    source, result = contenders.WORK / "input.npy", contenders.WORK / "output.npy"
    script, real = (
        contenders.ROOT / "benches/peers/call_linac.py",
        contenders.ROOT / ".tools/linac/bin/python",
    )
    for name in ("2³¹−1", "R"):
        for n in (100, 1000):
            prime = PRIMES.get(name, 0)
            np.save(source, residues(prime, n, n + 1).astype(np.int64) if prime else floats(n, name))
            (ours, our_form), (theirs, their_form) = (
                (float(contenders.output_of(python, "-B", script, source, result, prime)), np.load(result))
                for python in (sys.executable, real)
            )
            if not np.allclose(our_form, their_form, rtol=0, atol=1e-6):
                raise contenders.Disagreement("the reduced forms differ")
            yield f"| {name}, n = {n:,} | {figure(ours)} | {figure(theirs)} | {theirs / ours:.0f}× |"


def tables() -> Iterator[str]:
    yield from overhead()
    yield ""
    yield from linac()
