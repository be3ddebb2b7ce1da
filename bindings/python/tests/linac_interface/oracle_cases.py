"""Seeded calls that the real Linac and rowfield's must answer alike.

Each case gets the `linac` module. Run as a module, this pickles the real one's answers to a file.
"""

import contextlib
import functools
import inspect
import io
import pickle
import re
import sys
import tempfile
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import diskcache
import galois
import mpmath
import numpy as np
from pyadic import GaussianRational, ModP
from syngular import Field

from .helpers import P31, P61, Point, integers, objects

CASES = {}

FIELDS = {
    "Fp": ("finite field", P31, 1),
    "Fp61": ("finite field", P61, 1),
    "Qp": ("padic", 101, 4),
    "R": ("mpf", 0, 60),
    "C": ("mpc", 0, 60),
    "Q": ("rational", 0, 0),
}

ENTRIES = {
    "float64": lambda a: a / 7,
    "complex128": lambda a: a * (1 + 2j) * np.exp(1j * np.arange(a.shape[1])),
    "Fraction": lambda a: objects(a, lambda n: Fraction(n, 7)),
    "ModP": lambda a: objects(a, lambda n: ModP(n, P31)),
    "mpf": lambda a: objects(a, lambda n: mpmath.mpf(n) / 7),
    "mpc": lambda a: objects(a, lambda n: mpmath.mpc(n, 2 * n) / 7),
    "GaussianRational": lambda a: objects(a, lambda n: GaussianRational(n, 2 * n)),
}

MODULES = {
    "row_reduce": "row_reduce",
    "tensor_function": "tensor_function",
    "pycuda_row_reduce": "cuda_row_reduce",
    "pycuda_matrix_loader": "cuda_load_matrix load_matrices",
    "linear_system_solver": "iterative_gaussian_solver rationalise solve",
    "timeit_decorator": "timeit",
    "vector_spaces.over_number_fields": "ColumnVectorSpace",
    "vector_spaces.over_function_fields": "VectorSpaceOfFunctions",
    "linear_algebra_tools": """drop_bottom_zero_rows isclose_or_greater invert_permutation
        permutation_matrix_from_permutation pivot_columns_from_row_reduced_echelon_form
        non_pivot_columns_from_row_reduced_echelon_form canonical_kernel_from_row_reduced_echelon_form
        pivot_columns_from_canonical_kernel non_pivot_columns_from_canonical_kernel
        row_reduced_echelon_form_from_canonical_kernel""",
    "sparse_matrix_tools": """sparsity coo_from_matrix matrix_from_coo coo_from_json_coo matrix_from_json_coo
        coo_from_plain_txt_coo matrix_from_plain_txt_coo json_coo_from_coo plain_txt_coo_from_coo
        json_coo_from_matrix plain_txt_coo_from_matrix""",
}


def cases(*variants):
    def register(function):
        for variant in variants or [()]:
            arguments = variant if isinstance(variant, tuple) else (variant,)
            name = "-".join([function.__name__, *map(str, arguments)])
            CASES[name] = functools.partial(function, *arguments)
        return function

    return register


def module(linac, name):
    return import_module(f"{linac.__name__}.{name}")


@cases(*MODULES)
def signatures(name, linac):
    functions = [getattr(module(linac, name), function) for function in MODULES[name].split()]
    if name == "tensor_function":
        functions.append(linac.tensor_function.as_span)
    return [
        [(p.name, p.kind.name, repr(p.default)) for p in inspect.signature(f).parameters.values()]
        for f in functions
    ]


@cases(*[(kind, rank) for kind in ENTRIES for rank in (None, 4)])
def row_reduce(kind, rank, linac):
    return [linac.row_reduce(ENTRIES[kind](integers(1, *shape, rank))) for shape in [(6, 9), (8, 5), (6, 6)]]


@cases(*[(k, p, r) for k in ("float64", "complex128", "mpf") for p in range(4) for r in (True, False)])
def pivoting(kind, rule, reduced, linac):
    matrix = np.random.default_rng(2).normal(size=(5, 8))
    matrix[0, 0] = 0.01
    # With scaling every row's largest magnitude is 1, and round-off would break the ties of rule 3.
    return [linac.row_reduce(ENTRIES[kind](7 * matrix), rule, s, reduced) for s in {False, rule != 3}]


@cases("int8", "uint16", "int64", "float32", "complex64")
def dtypes(dtype, linac):
    return linac.row_reduce((abs(integers(3, 3, 5)) + 60 * np.eye(3, 5)).astype(dtype))


@cases(2, 101, P31)
def modulo(prime, linac):
    matrix = integers(4, 7, 9, 5) % prime
    forms = [matrix, matrix.astype(np.uint32), objects(matrix), objects(matrix, lambda n: ModP(n, prime))]
    forms.append(objects(matrix, lambda n: Fraction(n, 3)))
    return [linac.row_reduce(form, scaling=False, threshold=0, prime=prime) for form in forms]


@cases()
def first_nonzero_pivoting_modulo_a_prime(linac):
    return linac.row_reduce(integers(5, 4, 7, 4) % P31, pivoting=2, scaling=False, threshold=0, prime=P31)


@cases()
def padic_row_reduce(linac):
    field = Field("padic", P31, 4)
    matrix = objects(integers(6, 5, 7, 3), field)
    form, order = linac.row_reduce(matrix, scaling=False, threshold=field.tollerance)
    return [[(type(x).__name__, int(x) % P31**4) for x in row] for row in form], order


@cases()
def galois_arrays(linac):
    matrix = integers(7, 5, 7, 3) % P31
    array = galois.GF(P31)(matrix, dtype=np.int64)
    return linac.row_reduce(array, scaling=False), linac.ColumnVectorSpace(matrix).matrix


def system(kind):
    coefficients = integers(8, 6, 6, 4 if kind in ("redundant", "inconsistent") else None)
    right = coefficients @ ([3, 0, -2, 0, 0, 5] if kind == "vanishing" else [1, 2, 3, 4, 5, 7])
    right[0] += kind == "inconsistent"
    return np.column_stack([coefficients, right])


@cases(
    *[
        (k, s)
        for k in ENTRIES
        if k != "GaussianRational"
        for s in ("regular", "vanishing", "redundant", "inconsistent")
    ]
)
def solver(kind, system_kind, linac):
    prime = P31 if kind == "ModP" else 0
    with contextlib.redirect_stdout(io.StringIO()) as output:
        solution = linac.iterative_gaussian_solver(
            ENTRIES[kind](system(system_kind)), False, 3, 1, True, prime, False
        )
    return solution, output.getvalue()


@cases()
def rationalise(linac):
    numbers = [3, 0.3333, 0.2 + 0.142857j, 1 + 1e-9j, -mpmath.pi, mpmath.mpc(0.1, -0.3), Fraction(5, 7001)]
    function = module(linac, "linear_system_solver").rationalise
    return [function(number * 1, limit) for number in numbers for limit in (10, 1000)]


@cases(
    *[
        (kind, rounding)
        for kind in ("float64", "complex128", "Fraction", "ModP", "mpc")
        for rounding in (True, False)
    ]
)
def back_substitution(kind, rounding, linac):
    triangle = np.triu(integers(9, 4, 5) % 5 + 1)
    return module(linac, "linear_system_solver").solve(ENTRIES[kind](triangle), rounding)


@cases(*[(name, form) for name in FIELDS for form in ("list", "dict", "scalars")])
def load_matrices(name, form, linac):
    field = Field(*FIELDS[name])
    values = objects(integers(10, 3, 5), lambda n: field(Fraction(101 * n + 202, 7) if n % 2 else n + 51))
    table = dict(zip(["x", "⟨1|2⟩", "a/b"], values, strict=True)) | {"1": objects([1] * 5, field)}
    ansatze = [[["x"], [], ["x", "x", "⟨1|2⟩"]], [["⟨1|2⟩"]]]
    if form == "list":
        points = [functools.partial(lambda row, text: table[text][row], row) for row in range(5)]
        for point in points:
            point.field = field
        prefactors = ["a/b", lambda point: point("x") * point("a/b")]
    else:
        points = {key: column[0] if form == "scalars" else column for key, column in table.items()}
        points |= {"field": field, "unused": None}
        prefactors = ["a/b", "1"]
    return linac.load_matrices(prefactors, ansatze, points, use_cuda=False, _use_galois=False)


@cases("float64", "complex128", "Fraction", "ModP", "mpf", "int64", "uint32")
def kernels(kind, linac):
    tools = module(linac, "linear_algebra_tools")
    matrix = integers(11, 6, 8, 4)
    if kind in ENTRIES:
        form = linac.row_reduce(ENTRIES[kind](matrix))[0]
    else:
        form = linac.row_reduce(matrix % P31, scaling=False, prime=P31)[0].astype(kind)
    form = tools.drop_bottom_zero_rows(form)
    kernel = tools.canonical_kernel_from_row_reduced_echelon_form(form)
    results = [
        form,
        kernel,
        [int(column) for column in tools.pivot_columns_from_row_reduced_echelon_form(form)],
        tools.non_pivot_columns_from_row_reduced_echelon_form(form),
    ]
    if kind != "ModP":  # Linac cannot read such a kernel.
        results.append([int(column) for column in tools.non_pivot_columns_from_canonical_kernel(kernel)])
        results.append(tools.pivot_columns_from_canonical_kernel(kernel))
        results.append(tools.row_reduced_echelon_form_from_canonical_kernel(kernel))
    return results


@cases()
def small_tools(linac):
    tools = module(linac, "linear_algebra_tools")
    permutation = np.random.default_rng(12).permutation(7).tolist()
    comparisons = [(1, 2), (2, 1), (1 - 1e-7, 1), (0.99, 1), (0.99, 1, 0.1)]
    return (
        [bool(tools.isclose_or_greater(*arguments)) for arguments in comparisons],
        tuple(map(int, tools.invert_permutation(permutation))),
        tools.permutation_matrix_from_permutation(permutation),
        tools.drop_bottom_zero_rows(np.array([[1, 0], [0, 0], [0, -0.999995], [0.9999, 0], [0, 0]])),
    )


@cases("full", "last row zero", "last column zero")
def coordinates(kind, linac):
    tools = module(linac, "sparse_matrix_tools")
    matrix = objects(integers(13, 5, 6) % 3, lambda n: Fraction(-n, 7))
    matrix[-1] *= kind != "last row zero"
    matrix[:, -1] *= kind != "last column zero"
    coo = tools.coo_from_matrix(matrix)
    results = [tools.sparsity(matrix), coo, tools.matrix_from_coo(coo)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix")
        for name in ("json_coo", "plain_txt_coo"):
            results += [getattr(tools, f"{name}_from_coo")(coo, path), path.read_text()]
            results += [getattr(tools, f"{name}_from_matrix")(matrix, str(path)), path.read_text()]
            results += [getattr(tools, f"coo_from_{name}")(path), getattr(tools, f"matrix_from_{name}")(path)]
    return results


def grid(scale, shift=0):
    return scale * integers(14, 3, 4) + shift


@cases()
def tensors(linac):
    function = linac.tensor_function(grid)
    results = [function.__name__, hasattr(function, "shape"), function(2), function.shape, len(function)]
    indices = [1, (1, 2), slice(1, None), (slice(None), [3, 0]), (..., None), grid(1) > 0]
    for part in [*(function[index] for index in indices), function.flatten(), *function]:
        part = pickle.loads(pickle.dumps(part))
        results += [part.shape, hasattr(part, "__name__"), part(3, shift=1)]
    with tempfile.TemporaryDirectory() as folder, diskcache.Cache(folder) as function.diskcache:
        results += [function(5), function[0](5), (function @ np.arange(4))(6), len(function.diskcache)]
    return results


def polynomials(point):
    x, y = ModP(point.x, P31), ModP(point.y, P31)
    return objects([x, 2 * x, x * y, x - 3 * x * y, x * x, x - x])


class HashablePoint(Point):
    __hash__ = object.__hash__


@cases(1, 2)
def function_spaces(cores, linac):
    options = {"verbose": False, "Cores": cores, "iteration_start": 2, "iteration_step": 3}
    space = linac.VectorSpaceOfFunctions(linac.tensor_function(polynomials), HashablePoint, **options)
    other = linac.tensor_function(lambda p: objects([[p.x, p.z]])).as_span(HashablePoint, **options)
    spaces = [space, other, space + other, space.close_under_symmetries(["yzx", "yxz"])]
    return (
        [
            (s.dim, [*map(int, s.pivots)], s.rref, s.kernel, s.basis_functions(Point(99)), repr(s))
            for s in spaces
        ],
        [a in b for a in spaces for b in spaces[:3]],
        [(lambda p: p.x * (p.x + 1) % P31) in space, (lambda p: p.y) in space],
        (space.field == Field("finite field", P31, 1), space.uses_gpu, space.Cores, space.max_iteration),
    )


@cases(101, P31, None)
def column_spaces(prime, linac):
    columns = integers(15, 7, 6)
    parts = [columns[:, :4], columns[:, 2:5], columns[:, 2:4] @ [[1, 2], [3, 4]], columns[:, 5:]]
    spaces = [linac.ColumnVectorSpace(part, prime, use_galois=False) for part in parts]
    return (
        [
            (space.matrix, space.dim, space.prime, space.use_galois, space.uses_gpu, repr(space))
            for space in spaces
        ],
        [(a in b, a == b, (a & b).matrix.shape, (a & b) in spaces[2]) for a in spaces for b in spaces],
    )


@cases()
def timeit(linac):
    timed = linac.timeit(lambda verbose=False: 7)
    with contextlib.redirect_stdout(io.StringIO()) as output:
        values = [timed(), timed(True), timed(verbose=False), timed(verbose=True)]
    return values, re.sub(r"\d", "0", output.getvalue()).strip()


def describe(value):
    """The value as plain data, with the name of each type. A float comes with the error it may have."""
    kind = type(value).__name__
    if isinstance(value, np.ndarray):
        tolerance = 1e-5 if value.dtype in (np.float32, np.complex64) else 1e-9
        entries = np.asarray(value).ravel().tolist()
        described = [("rounded", x, tolerance) if value.dtype.kind in "fc" else describe(x) for x in entries]
        return (kind, str(value.dtype), value.shape, described)
    if isinstance(value, dict):
        return (kind, describe(list(value.items())))
    if isinstance(value, (list, tuple)):
        return (kind, [describe(item) for item in value])
    if isinstance(value, (float, complex, mpmath.mpf, mpmath.mpc)):
        return (kind, ("rounded", value, 1e-50 if kind.startswith("mp") else 1e-9))
    return (kind, str(value))


def answer(name, linac):
    with mpmath.workdps(60), contextlib.redirect_stdout(io.StringIO()):
        return describe(CASES[name](linac))


def main(path):
    import linac

    answers = {"version": (linac.__name__, linac.__version__)}
    for name in CASES:
        try:
            answers[name] = answer(name, linac)
        except Exception as error:  # noqa: BLE001 - a traceback would show Linac's source, which is GPL
            answers[name] = ("error", f"{type(error).__name__}: {error}")
    Path(path).write_bytes(pickle.dumps(answers))


if __name__ == "__main__":
    main(sys.argv[1])
