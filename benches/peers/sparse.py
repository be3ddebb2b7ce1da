"""Sparse eliminations: beside the plain method and numerica, replayed, and beside the dense engine."""

import filecmp
import json
import subprocess
import sys
from collections.abc import Iterator

import contenders
from groups import AMPLITUDE, PRIMES
from timing import figure

SYSTEMS = {"ibp": "IBP, double box", "matching": "Matching complex 12, 4", "chessboard": "Chessboard 7, 7, 5"}
INPUT, OURS, THEIRS = (contenders.WORK / f"{name}.sms" for name in ("input", "ours", "theirs"))
PATIENCE_SECONDS = 60


def numerica() -> str:
    """Its quicker time on one thread or on all."""
    times = []
    for threads in (contenders.THREADS, 1):
        command = [contenders.TARGET / "release/numerica-peer", threads, PRIMES["2³¹−1"], INPUT, THEIRS]
        try:
            done = subprocess.run(
                list(map(str, command)), check=True, capture_output=True, timeout=PATIENCE_SECONDS
            )
        except subprocess.TimeoutExpired:
            break
        if not filecmp.cmp(OURS, THEIRS, shallow=False):
            raise contenders.Disagreement("the reduced forms differ")
        times.append(json.loads(done.stdout)["seconds"])
    return figure(min(times)) if times else f"over {PATIENCE_SECONDS} s"


def systems() -> Iterator[str]:
    yield "| System | Non-zeros in, out | rowfield | Plain method | numerica | Rank alone | Verified | 2⁶³−25 | Memory |"
    yield f"| --- |{' --: |' * 8}"
    for name, title in SYSTEMS.items():
        found = contenders.measure("sparse", name, INPUT, OURS)
        peak = contenders.peak_memory_of("rref", INPUT, "--field", PRIMES["2³¹−1"], "-o", THEIRS)
        cells = [
            "{}, {:,}×{:,}".format(title, *found["shape"]),
            "{:,}; {:,}".format(*found["non_zeros"]),
            f"{figure(found['seconds'])} ({found['plain'] / found['seconds']:.1f}×)",
            figure(found["plain"]),
            numerica(),
            f"{figure(found['rank'])} ({found['plain'] / found['rank']:.1f}×)",
            figure(found["verified"]),
            figure(found["wide"]),
            figure(peak, "bytes"),
        ]
        yield f"| {' | '.join(cells)} |"


def replays() -> Iterator[str]:
    yield "| 100 unknowns of the IBP system | Equations kept | Learning | A point, of 256 | The whole system | Ratio |"
    yield f"| --- |{' --: |' * 5}"
    titles = {"hardest": "The first pivots", "spread": "Spread over the top sector"}
    for row in contenders.measure_rows("replays"):
        times = " | ".join(figure(row[key]) for key in ("learning", "point", "whole"))
        yield f"| {titles[row['name']]} | {row['equations']:,} | {times} | {row['whole'] / row['point']:.0f}× |"


def filling() -> Iterator[str]:
    yield "| A matrix that fills in | Sparse | Dense | Sparse over dense |"
    yield "| --- | --: | --: | --: |"
    if not AMPLITUDE.exists():
        print(f"SKIPPED the amplitude: there is no {AMPLITUDE}", file=sys.stderr)
    for row in contenders.measure_rows("filling", *[AMPLITUDE] * AMPLITUDE.exists()):
        times = f"{figure(row['sparse'])} | {figure(row['dense'])}"
        yield f"| {row['name']} | {times} | {row['sparse'] / row['dense']:.2f} |"


def tables() -> Iterator[str]:
    yield from (*systems(), "", *replays(), "", *filling())
