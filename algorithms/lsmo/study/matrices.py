"""Arrays, lists and frames whose columns are in the spec's order, as matrices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsmo.arrays import Floats, to_floats
from lsmo.errors import InvalidInput


def as_matrix(given: ArrayLike, what: str, rows: int | None, names: list[str]) -> Floats:
    """A new (rows, len(names)) float64 array, with NaN for what is missing.

    A lone row or column may be flat, and one None, NaN or infinity may stand for a whole row.
    """
    columns = len(names)
    try:
        if isinstance(given, list | tuple) and any(map(np.ndim, given)):
            array = np.array([_row(to_floats(_by_name(row, what, names)), columns) for row in given])
        else:
            array = to_floats(_by_name(given, what, names))
    except InvalidInput:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{what} must be real numbers, in rows of equal length") from None
    if rows is None:
        rows = len(array) if array.ndim == 2 else array.size if columns == 1 else min(1, array.size)
    if array.ndim < 2 and array.size == rows and not np.isfinite(array).any():
        return array.reshape(rows, 1).repeat(columns, axis=1)
    flat = array.ndim < 2 and min(rows, columns) <= 1 and array.size == rows * columns
    if array.shape != (rows, columns) and not flat:
        raise InvalidInput(f"{what} has shape {array.shape}, but should have shape ({rows}, {columns})")
    return array.reshape(rows, columns)


def _row(row: Floats, columns: int) -> Floats:
    return np.full(columns, row) if row.ndim == 0 and not np.isfinite(row) else row


def _by_name(given: Any, what: str, names: list[str]) -> Any:
    """The named columns of a pandas frame, or entries of a series. With other labels, the order counts."""
    if not hasattr(given, "iloc") or not names:
        return given
    labels = given.axes[-1]
    missing = [name for name in names if name not in labels]
    if not missing:
        return given[names]
    if any(name in labels and name != label for name, label in zip(names, labels, strict=False)):
        raise InvalidInput(
            f"{what} has no column {missing[0]!r}, and its columns are not in the spec's order"
        )
    return given
