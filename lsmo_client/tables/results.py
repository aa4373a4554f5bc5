"""The three tables that come in: a simulator's output, results by hand, and designs for a warm start."""

import os
import re
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.space import Space
from lsmo.errors import InvalidInput
from lsmo.spec import Spec
from lsmo_client.tables.header import listed
from lsmo_client.tables.numbers import format_number
from lsmo_client.tables.reader import read_table
from lsmo_client.tables.table import Origin, ReadOptions, Table, TableError, quoted

Path = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Results:
    """The rows of a file that have a result, each id once.

    values      (n, n_obj + n_con)  all NaN where the evaluation failed
    x           (n, n_var)          NaN where the file does not show it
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
    names, variables = spec.result_names, spec.variable_names
    table = read_table(path, ["id", *names], variables, options)
    results = slice(1, end := 1 + len(names))
    values, blank = table.values[:, results], table.blank[:, results]
    ids, answered = _ids(table, 0), _answered(values, blank)
    rows = _once_each(table, ids, values, answered)
    x: Floats = np.broadcast_to(np.nan, (len(rows), spec.n_var))
    if shown := set(table.columns[end:]):
        x = x.copy()
        x[:, [name in shown for name in variables]] = table.values[rows, end:]
    waiting = ~np.isin(ids, ids[rows])
    incomplete = table.lines[waiting & ~blank.all(axis=1)]
    return Results(
        table.origin,
        table.lines[rows],
        ids[rows],
        _blanket_failures(values[rows]),
        x,
        np.unique(ids[waiting]),
        incomplete,
        table.others,
    )


def read_output(
    path: Path, spec: Spec, ids: Ints, options: ReadOptions | None = None
) -> tuple[Floats, Bools]:
    """A simulator's values (n, n_obj + n_con) for `ids`, and which of them (n,) it answered for.

    The output for a single candidate needs no id.
    """
    names = spec.result_names
    required, optional = (names, ["id"]) if len(ids) == 1 else ([*names, "id"], [])
    table = read_table(path, required, optional, options, by_program=True)
    values, blank = table.values[:, : len(names)], table.blank[:, : len(names)]
    given = _ids(table, len(names)) if "id" in table.columns else np.repeat(ids, len(table))
    places = {id_: at for at, id_ in enumerate(np.asarray(ids).tolist())}
    for row, id_ in enumerate(given.tolist()):
        if id_ not in places:
            raise table.error(row, f"the id {id_} was not in the input; copy each row's id from there")
    rows = _once_each(table, given, values, _answered(values, blank))
    ordered, answered = np.full((len(ids), len(names)), np.nan), np.zeros(len(ids), bool)
    at = [places[id_] for id_ in given[rows].tolist()]
    ordered[at], answered[at] = values[rows], True
    return ordered, answered


def read_designs(
    path: Path, spec: Spec, options: ReadOptions | None = None, *, with_results: bool = True
) -> tuple[Floats, Floats, Bools]:
    """x (n, n_var), values (n, n_obj + n_con), and which designs (n,) are marked as failed.

    The values are all NaN for a design that failed or has no results.
    """
    names, n_var = spec.result_names, spec.n_var
    table = read_table(path, spec.variable_names, names if with_results else (), options)
    x, values, blank = table.values[:, :n_var], table.values[:, n_var:], table.blank[:, n_var:]
    if not len(table):
        raise table.origin.error(table.header_line, "no designs follow the header")
    for row, column in np.argwhere(table.blank[:, :n_var])[:1]:
        raise table.error(row, f"{table.columns[column]} is blank; a design needs every variable")
    try:
        Space(spec).snap(x)
    except InvalidInput as error:
        if place := re.fullmatch(r"design (\d+): (.*)", str(error)):
            raise table.error(int(place[1]) - 1, place[2]) from None
        raise
    if with_results and not blank.size:
        _refuse_lookalikes(table, names)
    if blank.all():
        return x, np.full((len(x), len(names)), np.nan), np.zeros(len(x), bool)
    if missing := [name for name in names if name not in table.columns[n_var:]]:
        raise table.origin.error(
            table.header_line,
            f"the header has no column {listed(missing)}; give every result, or none (--evaluate)",
        )
    answered = _answered(values, blank)
    for row, column in np.argwhere(blank & ~(answered | blank.all(axis=1))[:, None])[:1]:
        raise table.error(row, f"{names[column]} is blank; give every result, or none to have them evaluated")
    values = _blanket_failures(values)
    return x, values, answered & np.isnan(values[:, 0])


def _refuse_lookalikes(table: Table, names: list[str]) -> None:
    """Results under a heading such as `mass (kg)` must not be passed over, and then paid for again."""
    by_case = {name.casefold(): name for name in names}
    for other in table.others:
        if name := by_case.get(re.split(r"[(\[/,]", other)[0].strip().casefold()):
            raise table.origin.error(
                table.header_line,
                f"if {quoted(other)} is the result {name!r}, rename it; if not, use --evaluate",
            )


def _ids(table: Table, column: int) -> Ints:
    ids = table.values[:, column]
    for row in np.flatnonzero(~((ids >= 0) & (ids < 2**53) & (ids == np.floor(ids))))[:1]:
        shown = "blank" if table.blank[row, column] else format_number(ids[row])
        raise table.error(
            row, f"the id is {shown}; give the candidate's id, or delete the {table.origin.unit}"
        )
    return ids.astype(np.int64)


def _answered(values: Floats, blank: Bools) -> Bools:
    """The rows in which every result is filled in, or one marks a failure."""
    return np.asarray(~blank.any(axis=1) | (~blank & ~np.isfinite(values)).any(axis=1))


def _blanket_failures(values: Floats) -> Floats:
    return np.where(np.isfinite(values).all(axis=1, keepdims=True), values, np.nan)


def _once_each(table: Table, ids: Ints, values: Floats, answered: Bools) -> Ints:
    """The first answered row of each id. A repeat must agree with it."""
    rows = np.flatnonzero(answered)
    _, firsts, groups = np.unique(ids[rows], return_index=True, return_inverse=True)
    own = _blanket_failures(values[rows])
    first = own[firsts[groups]]
    for at in np.flatnonzero(~((own == first) | (np.isnan(own) & np.isnan(first))).all(axis=1))[:1]:
        earlier = f"{table.origin.unit} {table.lines[rows[firsts[groups[at]]]]}"
        raise table.error(rows[at], f"candidate {ids[rows[at]]} has other results on {earlier}; delete one")
    return rows[np.sort(firsts)]
