"""Showing how far long work has come."""

import sys
import time
from collections.abc import Callable

_PATIENCE_SECONDS = 0.5
_WIDTH = 30


class Bar:
    """A line on standard error that is redrawn, once the work has lasted a while."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._shown = ""

    def update(self, fraction: float, evaluations: int) -> None:
        seconds = time.monotonic() - self._start
        done = round(fraction * _WIDTH)
        line = f"[{'#' * done:.<{_WIDTH}}] {fraction:4.0%}, {seconds:.0f} s"
        if evaluations:
            line += f", {evaluations:,} calls"
        if seconds >= _PATIENCE_SECONDS and line != self._shown:
            self._draw(line)

    def close(self, succeeded: bool) -> None:
        if self._shown:
            self._draw("")
            print(end="\r", file=sys.stderr, flush=True)

    def _draw(self, line: str) -> None:
        print(f"\r{line:<{len(self._shown)}}", end="", file=sys.stderr, flush=True)
        self._shown = line


class Listener:
    """A user's function of the fraction that is done."""

    def __init__(self, function: Callable[[float], object]) -> None:
        self._function = function

    def update(self, fraction: float, evaluations: int) -> None:
        self._function(fraction)

    def close(self, succeeded: bool) -> None:
        if succeeded:
            self._function(1.0)
