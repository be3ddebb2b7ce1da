"""The build backend: maturin's, with the GPU kernels wherever they compile."""

import os
import sys
from collections.abc import Callable, Mapping
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"


def _with_kernels_if_possible(build: Callable[..., str]) -> Callable[..., str]:
    def hook(
        wheel_directory: str,
        config_settings: Mapping[str, Any] | None = None,
        metadata_directory: str | None = None,
    ) -> str:
        arguments = maturin.get_maturin_pep517_args(config_settings)
        # No NVIDIA driver runs on macOS.
        if sys.platform != "darwin":
            with_kernels = {"maturin.build-args": [*arguments, "--features", "cuda"]}
            try:
                return build(wheel_directory, with_kernels, metadata_directory)
            except SystemExit:
                print("The GPU kernels cannot be compiled, so this build is for the CPU.", file=sys.stderr)
        return build(wheel_directory, config_settings, metadata_directory)

    return hook


build_wheel = _with_kernels_if_possible(maturin.build_wheel)
build_editable = _with_kernels_if_possible(maturin.build_editable)
