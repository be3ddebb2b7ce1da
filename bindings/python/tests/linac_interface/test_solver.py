import re
from fractions import Fraction

import numpy as np
import pytest

from rowfield.linac import iterative_gaussian_solver
from rowfield.linac.linear_system_solver import rationalise, solve

from .helpers import P31, P64, integers, objects

A = integers(1, 5, 5)
X = [300, 0, -200, 0, 700]
SYSTEM = np.column_stack([A, A @ X])


def totals(capsys):
    line = r"Iteration number (\d+): dropped_redundant: (\d+), dropped_zero: (\d+), dropped_total: (\d+)\.\n"
    return [tuple(map(int, numbers)) for numbers in re.findall(line, capsys.readouterr().out)]


@pytest.mark.parametrize("use_gpu", [True, False])
@pytest.mark.parametrize("pivoting", range(4))
def test_the_solution_is_a_list_of_scalars_although_b_is_the_largest_column(pivoting, use_gpu, capsys):
    solution = iterative_gaussian_solver(SYSTEM, use_gpu, pivoting=pivoting, verbose=False)
    assert solution == pytest.approx(X)
    assert list(map(type, solution)) == [float, int, float, int, float]
    assert totals(capsys) == [(1, 0, 2, 2)]


@pytest.mark.parametrize("use_gpu", [True, False])
@pytest.mark.parametrize("prime", [P31, P64])
@pytest.mark.parametrize("pivoting", [1, 3])
def test_residues_are_integers(pivoting, prime, use_gpu):
    solution = iterative_gaussian_solver(SYSTEM.tolist(), use_gpu, 2, pivoting, field_characteristic=prime)
    assert solution == [x % prime for x in X]
    assert set(map(type, solution)) == {int}


def test_fractions_keep_their_type_only_without_the_gpu():
    system = objects([[3, 0, 1], [0, 10**12, 1]], Fraction)
    assert iterative_gaussian_solver(system, use_gpu=False) == [Fraction(1, 3), Fraction(1, 10**12)]
    (third,) = iterative_gaussian_solver([[Fraction(3), 1]])
    assert (type(third), third) == (float, pytest.approx(1 / 3))


def test_mpmath_keeps_its_digits_and_small_values_vanish(mpmath):
    third, small = iterative_gaussian_solver(objects([[3, 0, 1], [0, 1, 1e-9]], mpmath.mpf), use_gpu=False)
    assert abs(3 * third - 1) < 1e-55
    assert (type(small), small) == (int, 0)


@pytest.mark.parametrize("use_gpu", [True, False])
def test_modp_and_padic_entries_need_no_characteristic(pyadic, use_gpu):
    solution = iterative_gaussian_solver(objects(SYSTEM, lambda n: pyadic.ModP(n, P31)), use_gpu)
    assert solution == X and list(map(type, solution[:2])) == [pyadic.ModP, int]
    solution = iterative_gaussian_solver(objects(SYSTEM, lambda n: pyadic.PAdic(n, P31, 3)), use_gpu)
    assert [int(value) for value in solution] == [x % P31**3 for x in X]


@pytest.mark.parametrize("options", [{}, {"use_gpu": False, "pivoting": 3}, {"field_characteristic": 7}])
def test_an_inconsistent_system_gives_zeros(options, capsys):
    assert iterative_gaussian_solver([[1, 2, 1], [2, 4, 3]], max_iterations=3, **options) == [0, 0]
    assert totals(capsys) == [(1, 1, 1, 2)]


def test_rounds_stop_when_nothing_new_is_dropped(capsys):
    system = [[1, 2, 0, 5], [2, 4, 1, 10], [1, 2, 3, 5]]
    assert iterative_gaussian_solver(system, max_iterations=9) == pytest.approx([5, 0, 0])
    assert totals(capsys) == [(1, 1, 1, 2), (2, 1, 1, 2)]


def test_a_later_round_keeps_the_equations_that_it_needs(capsys):
    assert iterative_gaussian_solver([[0, 1, 0], [2, 0, 6]], max_iterations=2) == pytest.approx([3, 0])
    assert totals(capsys) == [(1, 0, 1, 1), (2, 0, 1, 1)]


def test_bad_arguments_are_refused():
    for matrix in (A, [1, 2]):
        with pytest.raises(AssertionError, match="n rows"):
            iterative_gaussian_solver(matrix)
    with pytest.raises(ValueError, match="max_iterations"):
        iterative_gaussian_solver(SYSTEM, max_iterations=0)


def test_rationalise_takes_the_closest_fraction():
    assert rationalise(0.3333 + 1e-9j) == Fraction(1, 3)
    assert rationalise(np.float32(3.14159), denominator_limit=10) == Fraction(22, 7)
    assert (type(rationalise(10**30 + 1)), rationalise(10**30 + 1)) == (Fraction, 10**30 + 1)
    with pytest.raises(ValueError, match="finite"):
        rationalise(float("inf"))


def test_rationalise_uses_every_digit_of_mpmath(pyadic, mpmath):
    fraction = Fraction(-(10**20) - 1, 3**40)
    found = rationalise(mpmath.mpc(0.5, mpmath.mpf(fraction.numerator) / fraction.denominator), 10**20)
    assert (type(found), found.real, found.imag) == (pyadic.GaussianRational, Fraction(1, 2), fraction)


def test_solve_snaps_each_value_before_substituting_it():
    triangle = [[1, 1000, 0], [0, 2, 0.6666]]
    assert solve(triangle) == [complex(-1000 / 3), complex(1 / 3)]
    assert solve(triangle, rounding=False) == pytest.approx([-333.3, 0.3333])
    assert solve(objects([[2, 2, 3], [0, 3, 1]]), rounding=False) == [Fraction(7, 6), Fraction(1, 3)]
    assert solve([]) == []


def test_solve_never_rounds_modp_or_padic(pyadic):
    assert solve([[2, 2, pyadic.ModP(3, 7)], [0, 3, 1]]) == [pyadic.ModP(0, 7), pyadic.ModP(5, 7)]
    assert solve([[pyadic.PAdic(3, 7, 4), 1]]) == [pyadic.PAdic(Fraction(1, 3), 7, 4)]


def test_solve_refuses_a_system_without_full_rank():
    with pytest.raises(ValueError, match="row 1"):
        solve([[1.0, 2, 3], [0, 0, 1]])
    with pytest.raises(ValueError, match="shape"):
        solve([[1.0, 2, 3]])
