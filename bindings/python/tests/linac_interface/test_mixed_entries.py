"""Entries of several kinds are never rounded, nor taken into the wrong field."""

import numpy as np
import pytest

import rowfield
from rowfield import linac


def test_a_float_does_not_round_the_integers_beside_it():
    assert linac.ColumnVectorSpace([[2**60 + 1, 2**60], [1.0, 1.0]], prime=None).dim == 2


def test_residues_of_another_prime_are_refused():
    with pytest.raises(ValueError, match="modulo 11"):
        linac.cuda_row_reduce([[rowfield.Residue(2, 11), 9]], 7)


def test_whatever_int_takes():
    class Whole:
        def __int__(self):
            return 2

    assert linac.cuda_row_reduce([[Whole(), 4]], 7).tolist() == [[1, 2]]


def test_galois_entries_anywhere_name_the_field():
    galois = pytest.importorskip("galois")
    seven, eleven = (galois.GF(p, compile="python-calculate") for p in (7, 11))
    assert linac.row_reduce([[1, seven(2)], [4, seven(1)]])[0].tolist() == [[1, 2], [0, 0]]
    with pytest.raises(ValueError, match="different fields"):
        linac.row_reduce([seven([1, 2]), eleven([1, 3])])


def test_a_composite_modulus_and_rounded_values():
    pyadic, syngular = pytest.importorskip("pyadic"), pytest.importorskip("syngular")
    with pytest.raises(ValueError, match="8 is not prime"):
        linac.row_reduce([[pyadic.ModP(3, 8), pyadic.ModP(1, 8)]])
    rationals = syngular.Field("rational", 0, 0)
    with pytest.raises(ValueError, match="may have been rounded"):
        linac.VectorSpaceOfFunctions(lambda x: [x, x / 3], lambda seed: seed + 1, rationals, Cores=1)
    assert linac.load_matrices(["1"], [[[]]], {"field": rationals, "a": np.ones(3)})[0].shape == (3, 1)


def test_a_cache_tells_functions_apart_by_their_globals_and_methods(tmp_path):
    diskcache = pytest.importorskip("diskcache")

    def value(function):
        tensor = linac.tensor_function(function)
        tensor.diskcache = cache
        return tensor(1)

    def scaling(factor):
        class Scaling:
            def __call__(self, x):
                return factor * x

        return Scaling()

    with diskcache.Cache(tmp_path) as cache:
        assert [value(scaling(factor)) for factor in (2, 3)] == [2, 3]
        assert [value(eval("lambda x: factor * x", {"factor": factor})) for factor in (4, 5)] == [4, 5]
