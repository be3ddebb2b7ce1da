"""Elimination on the CPU, for entries of any type."""

from typing import Any

from ._arrays import Array, as_matrix, as_prime
from ._elimination import reduce_matrix
from ._plain_loop import Rules
from .timeit_decorator import timeit


@timeit
def row_reduce(
    matrix: Any,
    pivoting: int = 1,
    scaling: bool = True,
    reduced_echelon: bool = True,
    threshold: Any = 1e-9,
    prime: int | None = None,
    verbose: bool = False,
) -> tuple[Array, list[int]]:
    """Returns an echelon form with pivots of 1, and the original number of each of its columns.

    With a `prime` the form holds `int64` residues, or `uint64` for a prime above 2⁶³. Otherwise it
    has the type of the entries, at their precision. An integer dtype gives `float64`, and an array of
    objects that are all integers gives fractions.

    `pivoting` is 0 for the first usable row, 1 for the largest entry of the column, 2 for the first
    entry above 0.1 in the remaining block, and 3 for the largest of that block. 2 and 3 move columns.
    `scaling` first divides each row by its largest magnitude, and a pivot must exceed `threshold`.
    Exact entries ignore both, except that p-adic ones obey a p-adic threshold.
    `reduced_echelon=False` leaves the entries above the pivots.
    """
    rules = Rules(pivoting, scaling, reduced_echelon, threshold)
    reduction = reduce_matrix(as_matrix(matrix), as_prime(prime), rules)
    return reduction.matrix, reduction.order
