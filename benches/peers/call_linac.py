"""call_linac.py INPUT OUTPUT PRIME: prints the least time of `linac.row_reduce`, and saves its result.

The prime is 0 for floats. It is the real Linac where that is installed, and else rowfield's.
"""

import importlib
import importlib.util
import sys

import numpy as np
from timing import least_time


def main() -> None:
    if importlib.util.find_spec("linac") is None:
        importlib.import_module("rowfield.linac").install()
    row_reduce = importlib.import_module("linac").row_reduce
    matrix, prime = np.load(sys.argv[1]), int(sys.argv[3])
    exact = {"scaling": False, "threshold": 0}
    ways = [(matrix, {**exact, "prime": prime} if prime else {})]
    if prime and importlib.util.find_spec("galois"):
        ways.append((importlib.import_module("galois").GF(prime)(matrix), exact))
    runs = [
        least_time(array.copy, lambda copy, options=options: row_reduce(copy, **options)[0], runs=3)  # type: ignore[misc]
        for array, options in ways
    ]
    seconds, reduced = min(runs, key=lambda run: run[0])
    np.save(sys.argv[2], np.asarray(reduced))
    print(seconds)


if __name__ == "__main__":
    main()
