"""Sends a matrix to the rowfield field that suits its entries, or else to the plain loop."""

import dataclasses
from typing import Any, Literal

import numpy as np

import rowfield

from .._numbers import modulus_of
from ._arrays import Array, entry_samples, is_galois, map_entries, modular_entries, signed_dtype
from ._plain_loop import NO_EXCHANGES, Reduction, Rules, eliminate
from ._scalars import BUILT_IN, RATIONALS, is_modp


def reduce_matrix(matrix: Array, prime: int | None, rules: Rules) -> Reduction:
    """Reduces a copy of the matrix: modulo the prime, or without one in the type of its entries."""
    if prime is not None:
        reduction = _exact(modular_entries(matrix, prime), prime, rules)
        return _with_matrix(reduction, reduction.matrix.astype(signed_dtype(prime), copy=False))
    if is_galois(matrix):
        return _galois(matrix, rules)
    if matrix.dtype == object:
        return _objects(matrix, rules)
    return _floats(matrix, rules)


def _objects(matrix: Array, rules: Rules) -> Reduction:
    samples = entry_samples(matrix)
    others = [entry for entry in samples if not isinstance(entry, RATIONALS)]
    if not others:
        return _exact(matrix, "Q", rules)
    if all(map(is_modp, others)) and others[0].p < 2**64:
        modp, prime = type(others[0]), others[0].p
        reduction = _exact(matrix, prime, rules)
        return _with_matrix(reduction, map_entries(lambda residue: modp(residue, prime), reduction.matrix))
    if all(isinstance(entry, BUILT_IN) for entry in others):
        dtype = np.result_type(np.float64, *map(type, others))
        reduction = _floats(matrix.astype(dtype), rules)
        return _with_matrix(reduction, reduction.matrix.astype(object))
    if any(modulus_of(entry) and not is_modp(entry) and not is_galois(entry) for entry in others):
        raise TypeError("the entries are residues: give their prime")
    return eliminate(matrix, rules)


def _galois(matrix: Any, rules: Rules) -> Reduction:
    field = type(matrix)
    if _has_fast_field(field.order):
        reduction = _exact(matrix, field.order, rules)
        return _with_matrix(reduction, field(reduction.matrix.astype(matrix.dtype), dtype=matrix.dtype))
    reduced = matrix.row_reduce()
    pivots = [int(row.argmax()) for row in np.asarray(reduced) != 0 if row.any()]
    return _pivots_first(reduced, pivots, rules)


def _has_fast_field(modulus: int) -> bool:
    try:
        rowfield.to_field([0], modulus)
    except rowfield.InputError:
        return False
    return True


def _exact(matrix: Array, field: int | Literal["Q"], rules: Rules) -> Reduction:
    if rules.reduced:
        echelon = rowfield.row_reduce(matrix, field, backend="cpu")
        return _pivots_first(echelon.matrix, list(echelon.pivots), rules)
    factors = rowfield.lup(matrix, field, backend="cpu")
    form = np.zeros(matrix.shape, dtype=object)
    for index, (row, pivot) in enumerate(zip(factors.upper(), factors.pivots, strict=True)):
        inverse = 1 / row[pivot] if field == "Q" else pow(int(row[pivot]), -1, field)
        form[index] = row.astype(object) * inverse
    return _pivots_first(rowfield.to_field(form, field), list(factors.pivots), rules)


def _pivots_first(form: Array, pivots: list[int], rules: Rules) -> Reduction:
    """Exact pivots are all equally good, so the rules that move columns only bring them to the diagonal."""
    order = list(range(form.shape[1]))
    if not rules.moves_columns:
        return Reduction(form, order, pivots)
    for place, pivot in enumerate(pivots):
        if pivot < len(order) - rules.fixed_columns:
            order[place], order[pivot] = order[pivot], order[place]
            pivots[place] = place
    return Reduction(form.take(order, axis=1), order, pivots)


def _floats(matrix: Array, rules: Rules) -> Reduction:
    dtype = matrix.dtype if matrix.dtype.kind in "fc" else np.dtype(np.float64)
    work = matrix.astype(np.result_type(dtype, np.float64), copy=False)
    # rowfield has no long doubles, and moves columns by other rules.
    if rules.moves_columns or work.dtype not in (np.float64, np.complex128):
        reduction = eliminate(work, rules)
    else:
        reduction = _doubles(work, rules)
    return _with_matrix(reduction, reduction.matrix.astype(dtype, copy=False))


def _doubles(matrix: Array, rules: Rules) -> Reduction:
    field: Literal["R", "C"] = "C" if np.iscomplexobj(matrix) else "R"
    options: dict[str, Any] = {
        "backend": "cpu",
        "tolerance": float(rules.threshold),
        "pivoting": "none" if rules.pivoting == NO_EXCHANGES else "partial",
        "scaling": "rows" if rules.scaling else "none",
    }
    order = list(range(matrix.shape[1]))
    if rules.reduced:
        echelon = rowfield.row_reduce(matrix, field, **options)
        return Reduction(echelon.matrix, order, list(echelon.pivots))
    factors = rowfield.lup(matrix, field, **options)
    form = np.zeros(matrix.shape, dtype=matrix.dtype)
    for index, (row, pivot) in enumerate(zip(factors.upper(), factors.pivots, strict=True)):
        form[index, pivot] = 1
        form[index, pivot + 1 :] = row[pivot + 1 :] / row[pivot]
    return Reduction(form, order, list(factors.pivots))


def _with_matrix(reduction: Reduction, matrix: Array) -> Reduction:
    return dataclasses.replace(reduction, matrix=matrix)
