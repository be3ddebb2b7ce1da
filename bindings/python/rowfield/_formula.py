"""What a fit gives."""

import textwrap
from dataclasses import dataclass
from typing import Any

from ._ansatz import Ansatz
from ._given import Array
from ._job import describe
from ._results import Report
from ._sympy import expression_of


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """The coefficients of an ansatz, which spare samples have confirmed. ``str`` gives the formula."""

    ansatz: Ansatz
    """What was fitted."""
    field: int | str
    """That of the coefficients."""
    formula: str
    """The function, on one line that Mathematica and SymPy both read."""
    coefficients: Array
    """That of each of the ansatz's monomials."""
    redundant: tuple[int, ...]
    """The monomials that are combinations of earlier ones at all the samples. They get the coefficient 0."""
    spare_samples: int
    """How many samples confirm the fit, beyond those that determine it."""
    report: Report
    """That of the elimination with all unknowns."""

    def to_sympy(self) -> Any:
        """The formula as an expression of SymPy, in plain symbols with the variables' names."""
        return expression_of(self.formula, self.ansatz.variables)

    _sympy_ = to_sympy

    def __str__(self) -> str:
        return self.formula

    def __repr__(self) -> str:
        return f"<Fit {describe(self.field)}: {textwrap.shorten(self.formula, 200)}>"


@dataclass(frozen=True, repr=False, eq=False)
class Lift(Fit):
    """A fit over Q, from fits modulo several primes."""

    is_confirmed: bool
    """Whether spare primes agree with the fractions. If not, they may be wrong."""
    primes: tuple[int, ...]
    """The primes modulo which the coefficients are known to fit, the spare ones last."""
    discarded_primes: tuple[int, ...]
    """The primes that were passed over: monomials became dependent there, or every point a pole."""

    def __repr__(self) -> str:
        state = "confirmed" if self.is_confirmed else "NOT confirmed"
        return f"<Lift from {len(self.primes)} primes, {state}: {textwrap.shorten(self.formula, 200)}>"
