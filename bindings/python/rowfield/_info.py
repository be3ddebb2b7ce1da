"""What this machine and this build offer."""

from dataclasses import dataclass

from . import _native
from ._job import job_for


@dataclass(frozen=True)
class Device:
    """An NVIDIA GPU."""

    number: int
    """What the option `device` takes."""
    name: str
    """The model."""
    capability: tuple[int, int]
    """The compute capability. The kernels need 7.0."""
    memory_bytes: int
    """All its memory, in use or not."""
    driver_version: tuple[int, int]
    """The latest version of CUDA that the driver supports."""


@dataclass(frozen=True)
class Info:
    """What `info` gives."""

    version: str
    """That of rowfield."""
    threads: int
    """How many an operation uses by default."""
    instruction_sets: tuple[str, ...]
    """Those that this processor runs. The last is the fastest, and the default."""
    kernels: tuple[str, ...]
    """The fields that this build has GPU kernels for. A build for the CPU has none."""
    devices: tuple[Device, ...]
    """The GPUs at hand."""
    why_no_device: str | None
    """The reason, if there is none."""


def info() -> Info:
    """The threads, the instruction sets, the GPU kernels and the GPUs that are at hand."""
    with job_for("Q", {}) as context:
        threads, sets, kernels, devices, why_none = _native.info(context)
    found = tuple(Device(*device) for device in devices)
    return Info(_native.VERSION, threads, tuple(sets), tuple(kernels), found, why_none)
