import multiprocessing
from fractions import Fraction

import numpy as np
import pytest

import rowfield
from rowfield.linac import row_reduce

from .helpers import P31, P32, P61, P64, integers, objects, textbook_form

MATRIX = integers(1, 6, 8, rank=4)
OVER_Q = textbook_form(MATRIX)


@pytest.mark.parametrize("prime", [2, 7, P31, P32, P61, P64])
def test_residues_are_right_for_any_prime_with_the_default_scaling(prime):
    form, order = row_reduce(MATRIX, prime=prime)
    assert type(form) is np.ndarray and form.dtype == (np.uint64 if prime == P64 else np.int64)
    assert form.tolist() == textbook_form(MATRIX, prime)
    assert order == list(range(8))


def test_entries_are_reduced_first():
    rows = [[7, 1, 3**90], [-14, Fraction(2, 3), 5]]
    assert row_reduce(rows, prime=np.int64(7))[0].tolist() == textbook_form(rows, 7)


def test_a_list_of_64_bit_integers_does_not_pass_through_floats():
    rows = [[1, 2**63 + 1, -1]]
    assert row_reduce(rows, prime=P64)[0].tolist() == [[1, 2**63 + 1, P64 - 1]]


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, 2]], {"prime": 15}, "15"),
        ([[1, 0.5]], {"prime": 7}, "0.5"),
        ([[1, 2]], {"pivoting": 4}, "pivoting"),
        ([1, 2], {}, "two axes"),
        ([[1, np.nan]], {}, "NaN|finite"),
        ([[1, np.inf]], {"pivoting": 3}, "row 0, column 1"),
        ([[1, 2]], {"threshold": -1}, "tolerance"),
        ([[1, 2]], {"threshold": -1, "pivoting": 2}, "threshold"),
    ],
)
def test_bad_input_is_refused(matrix, options, message):
    with pytest.raises(ValueError, match=message):
        row_reduce(matrix, **options)


@pytest.mark.parametrize("pivoting", range(4))
@pytest.mark.parametrize("scaling", [True, False])
@pytest.mark.parametrize("dtype", [np.int64, np.float64, np.complex128, np.longdouble])
def test_floats_give_the_form_of_the_moved_columns_and_leave_the_input(dtype, scaling, pivoting):
    matrix = np.vstack([np.zeros(8), MATRIX]).astype(dtype)
    matrix.flags.writeable = False
    form, order = row_reduce(matrix, pivoting, scaling)
    assert form.dtype == (np.float64 if dtype == np.int64 else dtype)
    assert np.allclose(form[:6], np.array(textbook_form(MATRIX[:, order]), dtype=float), atol=1e-10)
    assert not form[4:].any()
    assert (order == list(range(8))) == (pivoting < 2)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.complex64])
def test_narrow_floats_keep_their_dtype(dtype):
    form = row_reduce(np.array([[2, 0, 1], [2, 4, 2]], dtype=dtype))[0]
    assert form.dtype == dtype and form.tolist() == [[1, 0, 0.5], [0, 1, 0.25]]


def test_objects_that_are_floats_stay_objects():
    form = row_reduce(objects([[2.0, 1], [4, Fraction(2)]]))[0]
    assert form.dtype == object and form.tolist() == [[1.0, 0.5], [0.0, 0.0]]


def test_no_exchanges_takes_the_first_usable_row():
    form = row_reduce([[0, 1, 1], [1, 2, 0], [9, 0, 0]], pivoting=0, reduced_echelon=False)[0]
    assert np.allclose(form, [[1, 2, 0], [0, 1, 1], [0, 0, 1]])


def test_each_rule_takes_its_own_pivot():
    matrix = [[0.05, 0.2, 3], [0.06, 9, 1]]
    first_rows = [row_reduce(matrix, rule, False, False)[0][0] for rule in range(4)]
    assert np.allclose(first_rows, [[1, 4, 60], [1, 150, 50 / 3], [1, 0.25, 15], [1, 1 / 9, 0.06 / 9]])
    assert row_reduce(matrix, 3, False)[1] == [1, 2, 0]


def test_rule_2_finds_pivots_when_no_entry_is_large():
    form, order = row_reduce([[0, 0, 0.01], [0, 0.02, 0]], pivoting=2, scaling=False)
    assert (form.tolist(), order) == ([[1, 0, 0], [0, 1, 0]], [1, 2, 0])


@pytest.mark.filterwarnings("ignore::rowfield.AccuracyWarning")  # Unscaled, the condition number is 1e20.
@pytest.mark.parametrize("pivoting", range(4))
def test_the_threshold_decides_and_rejected_entries_become_zero(pivoting):
    matrix = [[1, 0], [0, 1e-20]]
    assert row_reduce(matrix, pivoting, scaling=False)[0].tolist() == [[1, 0], [0, 0]]
    assert row_reduce(matrix, pivoting, scaling=False, threshold=0)[0].tolist() == [[1, 0], [0, 1]]
    assert row_reduce(matrix, pivoting)[0].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("pivoting", [2, 3])
@pytest.mark.parametrize("prime", [None, P31])
def test_exact_fields_move_the_pivots_to_the_diagonal(prime, pivoting):
    form, order = row_reduce(objects(MATRIX, Fraction), pivoting, prime=prime)
    assert order == [0, 2, 3, 4, 1, 5, 6, 7]
    assert form.tolist() == textbook_form(MATRIX[:, order], prime)


@pytest.mark.parametrize(("matrix", "prime"), [(MATRIX, P64), (objects(MATRIX, Fraction), None)])
def test_the_plain_echelon_form_has_pivots_of_one(matrix, prime):
    form = row_reduce(matrix, reduced_echelon=False, prime=prime)[0]
    assert [next(x for x in row if x) for row in form[:4].tolist()] == [1] * 4
    assert not np.tril(form, -1).any() and form[0, 2] != 0
    assert textbook_form(form, prime) == textbook_form(MATRIX, prime)


def test_small_fractions_are_not_hidden_by_the_threshold():
    matrix = objects([[1, 1, 0], [0, Fraction(1, 10**400), 1], [0, 0, 0]])
    form = row_reduce(matrix)[0]
    assert form.tolist() == [[1, 0, -(10**400)], [0, 1, 10**400], [0, 0, 0]]
    assert {type(entry) for entry in form.flat} == {Fraction}


def test_objects_that_are_integers_stay_exact():
    assert row_reduce([[3, 10**30 + 1]])[0].tolist() == [[1, Fraction(10**30 + 1, 3)]]


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0)])
@pytest.mark.parametrize("options", [{}, {"prime": 7}, {"pivoting": 3}, {"reduced_echelon": False}])
def test_matrices_without_entries(shape, options):
    form, order = row_reduce(np.zeros(shape), **options)
    assert (form.shape, order) == (shape, list(range(shape[1])))


@pytest.mark.parametrize("prime", [P31, 2**89 - 1])
def test_modp_entries_stay_modp_among_integers(pyadic, prime):
    matrix = objects(MATRIX, lambda n: pyadic.ModP(n, prime) if n % 3 else n)
    form = row_reduce(matrix)[0]
    assert {(type(entry), entry.p) for entry in form.flat} == {(pyadic.ModP, prime)}
    assert objects(form, int).tolist() == textbook_form(MATRIX, prime)


def test_numbers_of_another_prime_are_refused(pyadic):
    for entry in (pyadic.ModP(1, 7), pyadic.PAdic(1, 7, 2)):
        with pytest.raises(ValueError, match="7"):
            row_reduce([[entry]], prime=11)


@pytest.mark.parametrize("pivoting", range(4))
@pytest.mark.parametrize("threshold", [0, 1e-9, "p-adic"])
def test_padic_entries_keep_all_their_digits(pyadic, threshold, pivoting):
    threshold = pyadic.PAdic(0, P31, 0, 5) if threshold == "p-adic" else threshold
    matrix = objects(MATRIX, lambda n: pyadic.PAdic(n, P31, 5) if n % 3 else n)
    form, order = row_reduce(matrix, pivoting, threshold=threshold)
    assert objects(form, lambda x: int(x) % P31**5).tolist() == textbook_form(MATRIX[:, order], P31**5)


def test_padic_pivots_go_by_valuation_and_obey_a_padic_threshold(pyadic):
    matrix = objects([[1, 0], [0, 7**3]], lambda n: pyadic.PAdic(n, 7, 5))
    assert row_reduce(matrix)[0][1, 1].num == 1
    assert row_reduce(matrix, threshold=pyadic.PAdic(0, 7, 0, 3))[0][1, 1].num == 0
    assert row_reduce(objects([[49, 1, 7]], lambda n: pyadic.PAdic(n, 7, 5)), pivoting=3)[1] == [1, 0, 2]


def test_gaussian_rationals_are_exact(pyadic):
    tiny = pyadic.GaussianRational(0, Fraction(1, 10**20))
    form = row_reduce(objects([[1, 1, 0], [0, 1, 0]]) * tiny + [[0, 0, 1], [0, 0, 0]], scaling=False)[0]
    assert form.tolist() == [[1, 0, pyadic.GaussianRational(0, -(10**20))], [0, 1, 0]]


@pytest.mark.parametrize("digits_at_the_call", [15, 60])
def test_mpmath_entries_are_reduced_at_their_own_precision(mpmath, digits_at_the_call):
    matrix = np.vstack([objects(MATRIX, lambda n: mpmath.mpc(n, -n) / 7), np.zeros(8, dtype=int)])
    before = matrix.copy()
    with mpmath.workdps(digits_at_the_call):
        form = row_reduce(matrix, threshold=1e-32)[0]
        assert mpmath.mp.dps == digits_at_the_call
    expected = objects(OVER_Q, lambda x: mpmath.mpf(x.numerator) / x.denominator)
    assert abs(form[:6] - expected).max() < 1e-50 and not form[4:].any()
    assert {type(entry) for entry in form.flat} == {mpmath.mpc}
    assert (matrix == before).all()


class Minimal:
    """A number with nothing but the operations that Linac asks for."""

    def __init__(self, value):
        self.value = value

    def __add__(self, other):
        return Minimal(self.value + other.value)

    def __sub__(self, other):
        return Minimal(self.value - other.value)

    def __mul__(self, other):
        return Minimal(self.value * other.value)

    def __truediv__(self, other):
        return Minimal(self.value / other.value)

    def __abs__(self):
        return Minimal(abs(self.value))

    def __gt__(self, other):
        return self.value > getattr(other, "value", other)


@pytest.mark.parametrize("pivoting", range(4))
def test_any_type_with_the_five_operations_will_do(pivoting):
    form, order = row_reduce(objects(MATRIX, lambda n: Minimal(Fraction(n))), pivoting)
    assert objects(form, lambda entry: entry.value).tolist() == textbook_form(MATRIX[:, order])


def test_galois_arrays_stay_galois_unless_a_prime_is_given(galois):
    array = galois.GF(P31)(MATRIX % P31)
    for matrix in (array, list(array)):
        form = row_reduce(matrix)[0]
        assert (type(form), form.dtype, form.tolist()) == (
            type(array),
            array.dtype,
            textbook_form(MATRIX, P31),
        )
    plain = row_reduce(array, prime=P31)[0]
    assert (type(plain), plain.dtype, plain.tolist()) == (np.ndarray, np.int64, form.tolist())


def test_an_extension_field_uses_its_own_arithmetic(galois):
    field = galois.GF(4, compile="python-calculate")
    assert row_reduce(field([[2, 3], [3, 1]]))[0].tolist() == [[1, 2], [0, 0]]


def test_a_close_call_is_a_warning():
    with pytest.warns(rowfield.AccuracyWarning):
        row_reduce([[1, 1], [1, 1 + 2e-9]])


def test_it_works_in_a_forked_child():
    matrix = integers(2, 300, 301)
    expected = row_reduce(matrix, prime=P31)[0]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        form, _ = pool.apply_async(row_reduce, (matrix,), {"prime": P31}).get(timeout=60)
    assert (form == expected).all()


def test_only_the_keyword_verbose_prints_the_time(capsys):
    row_reduce([[1.0]])
    assert capsys.readouterr().out == ""
    row_reduce([[1.0]], verbose=True)
    assert capsys.readouterr().out.startswith("Time elapsed in row_reduce: 0:00:")
