"""The rule by which every contender is timed, and how figures are printed."""

import statistics
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

# `measure` and peer.hpp have the same.
TURN_SECONDS = 0.3


def least_time(prepare: Callable[[], T], run: Callable[[T], R], runs: int = 1) -> tuple[float, R]:
    """One turn: the least time of so many runs, or of as many as it takes to fill the turn."""
    least, total = float("inf"), 0.0
    while True:
        argument = prepare()
        start = time.perf_counter()
        result = run(argument)
        seconds = time.perf_counter() - start
        least, total, runs = min(least, seconds), total + seconds, runs - 1
        if runs <= 0 and total >= TURN_SECONDS:
            return least, result


def take_turns(*contenders: Callable[[], float], rounds: int = 5) -> list[list[float]]:
    """Each contender's time in each round. The order is reversed each time, so that drift favours none."""
    times: list[list[float]] = [[] for _ in contenders]
    turns = list(zip(contenders, times, strict=True))
    for _ in range(rounds):
        for contender, own in turns:
            own.append(contender())
        turns.reverse()
    return times


def ratio(above: Sequence[float], below: Sequence[float], form: str = "{:.3g}", unit: str = "×") -> str:
    """The median of the rounds' ratios, and their range."""
    ratios = [first / second for first, second in zip(above, below, strict=True)]
    middle, least, most = (form.format(pick(ratios)) for pick in (statistics.median, min, max))
    return f"{middle}{unit}" + (f" ({least} to {most})" if len(ratios) > 1 else "")


def median(times: Sequence[float], unit: str = "seconds") -> str:
    return figure(statistics.median(times), unit)


def figure(value: float, unit: str = "seconds") -> str:
    if unit == "bytes":
        return f"{value / 1e6:.0f} MB"
    for scale, name in ((1, "s"), (1e-3, "ms")):
        if value >= 0.9995 * scale:
            return f"{value / scale:.3g} {name}"
    return f"{value * 1e6:.3g} µs"
