"""Where a fit's samples come from: a table, or a function."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from ._ansatz import Ansatz
from ._containers import columns_of
from ._entries import computed_entries, entries_in, row_of
from ._errors import InputError, PoleError
from ._files import read_samples
from ._given import Array, Given, inspect
from ._job import Field
from ._residue import with_operators


def value_name(ansatz: Ansatz, table: Any, value: str | None) -> str:
    """The column to fit: the one given, or the one that the ansatz file names, or the only other one."""
    value = ansatz._compiled.value if value is None else value
    if value is not None:
        return value
    others = [] if _is_path(table) else [name for name in _columns(table) if name not in ansatz.variables]
    if len(others) != 1:
        raise InputError('name the column to fit, as in value="f"')
    return others[0]


def inspect_table(table: Any, names: Sequence[str], field: Field | None) -> dict[str, Given]:
    columns = read_samples(table, names, field) if _is_path(table) else _columns(table)
    found = {}
    for name in names:
        if name not in columns:
            raise InputError(f"the samples have no column {name!r}, only {list(columns)}")
        try:
            found[name] = inspect(columns[name])
        except InputError as error:
            raise InputError(f"the column {name!r}: {error}") from None
        if found[name].array.ndim != 1:
            raise InputError(f"the column {name!r} has the shape {found[name].array.shape}, and not one axis")
    return found


def table_in(field: int | str, table: dict[str, Given]) -> list[tuple[str, Array]]:
    columns = []
    for name, given in table.items():
        try:
            columns.append((name, entries_in(field, given)[None, :]))
        except (InputError, PoleError) as error:
            raise type(error)(f"the column {name!r}: {error}") from None
    return columns


def _is_path(table: Any) -> bool:
    return isinstance(table, str | os.PathLike)


def _columns(table: Any) -> dict[str, Any]:
    names = table.keys() if hasattr(table, "keys") else getattr(getattr(table, "dtype", None), "names", None)
    if names is None and (columns := columns_of(table)) is not None:
        return {str(name): column for name, column in columns}
    if names is None:
        raise InputError(f"samples must map names to columns, or be a file, not a {type(table).__name__}")
    return {str(name): table[name] for name in names}


def sampler(
    function: Callable[..., Any], constrain: Callable[..., Any] | None, field: int | str
) -> Callable[[int | None, Array], Array | None]:
    """The function as the compiled module calls it. In a lift the prime changes, and overrides `field`."""

    def sample(prime: int | None, row: Array) -> Array | None:
        current = prime or field
        point = with_operators(row[0].tolist(), current)
        try:
            if constrain is not None:
                moved = constrain(*point)
                if moved is None:
                    return None
                point = list(moved)
                if len(point) != row.size:
                    raise InputError(f"constrain gave {len(point)} coordinates for {row.size} variables")
            value = function(*point)
            if value is None:
                return None
            coordinates = row[0] if constrain is None else point
            return _sample(current, coordinates, value)
        except PoleError:
            return None

    return sample


def _sample(field: int | str, point: Any, value: Any) -> Array:
    try:
        given = inspect(value)
        if given.array.ndim:
            raise InputError(f"it has the shape {given.array.shape}, and must be one number")
        number = computed_entries(field, given).item()
    except InputError as error:
        raise InputError(f"the function's value cannot be used: {error}") from None
    return row_of(field, [*(point if isinstance(point, list) else point.tolist()), number])
