"""Results and designs as callers give them, as the arrays that a run takes."""

from typing import Any

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo.study import named
from lsmo.study.matrices import as_matrix


def as_values(spec: Spec, ids: Ints | int, f: Any, g: Any = None, outputs: Any = None) -> Floats:
    """(n, n_values) for these ids, or for so many rows. `f` may hold all the values, if it names them."""
    rows, wanted = (ids, None) if isinstance(ids, int) else (len(ids), ids)
    if isinstance(f, np.ndarray) and g is None and outputs is None and not (spec.constraints or spec.outputs):
        return as_matrix(f, "f", rows, spec.objective_names)
    values, left_out = np.full((rows, spec.n_values), np.nan), np.ones((rows, spec.n_values), bool)
    place, by_name = {name: at for at, name in enumerate(spec.value_names)}, False
    parts = [
        ("f", f, spec.objective_names),
        ("g", g, spec.constraint_names),
        ("outputs", outputs, spec.output_names),
    ]
    for what, given, names in parts:
        if given is None and what != "f":
            continue
        order = named.order_of(given, wanted, what)
        if named.has_names(given) or (
            hasattr(given, "columns")
            and names
            and set(names) <= set(given.columns.drop_duplicates(keep=False))
        ):
            by_name |= named.has_names(given)
            found = _by_name(spec, given, what, spec.value_names if what == "f" else names, rows, wanted)
        else:
            found = dict(
                zip(names, ((column, None) for column in as_matrix(given, what, rows, names).T), strict=True)
            )
        for name, (column, absent) in found.items():
            values[:, place[name]] = column[order]
            left_out[:, place[name]] = False if absent is None else absent[order]
    _require_results(spec, values, left_out, by_name)
    return values


def _by_name(
    spec: Spec, given: Any, what: str, names: list[str], rows: int, ids: Ints | None
) -> dict[str, tuple[Floats, Bools | None]]:
    """Each value's column, and the rows that leave it out."""
    columns = named.columns_of(given, what)
    if named.has_names(given):
        named.require_known(columns, spec)
    found = {}
    for name in (name for name in names if name in columns.values):
        column = columns.values[name]
        own_order = slice(None) if named.carried_ids(given) is not None else named.order_of(column, ids, name)
        found[name] = named.numbers(column, name, rows)[own_order], columns.left_out.get(name)
    return found


def _require_results(spec: Spec, values: Floats, left_out: Bools, by_name: bool) -> None:
    """Only an output may be left out, unless the design broke a constraint or is said to have failed."""
    rules = ResultRules(spec)
    left_out = left_out[:, : rules.n_results]
    said_to_fail = (~np.isfinite(values[:, : rules.n_results]) & ~left_out).any(axis=1)
    missing = left_out & ~(said_to_fail | rules.violates(values))[:, None]
    if missing.any():
        name = spec.result_names[np.argwhere(missing)[0, 1]]
        if by_name:
            raise InvalidInput(f"a result lacks {name!r}; give NaN for it if the evaluation failed")
        raise InvalidInput(f"the study has {spec.n_con} constraints, so give their values as g")


def check_addition(rows: int, n_var: int) -> None:
    if rows > (most := min(limits.ADDED, limits.VALUES // n_var)):
        raise LimitExceeded(f"one call can add at most {most:,} designs of this size; add them in parts")


def as_warm_start(
    spec: Spec, x: Any, f: Any = None, g: Any = None, outputs: Any = None
) -> tuple[Floats, Floats]:
    """The x and the values of designs to add. The values of a design without results are all NaN."""
    if named.has_names(x) or (hasattr(x, "columns") and spec.choices_by_column):
        columns = named.columns_of(x, "x")
        if named.has_names(x):
            named.require_known(columns, spec)
        designs = named.designs_of(spec, columns)
    else:
        designs = as_matrix(x, "x", None, spec.variable_names)
    check_addition(len(designs), spec.n_var)
    if f is None:
        if g is not None or outputs is not None:
            raise InvalidInput(
                f"{'outputs' if g is None else 'g'} was given without f; give both, or neither"
            )
        return designs, np.full((len(designs), spec.n_values), np.nan)
    ids, rules = named.carried_ids(x), ResultRules(spec)
    given = as_values(spec, len(designs) if ids is None else ids, f, g, outputs)
    values = rules.cleaned(given)
    if (partial := rules.failed(values) & ~rules.failed(given)).any():
        raise InvalidInput(
            f"design {partial.argmax() + 1} has some results missing or infinite; "
            "give all of them, or none to have it evaluated"
        )
    return designs, values
