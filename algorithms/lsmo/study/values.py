"""Results and designs as callers give them, as the arrays that a run takes."""

from typing import Any, NamedTuple

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo.study import named
from lsmo.study.labels import labels_of
from lsmo.study.matrices import as_matrix


def as_values(spec: Spec, ids: Ints | int, f: Any, g: Any = None, outputs: Any = None) -> Floats:
    """(n, n_values) for these ids, or for so many rows. `f` may hold all the values, if it names them."""
    rows, wanted = (ids, None) if isinstance(ids, int) else (len(ids), ids)
    if isinstance(f, np.ndarray) and g is None and outputs is None and not (spec.constraints or spec.outputs):
        return as_matrix(f, "f", rows, spec.objective_names)
    found = _read(spec, "f", np.full(rows, np.nan) if f is None and g is not None else f, rows, wanted)
    for what, given in (("g", g), ("outputs", outputs)):
        if given is not None:
            found |= _read(spec, what, given, rows, wanted)
    absent = _Column(np.full(rows, np.nan), np.ones(rows, bool))
    columns = [found.get(name, absent) for name in spec.value_names]
    values = np.column_stack([column.values for column in columns])
    left_out = np.column_stack([column.left_out for column in columns])
    _require_results(spec, values, left_out, by_name=named.has_names(f) or named.has_names(g))
    return values


class _Column(NamedTuple):
    """(n,) the numbers of one objective, constraint or output, and (n,) the rows that do not mention it."""

    values: Floats
    left_out: Bools


def _read(spec: Spec, what: str, given: Any, rows: int, ids: Ints | None) -> dict[str, _Column]:
    """The columns in the argument `what`, by name, with their rows in the order of `ids`."""
    names = {"f": spec.objective_names, "g": spec.constraint_names, "outputs": spec.output_names}[what]
    order, nowhere = named.order_of(given, ids, what), np.zeros(rows, bool)
    columns = named.columns_of(given, what, names, spec)
    if columns is None:
        _refuse_other_names(spec, what, given, names)
        matrix = as_matrix(given, what, rows, names)[order]
        return {name: _Column(column, nowhere) for name, column in zip(names, matrix.T, strict=True)}
    found, has_ids = {}, ids is not None and named.carried_ids(given) is not None
    for name in spec.value_names if what == "f" else names:
        if name in columns.values:
            column = columns.values[name]
            own_order = order if has_ids else named.order_of(column, ids, name)  # a series has its own index
            values = named.numbers(column, name, rows)[own_order]
            found[name] = _Column(values, columns.left_out.get(name, nowhere)[order])
    return found


def _refuse_other_names(spec: Spec, what: str, given: Any, names: list[str]) -> None:
    """A frame without the names is read in order, unless its ids or a constraint would pass for a result."""
    labels = labels_of(given)
    half_named = what == "f" and any(name in labels for name in names)
    others = set(spec.value_names).difference(names) if half_named else set()
    has_ids = any(map(named.is_id, labels)) and named.carried_ids(given) is not None
    if names and (has_ids or others.intersection(labels)):
        raise InvalidInput(f"{what} has no column {next(name for name in names if name not in labels)!r}")


def _require_results(spec: Spec, values: Floats, left_out: Bools, *, by_name: bool) -> None:
    """Only an output may be left out, unless the design broke a constraint or is said to have failed."""
    rules = ResultRules(spec)
    left_out = left_out[:, : rules.n_results]
    said_to_fail = (~np.isfinite(values[:, : rules.n_results]) & ~left_out).any(axis=1)
    missing = left_out & ~(said_to_fail | rules.violates(values))[:, None]
    if missing.any():
        name = spec.result_names[np.argwhere(missing)[0, 1]]
        if by_name:
            raise InvalidInput(
                f"a result lacks {name!r}; give every objective and constraint, or NaN for a failure"
            )
        raise InvalidInput(f"the study has {spec.n_con} constraints, so give their values as g")


def check_addition(rows: int, n_var: int) -> None:
    if rows > (most := min(limits.ADDED, limits.VALUES // n_var)):
        raise LimitExceeded(f"one call can add at most {most:,} designs of this size; add them in parts")


def _as_designs(spec: Spec, x: Any) -> Floats:
    """(n, n_var) from designs by name, or in the spec's order."""
    names, labels = spec.variable_names, set(labels_of(x))
    if hasattr(x, "iloc") and labels.issuperset(names) and not spec.choices_by_column:
        return as_matrix(x, "x", None, names)  # in one piece, since a frame may have very many columns
    if (columns := named.columns_of(x, "x", names, spec)) is not None:
        return named.designs_of(spec, columns)
    if spec.choices_by_column and labels.intersection(names):
        raise InvalidInput(f"x lacks the variable {next(name for name in names if name not in labels)!r}")
    return as_matrix(named.with_indices(spec, x), "x", None, names)


def as_warm_start(
    spec: Spec, x: Any, f: Any = None, g: Any = None, outputs: Any = None
) -> tuple[Floats, Floats]:
    """The x and the values of designs to add. The values of a design without results are all NaN."""
    designs = _as_designs(spec, x)
    check_addition(len(designs), spec.n_var)
    if f is None:
        if g is not None or outputs is not None:
            raise InvalidInput(
                f"{'outputs' if g is None else 'g'} was given without f; give both, or neither"
            )
        return designs, np.full((len(designs), spec.n_values), np.nan)
    try:
        ids = named.carried_ids(x)
    except InvalidInput:  # new designs in a table have none yet
        ids = None
    rules = ResultRules(spec)
    given = as_values(spec, len(designs) if ids is None else ids, f, g, outputs)
    values = rules.cleaned(given)
    if (partial := rules.failed(values) & ~rules.failed(given)).any():
        raise InvalidInput(
            f"design {partial.argmax() + 1} has some results missing or infinite; "
            "give all of them, or none to have it evaluated"
        )
    return designs, values
