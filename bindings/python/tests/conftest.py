import pytest


def _package(fixture, module=None):
    def load():
        return pytest.importorskip(module or fixture, reason=f"{fixture} is not installed")

    return pytest.fixture(load, name=fixture)


_PACKAGES = ["flint", "gmpy2", "mpmath", "pandas", "polars", "pyadic", "pyarrow", "sparse", "sympy"]
globals().update({f"_{name}": _package(name) for name in _PACKAGES})
_sage = _package("sage", "sage.all__sagemath_modules")
_scipy = _package("scipy", "scipy.sparse")


@pytest.fixture
def pari():
    return pytest.importorskip("cypari2", reason="cypari2 is not installed").Pari()
