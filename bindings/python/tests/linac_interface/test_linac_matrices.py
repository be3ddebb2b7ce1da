"""Linac's own test matrices, with the answers that its tests expect."""

import numpy as np
import pytest

from rowfield.linac import cuda_row_reduce, iterative_gaussian_solver, row_reduce, sparse_matrix_tools
from rowfield.linac import linear_algebra_tools as tools

from .helpers import P31, objects, textbook_form

SOLUTION = [1, 3, 0, 3, 0, 0, 1, 0, 0, 0]


def pivots(form):
    return tools.pivot_columns_from_row_reduced_echelon_form(tools.drop_bottom_zero_rows(form))


@pytest.mark.parametrize(("size", "rank"), [("small", 6), ("medium", 31)])
def test_pivots_agree_over_both_fields_and_both_functions(linac_data, size, rank):
    residues = np.load(linac_data / f"{size}_kernel_2147483647.npy")
    floats = np.load(linac_data / f"{size}_kernel_complex.npy")
    expected = pivots(textbook_form(residues, P31))
    assert len(expected) == rank
    forms = [row_reduce(residues, prime=P31)[0], cuda_row_reduce(residues, P31)]
    forms += [row_reduce(floats)[0], cuda_row_reduce(floats)]
    assert [pivots(form) for form in forms] == [expected] * 4


@pytest.mark.filterwarnings("ignore:entries grew")  # They do, without exchanges.
@pytest.mark.parametrize("options", [{}, {"use_gpu": False}, {"use_gpu": False, "pivoting": 0}])
@pytest.mark.parametrize(("name", "redundant"), [("non_redundant", 0), ("redundant", 6)])
def test_tree_systems(linac_data, name, redundant, options, capsys):
    system = np.load(linac_data / f"tree_system_{name}.npy")
    assert iterative_gaussian_solver(system, max_iterations=3, **options) == pytest.approx(SOLUTION)
    assert (
        capsys.readouterr().out.count(f"dropped_redundant: {redundant}, dropped_zero: {6 - redundant},") == 2
    )


@pytest.mark.parametrize("pivoting", range(4))
@pytest.mark.parametrize(("name", "redundant"), [("non_redundant", 0), ("redundant", 6)])
def test_tree_systems_in_mpmath_with_every_rule(linac_data, mpmath, name, redundant, pivoting, capsys):
    system = np.load(linac_data / f"tree_system_{name}.npy")
    solution = iterative_gaussian_solver(objects(system, mpmath.mpc), use_gpu=False, pivoting=pivoting)
    terms = system * np.array([*solution, -1], dtype=complex)
    assert (abs(terms.sum(axis=1)) < 1e-9 * abs(terms).sum(axis=1)).all()
    assert f"dropped_redundant: {redundant}," in capsys.readouterr().out


def test_large_fractions_survive_the_kernel_and_the_files(linac_data, tmp_path):
    form = sparse_matrix_tools.matrix_from_json_coo(linac_data / "coo_large_fractions.json")
    kernel = tools.canonical_kernel_from_row_reduced_echelon_form(form)
    assert np.array_equal(tools.row_reduced_echelon_form_from_canonical_kernel(kernel), form)
    sparse_matrix_tools.plain_txt_coo_from_matrix(form, tmp_path / "form")
    assert np.array_equal(sparse_matrix_tools.matrix_from_plain_txt_coo(tmp_path / "form"), form)
