"""The three tables that come in: a simulator's output, results by hand, and designs for a warm start."""

import os
import re
from dataclasses import dataclass

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo_client.tables.header import listed
from lsmo_client.tables.numbers import format_number
from lsmo_client.tables.reader import read_table
from lsmo_client.tables.table import Origin, ReadOptions, Table, TableError, quoted

Path = str | os.PathLike[str]

_CHECKED_AT_ONCE = 2**18
"""Values of x. The check makes several copies of them."""


@dataclass(frozen=True, eq=False)
class Results:
    """The rows of a file that have a result, each id once.

    values      (n, n_values)  all NaN where the evaluation failed
    x           (n, n_var)     NaN where the file does not show it
    waiting     the ids without a result
    incomplete  the lines on which only some of the results are filled in
    others      the file's columns that the study does not know
    """

    origin: Origin
    lines: Ints
    ids: Ints
    values: Floats
    x: Floats
    waiting: Ints
    incomplete: Ints
    others: list[str]

    def error(self, row: int, message: str) -> TableError:
        return self.origin.error(int(self.lines[row]), message)


def read_results(path: Path, spec: Spec, options: ReadOptions | None = None) -> Results:
    """A file of candidates in which some results have been filled in."""
    variables, rules = spec.variable_names, ResultRules(spec)
    table = read_table(path, ["id", *spec.result_names], [*spec.output_names, *variables], options, spec=spec)
    values, blank = _values(table, spec)
    ids, answered = _ids(table), _answered(rules, values, blank)
    values = rules.cleaned(values)
    rows = _once_each(table, ids, values, answered)
    waiting = ~np.isin(ids, ids[rows])
    incomplete = table.lines[waiting & ~blank.all(axis=1)]
    return Results(
        table.origin,
        table.lines[rows],
        ids[rows],
        values[rows],
        table.pick(variables, rows)[0],
        np.unique(ids[waiting]),
        incomplete,
        table.others,
    )


def read_output(
    path: Path, spec: Spec, ids: Ints, options: ReadOptions | None = None
) -> tuple[Floats, Bools]:
    """A simulator's values (n, n_values) for `ids`, and which of them (n,) it answered for.

    The output for a single candidate needs no id.
    """
    names, outputs = spec.result_names, spec.output_names
    required, optional = (names, ["id", *outputs]) if len(ids) == 1 else ([*names, "id"], outputs)
    table = read_table(path, required, optional, options, spec=spec, by_program=True)
    values, blank = _values(table, spec)
    given = _ids(table) if "id" in table.columns else np.repeat(ids, len(table))
    places = {id_: at for at, id_ in enumerate(np.asarray(ids).tolist())}
    for row, id_ in enumerate(given.tolist()):
        if id_ not in places:
            raise table.error(row, f"the id {id_} was not in the input; copy each row's id from there")
    rules = ResultRules(spec)
    rows = _once_each(table, given, rules.cleaned(values), _answered(rules, values, blank))
    ordered, answered = np.full((len(ids), spec.n_values), np.nan), np.zeros(len(ids), bool)
    at = [places[id_] for id_ in given[rows].tolist()]
    ordered[at], answered[at] = values[rows], True
    return ordered, answered


def read_designs(
    path: Path, spec: Spec, options: ReadOptions | None = None, *, with_results: bool = True
) -> tuple[Floats, Floats, Bools]:
    """x (n, n_var), values (n, n_values), and which designs (n,) are marked as failed.

    The values are all NaN for a design that failed or has no results.
    """
    names, n_var, rules = spec.result_names, spec.n_var, ResultRules(spec)
    optional = spec.value_names if with_results else ()
    table = read_table(path, spec.variable_names, optional, options, spec=spec, most_rows=limits.ADDED)
    if not len(table):
        raise table.origin.error(table.header_line, "no designs follow the header")
    x = table.values[:, :n_var]
    _check_variables(table, spec, x)
    if with_results and set(names).isdisjoint(table.columns):
        _refuse_lookalikes(table, names, "use --evaluate")
    values, blank = _values(table, spec) if with_results else table.pick(spec.value_names)
    missing = [name for name in names if name not in table.columns[n_var:]]
    if missing and not blank.all():
        raise table.origin.error(
            table.header_line,
            f"the header has no column {listed(missing)}; give every result, or none (--evaluate)",
        )
    answered = _answered(rules, values, blank)
    for row, column in np.argwhere(blank & ~(answered | blank.all(axis=1))[:, None])[:1]:
        raise table.error(row, f"{names[column]} is blank; give every result, or none to have them evaluated")
    values = rules.cleaned(values)
    return x, values, answered & rules.failed(values)


def _check_variables(table: Table, spec: Spec, x: Floats) -> None:
    from lsmo.engine.space import Space  # a worker never reads designs

    space, step = Space(spec), max(1, _CHECKED_AT_ONCE // spec.n_var)
    for start in range(0, len(x), step):
        for row, column in np.argwhere(table.blank[start : start + step, : spec.n_var])[:1]:
            raise table.error(start + row, f"{table.columns[column]} is blank; a design needs every variable")
        try:
            space.snap(x[start : start + step])
        except InvalidInput as error:
            if place := re.match(r"design (\d+):? (.*)", str(error)):
                raise table.error(start + int(place[1]) - 1, place[2]) from None
            raise


def _values(table: Table, spec: Spec) -> tuple[Floats, Bools]:
    """The values (n, n_values), and which are blank. The columns of outputs may be missing."""
    _refuse_lookalikes(table, [name for name in spec.output_names if name not in table.columns], "delete it")
    return table.pick(spec.value_names)


def _refuse_lookalikes(table: Table, names: list[str], otherwise: str) -> None:
    """Results under a heading such as `mass (kg)` must not be passed over, and then paid for again."""
    by_case = {name.casefold(): name for name in names}
    for other in table.others:
        if name := by_case.get(re.split(r"[(\[/,]", other)[0].strip().casefold()):
            raise table.origin.error(
                table.header_line,
                f"if {quoted(other)} is the result {name!r}, rename it; if not, {otherwise}",
            )


def _ids(table: Table) -> Ints:
    column = table.columns.index("id")
    ids = table.values[:, column]
    for row in np.flatnonzero(~((ids >= 0) & (ids < 2**53) & (ids == np.floor(ids))))[:1]:
        shown = "blank" if table.blank[row, column] else format_number(ids[row])
        raise table.error(
            row, f"the id is {shown}; give the candidate's id, or delete the {table.origin.unit}"
        )
    return ids.astype(np.int64)


def _answered(rules: ResultRules, values: Floats, blank: Bools) -> Bools:
    """The rows that have every result, or a mark of failure, or a broken constraint and no objectives."""
    results, blank = values[:, : rules.n_results], blank[:, : rules.n_results]
    marked = (~blank & ~np.isfinite(results)).any(axis=1)
    infeasible = rules.violates(values) & blank[:, : rules.n_obj].all(axis=1)
    return np.asarray(~blank.any(axis=1) | marked | infeasible)


def _once_each(table: Table, ids: Ints, values: Floats, answered: Bools) -> Ints:
    """The first answered row of each id. A repeat must agree with it."""
    rows = np.flatnonzero(answered)
    _, firsts, groups = np.unique(ids[rows], return_index=True, return_inverse=True)
    own = values[rows]
    first = own[firsts[groups]]
    for at in np.flatnonzero(~((own == first) | (np.isnan(own) & np.isnan(first))).all(axis=1))[:1]:
        earlier = f"{table.origin.unit} {table.lines[rows[firsts[groups[at]]]]}"
        raise table.error(rows[at], f"candidate {ids[rows[at]]} has other results on {earlier}; delete one")
    return rows[np.sort(firsts)]
