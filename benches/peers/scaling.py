"""Time against size, its cubic fit, and their plot."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import contenders
import matplotlib
import numpy as np
from groups import USUAL_PRIMES, square, square_beside_flint
from matplotlib.figure import Figure
from scipy.optimize import nnls
from timing import figure

SIZES = (500, 1000, 2000, 4000, 8000)
# FLINT takes minutes beyond this.
FLINT_LIMIT = 4000


@dataclass(frozen=True)
class Curve:
    name: str
    prime: str
    seconds: dict[int, float]

    def fit(self) -> tuple[float, float]:
        """The a, b ≥ 0 for which a·n³ + b·n² has the least squared relative error."""
        terms = np.array([[n**3 / time, n**2 / time] for n, time in self.seconds.items()])
        scale = terms.max(axis=0)
        cubic, quadratic = nnls(terms / scale, np.ones(len(terms)))[0] / scale
        return float(cubic), float(quadratic)


def curves() -> list[Curve]:
    found = []
    for prime in USUAL_PRIMES:
        ours, theirs = Curve("rowfield", prime, {}), Curve("FLINT with BLAS", prime, {})
        for n in SIZES:
            if n <= FLINT_LIMIT:
                both = square_beside_flint(prime, n)
                ours.seconds[n], theirs.seconds[n] = median(both.ours), median(both.theirs)
            else:
                ours.seconds[n] = square(prime, n).rowfield()
        found += [ours, theirs]
    return found


def plot(found: list[Curve], path: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "rowfield"})
    picture = Figure(figsize=(7, 4), layout="constrained")
    axes = picture.subplots()
    for curve in found:
        colour = "tab:blue" if curve.name == "rowfield" else "tab:orange"
        marker, dashes = ("o", "-") if curve.prime == "2³¹−1" else ("s", "--")
        sizes = np.geomspace(min(curve.seconds), max(curve.seconds), 20)
        cubic, quadratic = curve.fit()
        axes.loglog(sizes, cubic * sizes**3 + quadratic * sizes**2, dashes, color=colour, linewidth=1)
        label = f"{curve.name}, p = {curve.prime}"
        axes.loglog(*zip(*curve.seconds.items(), strict=True), marker, color=colour, label=label)
    axes.set_xticks(SIZES, [f"{n:,}" for n in SIZES])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="n, for a random n×(n+1) matrix", ylabel="seconds")
    axes.set_title(f"Measured on {contenders.THREADS} CPU threads, with cubic fits")
    axes.grid(alpha=0.3)
    axes.legend()
    picture.savefig(path, metadata={"Date": None, "Creator": None})


def table(path: Path) -> Iterator[str]:
    found = curves()
    plot(found, path)
    yield f"| n | {' | '.join(f'{n:,}' for n in SIZES)} | Fit, in seconds |"
    yield f"| --- |{' --: |' * len(SIZES)} --- |"
    for curve in found:
        times = [figure(curve.seconds[n]) if n in curve.seconds else "" for n in SIZES]
        fit = "{:.2e}·n³ + {:.2e}·n²".format(*curve.fit())
        yield f"| {curve.name}, {curve.prime} | {' | '.join(times)} | {fit} |"
