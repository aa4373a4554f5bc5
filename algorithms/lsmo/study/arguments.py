"""Checking what callers pass to a study, local or remote."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsmo import limits
from lsmo.arrays import Floats, Ints, to_floats
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo.spec import Spec


def as_spec(spec: Spec) -> Spec:
    """A checked copy: pydantic's `model_copy` checks nothing, and the caller's lists may yet change."""
    if not isinstance(spec, Spec):
        raise InvalidInput("a study needs a Spec; make one with Spec.box or Spec.from_file")
    return Spec.from_dict(dict(spec))


def as_count(value: int, what: str, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InvalidInput(f"{what} must be a whole number, {least} or more, not {value!r}")
    return min(int(value), 2**62)


def as_seconds(value: float, what: str) -> float:
    if not isinstance(value, int | float | np.number) or not value >= 0:
        raise InvalidInput(f"{what} must be a number of seconds, 0 or more, not {value!r}")
    return float(value)


def as_ids(ids: ArrayLike) -> Ints:
    """(n,) int64 from one id or a sequence of them."""
    try:
        array = np.array(ids, ndmin=1)
    except ValueError:
        array = np.array(None)
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and _all_whole(array))
    if array.ndim != 1 or not whole:
        raise InvalidInput("ids must be a flat sequence of whole numbers, such as batch.ids")
    return array.astype(np.int64)


def _all_whole(array: Floats) -> bool:
    return bool((abs(array) < 2**53).all() and (array == array.round()).all())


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


def as_values(spec: Spec, rows: int, f: ArrayLike, g: ArrayLike | None) -> Floats:
    """(rows, n_obj + n_con) `f` and `g` side by side."""
    values = as_matrix(f, "f", rows, spec.objective_names)
    if g is None:
        if spec.n_con and np.isfinite(values).all(axis=1).any():
            raise InvalidInput(f"the study has {spec.n_con} constraints, so give their values as g")
        return np.hstack([values, np.full((rows, spec.n_con), np.nan)]) if spec.n_con else values
    return np.hstack([values, as_matrix(g, "g", rows, spec.constraint_names)])


def check_addition(rows: int, n_var: int) -> None:
    if rows > (most := min(limits.ADDED, limits.VALUES // n_var)):
        raise LimitExceeded(f"one call can add at most {most:,} designs of this size; add them in parts")


def as_warm_start(
    spec: Spec, x: ArrayLike, f: ArrayLike | None, g: ArrayLike | None
) -> tuple[Floats, Floats]:
    """The x and the values of designs to add. The values of a design without results are all NaN."""
    designs = as_matrix(x, "x", None, spec.variable_names)
    check_addition(len(designs), spec.n_var)
    if f is None:
        if g is not None:
            raise InvalidInput("g was given without f; give both, or neither")
        return designs, np.full((len(designs), spec.n_obj + spec.n_con), np.nan)
    values = as_values(spec, len(designs), f, g)
    partial = ~(np.isfinite(values).all(axis=1) | np.isnan(values).all(axis=1))
    if partial.any():
        raise InvalidInput(
            f"design {partial.argmax() + 1} has some results missing or infinite; "
            "give all of them, or none to have it evaluated"
        )
    return designs, values


def as_reason(reason: object) -> str:
    """Valid Unicode within the limit. A long text keeps both of its ends."""
    text, half = "" if reason is None else str(reason), (limits.REASON - 5) // 2
    if len(text) > limits.REASON:
        text = f"{text[:half]} ... {text[-half:]}"
    return text.encode(errors="replace").decode().replace("\0", "?")
