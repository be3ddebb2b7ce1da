"""Linac's switches for the GPU, as rowfield's backends."""

import warnings
from typing import Literal

import rowfield

Backend = Literal["auto", "cpu"]


def gpu_found() -> bool:
    """Whether a CUDA device is usable."""
    info = rowfield.info()
    return bool(info.devices and info.kernels)


def backend(use_gpu: bool) -> Backend:
    """The backend for a switch. It is never "gpu", which would fail where there is none."""
    return "auto" if use_gpu else "cpu"


def space_uses_gpu(use_gpu: bool | None, prime: int | None) -> bool:
    """Settles a space's `use_gpu`, with a warning if a request cannot be met."""
    if use_gpu is not None and not use_gpu:
        return False
    if prime is not None and gpu_found():
        return True
    if use_gpu:
        reason = "a space over Q runs on the CPU" if prime is None else "no GPU is usable, so the CPU is used"
        warnings.warn(f"use_gpu=True, but {reason}", RuntimeWarning, stacklevel=3)
    return False
