"""Designs and results that are given by name: a dict of columns, a list of dicts, or a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsmo.arrays import Bools, Floats, Ints, to_floats
from lsmo.errors import InvalidInput, unknown_name
from lsmo.spec import Spec
from lsmo.study.arguments import as_ids


@dataclass
class Columns:
    """Values by name, and the rows from which each name was left out, where there are any."""

    values: dict[Any, Any]
    left_out: dict[Any, Bools]


def has_names(given: Any) -> bool:
    if isinstance(given, list | tuple):
        return any(isinstance(row, Mapping) for row in given)
    return isinstance(given, Mapping)


def columns_of(given: Any, what: str) -> Columns:
    """From a dict of columns, a list of dicts in which None is a row of NaN, or a frame."""
    if not isinstance(given, list | tuple):
        if hasattr(given, "columns") and given.columns.has_duplicates:
            given = given.loc[:, ~given.columns.duplicated(keep=False)]  # which is meant cannot be told
        return Columns(dict(given.items()), {})
    if not all(row is None or isinstance(row, Mapping) for row in given):
        raise InvalidInput(f"{what} mixes dicts with other things; give a dict or None for each design")
    names = dict.fromkeys(name for row in given for name in row or ())
    return Columns(
        {name: [None if row is None else row.get(name) for row in given] for name in names},
        {name: np.array([row is not None and name not in row for row in given]) for name in names},
    )


def require_known(columns: Columns, spec: Spec) -> None:
    """A dict may hold anything that the spec names, so that a design's own dict can carry its results."""
    known = {"id", *spec.value_names, *(variable.name for variable in spec.variables)}
    for name in columns.values:
        if name not in known and name not in spec.variable_names:
            raise InvalidInput(unknown_name("name", str(name), known - {"id"}))


def numbers(column: Any, name: str, *shape: int) -> Floats:
    """A column as numbers. A lone row may be given without its first axis."""
    try:
        array = to_floats(column)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInput(f"{name!r} must be real numbers") from None
    if array.shape not in (shape, (*shape, 1)) and not (shape[0] == 1 and array.shape == shape[1:]):
        raise InvalidInput(f"{name!r} has shape {array.shape}, but should have shape {shape}")
    return array.reshape(shape)


def designs_of(spec: Spec, columns: Columns) -> Floats:
    """(n, n_var) from a value or a column for each variable, block or member of a block."""
    parts: list[Floats] = []
    for variable in spec.variables:
        names = [variable.name] if variable.name in columns.values else variable.columns
        for name in names:
            if name not in columns.values or np.any(columns.left_out.get(name, False)):
                raise InvalidInput(f"x lacks the variable {name!r}")
            width, column = variable.size // len(names), columns.values[name]
            if variable.choices is not None:
                column = _indices(column, name, variable.choices)
            try:
                rows = len(parts[0]) if parts else max(0, np.size(column) // width)
            except ValueError:
                raise InvalidInput(f"{name!r} must be real numbers, in rows of equal length") from None
            parts.append(
                numbers(column, name, *([rows] if width == 1 else [rows, width])).reshape(rows, width)
            )
    return np.hstack(parts)


def _indices(column: Any, name: str, choices: list[str]) -> Floats:
    texts, index = np.array(column, object), {text: at for at, text in enumerate(choices)}
    for text in texts.flat:
        if str(text) not in index:
            hint = "" if isinstance(text, str) else "; by name, a choice is given as its text"
            raise InvalidInput(f"{name!r}: {unknown_name('choice', str(text), choices)}{hint}")
    return np.reshape([float(index[str(text)]) for text in texts.flat], texts.shape)


def carried_ids(given: Any) -> Ints | None:
    """The ids in a column or a key `id`, or in an index of that name."""
    if isinstance(given, list | tuple):
        if not any(isinstance(row, Mapping) and "id" in row for row in given):
            return None
        return as_ids([row.get("id", np.nan) if isinstance(row, Mapping) else np.nan for row in given])
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        for label in given:
            if str(label).strip().lower() == "id":
                return as_ids(given[label])
    if hasattr(given, "iloc") and str(given.index.name).strip().lower() == "id":
        return as_ids(given.index)
    return None


def order_of(given: Any, ids: Ints | None, what: str) -> Ints | slice:
    """The rows of `given` that belong to `ids`, in turn: by its own ids if it has any, and else by place."""
    if ids is None:
        return slice(None)
    if (own := carried_ids(given)) is None:
        _refuse_shuffled(given, ids, what)
        return slice(None)
    if np.array_equal(own, ids):
        return slice(None)
    if len(own) != len(ids) or len(np.unique(own)) < len(own) or not np.isin(own, ids).all():
        odd: Sequence[int] = np.setxor1d(own, ids).tolist()
        how = f"id {odd[0]} is in only one of them" if odd else "one of them repeats an id"
        raise InvalidInput(f"{what} carries other ids than those that it was given for: {how}")
    by_id = np.argsort(own)
    return by_id[np.searchsorted(own[by_id], ids)]


def _refuse_shuffled(given: Any, ids: Ints, what: str) -> None:
    """An index of the same ids in another order is what sorting a frame leaves."""
    if hasattr(given, "iloc") and given.index.dtype.kind in "iu" and len(index := np.array(given.index)) > 1:
        plain = np.array_equal(index, ids) or np.array_equal(index, np.arange(len(index)))
        if not plain and np.array_equal(np.sort(index), np.sort(ids)):
            raise InvalidInput(
                f"the index of {what} has the same ids in another order; name it 'id' to match the rows by "
                "it, or reset it to take them as they stand"
            )
