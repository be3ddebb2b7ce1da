"""Matrices as a `coo`, which is a `dict` from (row, column) to value, and its two file formats."""

import json
import operator
import os
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Array, as_array, as_matrix, map_entries
from ._scalars import is_zero

_Coo = dict[tuple[int, int], Any]
_FileName = str | os.PathLike[str]
_Reader = Callable[[str], Any]

_JSON_KEY = re.compile(r"\s*[(\[]?\s*(\d+)\s*,\s*(\d+)\s*[)\]]?\s*")
_TEXT_LINE = re.compile(r"(\d+)\s+(\d+)\s+(.+)")


def sparsity(matrix: Any) -> str:
    """The share of the entries that are zero, such as '12.500%'."""
    zeros = _zeros(as_array(matrix))
    if zeros.size == 0:
        raise ValueError("a matrix without entries has no share of zeros")
    return f"{100 * np.count_nonzero(zeros) / zeros.size:.3f}%"


def coo_from_matrix(matrix: Any) -> _Coo:
    """The entries that are not zero, row by row, and the last corner if only that can tell the shape."""
    array = as_matrix(matrix)
    if array.size == 0:
        if array.shape != (0, 0):
            raise ValueError(f"coordinates cannot tell the shape {array.shape}, which has no entries")
        return {}
    kept = ~_zeros(array)
    if not (kept[-1].any() and kept[:, -1].any()):
        kept[-1, -1] = True
    entries = np.asarray(array)
    return {(row, column): entries[row, column] for row, column in np.argwhere(kept).tolist()}


def matrix_from_coo(coo: Mapping[tuple[int, int], Any]) -> Array:
    """An array of objects, as large as the largest coordinates, with the integer 0 in the gaps."""
    entries = _checked(coo)
    shape = [1 + max((place[axis] for place in entries), default=-1) for axis in (0, 1)]
    matrix = np.zeros(shape, dtype=object)
    for place, value in entries.items():
        matrix[place] = value
    return matrix


def coo_from_json_coo(file_name: _FileName, dtype: _Reader = Fraction) -> _Coo:
    """Reads `{"(row, column)": "value", ...}`. `dtype` gets the text of each value."""
    content = json.loads(Path(file_name).read_bytes(), parse_int=str, parse_float=str)
    if not isinstance(content, dict) or not all(isinstance(text, str) for text in content.values()):
        raise ValueError(f'{file_name}: expected an object such as {{"(0, 1)": "1/2"}}')
    coo = {}
    for key, text in content.items():
        place = _JSON_KEY.fullmatch(key)
        if place is None:
            raise ValueError(f'{file_name}: found the key {key!r}, expected one such as "(0, 1)"')
        coo[int(place[1]), int(place[2])] = _read_value(dtype, text, f"{file_name}: key {key}")
    return coo


def coo_from_plain_txt_coo(file_name: _FileName, dtype: _Reader = Fraction) -> _Coo:
    """Reads lines of `row column value`. `dtype` gets the text of each value."""
    coo = {}
    with open(file_name, encoding="utf-8-sig") as file:
        for number, line in enumerate(map(str.strip, file), start=1):
            if not line or line.startswith("#"):
                continue
            where = f"{file_name}: line {number}"
            fields = _TEXT_LINE.fullmatch(line)
            if fields is None:
                raise ValueError(f"{where}: found {line[:60]!r}, expected `row column value`")
            coo[int(fields[1]), int(fields[2])] = _read_value(dtype, fields[3], where)
    return coo


def matrix_from_json_coo(file_name: _FileName, dtype: _Reader = Fraction) -> Array:
    """As `coo_from_json_coo`, to an array of objects."""
    return matrix_from_coo(coo_from_json_coo(file_name, dtype))


def matrix_from_plain_txt_coo(file_name: _FileName, dtype: _Reader = Fraction) -> Array:
    """As `coo_from_plain_txt_coo`, to an array of objects."""
    return matrix_from_coo(coo_from_plain_txt_coo(file_name, dtype))


def json_coo_from_coo(coo: Mapping[tuple[int, int], Any], file_name: _FileName) -> None:
    """Writes `{"(row, column)": "value", ...}`, with each value by `str`."""
    text = json.dumps({str(place): str(value) for place, value in _checked(coo).items()})
    Path(file_name).write_text(text, encoding="utf-8")


def plain_txt_coo_from_coo(coo: Mapping[tuple[int, int], Any], file_name: _FileName) -> None:
    """Writes lines of `row column value`, with each value by `str`."""
    text = "".join(f"{row} {column} {value!s}\n" for (row, column), value in _checked(coo).items())
    Path(file_name).write_text(text, encoding="utf-8")


def json_coo_from_matrix(matrix: Any, file_name: _FileName) -> None:
    """As `json_coo_from_coo`, from a matrix."""
    json_coo_from_coo(coo_from_matrix(matrix), file_name)


def plain_txt_coo_from_matrix(matrix: Any, file_name: _FileName) -> None:
    """As `plain_txt_coo_from_coo`, from a matrix."""
    plain_txt_coo_from_coo(coo_from_matrix(matrix), file_name)


def _zeros(array: Array) -> Array:
    zeros: Array = map_entries(is_zero, array) if array.dtype == object else np.asarray(array) == 0
    return zeros.astype(bool, copy=False)


def _checked(coo: Mapping[tuple[int, int], Any]) -> _Coo:
    """The same with plain integers, since NumPy's would be written as `np.int64(0)`."""
    entries = {(operator.index(row), operator.index(column)): value for (row, column), value in coo.items()}
    for place in entries:
        if min(place) < 0:
            raise ValueError(f"coordinates count from 0, but one is {place}")
    return entries


def _read_value(dtype: _Reader, text: str, where: str) -> Any:
    try:
        return dtype(text)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from error
