"""Checking a file's results against a study, and telling them all or none."""

import re
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Ints
from lsmo.errors import UnknownCandidate
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo_client.remote import RemoteStudy
from lsmo_client.tables.numbers import format_number
from lsmo_client.tables.results import Results
from lsmo_client.tables.rounding import shows


@dataclass(frozen=True)
class Told:
    """Counts of a file's rows. `failed` are among the `accepted`, and `rounded` among the `known`."""

    accepted: int
    failed: int
    known: int
    rounded: int
    blank: int


def tell_results(study: RemoteStudy, results: Results) -> Told:
    """Tell the results that are new, unless any row of the file is wrong."""
    spec = study.spec
    _check_designs(spec, results, study.unresolved())
    known, rounded = known_results(study, results)
    ids, values = results.ids[~known], results.values[~known]
    accepted: Ints = np.empty(0, np.int64)
    try:
        if len(ids):
            accepted = study.tell(ids, values[:, : spec.n_obj], values[:, spec.n_obj :]).accepted
    except UnknownCandidate as error:
        named = re.search(r"unknown id (\d+)", str(error))
        if named is None:
            raise
        row = int(np.argmax(results.ids == int(named[1])))
        raise results.error(row, f"{error}; for designs of your own, use lsmo add") from None
    failed = np.isin(ids, accepted) & np.isnan(values[:, 0])
    repeats = len(results.ids) - len(accepted)
    return Told(len(accepted), int(failed.sum()), repeats, int(rounded.sum()), len(results.waiting))


def known_results(study: RemoteStudy, results: Results) -> tuple[Bools, Bools]:
    """The rows whose result the study has, and those among them that differ from it by rounding.

    A row that contradicts the study is an error.
    """
    known, stored = np.zeros(len(results.ids), bool), results.values.copy()
    if not len(results.ids):
        return known, known
    for page in study.history_pages(int(results.ids.min()), x=False):
        _, rows, places = np.intersect1d(results.ids, page.ids, assume_unique=True, return_indices=True)
        known[rows], stored[rows] = True, page.values[places]
        if (page.ids >= results.ids.max()).any():
            break
    given = results.values
    alike = (shows(given, stored, 3) | shows(stored, given, 3)) & (np.isnan(given) == np.isnan(stored))
    for row, column in np.argwhere(~alike)[:1]:
        was, now = format_number(stored[row, column]), format_number(given[row, column])
        raise results.error(
            row,
            f"candidate {results.ids[row]} already has {study.spec.result_names[column]} = {was}, "
            f"not {now}, and a result is final; blank or delete this {results.origin.unit}",
        )
    return known, ((given != stored) & ~np.isnan(given)).any(axis=1)


def _check_designs(spec: Spec, results: Results, candidates: Batch) -> None:
    """Each row's variables, as far as it shows them, must be those of its id."""
    _, rows, places = np.intersect1d(results.ids, candidates.ids, assume_unique=True, return_indices=True)
    for row, place in sorted(zip(rows.tolist(), places.tolist(), strict=True)):
        shown, exact = results.x[row], candidates.x[place]
        if (fits := shows(shown, exact)).all():
            continue
        owners = (id_ for id_, x in zip(candidates.ids, candidates.x, strict=True) if shows(shown, x).all())
        if (owner := next(owners, None)) is not None:
            raise results.error(
                row,
                f"the id is {results.ids[row]}, but the variables are those of candidate {owner}; "
                "if only some columns were sorted, put the rows right",
            )
        column = int(fits.argmin())
        raise results.error(
            row,
            f"{spec.variable_names[column]} is {format_number(shown[column])}, "
            f"but candidate {results.ids[row]} has {format_number(exact[column])}; "
            "restore or blank it, or use lsmo add for another design",
        )
