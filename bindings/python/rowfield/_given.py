"""Looking at an argument: its entries as an array, and what they tell of their field."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ._containers import KINDS, Array, Given, common_kind, samples, unpacked
from ._errors import InputError, PoleError
from ._numbers import DOUBLE, EPSILONS, Float, Modular, Number, is_rational, modulus_getter, reader_of

__all__ = ["DOUBLE", "Array", "Given", "common_kind", "inspect", "place", "read_each"]

_BUILT_IN = {int: "Q", bool: "Q", Fraction: "Q", float: "R", complex: "C"}


def inspect(value: Any) -> Given:
    given = unpacked(value)
    return _with_objects_read(given) if given.array.dtype.kind == "O" else given


def _with_objects_read(given: Given) -> Given:
    array, kinds, epsilons = given.array, {given.kind}, {given.epsilon}

    def note(number: Number) -> None:
        if isinstance(number, Modular):
            kinds.add(number.modulus)
        elif isinstance(number, Float):
            kinds.add("C" if isinstance(number.double, complex) else "R")
            epsilons.add(number.epsilon)

    # Most types tell all. Of the others, each entry has to be read.
    readers: dict[type, Callable[[Any], Any]] = {}
    types = set(map(type, array.flat))
    kinds.update(_BUILT_IN[kind] for kind in types & _BUILT_IN.keys())
    for sample in () if types <= _BUILT_IN.keys() else samples(array.ravel().tolist()):
        if isinstance(sample, np.generic) and sample.dtype.kind in KINDS:
            kinds.add(KINDS[sample.dtype.kind])
            epsilons.add(EPSILONS.get(sample.dtype.char, DOUBLE))
        elif type(sample) not in _BUILT_IN and not is_rational(sample):
            modulus = modulus_getter(sample)
            readers[type(sample)] = _then(modulus, kinds.add) if modulus else _then(reader_of(sample), note)
    if readers:
        read_each(array, dict.fromkeys(types, _ignore) | readers)
    return Given(array, common_kind(kinds), max(epsilons))


def _then(first: Callable[[Any], Any], second: Callable[[Any], None]) -> Callable[[Any], None]:
    return lambda entry: second(first(entry))


def _ignore(entry: Any) -> None:
    pass


def read_each(array: Array, readers: Mapping[type, Callable[[Any], Any]]) -> list[Any]:
    """Each entry as its type's reader gives it. An error names the entry."""
    values = []
    try:
        for entry in array.ravel().tolist():
            values.append(readers[type(entry)](entry))
    except PoleError as error:
        raise PoleError(f"{place(array, len(values))} has no residue: {error}") from None
    except InputError as error:
        joint = " " if str(error).startswith("is ") else ": "
        raise InputError(f"{place(array, len(values))}{joint}{error}") from None
    return values


def place(array: Array, flat_index: int) -> str:
    index = [int(axis) for axis in np.unravel_index(flat_index, array.shape)]
    return f"the entry {index}" if index else "the value"
