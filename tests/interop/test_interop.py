"""What rowfield writes opens in NumPy, SciPy, pandas and SymPy, and what they write opens in it.

ROWFIELD names the command. scripts/test sets it.
"""

import itertools
import json
import os
import string
import subprocess
import tempfile
import unittest
from contextlib import chdir
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
import sympy
from numpy.testing import assert_array_equal
from numpy.typing import NDArray

ROWFIELD = Path(os.environ["ROWFIELD"]).resolve()
RNG = np.random.default_rng(1)
INTEGERS = np.array([[0, 1, -2], [30, 0, 0], [-5, 6, 2**62], [0, 0, 0]])
REALS = RNG.normal(size=(4, 3)) * 10.0 ** RNG.integers(-300, 300, size=(4, 3))
COMPLEXES = REALS + 1j * REALS[::-1]


def run(line: str) -> subprocess.CompletedProcess[str]:
    """Runs the command, which must succeed."""
    done = subprocess.run([ROWFIELD, *line.split()], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise AssertionError(f"rowfield {line}\n{done.stderr}")
    return done


def reread(arguments: str) -> Any:
    """The matrix that rowfield finds in a file."""
    run(f"convert {arguments} -o reread.npy")
    return np.load("reread.npy")


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.enterContext(chdir(self.enterContext(tempfile.TemporaryDirectory())))


class NumPy(InFolder):
    def test_every_type_in_both_byte_orders_and_layouts(self) -> None:
        for code, order, layout in itertools.product("?bBhHiIlLefdgFDG", "<>", "CF"):
            dtype = np.dtype(order + code)
            values: list[Any] = [True, False]
            if dtype.kind in "iu":
                values = [np.iinfo(dtype).min, np.iinfo(dtype).max]
            elif dtype.kind in "fc":
                limits = np.finfo(np.float64 if code in "gG" else dtype)
                values = [limits.smallest_subnormal, -limits.max]
            array = np.array([[*values, 3], [1, 0, 100]], dtype=dtype)
            if dtype.kind in "fc":
                array[0, 2] = np.clongdouble(1 - 2j) / 3 if dtype.kind == "c" else np.longdouble(1) / 3
            np.save("a.npy", np.asfortranarray(array) if layout == "F" else array)
            with self.subTest(dtype=dtype, layout=layout):
                if dtype.kind in "fc":
                    assert_array_equal(reread("a.npy"), array.astype(np.complex128))
                else:
                    words = run("convert a.npy --field Q").stdout.split()
                    self.assertEqual(list(map(int, words)), list(map(int, array.flat)))

    def test_whole_floats_of_every_type_enter_a_prime_field(self) -> None:
        for code in "efdgFDG":
            np.save("a.npy", np.array([[-1, 2047]], dtype=code))
            assert_array_equal(reread("a.npy --field 7"), [[6, 3]])

    def test_the_rank_allows_for_the_rounding_of_each_type(self) -> None:
        for code in "efdFD":
            np.save("a.npy", (np.arange(1, 10).reshape(3, 3) / 10).astype(code))
            self.assertEqual(run("rank a.npy").stdout, "2\n", code)

    def test_later_versions_of_the_header(self) -> None:
        for version in [(2, 0), (3, 0)]:
            with open("a.npy", "wb") as file:
                np.lib.format.write_array(file, INTEGERS, version)
            assert_array_equal(reread("a.npy"), INTEGERS)

    def test_residues_take_the_width_of_their_prime(self) -> None:
        np.save("a.npy", INTEGERS)
        for p, dtype in [(2**32 - 5, np.uint32), (2**64 - 59, np.uint64)]:
            found = reread(f"a.npy --field {p}")
            self.assertEqual((found.dtype, found.tolist()), (dtype, (INTEGERS.astype(object) % p).tolist()))

    def test_a_vector_gives_a_vector_and_factors_multiply_back(self) -> None:
        a, b = RNG.normal(size=(5, 5)), RNG.normal(size=5)
        np.save("a.npy", a)
        np.save("b.npy", b)
        run("solve a.npy b.npy -o x.npy")
        np.testing.assert_allclose(np.load("x.npy"), np.linalg.solve(a, b), strict=True)
        run("lup a.npy -o f.npy")
        order, lower, upper = (np.load(f"f.{part}.npy") for part in "PLU")
        np.testing.assert_allclose(lower @ upper, a[order], atol=1e-12)

    def test_objects_and_records_are_refused(self) -> None:
        cases: list[tuple[NDArray[Any], str]] = [
            (np.array([[Fraction(1, 2)]]), "never unpickled"),
            (np.zeros(2, dtype=[("x", int)]), "records"),
        ]
        for array, words in cases:
            np.save("a.npy", array)
            self.assertRaisesRegex(AssertionError, words, run, "rank a.npy")

    def test_text_both_ways(self) -> None:
        for array in [REALS, COMPLEXES]:
            for name, delimiter in [("a.txt", " "), ("a.csv", ","), ("a.tsv", "\t")]:
                np.savetxt(name, array, delimiter=delimiter, header="a matrix")
                assert_array_equal(reread(name), array)
                run(f"convert reread.npy -o {name}")
                assert_array_equal(np.loadtxt(name, array.dtype, delimiter=delimiter), array)

    def test_json_is_json(self) -> None:
        Path("a.json").write_text(json.dumps(INTEGERS.tolist(), indent=2))
        assert_array_equal(reread("a.json"), INTEGERS)
        run("convert a.json -o b.json")
        entries = json.loads(Path("b.json").read_text())
        self.assertEqual((entries["(1, 0)"], entries["(3, 2)"]), ("30", "0"))


class SciPy(InFolder):
    def test_every_symmetry_that_it_writes(self) -> None:
        for whole in [INTEGERS[:3] // 2, REALS[:3], COMPLEXES[:3]]:
            arrays = {
                "general": whole[:2],
                "symmetric": whole + whole.T,
                "skew-symmetric": whole - whole.T,
                "hermitian": whole + whole.conj().T,
            }
            for (symmetry, array), form in itertools.product(
                arrays.items(), [np.asarray, scipy.sparse.coo_array]
            ):
                scipy.io.mmwrite("a.mtx", form(array), symmetry=symmetry, comment="two\nlines")
                with self.subTest(text=Path("a.mtx").read_text()):
                    assert_array_equal(reread("a.mtx"), array)

    def test_repeated_coordinates_add_up_as_it_adds_them(self) -> None:
        rows, cols = RNG.integers(3, size=(2, 30))
        for scale, symmetry in itertools.product([1, 0.25, 1 - 2j], ["general", "symmetric"]):
            places = np.maximum(rows, cols), np.minimum(rows, cols)
            array = scipy.sparse.coo_array((np.arange(30) * scale, places), shape=(3, 3))
            scipy.io.mmwrite("a.mtx", array, symmetry=symmetry)
            assert_array_equal(reread("a.mtx"), scipy.io.mmread("a.mtx", spmatrix=False).toarray())

    def test_an_archive_means_what_toarray_does(self) -> None:
        places = tuple(RNG.integers(4, size=(2, 40)) + [[0], [1]])
        for code, layout in itertools.product("?bBilfdFD", ["coo", "csr", "csc", "bsr", "dia"]):
            values = RNG.integers(128, size=40) * {"f": 0.1, "d": 0.1, "F": 0.1j, "D": 0.1 - 1j}.get(code, 1)
            array = scipy.sparse.coo_array((values.astype(code), places), shape=(4, 6))
            array = array.tobsr((2, 3)) if layout == "bsr" else array.asformat(layout)
            scipy.sparse.save_npz("a.npz", array, compressed=code.islower())
            with self.subTest(code=code, layout=layout):
                assert_array_equal(reread("a.npz --field C"), scipy.sparse.load_npz("a.npz").toarray())

    def test_archives_of_vectors_padded_diagonals_and_plain_arrays(self) -> None:
        padded = scipy.sparse.dia_array((np.arange(1, 16).reshape(5, 3).T, [-2, 0, 3]), shape=(3, 4))
        for array in [padded, scipy.sparse.coo_array(INTEGERS[0]), scipy.sparse.csr_array(INTEGERS[0])]:
            scipy.sparse.save_npz("a.npz", array)
            assert_array_equal(reread("a.npz"), array.toarray(), strict=True)
        for save in [np.savez, np.savez_compressed]:
            save("a.npz", matrix=np.asfortranarray(INTEGERS))
            assert_array_equal(reread("a.npz"), INTEGERS)

    def test_a_pattern(self) -> None:
        scipy.io.mmwrite("a.mtx", scipy.sparse.coo_array(INTEGERS), field="pattern")
        assert_array_equal(reread("a.mtx"), INTEGERS != 0)

    def test_it_reads_both_layouts_over_every_field(self) -> None:
        residues = np.array([[2**64 - 60, 0, 1]], dtype=np.uint64)
        for array, field in [(INTEGERS, "Q"), (REALS, "R"), (COMPLEXES, "C"), (residues, "2^64-59")]:
            np.save("a.npy", array)
            run(f"convert a.npy --field {field} -o a.mtx")
            assert_array_equal(scipy.io.mmread("a.mtx"), array, strict=True)
            run(f"convert a.npy --field {field} -o a.mtx --output-format mtx-coo")
            assert_array_equal(scipy.io.mmread("a.mtx", spmatrix=False).toarray(), array, strict=True)


class Pandas(InFolder):
    def test_frames_with_their_header_and_index(self) -> None:
        array = np.array([[1.5, -2.0, 1e-7], [0.125, 4000.0, 0.0]])
        dialects: list[dict[str, Any]] = [
            {},
            {"sep": ";", "decimal": ","},
            {"sep": "\t", "encoding": "utf-16"},
            {"sep": " "},
            {"quoting": 1, "encoding": "utf-8-sig"},
        ]
        for columns, index in itertools.product([None, ["a", "b", "c"]], [None, ["first", "second"]]):
            frame = pd.DataFrame(array, index=index, columns=columns)
            for dialect in dialects:
                frame.to_csv("a.csv", **dialect)
                with self.subTest(text=Path("a.csv").read_bytes()):
                    assert_array_equal(reread("a.csv"), array)
            Path("a.txt").write_text(frame.to_string())
            assert_array_equal(reread("a.txt"), array)


class SymPy(InFolder):
    def fit(self, ansatz: str, function: Any, points: list[tuple[Any, Any]], field: str) -> Any:
        """The formula that is printed for these samples, as SymPy reads it."""
        evaluate = sympy.Lambda(sympy.symbols("x y"), function)
        spell = {"Q": str, "R": lambda z: repr(float(z)), "C": lambda z: repr(complex(z))}[field]
        rows = [",".join(map(spell, [x, y, evaluate(x, y)])) for x, y in points]
        Path("a.csv").write_text("\n".join(["x,y,f", *rows]))
        Path("a.toml").write_text(f"value = 'f'\n{ansatz}")
        return sympy.sympify(run(f"fit a.toml a.csv --field {field}").stdout)

    def test_prefactors_keep_their_meaning(self) -> None:
        points = [(sympy.Integer(x), sympy.Integer(y)) for x, y in RNG.integers(2, 999, size=(8, 2))]
        for prefactor in [
            "x/(x^2 + y)",
            "-x**2",
            "x - (y - 1)",
            "1/x/y",
            "(x/y)^-2",
            "0.25*x",
            "-(x + y)^2/3",
            "1/(1/x + 2^3)",
        ]:
            ansatz = f"[[term]]\nprefactor = '{prefactor}'\nmonomials = ['1', 'x*y^2']"
            for polynomial in ["-3/7 + x*y^2", "-1", "-5/2*x*y^2"]:
                function = sympy.sympify(f"({prefactor})*({polynomial})", rational=True)
                self.assertEqual(sympy.cancel(self.fit(ansatz, function, points, "Q") - function), 0)

    def test_floats_keep_their_value(self) -> None:
        x, y = sympy.symbols("x y")
        points = [(float(a), float(b)) for a, b in RNG.normal(size=(6, 2))]
        for field, first, second in [("R", -1.5e-7, 2e-12), ("C", 3e20 - 1e19j, -2e21j)]:
            found = self.fit("[[term]]\nmonomials = ['x', 'y']", first * x + second * y, points, field)
            coefficients = [complex(found.diff(variable)) for variable in (x, y)]
            np.testing.assert_allclose(coefficients, [first, second], rtol=1e-8)

    def test_a_formula_of_thousands_of_terms(self) -> None:
        p, count = 2**31 - 1, 2000
        points = map(int, RNG.choice(p, count + 2, replace=False))
        rows = [f"{x},{(pow(x, count, p) - 1) * pow(x - 1, -1, p) % p}" for x in points]
        Path("a.csv").write_text("\n".join(["x,f", *rows]))
        Path("a.toml").write_text(f"value = 'f'\n[[term]]\nvariables = ['x']\nmax_degree = {count - 1}")
        found = sympy.sympify(run(f"fit a.toml a.csv --field {p}").stdout)
        self.assertEqual(set(found.args), {sympy.Symbol("x") ** power for power in range(count)})

    def test_each_short_name_that_it_reserves_is_warned_of(self) -> None:
        def is_reserved(name: str) -> bool:
            try:
                return bool(sympy.sympify(name) != sympy.Symbol(name))
            except (sympy.SympifyError, TypeError):
                return True

        endings = ["", *string.ascii_letters, *string.digits]
        names = map("".join, itertools.product(string.ascii_letters, endings))
        # `I` is refused as a name.
        for name in set(filter(is_reserved, names)) - {"I"}:
            Path("a.csv").write_text(f"{name},f\n1,1\n2,2\n")
            Path("a.toml").write_text(f"value = 'f'\n[[term]]\nmonomials = ['{name}']")
            self.assertIn(f"plain variables: {name}", run("fit a.toml a.csv").stderr)


if __name__ == "__main__":
    unittest.main()
