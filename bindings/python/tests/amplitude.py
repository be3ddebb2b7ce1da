"""The 337×5,321 matrix of a two-loop amplitude, and FLINT's digests of its reduced forms."""

import hashlib
import json
import re
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[4] / "shared" / "data"
NAME = "amplitudes/ggggH_matrix_ppmm_2L_Nc1_Nf1"


def in_sage_fractions(sage):
    """Its rows, as lists."""
    if not (DATA / NAME).is_file():
        pytest.skip(f"the amplitude is not at hand: there is no {DATA / NAME}")
    rows = [[sage.QQ(0)] * 5321 for _ in range(337)]
    for row, col, value in map(str.split, (DATA / NAME).read_text().splitlines()):
        rows[int(row)][int(col)] = sage.QQ(value)
    return rows


def expected_digest(field):
    cases = map(json.loads, re.findall(r"\{[^{}]*\}", (DATA / "expected.json").read_text()))
    return next(case["rref_sha256"] for case in cases if (case["file"], case["field"]) == (NAME, str(field)))


def digest(echelon):
    text = "".join(" ".join(map(str, row)) + "\n" for row in echelon.row_basis.tolist())
    return hashlib.sha256(text.encode()).hexdigest()
