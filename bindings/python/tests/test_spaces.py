import gc
import os
import pickle
import weakref
from fractions import Fraction

import numpy as np
import pytest
from plain import P, run_python

import rowfield
from rowfield import ColumnSpace, FunctionSpace, TensorFunction


def quadratics(x, y):
    return [x * x, x * y, x * (x - y)]


def swap(x, y):
    return y, x


@pytest.mark.parametrize("field", [P, 2**64 - 59, "Q"])
def test_column_spaces(field):
    plane = ColumnSpace([[2, 0, 2], [0, 3, 3], [2, 3, 5]], field)
    floor = ColumnSpace([[1, 0], [0, 1], [0, 0]], field)
    line = ColumnSpace([[5], [-5], [0]], field)
    assert (plane.dimension, plane.ambient_dimension, (plane + floor).dimension) == (2, 3, 3)
    assert plane & floor == line != plane
    assert len({plane & floor, line, pickle.loads(pickle.dumps(line))}) == 1
    assert line <= plane and plane >= line and line in floor and plane not in floor
    assert (plane.coordinates([4, 5, 9]).tolist(), plane.coordinates([4, 5, 8])) == ([4, 5], None)
    assert "dimension 2 of 3" in repr(plane)
    with pytest.raises(rowfield.InputError, match="fields differ"):
        plane + ColumnSpace([[1], [1], [1]], 7)


def test_floats_have_no_column_spaces():
    with pytest.raises(rowfield.InputError, match="prime field or Q"):
        ColumnSpace([[1.0]])


@pytest.mark.parametrize("field", [P, 2**63 - 25, "Q", "R", "C"])
def test_function_spaces(field):
    def close(found, expected):
        found, expected = rowfield.to_field(found, field), rowfield.to_field(expected, field)
        return np.allclose(found, expected) if field in ("R", "C") else found.tolist() == expected.tolist()

    space = FunctionSpace(quadratics, 2, field)
    assert (space.pivots, space.dimension) == ((0, 1), 2)
    assert close(space.relations(), [[1], [-1], [-1]])
    assert close(space.coordinates(lambda x, y: x * (2 * x - 3 * y)), [2, -3])
    assert close(space.basis(2, 3), [4, 6])
    assert (lambda x, y: y * y) not in space
    closed, other = space.closure([swap]), FunctionSpace(lambda x, y: y * y, 2, field)
    assert closed.dimension == (space + other).dimension == 3
    assert other <= closed and not closed <= space


def test_points_of_your_own_poles_and_limits():
    def point(seed):
        return {"x": rowfield.Residue(seed, P) ** 5}

    space = FunctionSpace(lambda at: [1 / at["x"], 2 / at["x"], at["x"]], point, P, batch=2, confirmations=3)
    assert space.pivots == (0, 2)
    assert space.chance_of_stopping_early(10) == pytest.approx(3 * (10 / P) ** 3, rel=1e-6, abs=0)
    with pytest.raises(rowfield.SamplingError, match="limit of 2 points"):
        FunctionSpace(quadratics, 2, P, max_points=2)
    with pytest.raises(rowfield.SamplingError, match="repeats itself"):
        FunctionSpace(quadratics, lambda seed: (1, 2), P)
    with pytest.raises(rowfield.SamplingError, match="still grows"):
        FunctionSpace(lambda x: x, 1, P, max_rounds=3).closure([lambda x: x * x])
    with pytest.raises(rowfield.InputError, match="fields differ"):
        space + FunctionSpace(quadratics, 2, 65521)


def test_exceptions_arrive_as_themselves():
    error = LookupError("mine")

    def fail(*_):
        raise error

    space = FunctionSpace(quadratics, 2, P)
    for work in (
        lambda: FunctionSpace(fail, 2, P),
        lambda: FunctionSpace(quadratics, fail, P),
        lambda: space.closure([fail]),
        lambda: fail in space,
        lambda: TensorFunction(fail, P)[0](1),
    ):
        with pytest.raises(LookupError) as raised:
            work()
        assert raised.value is error


def test_derived_functions_share_their_values():
    calls = []
    f = TensorFunction(lambda x: calls.append(x) or [[x, -x], [2, Fraction(1, 2)]], 7)
    assert f[:, 1](3).tolist() == [4, 4]
    assert f.flatten()[[3, 0]](3).tolist() == [4, 3]
    assert (f @ [[1], [2]])(3).tolist() == [[4], [3]]
    assert f.compose(lambda x: x + 1)(2).tolist() == f(3).tolist()
    assert calls == [3]
    with pytest.raises(TypeError):
        list(f)


def test_different_points_are_never_confused():
    points = [1, 1.0, "1", Fraction(1), (1,), [1], rowfield.Residue(1, 7), np.array([1]), 10**5000, {1}]
    calls = []
    f = TensorFunction(lambda point: calls.append(point) or len(calls), P)
    assert [int(f(point)) for point in points * 2] == list(range(1, len(points) + 1)) * 2


def test_a_space_can_be_pickled():
    space = FunctionSpace(TensorFunction(quadratics, P)[::-1], 2).closure([swap])
    copy = pickle.loads(pickle.dumps(space))
    assert repr(copy) == f"<FunctionSpace: dimension 3, modulo {P}, pivots (0, 1, 2)>"
    assert copy.basis(2, 3).tolist() == space.basis(2, 3).tolist()


def test_values_on_disk_outlive_the_process(tmp_path):
    code = """
        import sys, rowfield
        calls = []
        def function(name):
            evaluate = lambda x, y: calls.append(x) or [x, y, x + y][: len(name)]
            return rowfield.TensorFunction(evaluate, 2**31 - 1, cache=sys.argv[1], name=name)
        spaces = [rowfield.FunctionSpace(function(name), 2) for name in ("f", "abc")]
        print([space.dimension for space in spaces], bool(calls))
    """
    path = tmp_path / "values.redb"
    assert [run_python(code, path) for _ in range(2)] == ["[1, 2] True\n", "[1, 2] False\n"]
    path.write_text("no cache")
    with pytest.raises(rowfield.CacheError):
        TensorFunction(abs, P, cache=path, name="f")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_forked_child_cannot_damage_its_parents_cache(tmp_path):
    code = """
        import os, sys, rowfield
        f = rowfield.TensorFunction(lambda x: x, 7, cache=sys.argv[1], name="f")
        f(1)
        before = open(sys.argv[1], "rb").read()
        if os.fork() == 0:
            try:
                f(2)
            except rowfield.CacheError as error:
                print("forked" in str(error), f(1))
            del f
            sys.exit()
        os.wait()
        print(open(sys.argv[1], "rb").read() == before, f(3))
    """
    assert run_python(code, tmp_path / "values.redb") == "True Residue(1, 7)\nTrue Residue(3, 7)\n"


def test_values_compute_in_their_field():
    f = TensorFunction(lambda x, y: [x, y], P)
    assert FunctionSpace(lambda x, y: np.concatenate([f(x, y), -f(x, y)]), 2, P) == FunctionSpace(f, 2)
    assert (lambda x, y: 3 * f(x, y)) in FunctionSpace(f, 2)
    with pytest.raises(rowfield.InputError, match="may have been rounded"):
        TensorFunction(lambda x: x / 3, P)(2**54 + 1)


def test_points_that_are_changed_afterwards():
    reused = []

    def point(seed):
        reused[:] = (rowfield.Residue(seed + 2, P) ** power for power in range(1, 9))
        return reused

    def reverse(coordinates):
        coordinates.reverse()
        return coordinates

    assert FunctionSpace(lambda at: at, point, P).dimension == 8
    assert FunctionSpace(lambda at: at.pop(), point, P).closure([reverse]).dimension == 2


def test_a_cycle_through_a_function_is_collected():
    class Model:
        def __init__(self):
            self.space = FunctionSpace(self.function, self.point, P).closure([self.function])

        def function(self, x):
            return -x

        def point(self, seed):
            return seed

    model = Model()
    gc.collect()
    assert (lambda x: 2 * x) in model.space
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None
