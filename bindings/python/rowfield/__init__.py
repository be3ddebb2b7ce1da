"""Gaussian elimination, and all that follows from it, over prime fields, Q, R and C.

>>> import rowfield
>>> echelon = rowfield.row_reduce([[1, 2, 3], [2, 4, 7]], field=2**31 - 1)
>>> echelon.rank, echelon.pivots
(2, (0, 2))

A matrix is an array of any dtype and layout, nested lists, a galois array, a matrix of python-flint,
or a sparse matrix.
Results are NumPy arrays: of uint32 or uint64 modulo a prime, of `Fraction` over Q, and of float64 or
complex128 over R and C. `Options` lists the keywords that every operation takes.

`fit` and `lift` find the coefficients of an `Ansatz`. `rowfield.linac` has the interface of Linac.
"""

import typing as _typing

from . import _native, rational
from ._ansatz import Ansatz, monomials
from ._columns import ColumnSpace
from ._errors import (
    AccuracyWarning,
    CacheError,
    DenseWarning,
    DeviceError,
    DoesNotFitError,
    Error,
    FitError,
    FormatError,
    FormatWarning,
    InconsistentError,
    InputError,
    OutOfMemoryError,
    PoleError,
    RangeError,
    RoundingWarning,
    SamplingError,
    SingularError,
    TooFewPrimesError,
    TooFewSamplesError,
    VerificationError,
)
from ._files import read, read_samples, write
from ._fits import fit, lift, load_matrices
from ._formula import Fit, Lift
from ._info import Device, Info, info
from ._job import Options
from ._lup import Lup, lup
from ._matrices import (
    coefficients,
    determinant,
    inverse,
    kernel,
    left_kernel,
    load_matrix,
    multiply,
    pivots,
    rank,
    rank_factorization,
    row_reduce,
    rref_from_kernel,
    solutions,
    solve,
    to_field,
)
from ._plan import Plan, Replay
from ._residue import Residue
from ._results import Coefficients, Echelon, Report, Solutions
from ._spans import FunctionSpace
from ._sparse_matrix import SparseMatrix
from ._tensors import TensorFunction

__version__: str = _native.VERSION

__all__ = [
    "AccuracyWarning",
    "Ansatz",
    "CacheError",
    "Coefficients",
    "ColumnSpace",
    "DenseWarning",
    "Device",
    "DeviceError",
    "DoesNotFitError",
    "Echelon",
    "Error",
    "Fit",
    "FitError",
    "FormatError",
    "FormatWarning",
    "FunctionSpace",
    "InconsistentError",
    "Info",
    "InputError",
    "Lift",
    "Lup",
    "Options",
    "OutOfMemoryError",
    "Plan",
    "PoleError",
    "RangeError",
    "Replay",
    "Report",
    "Residue",
    "RoundingWarning",
    "SamplingError",
    "SingularError",
    "Solutions",
    "SparseMatrix",
    "TensorFunction",
    "TooFewPrimesError",
    "TooFewSamplesError",
    "VerificationError",
    "coefficients",
    "determinant",
    "fit",
    "info",
    "inverse",
    "kernel",
    "left_kernel",
    "lift",
    "load_matrices",
    "load_matrix",
    "lup",
    "monomials",
    "multiply",
    "pivots",
    "rank",
    "rank_factorization",
    "rational",
    "read",
    "read_samples",
    "row_reduce",
    "rref_from_kernel",
    "solutions",
    "solve",
    "to_field",
    "write",
]


if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Linac's interface is loaded only for those who use it.
        if name != "linac":
            raise AttributeError(f"module 'rowfield' has no attribute {name!r}")
        return __import__("rowfield.linac", fromlist=["install"])


# Tracebacks, help and pickles then name what users import, and not the private modules.
for _name in __all__:
    if _name != "rational":
        globals()[_name].__module__ = __name__
