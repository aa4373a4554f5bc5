"""The results that importance is estimated from."""

from collections.abc import Iterable

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.errors import InvalidInput
from lsmo.results.designs import Designs
from lsmo.spec import Spec

_MOST_ROWS = 6_000
_MOST_VALUES = 6_000_000
_NEAR = 0.2
"""Designs this far apart, where each variable spans 2, hold much the same information."""
_PROJECTED = 32


def draw(spec: Spec, pages: Iterable[Designs], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """x and f of a bounded number of the results that have both.

    Early results are preferred, since an optimizer spreads them the most widely.
    """
    size = min(_MOST_ROWS, max(100, _MOST_VALUES // spec.n_var))
    x, f, keys = np.empty((size, spec.n_var)), np.empty((size, spec.n_obj)), np.full(size, np.inf)
    seen = without_x = 0
    for page in pages:
        measured, kept = ~np.isnan(page.f[:, 0]), ~np.isnan(page.x[:, 0])
        without_x += int((measured & ~kept).sum())
        rows = np.flatnonzero(measured & kept)
        # The least keys win, so that the i-th result's chance falls as 1 / i.
        own = rng.random(len(rows)) * (seen + 1 + np.arange(len(rows)))
        seen += len(rows)
        rows, own = rows[own < keys.max()], own[own < keys.max()]
        if len(rows):
            losers = np.sort(np.argpartition(np.concatenate([keys, own]), size)[size:])
            places, entering = losers[losers < size], np.setdiff1d(range(len(rows)), losers - size)
            x[places], f[places], keys[places] = page.x[rows[entering]], page.f[rows[entering]], own[entering]
    if without_x and not seen:
        raise InvalidInput(
            "importance needs the variables of the results, and this study has kept only those of its front; "
            'a study with keep = "all" keeps every one'
        )
    return (x, f) if seen >= size else (x[np.isfinite(keys)], f[np.isfinite(keys)])


def weights(points: Floats, rng: np.random.Generator) -> Floats:
    """(n,) one over the number of points that are near each, so that a crowd counts as one design."""
    if points.shape[1] > _PROJECTED:  # a random projection keeps distances well enough
        points = points @ rng.normal(0, _PROJECTED**-0.5, (points.shape[1], _PROJECTED))
    squares = (points**2).sum(axis=1)
    near = [
        (squares[rows, None] + squares - 2 * points[rows] @ points.T < _NEAR**2).sum(axis=1)
        for rows in np.array_split(np.arange(len(points)), len(points) // 200 + 1)
    ]
    return np.asarray(1 / np.concatenate(near))


def penalties(values: Floats) -> Bools:
    """(n,) the values that stand for "no result", such as 1e10, and lone ones far beyond all others."""
    return np.asarray((values >= _least_penalty(values)) | (-values >= _least_penalty(-values)))


def _least_penalty(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    first = np.arange(10, len(distinct))
    gap, below = distinct[first] - distinct[first - 1], distinct[first - 1] - distinct[0]
    few = first >= len(distinct) - 3
    repeated = few & (counts[first] >= 3) & (gap > 3 * below)
    lone = few & (gap > 100 * below)
    offset = gap > 1000 * np.maximum(below, distinct[-1] - distinct[first])  # such as 1e10 plus a violation
    offset &= abs(distinct[first]) > abs(distinct[0])
    return float(distinct[first[repeated | lone | offset]].min(initial=np.inf))
