import pickle
import threading

import numpy as np
import pytest

from rowfield.linac import tensor_function


def grid(scale, shift=0):
    return scale * np.arange(6).reshape(2, 3) + shift


class Subclass(tensor_function):
    pass


def test_calls_pass_straight_through_and_nothing_is_remembered():
    calls, value = [], object()

    def record(*args, **kwargs):
        calls.append((args, kwargs))
        return value

    function = tensor_function(record)
    assert function(1, self=2) is value and function(1, self=2) is value
    assert calls == [((1,), {"self": 2})] * 2
    assert (function.callable_function, function.__name__) == (record, "record")


def test_shape_and_length_are_attribute_errors_until_they_are_known():
    function = tensor_function(grid)
    for ask in (len, lambda f: f.shape, lambda f: f[0].shape, lambda f: next(iter(f))):
        with pytest.raises(AttributeError, match="not known"):
            ask(function)
    function(1)
    assert (function.shape, len(function)) == ((2, 3), 2)


def test_an_assigned_shape_is_carried_over_without_a_call():
    function = tensor_function(lambda: 1 / 0)
    function.shape = (4, 5)
    assert [f.shape for f in (function[1], function[:, [0, 2]], function.flatten())] == [(5,), (4, 2), (20,)]


def test_a_list_gives_a_length_and_can_be_indexed():
    function = tensor_function(lambda x: [x, 2, 3])
    assert function(1) == [1, 2, 3]
    assert len(function) == 3 and not hasattr(function, "shape")
    assert (function[1:](1), function[[2, 0]](1).tolist()) == ([2, 3], [3, 1])


@pytest.mark.parametrize(
    "derive",
    [
        lambda f: f[1],
        lambda f: f[..., None, ::-1],
        lambda f: f[grid(1) % 2 == 0],
        lambda f: f.flatten(),
        lambda f: f @ np.array([1, 10, 100]),
        lambda f: (f @ np.eye(3))[:, [2, 0]].flatten(),
    ],
)
def test_derived_functions_keep_their_class_and_can_be_pickled(derive):
    derived = pickle.loads(pickle.dumps(derive(Subclass(grid))))
    assert type(derived) is Subclass
    assert np.array_equal(derived(2, shift=1), derive(grid(2, shift=1)))


def test_iteration_covers_every_entry():
    function = tensor_function(grid)
    function(1)
    assert [entry(2) for entry in function] == [0, 2, 4, 6, 8, 10]


@pytest.fixture
def cache(diskcache, tmp_path):
    with diskcache.Cache(tmp_path / "cache") as opened:
        yield opened


def cached(function, cache):
    wrapped = tensor_function(function)
    wrapped.diskcache = cache
    return wrapped


def test_a_cache_saves_calls(cache):
    calls = []

    def counted(x):
        calls.append(x)
        return grid(x)

    function = cached(counted, cache)
    assert [function(2)[1, 2], function[1, 2](2), cached(counted, cache)(2)[1, 2], function(3)[1, 2]] == [
        10,
        10,
        10,
        15,
    ]
    assert calls == [2, 3]


def test_functions_in_one_cache_do_not_collide(cache):
    def times(factor, held=None):
        return lambda x: (held, x * factor)[1]

    rows = tensor_function(grid)
    functions = [lambda x: x + 1, lambda x: x + 2, times(4), times(5), rows[1, 0], rows[1, 2].flatten()[0]]
    functions += [times(6, threading.Lock()), times(7, threading.Lock())]
    assert [cached(function, cache)(10) for function in functions] == [11, 12, 40, 50, 30, 50, 60, 70]
    assert len(cache) == 8


def test_a_cache_serves_a_later_process(diskcache, run_python):
    program = """
import diskcache
from rowfield.linac import tensor_function

def noisy(names):
    return lambda x: print("evaluated") or [x in {"a", "b", "c"}, len(names)]

function = tensor_function(tensor_function(noisy({"u", "v", "w"}))[1])
function.diskcache = diskcache.Cache("cache")
print(function("a"))
"""
    assert [run_python("-c", program) for _ in range(2)] == ["evaluated\n3\n", "3\n"]
