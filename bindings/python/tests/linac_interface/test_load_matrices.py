from fractions import Fraction

import numpy as np
import pytest

from rowfield.linac import load_matrices

from .helpers import P31, P32, P61, Point, field, objects

ANSATZ = [["x"], [], ("x", "x", "⟨1|2⟩")]
TABLE = {"x": objects([2, -3]), "⟨1|2⟩": [5, Fraction(1, 2)], "f": np.array([10, 2])}
EXPECTED = np.array([[20, 10, 200], [-6, 2, 9]])


@pytest.mark.parametrize("use_cuda", [True, False])
@pytest.mark.parametrize(
    ("name", "prime", "dtype"),
    [
        ("finite field", P32, np.uint32),
        ("Fp", P61, np.uint64),
        ("padic", P31, np.uint32),
        ("mpf", 0, np.float64),
        ("R", 0, np.float64),
        ("mpc", 0, np.complex128),
        ("rational", 0, np.complex128),
    ],
)
def test_a_dict_without_ones_gives_the_dtype_of_its_field(name, prime, dtype, use_cuda):
    points = TABLE | {"field": field(name, prime), "ignored": "text"}
    full, empty, plain = load_matrices(["f", "f", "1"], [ANSATZ, [], [["x", "x"], ["1"]]], points, use_cuda)
    assert (full.dtype, full.tolist()) == (dtype, (EXPECTED % prime if prime else EXPECTED).tolist())
    assert (empty.dtype, empty.shape) == (dtype, (2, 0))
    assert plain.tolist() == [[4, 1], [9, 1]]


def test_points_evaluate_strings_and_callable_prefactors():
    points = [Point(seed) for seed in range(4)]
    first, second = load_matrices(["y", lambda p: Fraction(1, p.x)], [ANSATZ, [["x", "y"]]], points)
    assert first.tolist() == [[p.y * p.x % P31, p.y, p.y * p.x**2 * p.z % P31] for p in points]
    assert second.tolist() == [[p.y] for p in points]


def test_scalars_give_one_axis():
    points = {"field": field("Fp", 101), "1": 1, "x": 2, "⟨1|2⟩": 5, "f": 10}
    full, empty = load_matrices(["f", "f"], [ANSATZ, []], points)
    assert (full.tolist(), empty.shape) == ([20, 10, 99], (0,))


def test_a_constant_prefactor_applies_at_every_point():
    points = {"field": field("Fp", 101), "1": [1, 1], "f": 7}
    assert load_matrices(["f"], [[[]]], points)[0].tolist() == [[7], [7]]


def test_each_padic_value_becomes_its_own_leading_digit(pyadic):
    values = objects([Fraction(3, 49), 7 * 12, 0], lambda x: pyadic.PAdic(x, 7, 3))
    points = {"field": field("Qp", 7), "x": values, "y": [14, Fraction(3, 7), 1]}
    assert load_matrices(["1"], [[["x"], ["y"], []]], points)[0].tolist() == [[3, 2, 1], [5, 3, 1], [0, 1, 1]]


def test_no_prefactors_give_no_matrices():
    assert load_matrices([], [], [Point(0)]) == []


@pytest.mark.parametrize(
    ("ansatze", "changes", "error", "message"),
    [
        ([ANSATZ, ANSATZ], {}, ValueError, "2 ansatze"),
        ([["x"]], {}, TypeError, "list of strings"),
        ([[["w"]]], {}, KeyError, "'w'"),
        ([ANSATZ], {"x": [1, 2, 3]}, ValueError, "shapes"),
        ([ANSATZ], {"x": [1, 2j]}, ValueError, "imaginary"),
    ],
)
def test_bad_input_is_refused(ansatze, changes, error, message):
    with pytest.raises(error, match=message):
        load_matrices(["f"], ansatze, TABLE | {"field": field("R")} | changes)
