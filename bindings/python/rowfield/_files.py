"""Reading and writing files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from . import _native
from ._errors import InputError
from ._given import DOUBLE, Array, inspect
from ._job import Field, count, field_named, job_for
from ._sparse_matrix import compiled, is_sparse, result_of, sparse_of

Path = str | os.PathLike[str]
Format = Literal["npy", "mtx", "mtx-coo", "sms", "coo", "json", "dense", "csv", "tsv", "mathematica"]


def read(
    path: Path,
    field: Field | None = None,
    *,
    sparse: bool = False,
    format: Format | None = None,
    skip_lines: int = 0,
    index_column: bool = False,
    index_base: Literal[0, 1] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> Any:
    """The matrix or the vector in a file. In an exact field no number passes through a float.

    The format is told from the content, and the field from the numbers, unless they are given. The other
    keywords pass over a text's first lines, pass over a table's first column, say where coordinates count
    from, and name a table's decimal mark. A file with two readings gives a `FormatWarning`, and so does a
    number that may have been rounded, in an exact field. With `sparse`, the result is a `SparseMatrix`.
    """
    first = None if index_base is None else count("index_base", index_base, range(2))
    matrix, name, is_vector, epsilon = _native.read(
        path,
        _name(field),
        None,
        bool(sparse),
        format,
        count("skip_lines", skip_lines),
        index_column,
        first,
        decimal,
    )
    if sparse:
        return result_of(matrix, field_named(name), epsilon)
    if epsilon > DOUBLE and matrix.dtype.kind in "fc":
        # Short floats stay short, so that the tolerance follows them.
        shorter = np.complex64 if matrix.dtype.kind == "c" else np.float16 if epsilon > 1e-4 else np.float32
        matrix = matrix.astype(shorter)
    return matrix[:, 0] if is_vector else matrix


def read_samples(
    path: Path,
    names: Iterable[str],
    field: Field | None = None,
    *,
    skip_lines: int = 0,
    decimal: Literal[".", ","] | None = None,
) -> dict[str, Array]:
    """The columns with these names, of a table with a header. Its other columns may hold anything."""
    wanted = strings(names, "names")
    skipped = count("skip_lines", skip_lines)
    columns, *_ = _native.read(path, _name(field), wanted, False, None, skipped, False, None, decimal)
    return dict(zip(wanted, columns, strict=True))


def _name(field: Field | None) -> str | None:
    return None if field is None else str(field_named(field))


def write(path: Path, array: Any, field: Field | None = None, *, format: Format | None = None) -> None:
    """Writes a matrix or a vector, in the format that the extension names unless one is given.

    After an error or Ctrl-C, an existing file is as it was.
    """
    if is_sparse(array):
        matrix = sparse_of(array)
        job = job_for(field, {}, (matrix._given,))
        with job as context:
            return _native.write_sparse(context, path, compiled(job, matrix), format)
    given = inspect(array)
    job = job_for(field, {}, (given,))
    with job as context:
        _native.write(context, path, job.columns(given), given.array.ndim == 1, format)


def strings(items: Iterable[object], what: str) -> list[str]:
    """Each item as text, which lets SymPy's symbols through. One string is not taken letter by letter."""
    if isinstance(items, str):
        raise InputError(f"the {what} are the one string {items!r}, and must be a list of them")
    return [str(item) for item in items]
