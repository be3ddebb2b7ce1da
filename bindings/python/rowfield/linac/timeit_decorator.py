"""A decorator that times verbose calls."""

import functools
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def timeit(func: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Prints how long a call took, if it has the keyword `verbose=True`."""
    name = getattr(func, "__name__", repr(func))

    @functools.wraps(func)
    def timed(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        start = time.perf_counter()
        result = func(*args, **kwargs)
        if kwargs.get("verbose"):
            seconds, milliseconds = divmod(int(1000 * (time.perf_counter() - start)), 1000)
            minutes, seconds = divmod(seconds, 60)
            hours, minutes = divmod(minutes, 60)
            print(f"Time elapsed in {name}: {hours}:{minutes:02}:{seconds:02}:{milliseconds:03}.")
        return result

    return timed
