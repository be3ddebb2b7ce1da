import itertools
import multiprocessing
import os
import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest

from rowfield import linac
from rowfield.linac import ColumnVectorSpace, VectorSpaceOfFunctions, tensor_function

from .helpers import P31, P32, P61, P64, Point, field, integers, objects

QUIET = {"verbose": False, "Cores": 1, "use_gpu": False}


def polynomials(point):
    x, y = point.x, point.y
    return objects([x, 2 * x, x * y, x - 3 * x * y, 0])


def span(function, generator=Point, **options):
    return VectorSpaceOfFunctions(function, generator, **QUIET | options)


@pytest.mark.parametrize("prime", [101, P31, P61, P64])
@pytest.mark.parametrize("evaluator", [polynomials, tensor_function(polynomials)], ids=["plain", "tensor"])
def test_the_span_of_functions_at_unhashable_points(evaluator, prime):
    space = span(evaluator, lambda seed: Point(seed, prime), field=field("Fp", prime))
    assert (space.dim, space.pivots) == (2, [0, 2])
    assert space.rref.dtype == (np.uint64 if prime == P64 else np.int64)
    assert space.rref.tolist() == [[1, 2, 0, 1, 0], [0, 0, 1, prime - 3, 0]]
    assert space.kernel.tolist() == [[2, 1, 0], [-1, 0, 0], [0, prime - 3, 0], [0, -1, 0], [0, 0, -1]]
    point = Point(77)
    assert space.basis_functions(point).tolist() == [point.x, point.x * point.y]
    assert space.all_functions_evaluator is evaluator


def test_a_span_over_q_is_exact_and_floats_are_refused():
    space = span(lambda n: [n, Fraction(n, 3), 1], lambda seed: seed, field=field("rational"))
    assert space.rref.tolist() == [[1, Fraction(1, 3), 0], [0, 0, 1]]
    assert (lambda n: n + 5) in space and (lambda n: n * n) not in space
    with pytest.raises(ValueError, match="prime characteristic"):
        span(polynomials, field=field("mpc"))


def test_sampling_goes_on_in_batches_until_the_rank_falls_behind():
    seeds = []

    def generator(seed):
        seeds.append(seed)
        return seed

    def powers(x):
        return [x**power for power in range(5)]

    assert span(powers, generator, iteration_start=1, iteration_step=2, max_iteration=3).dim == 5
    assert seeds == list(range(7))
    with pytest.raises(Exception, match="exceeded dimension 5"):
        span(powers, generator, iteration_start=1, iteration_step=2, max_iteration=2)


@pytest.mark.parametrize("cores", [1, 2])
def test_containment_with_a_generator_that_ignores_its_seed(cores):
    counter = itertools.count()
    space = span(polynomials, lambda _: Point(next(counter)), Cores=cores)
    assert (lambda p: p.x * (5 + p.y)) in space
    assert (lambda p: p.y) not in space
    smaller = span(lambda p: [p.x], Cores=cores)
    assert smaller in space and space not in smaller


def test_containment_samples_on_while_points_repeat():
    space = span(polynomials, lambda seed: Point(seed // 5))
    assert (lambda p: p.y) not in space
    assert (lambda p: p.x) in space


def test_the_zero_space():
    space = span(lambda _: [0, 0])
    assert (space.pivots, space.rref.shape, space.kernel.tolist()) == ([], (0, 2), [[-1, 0], [0, -1]])
    assert (lambda _: 0) in space and (lambda _: 1) not in space
    assert (space + span(polynomials)).dim == 2


def test_sums_and_closures_keep_the_options_and_closure_is_one_round():
    options = {"Cores": 2, "iteration_start": 3, "iteration_step": 4, "max_iteration": 5}
    space = span(lambda p: [p.x], **options)
    total, closed = space + span(polynomials), space.close_under_symmetries(["yzx"])
    assert total.pivots == [0, 2]
    assert (lambda p: p.y) in closed and (lambda p: p.z) not in closed
    for derived in (total, closed):
        assert {name: getattr(derived, name) for name in options} == options
        assert (derived.verbose, derived.input_generator) == (False, Point)
    assert space != span(lambda p: [p.x], **options)


def test_as_span_flattens_and_a_space_can_be_pickled():
    assert tensor_function(lambda p: [[p.x, p.y], [p.y, 1]]).as_span(Point, **QUIET).pivots == [0, 1, 3]
    space = pickle.loads(pickle.dumps(span(polynomials).close_under_symmetries(["yxz"])))
    assert (space.field.characteristic, space.dim) == (P31, 3)
    assert (lambda p: p.y) in space


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_cores_above_one_evaluate_in_children_and_report_their_errors():
    parent = os.getpid()
    evaluator = tensor_function(lambda p: np.array([os.getpid() == parent, 1]))
    assert span(evaluator, Cores=2).basis_functions.shape == (1,)
    assert (span(evaluator, Cores=2).pivots, span(evaluator).pivots) == ([1], [0])
    with pytest.raises(ZeroDivisionError):
        span(lambda p: [1 / 0], Cores=2)


def dimension_with_two_cores():
    return span(polynomials, Cores=2).dim


def test_a_pool_worker_that_may_not_fork_evaluates_by_itself():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(dimension_with_two_cores).get(timeout=60) == 2


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: span(lambda p: [[p.x]]), ValueError, "flat"),
        (lambda: span(lambda p: [1] * (1 + p.x % 2)), ValueError, "changes"),
        (lambda: span(lambda p: [0.5]), ValueError, "0.5"),
        (lambda: span(polynomials, iteration_start=0), ValueError, "positive"),
        (lambda: 3 in span(polynomials), TypeError, "a space or a function"),
        (lambda: span(polynomials) + span(polynomials, field=field("Fp", 7)), ValueError, "over"),
        (lambda: ColumnVectorSpace([[1]], 7) & ColumnVectorSpace([[1]], None), ValueError, "GF"),
        (lambda: ColumnVectorSpace([[1]]) in ColumnVectorSpace([[1], [1]]), ValueError, r"\^2"),
        (lambda: ColumnVectorSpace([[1]], use_galois=False).GFp, ValueError, "use_galois"),
    ],
)
def test_bad_input_is_refused(action, error, message):
    with pytest.raises(error, match=message):
        action()


def test_a_request_for_a_gpu_that_cannot_be_met_is_a_warning():
    with pytest.warns(RuntimeWarning, match="over Q"):
        assert not ColumnVectorSpace([[1]], None, use_gpu=True).uses_gpu
    if linac.CUDA_FOUND:
        assert span(polynomials, use_gpu=True).rref.dtype == np.uint32
        return
    with pytest.warns(RuntimeWarning, match="no GPU"):
        assert span(polynomials, use_gpu=True).dim == 2
    with pytest.warns(RuntimeWarning, match="no GPU"):
        assert ColumnVectorSpace([[1]], use_gpu=True).dim == 1


@pytest.mark.parametrize(
    ("prime", "dtype"), [(P31, np.int32), (P32, np.int64), (P64, np.uint64), (None, object)]
)
def test_column_spaces_keep_their_generators_and_compare_as_spaces(prime, dtype):
    def space(columns):
        return ColumnVectorSpace(columns, prime, use_galois=False, verbose=True)

    columns = objects(integers(1, 6, 5))
    dependent = space(columns[:, [0, 1, 2, 0]])
    given = columns[:, [0, 1, 2, 0]]
    assert (dependent.matrix.dtype, dependent.matrix.tolist()) == (
        dtype,
        (given % prime if prime else given).tolist(),
    )
    assert dependent.dim == 3
    assert space(columns[:, :2]) in dependent and space(columns[:, 2:]) not in dependent
    assert columns[:, 0] + columns[:, 2] in dependent

    meet, line = dependent & space(columns[:, 2:]), space(columns[:, 2:3] * Fraction(5, 3))
    assert meet == line and hash(meet) == hash(line) and meet != dependent
    assert (meet.prime, meet.use_galois, meet.verbose) == (prime, False, True)
    assert (dependent & space(columns[:, 3:])).matrix.shape == (6, 0)
    assert pickle.loads(pickle.dumps(meet)) == line


def test_equality_sees_the_shape_and_the_prime():
    assert ColumnVectorSpace([[1, 0], [0, 1]]) != ColumnVectorSpace([[1], [0], [0], [1]])
    assert ColumnVectorSpace([[1]], 7) != ColumnVectorSpace([[1]], 11)


def test_new_generators_make_a_new_space():
    space = ColumnVectorSpace([[1], [0]], None)
    space.matrix = [[1, 0], [0, 0.5]]
    assert (space.dim, space.matrix[1, 1]) == (2, Fraction(1, 2))


def test_galois_is_the_default_without_a_gpu(galois):
    space = ColumnVectorSpace([[1], [-1]], use_gpu=False)
    assert space.use_galois and space.GFp is galois.GF(P31)
    assert (type(space.matrix), space.matrix.tolist()) == (space.GFp, [[1], [P31 - 1]])
    assert ColumnVectorSpace(space.matrix) == space
