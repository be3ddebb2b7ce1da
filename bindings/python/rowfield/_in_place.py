"""Reducing a matrix in its own memory."""

from typing import Any

import numpy as np

from . import _native
from ._entries import dtype_of
from ._errors import InputError
from ._given import Array, Given
from ._job import Job, describe

_ENTRIES_IN_A_BAND = 1 << 18


def reduce_in_place(job: Job, matrix: Any, given: Given) -> tuple[Any, ...]:
    """Leaves the reduced form in the matrix, and gives the report."""
    array, word = given.array, dtype_of(job.field)
    if not isinstance(matrix, np.ndarray) or not array.flags.writeable:
        raise InputError("overwrite=True needs a NumPy array that can be written to")
    if not _holds_results(array.dtype, job.field):
        raise InputError(
            f"an array of {array.dtype} cannot hold a result {describe(job.field)}; "
            f"for overwrite=True give one of {word}"
        )
    if _overlaps_itself(array):
        raise InputError("overwrite=True needs an array whose entries do not share memory")
    has_rows = array.ndim == 2 and array.size and array.strides[1] == array.itemsize
    is_plain = has_rows and array.flags.aligned and array.dtype.isnative and array.dtype.kind != "O"
    fits_words = array.itemsize % word.itemsize == 0
    if not (is_plain and fits_words and array.strides[0] % word.itemsize == 0 and array.strides[0] > 0):
        with job as context:
            array[...], report = _native.row_reduce(context, job.matrix(given))
        return report
    if array.dtype == word:
        with job as context:
            return _native.row_reduce_in_place(context, job.matrix(given))
    # The residues are no wider than the entries, so each row takes its own in its first bytes.
    words = array.view(word)[:, : array.shape[1]]
    height = max(1, _ENTRIES_IN_A_BAND // array.shape[1])
    bands = [slice(top, top + height) for top in range(0, len(array), height)]
    with job as context:
        for band in bands:
            words[band] = _native.to_field(context, job.matrix(given._replace(array=array[band])))
        report = _native.row_reduce_in_place(context, words)
    for band in bands:
        array[band] = words[band].copy()
    return report


def _holds_results(dtype: np.dtype[Any], field: int | str) -> bool:
    if dtype.kind == "O":
        return True
    if isinstance(field, int):
        return dtype.kind in "iu" and np.iinfo(dtype).max >= field - 1
    return dtype.newbyteorder("=") == dtype_of(field)


def _overlaps_itself(array: Array) -> bool:
    """It errs on the side of yes, for strides that no slicing gives."""
    reach = array.itemsize
    for stride, length in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if length > 1 and stride < reach:
            return bool(array.size)
        reach += stride * (length - 1)
    return False
