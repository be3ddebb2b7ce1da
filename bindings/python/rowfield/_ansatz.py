"""The form that a function is expected to have."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._errors import InputError
from ._files import Path, strings
from ._given import Array
from ._job import count
from ._sympy import text_of

Terms = Mapping[Any, Iterable[Any]] | Iterable[tuple[Any, Iterable[Any]]]


def monomials(
    variables: Iterable[Any], *, degree: int | None = None, max_degree: int | None = None
) -> list[str]:
    """All monomials in the variables whose total degree is `degree`, or at most `max_degree`.

    >>> monomials(["x", "y"], max_degree=2)
    ['1', 'x', 'y', 'x^2', 'x*y', 'y^2']
    """
    if (degree is None) == (max_degree is None):
        raise InputError("give either degree or max_degree")
    highest = count("the degree", max_degree if degree is None else degree, range(2**32))
    polynomial = _native.Ansatz.polynomial(strings(variables, "variables"), highest, degree is None)
    return list(polynomial.monomials()[0])


class Ansatz:
    """A sum of terms, each a known prefactor times monomials with unknown coefficients.

    `terms` maps each prefactor to its monomials, or is a list of such pairs. A prefactor is made of the
    variables, numbers, ``+ - * /``, parentheses and integer powers. With `denominator`, the whole sum is
    divided by these monomials, whose coefficients are unknown too. ``len`` counts the unknowns.

    >>> Ansatz(["x", "y"], {"1/(x + y)": monomials(["x", "y"], degree=2), "1": ["x"]})
    <Ansatz: 4 unknowns in x, y>
    """

    def __init__(
        self, variables: Iterable[Any], terms: Terms, denominator: Iterable[Any] | None = None
    ) -> None:
        pairs = list(terms.items() if isinstance(terms, Mapping) else terms)
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise InputError('the terms must map prefactors to monomials, as in {"1": ["x", "x*y"]}')
        names = strings(variables, "variables")
        above = [(text_of(prefactor), strings(each, "monomials")) for prefactor, each in pairs]
        below = None if denominator is None else strings(denominator, "monomials")
        self._compiled = _native.Ansatz(names, above, below)
        self._origin: tuple[Any, ...] = (Ansatz, (names, above, below))

    @staticmethod
    def read(path: Path) -> Ansatz:
        """The ansatz in a TOML file, as the command line takes it. It also names the column to fit."""
        return _parse(os.fspath(path), pathlib.Path(path).read_bytes())

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order in which a function gets them."""
        return tuple(self._compiled.variables())

    @property
    def monomials(self) -> tuple[str, ...]:
        """Each unknown's monomial, without its prefactor. The denominator's come last."""
        return tuple(self._compiled.monomials()[0])

    @property
    def exponents(self) -> Array:
        """A row for each unknown's monomial, with the exponent of each variable."""
        return self._compiled.exponents()

    @property
    def denominator_unknowns(self) -> range:
        """The numbers of the denominator's unknowns."""
        return range(*self._compiled.unknowns())

    def __len__(self) -> int:
        return self._compiled.unknowns()[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return self._origin

    def __repr__(self) -> str:
        below = len(self.denominator_unknowns)
        denominator = f", {below} of them in the denominator" if below else ""
        return f"<Ansatz: {len(self)} unknowns in {', '.join(self.variables)}{denominator}>"


def _parse(name: str, contents: bytes) -> Ansatz:
    ansatz = Ansatz.__new__(Ansatz)
    ansatz._compiled = _native.Ansatz.parse(name, contents)
    ansatz._origin = (_parse, (name, contents))
    return ansatz
