"""Solves square systems, and turns their solutions into fractions."""

from fractions import Fraction
from typing import Any

import numpy as np

from ._arrays import Array, as_array, as_matrix, as_prime, entry_samples, is_galois
from ._elimination import reduce_matrix
from ._optional import require
from ._plain_loop import Reduction, Rules
from ._scalars import as_fraction, in_one_arithmetic, is_exact, is_modp, is_padic, is_zero, parts
from .pycuda_row_reduce import cuda_row_reduce
from .timeit_decorator import timeit

_VANISHING = 1e-8


@timeit
def iterative_gaussian_solver(
    matrix: Any,
    use_gpu: bool = True,
    max_iterations: int = 1,
    pivoting: int = 1,
    scaling: bool = True,
    field_characteristic: int = 0,
    verbose: bool = True,
) -> list[Any]:
    """Solves A·x = b, given as the n by n+1 matrix [A | b], and returns x as a list.

    Unknowns without a pivot (redundant) are the integer 0. So are those that vanish: exactly for exact
    entries, and to within 10⁻⁸ for the others. An inconsistent system gives n zeros. Each further round
    solves again without those unknowns, until one drops nothing new. Every round prints its totals.

    `use_gpu=True` works as `cuda_row_reduce` does, in doubles or residues. `use_gpu=False` works as
    `row_reduce` does, with its `pivoting` and `scaling`, and keeps the type of the entries.
    """
    system = as_array(matrix)
    if system.ndim != 2 or system.shape[1] != system.shape[0] + 1:
        raise AssertionError(f"expected [A | b] with n rows and n + 1 columns, not the shape {system.shape}")
    if max_iterations < 1:
        raise ValueError(f"max_iterations must be at least 1, not {max_iterations}")
    system, size = as_matrix(system), len(system)
    prime = as_prime(field_characteristic)
    rules = Rules(pivoting, scaling, fixed_columns=1)
    in_words = use_gpu and (prime is not None or not _is_modular(system))

    def solve_for(unknowns: list[int], equations: list[int]) -> tuple[dict[int, Any], bool]:
        part = system if len(unknowns) == size else system[np.ix_(equations, [*unknowns, size])]
        reduction = _reduce_in_words(part, prime) if in_words else reduce_matrix(part, prime, rules)
        return _read_solution(reduction, unknowns)

    unknowns = list(range(size))
    redundant = vanishing = 0
    solution: dict[int, Any] = {}
    for iteration in range(1, max_iterations + 1):
        values, consistent = solve_for(unknowns, unknowns)
        if iteration > 1 and len(values) < len(unknowns):
            # These unknowns all had pivots, so an equation that they need was dropped.
            values, consistent = solve_for(unknowns, list(range(size)))
            if not consistent:
                values, consistent = solution, True
        solution = {
            unknown: value for unknown, value in values.items() if consistent and not _vanishes(value)
        }
        redundant += len(unknowns) - len(values)
        vanishing += len(values) - len(solution)
        print(
            f"Iteration number {iteration}: dropped_redundant: {redundant}, dropped_zero: {vanishing}, "
            f"dropped_total: {redundant + vanishing}."
        )
        if len(solution) in (0, len(unknowns)):
            break
        unknowns = sorted(solution)
    return [solution.get(unknown, 0) for unknown in range(size)]


def _is_modular(matrix: Array) -> bool:
    samples = entry_samples(matrix) if matrix.dtype == object else []
    return is_galois(matrix) or any(is_modp(entry) or is_padic(entry) for entry in samples)


def _reduce_in_words(system: Array, prime: int | None) -> Reduction:
    form = cuda_row_reduce(system, prime or 0)
    pivots = [int(row.argmax()) for row in form != 0 if row.any()]
    return Reduction(form, list(range(form.shape[1])), pivots)


def _read_solution(reduction: Reduction, unknowns: list[int]) -> tuple[dict[int, Any], bool]:
    """The value of each unknown that has a pivot, and whether the system is consistent."""
    right_side = np.asarray(reduction.matrix)[:, -1].tolist()
    values = {
        unknowns[reduction.order[pivot]]: value
        for pivot, value in zip(reduction.pivots, right_side, strict=False)
        if pivot < len(unknowns)
    }
    return values, len(values) == len(reduction.pivots)


def _vanishes(value: Any) -> bool:
    return is_zero(value) if is_exact(value) else not abs(value) > _VANISHING


def rationalise(complex_number: Any, denominator_limit: int = 1000) -> Any:
    """Replaces each part by the closest fraction whose denominator is within the limit.

    Returns a `Fraction` if the imaginary one is 0, and otherwise pyadic's `GaussianRational`.
    """
    real, imaginary = _closest_fractions(complex_number, denominator_limit)
    if imaginary == 0:
        return real
    return require("pyadic", "a fraction with an imaginary part").GaussianRational(real, imaginary)


def _closest_fractions(number: Any, denominator_limit: int = 1000) -> tuple[Fraction, Fraction]:
    real, imaginary = map(as_fraction, parts(number))
    return real.limit_denominator(denominator_limit), imaginary.limit_denominator(denominator_limit)


def solve(row_reduced_matrix: Any, rounding: bool = True) -> list[Any]:
    """Solves a triangular system [U | b] of full rank by back substitution.

    `rounding` snaps each value to fractions with denominators up to 1,000, and makes it `complex`,
    before it is substituted. Finite-field and p-adic values are never rounded.
    """
    system = as_matrix(row_reduced_matrix)
    if len(system) == 0:
        return []
    size = system.shape[1] - 1
    if not 0 <= size <= len(system):
        raise ValueError(f"expected [U | b] with a row for each unknown, not the shape {system.shape}")
    rounding = rounding and not _is_modular(system)
    if system.dtype == object and not is_galois(system):
        entries = in_one_arithmetic(system.ravel().tolist())
        system = np.fromiter(entries, dtype=object, count=system.size).reshape(system.shape)
    elif system.dtype.kind in "biu" and not is_galois(system):
        system = system.astype(np.float64)

    solution: list[Any] = [0] * size
    for index in reversed(range(size)):
        row = system[index]
        if is_zero(row[index]):
            raise ValueError(f"the system is not of full rank: row {index} has 0 on the diagonal")
        value = row[size]
        for later in range(index + 1, size):
            value = value - row[later] * solution[later]
        value = value / row[index]
        solution[index] = complex(*_closest_fractions(value)) if rounding else value
    return solution
