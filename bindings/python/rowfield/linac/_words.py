"""The field and the dtype in which the two `cuda_*` functions work."""

import warnings
from typing import Literal

import numpy as np

import rowfield

from ._arrays import Array, as_prime, doubles, modular_entries


def choose_field(
    array: Array, characteristic: int, real: bool | None
) -> tuple[Array, int | Literal["R", "C"]]:
    """The entries as rowfield takes them, and their field. With no imaginary part, that is R."""
    prime = as_prime(characteristic)
    if prime is not None:
        return modular_entries(array, prime), prime
    array = doubles(array)
    imaginary = np.iscomplexobj(array) and bool(array.imag.any())
    if real is None:
        real = not imaginary
    if real and imaginary:
        warnings.warn("_real=True discards imaginary parts", rowfield.RoundingWarning, stacklevel=4)
    return (array.real, "R") if real else (array, "C")


def widened(result: Array, mod64: bool | None) -> Array:
    """The result, in 64-bit words if they were asked for."""
    return result.astype(np.uint64) if mod64 and result.dtype == np.uint32 else result
