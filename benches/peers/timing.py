"""The rule by which every contender is timed, and how figures are printed."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def least_time(prepare: Callable[[], T], run: Callable[[T], R]) -> tuple[float, R]:
    """The least of three runs, or of up to a thousand in five seconds. `measure` does the same."""
    times: list[float] = []
    total = 0.0
    while True:
        argument = prepare()
        start = time.perf_counter()
        result = run(argument)
        times.append(time.perf_counter() - start)
        total += times[-1]
        if len(times) >= 3 and (total >= 5 or len(times) == 1000):
            return min(times), result


def figure(value: float, unit: str = "seconds") -> str:
    if unit == "bytes":
        return f"{value / 1e6:.0f} MB"
    for scale, name in ((1, "s"), (1e-3, "ms")):
        if value >= 0.9995 * scale:
            return f"{value / scale:.3g} {name}"
    return f"{value * 1e6:.3g} µs"
