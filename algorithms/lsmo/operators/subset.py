"""Well-spread subsets of a non-dominated set, for the archive and for `front(size)`."""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.dominance import covered
from lsmo.operators.selection import nondominated
from lsmo.operators.vectors import nonzero, rescaled

_TRIFLE = 2e-3
"""For each other objective, the share of a loss that a gain must reach to make up for it."""

_FAR = 1e150
"""Scaled objectives are cut off here, so that squared distances cannot overflow."""

_COVER, _LARGEST_CENTRED, _PASSES = 8, 500, 12
"""For `_centred`: points of the cover per choice, the largest subset that gets it, and Lloyd's steps."""


def spread_subset(f: Floats, size: int) -> Ints:
    """The ascending indices of min(size, n) well-spread rows of (n, n_obj), in any units.

    The best row of each objective comes first, and rows that are not `worthwhile` last.
    """
    if len(f) <= size:
        return np.arange(len(f))
    good = worthwhile(f)
    points = rescaled(f - f[good].min(axis=0), nonzero(np.ptp(f[good], axis=0)), _FAR)
    if size == 1:
        return good[[points[good].sum(axis=1).argmin()]]
    ends = list(dict.fromkeys(int(np.lexsort((points.sum(axis=1), column))[0]) for column in f.T))
    rows = np.union1d(good, ends)
    if len(rows) <= size:
        return np.sort(_farthest_first(points, [*ends, *np.setdiff1d(rows, ends).tolist()], size))
    points, ends = points[rows], np.searchsorted(rows, ends).tolist()
    if f.shape[1] == 2:
        chosen = _along_curve(points, size)
    elif len(ends) < size <= _LARGEST_CENTRED:
        chosen = _centred(points, ends, size)
    else:
        chosen = _farthest_first(points, ends, size)
    return np.sort(rows[chosen])


def worthwhile(f: Floats) -> Ints:
    """The ascending indices of the rows of (n, n_obj) that no other beats but for a trifle.

    A row that gains next to nothing in one objective at a huge cost in another is non-dominated, yet
    nobody wants it, and it spoils the scale. This is alpha-dominance (Ikeda, Kita and Kobayashi, 2001).
    """
    shifted = f - f.min(axis=0)
    best = np.zeros(len(f), bool)
    # The outliers must not set the scale by which they are judged. Of two scales, trust the more lenient.
    for reach in np.quantile(shifted, [0.9, 0.5], axis=0):
        points = rescaled(shifted, np.where(reach > 0, reach, nonzero(shifted.max(axis=0))))
        kept = _few_nondominated(points + _TRIFLE * (f.shape[1] - 1) * points.sum(axis=1, keepdims=True))
        if kept.sum() > best.sum():
            best = kept
        if best.mean() > 0.9:
            break
    return np.flatnonzero(best)


def _few_nondominated(points: Floats) -> Bools:
    """`nondominated`, for points of which the 64 with the least sums may dominate nearly all.

    With 3,400 such points and 10 objectives, trying those first is 10 times as fast.
    """
    if len(points) < 1_000 or points.shape[1] < 5:
        return nondominated(points)
    leaders = points.sum(axis=1).argsort(kind="stable")[:64]
    left = ~covered(points, points[leaders])
    left[leaders] = True
    left[left] = nondominated(points[left])
    return left


def _along_curve(points: Floats, size: int) -> Ints:
    """Equal steps along a two-objective front. A gap in the front counts as one step."""
    order = np.argsort(points[:, 0], kind="stable")
    lengths = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
    step = min(lengths.sum(), 2.0) / (size - 1)
    for _ in range(20):
        step = np.minimum(lengths, step).sum() / (size - 1)
    position = np.concatenate([[0.0], np.minimum(lengths, step).cumsum()])
    nearest = np.searchsorted((position[1:] + position[:-1]) / 2, np.linspace(0, position[-1], size))
    # Where two steps land on one point, the later takes the next, so that all are distinct.
    slot = np.arange(size)
    distinct = np.minimum(np.maximum.accumulate(nearest - slot), len(points) - size) + slot
    return order[distinct]


def _farthest_first(points: Floats, first: list[int], size: int) -> Ints:
    """Start from the rows `first`; keep adding the point farthest from those chosen."""
    columns = np.ascontiguousarray(points.T)
    distance = np.full(len(points), np.inf)
    chosen = np.empty(size, np.int64)
    for slot in range(size):
        row = chosen[slot] = first[slot] if slot < len(first) else distance.argmax()
        offset = columns - columns[:, row, None]
        np.minimum(distance, np.einsum("ij,ij->j", offset, offset), out=distance)
        distance[row] = -1
    return chosen


def _centred(points: Floats, ends: list[int], size: int) -> Ints:
    """Farthest-first crowds the rim, so move each choice but the `ends` to the middle of its cell.

    The cells are Lloyd's, over an even cover of the points: where the run lingered counts for no more.
    """
    cover = _farthest_first(points, ends, min(len(points), _COVER * size))
    sample, centres = points[cover], points[cover[:size]]
    for _ in range(_PASSES):
        cell = ((centres**2).sum(axis=1) - 2 * sample @ centres.T).argmin(axis=1)
        counts = np.bincount(cell, minlength=size)
        sums = np.stack([np.bincount(cell, column, size) for column in sample.T], axis=1)
        moving = np.flatnonzero(counts[len(ends) :]) + len(ends)
        centres[moving] = sums[moving] / counts[moving, None]
    chosen = list(ends)
    for centre in centres[len(ends) :]:
        # Being worse than the centre counts for more than being better.
        offset = points - centre
        cost = np.square(np.maximum(offset, -0.5 * offset)).sum(axis=1)
        cost[chosen] = np.inf
        chosen.append(int(cost.argmin()))
    return np.array(chosen)
