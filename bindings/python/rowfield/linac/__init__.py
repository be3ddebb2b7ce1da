"""The interface of Linac 1.0.1, computed by rowfield.

Import from here in place of `linac`, or call `install()` so that `import linac` gives this package.
"""

from . import _devices, linear_algebra_tools, sparse_matrix_tools
from ._install import install
from ._optional import GALOIS_FOUND
from .linear_system_solver import iterative_gaussian_solver
from .pycuda_matrix_loader import cuda_load_matrix, load_matrices
from .pycuda_row_reduce import cuda_row_reduce
from .row_reduce import row_reduce
from .tensor_function import tensor_function
from .timeit_decorator import timeit
from .vector_spaces import ColumnVectorSpace, VectorSpaceOfFunctions
from .version import __version__

CUDA_FOUND: bool

__all__ = [
    "CUDA_FOUND",
    "GALOIS_FOUND",
    "ColumnVectorSpace",
    "VectorSpaceOfFunctions",
    "__version__",
    "cuda_load_matrix",
    "cuda_row_reduce",
    "install",
    "iterative_gaussian_solver",
    "linear_algebra_tools",
    "load_matrices",
    "row_reduce",
    "sparse_matrix_tools",
    "tensor_function",
    "timeit",
]


def __getattr__(name: str) -> bool:
    # Looking for a GPU starts its driver, which an import must not do: the program may fork next.
    if name == "CUDA_FOUND":
        return _devices.gpu_found()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
