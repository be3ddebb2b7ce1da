"""Fitting an ansatz."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._ansatz import Ansatz
from ._errors import AccuracyWarning, InputError, warn
from ._formula import Fit, Lift
from ._given import Array
from ._job import Field, Options, count, field_named, job_for
from ._matrices import heeded
from ._samples import inspect_table, sampler, table_in, value_name

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Together they exceed 2**2000.
_DEFAULT_PRIMES = 66


def fit(
    ansatz: Ansatz,
    source: Any,
    field: Field | None = None,
    *,
    value: str | None = None,
    constrain: Callable[..., Any] | None = None,
    seed: int = 0,
    spare_samples: int = 0,
    **options: Unpack[Options],
) -> Fit:
    """The coefficients of an ansatz in one field, or `DoesNotFitError`.

    `source` is a table or a function. A table maps names to columns, as a `dict` and a DataFrame do, or is
    a file with a header. `value` names the column to fit, if there are others beside the variables.

    A function gets a random value for each variable: a `Residue`, a `Fraction`, a `float` or a `complex`.
    At a pole it returns `None` or raises `PoleError`. `constrain` maps each random point to the one that is
    used, to satisfy a constraint or to supply a variable that depends on others. `seed` picks the points.

    `spare_samples` asks for more samples to confirm the fit than the field needs.

    >>> print(fit(Ansatz(["x"], {"1": ["1", "x"]}), {"x": [0, 1, 2], "f": [1, 3, 5]}))
    1 + 2*x
    """
    settings = _settings(ansatz, source, value, constrain, seed, spare_samples)
    if callable(source):
        if field is None:
            raise InputError("give the field in which to sample the function, or use lift for Q")
        job = job_for(field, options)
        with job as context:
            found = _native.fit(context, settings, sampler(source, constrain, job.field))
    else:
        name = value_name(ansatz, source, value)
        table = inspect_table(source, [*ansatz.variables, name], field)
        job = job_for(field, options, list(table.values()))
        with job as context:
            found = _native.fit_table(context, settings, table_in(job.field, table), name)
    return Fit(ansatz, job.field, *_members(ansatz, found))


def lift(
    ansatz: Ansatz,
    source: Callable[..., Any] | Mapping[Any, Any],
    primes: Collection[Field] | None = None,
    *,
    value: str | None = None,
    constrain: Callable[..., Any] | None = None,
    seed: int = 0,
    spare_samples: int = 0,
    **options: Unpack[Options],
) -> Lift:
    """The coefficients of an ansatz over Q, from fits modulo primes.

    `source` maps each prime to a table, or is a function. A function is sampled modulo one of `primes`
    after another, until a spare one confirms the fractions. The default is 2**31 - 1, and then 65 primes
    of 31 bits that `seed` picks at random. If none confirms them there is an `AccuracyWarning`. The
    keywords are those of `fit`.

    >>> ansatz = Ansatz(["x", "y"], {"1/(x + y)": ["x", "y", "x*y"]})
    >>> print(lift(ansatz, lambda x, y: x * y / (7 * (x + y))))
    1/7*x*y/(x + y)
    """
    settings = _settings(ansatz, source, value, constrain, seed, spare_samples)
    if callable(source):
        moduli = _moduli(_native.unrelated_primes(settings[1], _DEFAULT_PRIMES) if primes is None else primes)
        with job_for(max(moduli), options) as context:
            found = _native.lift(context, settings, sampler(source, constrain, "Q"), moduli)
    else:
        if primes is not None or not isinstance(source, Mapping):
            raise InputError("give a function, or a table for each prime as in {2**31 - 1: table}")
        moduli = _moduli(source)
        name = value_name(ansatz, next(iter(source.values())), value)
        tables = [
            table_in(prime, inspect_table(table, [*ansatz.variables, name], prime))
            for prime, table in zip(moduli, source.values(), strict=True)
        ]
        with job_for(max(moduli), options) as context:
            found = _native.lift_tables(context, settings, tables, moduli, name)
    fitted, is_confirmed, used, discarded = found
    if not is_confirmed:
        warn(
            "the fractions are unconfirmed: they fit modulo each prime, but may be wrong in Q; add a prime",
            AccuracyWarning,
        )
    return Lift(ansatz, "Q", *_members(ansatz, fitted), is_confirmed, tuple(used), tuple(discarded))


def load_matrices(
    ansatz: Ansatz, samples: Any, field: Field | None = None, **options: Unpack[Options]
) -> list[Array]:
    """A matrix for each term, whose entry (r, c) is the prefactor times monomial c at sample r.

    `samples` is a table, as for `fit`. A denominator gives one more matrix, of its monomials.
    """
    table = inspect_table(samples, ansatz.variables, field)
    job = job_for(field, options, list(table.values()))
    with job as context:
        return _native.load_matrices(context, ansatz._compiled, table_in(job.field, table))


def _settings(
    ansatz: Ansatz, source: Any, value: str | None, constrain: object, seed: int, spare_samples: int
) -> tuple[_native.Ansatz, int, int]:
    if not isinstance(ansatz, Ansatz):
        raise InputError(f"the first argument is a {type(ansatz).__name__}, and must be an Ansatz")
    if (value if callable(source) else constrain) is not None:
        raise InputError("value is for a table, and constrain is for a function")
    return ansatz._compiled, count("seed", seed), count("spare_samples", spare_samples)


def _moduli(primes: Collection[Any]) -> list[int]:
    fields = [field_named(prime) for prime in primes] if isinstance(primes, Collection) else []
    moduli = [field for field in fields if isinstance(field, int)]
    if not moduli or moduli != fields:
        raise InputError("a lift needs a list of one or more primes")
    return moduli


def _members(ansatz: Ansatz, fitted: _native._Fitted) -> tuple[str, Array, tuple[int, ...], int, Any]:
    formula, coefficients, redundant, spare_samples, report = fitted
    if redundant:
        monomials = ansatz.monomials
        shown = ", ".join(monomials[index] for index in redundant[:20])
        warn(
            f"{len(redundant)} monomials depend on earlier ones at all the samples, and get the "
            f"coefficient 0; the formula holds only where those relations do: {shown}",
            AccuracyWarning,
        )
    return formula, coefficients[0], tuple(redundant), spare_samples, heeded(report)
