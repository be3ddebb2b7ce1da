"""A program that reaches Linac only through Antares, by both of its calls. It prints its results as JSON."""

import json
import sys

import numpy as np
from antares import Terms, TermsList, settings
from lips import Particles
from syngular import Field, RingPoints

PRIME = 2**31 - 1
FIELD = Field("finite field", PRIME, 1)
MONOMIALS = ["⟨1|2⟩^2", "⟨1|3⟩*⟨2|4⟩", "[1|2]"]
DENOMINATOR = "⟨2|3⟩*⟨3|4⟩"


def ansatz_matrix(field, use_gpu):
    """Antares's matrix for an ansatz, and the same from the points alone."""
    settings.UseGpu = use_gpu
    points = [Particles(5, field=field, seed=seed) for seed in range(4)]
    ansatz = Terms("+(?⟨1|2⟩²+?⟨1|3⟩⟨2|4⟩+?[1|2])/(⟨2|3⟩⟨3|4⟩)")
    found = ansatz(RingPoints(points))
    expected = [[point(f"({m})/({DENOMINATOR})") for m in MONOMIALS] for point in points]
    return {
        "found": [[parts(value, field) for value in row] for row in found.tolist()],
        "expected": [[parts(value, field) for value in row] for row in expected],
    }


def parts(value, field):
    if field.characteristic:
        return [int(getattr(value, "num", value)) % field.characteristic]
    return [float(value.real), float(value.imag)]


def symmetric_basis():
    """Of the images of s₁₂ and s₃₄ at four points, only s₁₂ and s₂₃ are independent."""
    from linac import VectorSpaceOfFunctions, tensor_function

    settings.UseGpu, settings.Cores = False, 2
    points = [Particles(4, field=FIELD, seed=seed) for seed in range(8)]

    def generator(seed):  # Antares asks for 500 points, and making each takes lips a few milliseconds.
        return points[seed % len(points)]

    s12, s34 = Terms("+(1⟨1|2⟩[2|1])"), Terms("+(1⟨3|4⟩[4|3])")
    space = VectorSpaceOfFunctions(
        tensor_function(lambda point: np.array([point("s_12"), point("s_23")])),
        generator,
        verbose=False,
        Cores=2,
    )
    swap, cycle = ("2134", False), ("2341", False)
    basis = TermsList([s12, s34], 4).reinsert_symmetries([swap], generator, space, [cycle], new_functions=2)
    return [entry if isinstance(entry, tuple) else [s12, s34].index(entry) for entry in basis]


results = {
    "finite field": ansatz_matrix(FIELD, use_gpu=False),
    "finite field, use_cuda": ansatz_matrix(FIELD, use_gpu=True),
    "p-adic": ansatz_matrix(Field("padic", PRIME, 3), use_gpu=False),
    "complex": ansatz_matrix(Field("mpc", 0, 50), use_gpu=False),
    "basis": symmetric_basis(),
    "linac": sys.modules["linac"].__name__,
}
print("\n" + json.dumps(results))
