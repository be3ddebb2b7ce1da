"""Compares values and types with the real Linac, which runs in the interpreter that LINAC_PYTHON names."""

import os
import pickle
import subprocess
from pathlib import Path

import pytest

from rowfield import linac

for package in ("diskcache", "galois", "pyadic", "syngular"):
    pytest.importorskip(package, reason=f"the comparison with Linac needs {package}")

from . import oracle_cases


@pytest.fixture(scope="module")
def real_answers(tmp_path_factory):
    if not os.environ.get("LINAC_PYTHON"):
        pytest.skip("LINAC_PYTHON does not name an interpreter that has the real Linac")
    folder = tmp_path_factory.mktemp("real_linac")
    environment = os.environ | {"HOME": str(folder), "PYTHONPATH": str(Path(__file__).resolve().parents[1])}
    python = os.path.abspath(os.environ["LINAC_PYTHON"])
    command = [python, "-W", "ignore", "-m", "linac_interface.oracle_cases", "answers.pickle"]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600, check=False
    )
    if done.returncode:
        pytest.fail(f"the real Linac did not run: {done.stderr.splitlines()[-1:]}")
    answers = pickle.loads((folder / "answers.pickle").read_bytes())
    assert answers["version"] == ("linac", linac.__version__)
    return answers


def assert_alike(ours, real):
    if not isinstance(real, (list, tuple)):
        assert ours == real
    elif real[:1] == ("rounded",):
        _, value, tolerance = real
        assert abs(ours[1] - value) <= tolerance * max(1, abs(value))
    else:
        assert len(ours) == len(real)
        for our_item, real_item in zip(ours, real, strict=True):
            assert_alike(our_item, real_item)


@pytest.mark.parametrize("name", oracle_cases.CASES)
def test_same_answer_as_linac(name, real_answers):
    assert real_answers[name][0] != "error", real_answers[name]
    assert_alike(oracle_cases.answer(name, linac), real_answers[name])
