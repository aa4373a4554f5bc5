"""Designs and results that are given by name: a dict of columns, a list of dicts, or a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsmo.arrays import Bools, Floats, Ints, to_floats
from lsmo.errors import InvalidInput, unknown_name
from lsmo.spec import Spec
from lsmo.study.arguments import as_ids
from lsmo.study.labels import candidates, is_list, labelled, labels_of, matched


@dataclass
class Columns:
    """Values by name, and the rows from which each name was left out, where there are any."""

    values: dict[Any, Any]
    left_out: dict[Any, Bools]


def has_names(given: Any) -> bool:
    if is_list(given):
        return any(isinstance(row, Mapping) for row in given)
    return isinstance(given, Mapping)


def columns_of(given: Any, what: str, names: list[str], spec: Spec) -> Columns | None:
    """From a dict of columns, a list of dicts in which None is a row of NaN, or labels that include `names`.

    For anything else it is None, and the columns are in the spec's order.
    """
    if not has_names(given):
        return (_labelled_rows if is_list(given) else _labelled_columns)(given, what, names, spec)
    if isinstance(given, Mapping):
        columns = Columns(dict(given), {})
    elif all(row is None or isinstance(row, Mapping) for row in given):
        columns = _from_rows(given)
    else:
        raise InvalidInput(f"{what} mixes dicts with other things; give a dict or None for each design")
    _require_known(columns, spec)
    return columns


def _from_rows(rows: Sequence[Mapping[Any, Any] | None]) -> Columns:
    keys = dict.fromkeys(key for row in rows for key in row or ())
    return Columns(
        {key: [None if row is None else row.get(key) for row in rows] for key in keys},
        {key: np.array([row is not None and key not in row for row in rows]) for key in keys},
    )


def _labelled_columns(given: Any, what: str, names: list[str], spec: Spec) -> Columns | None:
    """From a frame, one row of it, or a named tuple. Labels that the spec lacks are ignored."""
    if not matched(labels := labels_of(given), names, what):
        return None
    found = candidates(labels, spec.variable_names if what == "x" else spec.value_names)
    return Columns({name: labelled(given, own[0]) for name, own in found.items() if len(own) == 1}, {})


def _labelled_rows(given: Sequence[Any], what: str, names: list[str], spec: Spec) -> Columns | None:
    """From a list of a frame's rows, or of named tuples."""
    rows: list[dict[Any, Any] | None] = []
    for row in given:
        columns = _labelled_columns(row, what, names, spec)
        if columns is None and row is not None:
            return None
        rows.append(None if columns is None else columns.values)
    return _from_rows(rows) if any(rows) else None


def _require_known(columns: Columns, spec: Spec) -> None:
    """A dict may hold anything that the spec names, so that a design's own dict can carry its results."""
    known = {*spec.value_names, *(variable.name for variable in spec.variables)}
    if others := [name for name in columns.values if name not in known and not is_id(name)]:
        members = set(spec.variable_names)
        for name in (name for name in others if name not in members):
            raise InvalidInput(unknown_name("name", str(name), known))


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


def with_indices(spec: Spec, x: Any) -> Any:
    """Rows in the spec's order, with each choice that is given as text replaced by its index.

    Otherwise the choice "1" would be read as a number, and so as the second choice.
    """
    choices = spec.choices_by_column
    if not choices or (isinstance(x, np.ndarray) and x.dtype.kind in "iuf"):
        return x
    try:
        cells = np.array(x, object)
    except ValueError:
        return x
    if cells.shape[-1:] != (spec.n_var,) and spec.n_var > 1:
        return x
    rows, changed = cells.reshape(-1, spec.n_var), False
    for column, texts in choices.items():
        if at := [row for row, cell in enumerate(rows[:, column]) if isinstance(cell, str)]:
            rows[at, column], changed = _indices(rows[at, column], spec.variable_names[column], texts), True
    return rows if changed else x


def carried_ids(given: Any) -> Ints | None:
    """The ids in a column or a key `id`, or in an index of that name."""
    if is_list(given):
        cells = [_id_cells(row) for row in given]
        return _ids([own[0] if own else None for own in cells]) if any(cells) else None
    if own := _id_cells(given):
        return _ids(own[0])
    return _ids(given.index) if hasattr(given, "iloc") and is_id(given.index.name) else None


def _id_cells(given: Any) -> list[Any]:
    """What is under each key or label that says `id`."""
    keys = given if isinstance(given, Mapping) else labels_of(given)
    return [labelled(given, key) for key in keys if is_id(key)]


def is_id(label: Any) -> bool:
    return str(label).strip().lower() == "id"


def _ids(column: Any) -> Ints | None:
    """None if they are all labels such as "A-17", which are the caller's own and no study's."""
    cells = np.array(column, object, ndmin=1)
    try:
        return as_ids(to_floats(cells))
    except (TypeError, ValueError, OverflowError):
        if all(isinstance(cell, str) and not cell.strip().isdigit() for cell in cells.flat):
            return None
        raise InvalidInput("if rows carry an id, each needs one, and it must be a whole number") from None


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
