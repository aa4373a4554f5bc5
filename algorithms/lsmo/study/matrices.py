"""Arrays, lists and frames whose columns are in the spec's order, as matrices."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsmo.arrays import Floats, to_floats
from lsmo.errors import InvalidInput
from lsmo.study.labels import candidates, labelled, labels_of, matched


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
    """The columns of a frame, or entries of a row, that have these names. Without them, the order counts."""
    if not names or not (labels := labels_of(given)):
        return given
    if own := matched(labels, names, what):
        return given[own] if hasattr(given, "iloc") else [labelled(given, label) for label in own]
    found = candidates(labels, names)
    places = zip(names, labels, strict=False)
    if moved := [name for name, label in places if found[name] and label not in found[name]]:
        missing = next(name for name in names if not found[name])
        problem = f"{what} has no column {missing!r}, and its columns are not in the spec's order"
        if hasattr(given, "iloc") and any(name in found[name] for name in moved):
            raise InvalidInput(problem)
        # The first release took these, and may have been right to: F0 and F1 can stand for f1 and f2.
        warnings.warn(f"lsmo: {problem}; they are read as {', '.join(names[:6])}, in turn", stacklevel=1)
    return given
