"""The columns of x by name, as a user reads them: integers as integers, and choices as their text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lsmo.arrays import Floats, Ints
from lsmo.errors import InvalidInput, require_extra, unknown_name
from lsmo.spec import Spec

if TYPE_CHECKING:
    import pandas


def blocks(spec: Spec, x: Floats) -> dict[str, NDArray[Any]]:
    """The last axis of x by variable. A single variable loses that axis."""
    found, start = {}, 0
    for variable in spec.variables:
        block: NDArray[Any] = x[..., start : start + variable.size]
        if variable.choices is not None:
            block = texts(variable.choices, block)
        elif variable.type == "integer" and (abs(block) < 2**53).all():
            block = block.round().astype(np.int64)  # an added design may just miss its value
        found[variable.name] = block[..., 0] if variable.size == 1 else block
        start += variable.size
    return found


def texts(choices: list[str], indices: Floats) -> NDArray[np.object_]:
    """The choices with these indices; None where the index is NaN, as in a design that was not kept."""
    return np.array([*choices, None], object)[np.nan_to_num(indices, nan=-1).astype(np.intp)]


def variables(spec: Spec, x: Floats) -> dict[str, Any]:
    """One design's x (n_var,) as a plain value for each single variable, and an array for each block."""
    return {name: block if block.ndim else block.item() for name, block in blocks(spec, x).items()}


def column(spec: Spec, name: str, x: Floats, values: Floats | None = None) -> NDArray[Any]:
    """A variable, a block or one of its members; with `values`, also an objective, constraint or output."""
    value_names = [] if values is None else spec.value_names
    if values is not None and name in value_names:
        return values[..., value_names.index(name)]
    found = blocks(spec, x)
    if name in found:
        return found[name]
    for variable in spec.variables:
        if name.startswith(variable.name) and name in variable.columns:
            return found[variable.name][..., variable.columns.index(name)]
    raise InvalidInput(unknown_name("name", name, [*value_names, *found]))


def frame(spec: Spec, ids: Ints, x: Floats | None, values: Floats | None) -> pandas.DataFrame:
    """A table indexed by `id`, of whichever of the two arrays are given."""
    require_extra("pandas", "pandas", "to_pandas")
    import pandas

    names = [*(() if x is None else spec.variable_names), *(() if values is None else spec.value_names)]
    data = np.hstack([part for part in (x, values) if part is not None])
    table = pandas.DataFrame(data, pandas.Index(ids, name="id", copy=True), names, copy=False)
    for at, choices in spec.choices_by_column.items() if x is not None else ():
        table[names[at]] = texts(choices, data[:, at])
    return table
