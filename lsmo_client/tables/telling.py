"""Checking a file's results against a study, and telling them all or none."""

import re
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import UnknownCandidate
from lsmo.results.designs import Batch, Designs
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo_client.remote import RemoteStudy
from lsmo_client.tables.numbers import format_number
from lsmo_client.tables.results import Results
from lsmo_client.tables.rounding import shows

_SPREADSHEET_PRECISION = 1e-14
"""A spreadsheet keeps 15 digits, so a smaller relative difference is nobody's correction."""


@dataclass(frozen=True)
class Told:
    """Counts of a file's rows. `failed` and `infeasible` are among the `accepted`, `rounded` the `known`.

    The `infeasible` ones are only those without objectives.
    """

    accepted: int
    failed: int
    infeasible: int
    known: int
    rounded: int
    blank: int
    replaced: list[int]
    """The ids whose results were corrected."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """A file's rows beside the study's results.

    known    (n,)           the rows whose candidate has a result
    stored   (n, n_values)  that result, or else the row's own
    rounded  (n, n_values)  the cells that differ from it only by rounding
    changed  (n, n_values)  the cells that differ by more
    """

    known: Bools
    stored: Floats
    rounded: Bools
    changed: Bools


def tell_results(study: RemoteStudy, results: Results, *, replace: bool = False) -> Told:
    """Tell the results that are new, unless any row of the file is wrong.

    A row that contradicts the study is wrong, or with `replace` a correction.
    """
    spec, rules = study.spec, ResultRules(study.spec)
    unresolved = study.unresolved()
    _check_designs(spec, results, unresolved)
    found = compare(study, results, replace=replace)
    corrected = found.changed.any(axis=1)
    if corrected.any():
        for row in np.flatnonzero(~found.known & ~np.isin(results.ids, unresolved.ids))[:1]:
            raise results.error(row, f"unknown id {results.ids[row]}; for designs of your own, use lsmo add")
        values = np.where(found.changed, results.values, found.stored)
        _correct(study, results.ids[corrected], values[corrected])
    ids, values = results.ids[~found.known], results.values[~found.known]
    taken = values[np.isin(ids, _tell(study, results, ids, values))]
    failed = int(rules.failed(taken).sum())
    return Told(
        accepted=len(taken),
        failed=failed,
        infeasible=int(np.isnan(taken[:, 0]).sum()) - failed,
        known=len(results.ids) - len(taken) - int(corrected.sum()),
        rounded=int((found.rounded.any(axis=1) & ~corrected).sum()),
        blank=len(results.waiting),
        replaced=results.ids[corrected].tolist(),
    )


def _tell(study: RemoteStudy, results: Results, ids: Ints, values: Floats) -> Ints:
    """The ids that were accepted."""
    f, g, outputs = split_values(study.spec, values)
    try:
        return study.tell(ids, f, g, outputs=outputs).accepted if len(ids) else ids
    except UnknownCandidate as error:
        named = re.search(r"unknown id (\d+)", str(error))
        if named is None:
            raise
        row = int(np.argmax(results.ids == int(named[1])))
        raise results.error(row, f"{error}; for designs of your own, use lsmo add") from None


def _correct(study: RemoteStudy, ids: Ints, values: Floats) -> None:
    failed = ResultRules(study.spec).failed(values)
    if not failed.all():
        f, g, outputs = split_values(study.spec, values[~failed])
        study.amend(ids[~failed], f, g, outputs=outputs)
    if failed.any():
        study.retract(ids[failed], "marked as failed in a table")


def split_values(spec: Spec, values: Floats) -> list[Floats]:
    """The objectives, the constraints and the outputs."""
    return np.hsplit(values, [spec.n_obj, spec.n_obj + spec.n_con])


def compare(study: RemoteStudy, results: Results, *, replace: bool = False) -> Comparison:
    """Without `replace`, a row that contradicts the study is an error. A blank output contradicts nothing."""
    spec, given = study.spec, results.values
    known, stored = _stored(study, results, check_designs=replace)
    differs = (given != stored) & ~(np.isnan(given) & np.isnan(stored))
    outputs = slice(spec.n_obj + spec.n_con, None)
    differs[:, outputs] &= ~np.isnan(given[:, outputs])
    rounded = differs & ~np.isnan(given) & ~np.isnan(stored)
    if replace:
        # A spreadsheet rounds a whole column. A single shorter number was typed on purpose.
        rounded &= shows(given, stored, 3)
        noise = rounded & np.isclose(given, stored, rtol=_SPREADSHEET_PRECISION, atol=0)
        rounded &= noise | ((rounded & ~noise).sum(axis=0) > 1)
    else:
        rounded &= shows(given, stored, 3) | shows(stored, given, 3)
        for row, column in np.argwhere(differs & ~rounded)[:1]:
            was, now = format_number(stored[row, column]), format_number(given[row, column])
            raise results.error(
                row,
                f"candidate {results.ids[row]} already has {spec.value_names[column]} = {was}, not {now}; "
                f"correct it with --replace, or blank or delete this {results.origin.unit}",
            )
    return Comparison(known, stored, rounded, differs & ~rounded)


def _stored(study: RemoteStudy, results: Results, *, check_designs: bool) -> tuple[Bools, Floats]:
    known, stored = np.zeros(len(results.ids), bool), results.values.copy()
    for page in study.history_pages(int(results.ids.min()), x=check_designs) if len(known) else ():
        _, rows, places = np.intersect1d(results.ids, page.ids, assume_unique=True, return_indices=True)
        known[rows], stored[rows] = True, page.values[places]
        if check_designs:
            _check_designs(study.spec, results, page[~np.isnan(page.x[:, 0])])
        if (page.ids >= results.ids.max()).any():
            break
    if check_designs and not study.keeps_x:
        _check_designs(study.spec, results, study.front())
    return known, stored


def _check_designs(spec: Spec, results: Results, candidates: Batch | Designs) -> None:
    """Each row's variables, as far as it shows them, must be those of its id."""
    choices, sizes = spec.choices_by_column, [variable.size for variable in spec.variables]
    is_choice = np.repeat([variable.choices is not None for variable in spec.variables], sizes)
    is_discrete = np.repeat([bool(v.step or v.values) or v.type == "integer" for v in spec.variables], sizes)

    def fitting(shown: Floats, exact: Floats) -> Bools:
        fits = shows(shown, exact)
        fits[is_discrete] = shows(shown[is_discrete], exact[is_discrete], 7)  # 40 is not 45, rounded
        fits[is_choice] = ((shown == exact) | np.isnan(shown))[is_choice]
        return fits

    _, rows, places = np.intersect1d(results.ids, candidates.ids, assume_unique=True, return_indices=True)
    for row, place in sorted(zip(rows.tolist(), places.tolist(), strict=True)):
        shown, exact = results.x[row], candidates.x[place]
        if (fits := fitting(shown, exact)).all():
            continue
        owners = (id_ for id_, x in zip(candidates.ids, candidates.x, strict=True) if fitting(shown, x).all())
        if (owner := next(owners, None)) is not None:
            raise results.error(
                row,
                f"the id is {results.ids[row]}, but the variables are those of candidate {owner}; "
                "if only some columns were sorted, put the rows right",
            )
        at = int(fits.argmin())
        here, there = (
            repr(choices[at][int(x[at])]) if at in choices else format_number(x[at]) for x in (shown, exact)
        )
        raise results.error(
            row,
            f"{spec.variable_names[at]} is {here}, but candidate {results.ids[row]} has {there}; "
            "restore or blank it, or use lsmo add for another design",
        )
