import os
import subprocess
import sys
from pathlib import Path

import pytest

import rowfield

from .helpers import REPOSITORY


@pytest.fixture
def linac_data():
    folder = REPOSITORY.parent / "shared" / "data" / "linac"
    if not folder.is_dir():
        pytest.skip("Linac's test matrices are not at hand")
    return folder


@pytest.fixture
def pyadic():
    return pytest.importorskip("pyadic", reason="pyadic is not installed")


@pytest.fixture
def galois():
    return pytest.importorskip("galois", reason="galois is not installed")


@pytest.fixture
def diskcache():
    return pytest.importorskip("diskcache", reason="diskcache is not installed")


@pytest.fixture
def mpmath():
    """mpmath, at 60 digits for one test."""
    module = pytest.importorskip("mpmath", reason="mpmath is not installed")
    with module.workdps(60):
        yield module


@pytest.fixture
def run_python(tmp_path):
    """Runs a new interpreter, whose home and working folder are temporary, and returns what it printed."""

    def run(*arguments, status=0):
        package_folder = Path(rowfield.__file__).resolve().parents[1]
        environment = os.environ | {"HOME": str(tmp_path), "PYTHONPATH": str(package_folder)}
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300, check=False
        )
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run
