"""Builds the matrix of an ansatz: its monomials, evaluated at points."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np

import rowfield

from .._numbers import is_rational
from ._arrays import Array, as_array, as_matrix, as_prime, doubles, map_entries, residues
from ._devices import backend
from ._scalars import as_fraction, is_padic
from ._words import choose_field, widened
from .timeit_decorator import timeit

_Monomials = list[list[Any]]


@timeit
def cuda_load_matrix(
    bases: Any,
    lindices: Any,
    shape: Sequence[int] | None = None,
    field_characteristic: int = 0,
    _real: bool | None = None,
    _mod64: bool | None = None,
    verbose: bool = False,
) -> Array:
    """Returns the matrix whose entry (r, c) is the product of `bases[r, i]` over the i in `lindices[c]`.

    `shape`, if given, must be that of the result. Entries and dtypes are as for `cuda_row_reduce`.
    """
    bases, indices = as_matrix(bases, "bases"), as_matrix(lindices, "lindices")
    if shape is not None and tuple(shape) != (len(bases), len(indices)):
        raise AssertionError(f"the result has the shape {(len(bases), len(indices))}, not {tuple(shape)}")
    entries, field = choose_field(bases, field_characteristic, _real)
    return widened(rowfield.load_matrix(entries, indices, field), _mod64)


@timeit
def load_matrices(
    prefactors: Iterable[Any],
    ansatze: Iterable[Iterable[Iterable[str]]],
    points: Any,
    use_cuda: bool = True,
    _use_galois: bool = True,
    verbose: bool = False,
) -> list[Array]:
    """Returns an array for each prefactor, with that prefactor times monomial c of its ansatz at point r.

    A monomial is a list of strings, repeated for powers. `points` is a list of objects that have a
    `field` and evaluate those strings, and then a prefactor is a string or a function of the point.
    Or it is a `dict` with "field", and the values of each string and prefactor. If those are all
    scalars, each array has one axis.

    The arrays hold residues for a finite field, leading digits for a p-adic one, `float64` for the reals
    and `complex128` for the others. `_use_galois` has no effect, since galois is not needed.
    """
    prefactors = list(prefactors)
    monomial_lists = [_monomials(ansatz) for ansatz in ansatze]
    if len(prefactors) != len(monomial_lists):
        raise ValueError(f"there are {len(prefactors)} prefactors, but {len(monomial_lists)} ansatze")
    if not prefactors:
        return []

    # Column 0 holds ones, to pad the monomials of lower degree. The strings follow, then the prefactors.
    names = dict.fromkeys(name for monomials in monomial_lists for monomial in monomials for name in monomial)
    columns = {name: column for column, name in enumerate(names, start=1)}
    factors = [*names, *prefactors]
    number_field, values, shape = (_look_up if isinstance(points, Mapping) else _evaluate)(factors, points)
    field = _rowfield_field(number_field)
    padic = number_field.name in ("padic", "Qp")
    table = [_in_field(column, field, padic) for column in [np.ones(shape, dtype=int), *values]]
    bases = np.stack([np.broadcast_to(column, shape or 1) for column in table], axis=1)

    matrices = []
    for prefactor, monomials in enumerate(monomial_lists, start=1 + len(names)):
        indices = np.zeros((len(monomials), 1 + max(map(len, monomials), default=0)), dtype=np.int64)
        for row, monomial in zip(indices, monomials, strict=True):
            row[: 1 + len(monomial)] = [prefactor, *(columns[name] for name in monomial)]
        matrix = rowfield.load_matrix(bases, indices, field, backend=backend(use_cuda))
        matrices.append(matrix.reshape(*shape, len(monomials)))
    return matrices


def _monomials(ansatz: Iterable[Iterable[str]]) -> _Monomials:
    monomials = []
    for monomial in ansatz:
        if isinstance(monomial, str):
            raise TypeError(f"a monomial is a list of strings: write [{monomial!r}], not {monomial!r}")
        monomials.append(list(monomial))
    return monomials


def _evaluate(factors: list[Any], points: Iterable[Any]) -> tuple[Any, list[Array], tuple[int, ...]]:
    """The field, the values of each factor, and their shape, from points that can be called."""
    points = list(points)
    if not points:
        raise ValueError("there are no points, so the field is not known")
    rows = [[factor(point) if callable(factor) else point(factor) for factor in factors] for point in points]
    values = [as_array(column) for column in zip(*rows, strict=True)]
    for factor, column in zip(factors, values, strict=True):
        if column.ndim != 1:
            raise ValueError(
                f"{factor!r} must be a scalar at each point, but has the shape {column.shape[1:]}"
            )
    return points[0].field, values, (len(points),)


def _look_up(factors: list[Any], table: Mapping[Any, Any]) -> tuple[Any, list[Array], tuple[int, ...]]:
    """The field, the values of each factor, and their common shape, from a `dict`."""
    for key in ["field", *factors]:
        if key != "1" and key not in table:
            raise KeyError(f"the points have no entry {key!r}")
    ones = as_array(table.get("1", 1))
    values = [ones if factor == "1" else as_array(table[factor]) for factor in factors]
    shapes = {column.shape for column in [ones, *values]} - {()}
    if "1" not in table and set(factors) == {"1"}:
        # Only the entries that are not used can tell the number of points.
        shapes = {as_array(column).shape for key, column in table.items() if key != "field"} - {()}
    if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
        raise ValueError(
            f"expected one value for each point throughout, but found the shapes {sorted(shapes)}"
        )
    return table["field"], values, shapes.pop() if shapes else ()


def _rowfield_field(field: Any) -> int | Literal["R", "C"]:
    return as_prime(field.characteristic) or ("R" if field.name in ("mpf", "R") else "C")


def _in_field(values: Array, field: int | Literal["R", "C"], padic: bool) -> Array:
    values = np.atleast_1d(values)
    if isinstance(field, int):
        return residues(map_entries(lambda x: _unit_part(x, field), values) if padic else values, field)
    values = doubles(values)
    if field == "C":
        return values.astype(np.complex128, copy=False)
    if values.imag.any():
        raise ValueError("the field is real, but a value has an imaginary part")
    return values.real


def _unit_part(value: Any, prime: int) -> Any:
    """The value without its powers of the prime, so that its residue is its leading digit."""
    if is_padic(value) and value.p == prime:
        return value.num
    if not is_rational(value) or value == 0:
        return value
    unit: Fraction = as_fraction(value)
    while unit.numerator % prime == 0:
        unit /= prime
    while unit.denominator % prime == 0:
        unit *= prime
    return unit
