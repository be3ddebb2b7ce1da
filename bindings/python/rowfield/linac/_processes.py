"""Evaluates a function at many points in forked processes."""

import multiprocessing
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Value = TypeVar("Value")

CHUNKS_PER_WORKER = 8

# Set only in a worker. It is inherited by the fork, so neither the function nor the points are pickled.
_job: tuple[Callable[[Any], Any], Sequence[Any]]


def map_in_processes(function: Callable[[Any], Value], points: Sequence[Any], cores: int) -> list[Value]:
    """The function's value at each point, in order.

    It stays in this process where forking is unsafe, which is outside Linux, or forbidden, which is in
    a worker of a `multiprocessing.Pool`.
    """
    if cores <= 1 or not points or sys.platform != "linux" or multiprocessing.current_process().daemon:
        return [function(point) for point in points]
    workers = min(cores, len(points))
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(workers, context, initializer=_take_job, initargs=(function, points))
    try:
        chunk = max(1, len(points) // (CHUNKS_PER_WORKER * workers))
        return list(pool.map(_evaluate, range(len(points)), chunksize=chunk))
    finally:
        pool.shutdown(cancel_futures=True)


def _take_job(function: Callable[[Any], Any], points: Sequence[Any]) -> None:
    global _job
    _job = (function, points)


def _evaluate(index: int) -> Any:
    function, points = _job
    return function(points[index])
