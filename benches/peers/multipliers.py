"""The share of the multipliers' measured rate that an elimination reaches."""

import functools
import statistics
import sys
from collections.abc import Iterator

import contenders
from groups import square
from timing import ratio, take_turns

N = 4000
FMA, SIGNED, IFMA = "vfmadd231pd", "vpmuldq", "vpmadd52luq"
# Each field's multiplying instruction, and its lanes in one multiply-add.
PLAIN = {"2³¹−1": (SIGNED, 1.0), "2⁶³−25": (FMA, 5.0), "R": (FMA, 1.0)}
KERNELS = {
    "AVX2": PLAIN,
    "AVX-512": PLAIN,
    "AVX-512 IFMA": {**PLAIN, "2³¹−1": (IFMA, 1.0), "2⁶³−25": (IFMA, 2.5)},
}


def seconds_per_lane(instruction: str) -> float:
    return 1 / float(
        contenders.output_of(contenders.compiled("multipliers"), contenders.THREADS, instruction)
    )


def table() -> Iterator[str]:
    if contenders.instruction_set() not in KERNELS:
        print("SKIPPED multipliers: their rate is measured only on x86-64", file=sys.stderr)
        return
    yield "| Field | Instruction | Lanes for a multiply-add | Measured lanes a second | Share reached |"
    yield "| --- | --- | --: | --: | --: |"
    for field, (instruction, lanes) in KERNELS[contenders.instruction_set()].items():
        ours, per_lane = take_turns(
            square(field, N).rowfield, functools.partial(seconds_per_lane, instruction)
        )
        share = ratio([100 * lanes * N**3 / 3 * seconds for seconds in per_lane], ours, "{:.0f}", "%")
        yield f"| {field} | `{instruction}` | {lanes:g} | {1e-9 / statistics.median(per_lane):.0f}·10⁹ | {share} |"
