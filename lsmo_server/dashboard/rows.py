"""Evaluations as columns of numbers, for the page's table and plots.

A column is named by its place among a design's values and then its variables.
"""

import base64
import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.errors import Unsupported
from lsmo.results.designs import Designs
from lsmo.results.status import Details
from lsmo_server.dashboard.source import StudySource

_FEASIBLE, _INFEASIBLE, _FAILED = 1, 2, 3
"""As in static/columns.js. The page itself marks the front, which changes."""
_CELLS = 2**20
_SECONDS = 1.0
"""What one reply may hold, and about how long it may take."""


def part(
    study: StudySource, first: int, until: int | None, columns: Sequence[int], front: Callable[[], Designs]
) -> dict[str, Any]:
    """Some results from the id `first` on, and as `next` the id to go on from, unless the history ends."""
    going_on: int | None = None

    def pages() -> Iterator[Designs]:
        nonlocal going_on
        room, deadline = _CELLS // (len(columns) + 5), time.monotonic() + _SECONDS
        for page in study.history_pages(first, x=max(columns, default=0) >= study.spec.n_values):
            size = min(len(page), room)
            if until is not None and page.ids[size - 1] + 1 >= until:
                going_on = until
                yield page[page.ids < until]
                return
            yield page[:size]
            room -= size
            if not room or time.monotonic() > deadline:
                going_on = int(page.ids[size - 1]) + 1
                return

    return table(study, pages(), columns, front) | {"next": going_on}


def table(
    study: StudySource, pages: Iterable[Designs], columns: Sequence[int], front: Callable[[], Designs]
) -> dict[str, Any]:
    """These ascending columns of the pages, with each result's id, outcome and details.

    `front` gives the front with its variables, for a study that keeps no others.
    """
    wanted, n_values = np.array(columns, np.intp), study.spec.n_values
    results, variables = wanted[wanted < n_values], wanted[wanted >= n_values] - n_values
    parts = [np.empty((0, 2 + len(wanted)))]
    for page in pages:
        x = page.x[:, variables]
        if len(variables) and not study.keeps_x:
            _, ours, theirs = np.intersect1d(page.ids, front().ids, return_indices=True)
            x[ours] = front().x[np.ix_(theirs, variables)]
        outcome = np.select([page.feasible, page.failed], [_FEASIBLE, _FAILED], _INFEASIBLE)
        parts.append(np.column_stack([page.ids, outcome, page.values[:, results], x]))
    found = dict(zip(["id", "outcome", *map(str, columns)], np.concatenate(parts).T, strict=True))
    details, texts = _details(study, found["id"].astype(np.int64)), {}
    found["seconds"] = details.seconds
    for key, column in (("worker", details.worker), ("reason", details.reason)):
        codes = {text: code for code, text in enumerate(dict.fromkeys(column))}
        found[key], texts[key] = np.array([codes[text] for text in column]), list(codes)
    return {"columns": {key: _base64(column) for key, column in found.items()}, "texts": texts, "next": None}


def _details(study: StudySource, ids: Ints) -> Details:
    with contextlib.suppress(Unsupported):  # by a server of the first release
        return study.details(ids)
    return Details(ids, [""] * len(ids), np.full(len(ids), np.nan), [""] * len(ids))


def _base64(column: Floats) -> str:
    return base64.b64encode(column.astype("<f8").tobytes()).decode()
