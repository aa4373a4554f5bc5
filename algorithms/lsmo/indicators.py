"""Measures of a front's quality. Every objective is minimised: negate the maximised ones first.

`f` (n, n_obj) is the set being scored and `reference` (k, n_obj) a sample of the true front. Every function
scores the rows of `f` as they are, dominated and repeated ones included, and in the objectives' own units:
apply `non_dominated` first to score a population as papers do. None changes its input.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsmo import limits
from lsmo.arrays import Floats, to_floats
from lsmo.errors import InvalidInput, LimitExceeded

__all__ = ["gd", "hypervolume", "igd", "igd_plus", "mpfe", "non_dominated", "spacing", "spread"]

# Distances are computed in blocks of this many pairs, so that memory does not grow with n x k.
_BLOCK_PAIRS = 1 << 17

# The most non-dominated points for which the exact hypervolume takes about a second at worst, by n_obj.
_EXACT_UP_TO = {2: math.inf, 3: math.inf, 4: 20_000, 5: 3000, 6: 500, 7: 150, 8: 80, 9: 40, 10: 30}
_ALWAYS_EXACT = 12
_FILTER_UP_TO = 20_000  # beyond this, finding the dominated points can cost more than the estimate
_ESTIMATE_STEPS = 1 << 31  # directions x points x objectives: a second or two


def non_dominated(f: ArrayLike) -> Floats:
    """The rows that no other row dominates, in their order. Duplicates all stay."""
    import moocore

    points = _points(f, "f")
    return np.asarray(points[moocore.is_nondominated(points, keep_weakly=True)])


def igd(f: ArrayLike, reference: ArrayLike) -> float:
    """Inverted generational distance: the mean distance from a reference point to the nearest row of `f`.

    Lower is better. It measures convergence and coverage at once. O(n k).
    """
    points, front = _pair(f, reference)
    return float(_nearest(front, points).mean())


def igd_plus(f: ArrayLike, reference: ArrayLike) -> float:
    """IGD that counts only the objectives in which a row is worse than the reference point.

    Lower is better, and a set that dominates another never scores worse (Ishibuchi et al., 2015). O(n k).
    """
    import moocore

    points, front = _pair(f, reference)
    return float(moocore.igd_plus(points, ref=front))


def gd(f: ArrayLike, reference: ArrayLike) -> float:
    """Generational distance, sqrt(sum of d²) / n, with d the distance from a row to the reference front.

    Lower is better. This is Van Veldhuizen's form, which the papers use: it is not the mean distance, and
    it falls as n grows. The mean distance is `igd(reference, f)`. O(n k).
    """
    points, front = _pair(f, reference)
    return float(np.linalg.norm(_nearest(points, front)) / len(points))


def mpfe(f: ArrayLike, reference: ArrayLike) -> float:
    """Maximum Pareto front error: the largest distance from a row to the reference front. O(n k)."""
    points, front = _pair(f, reference)
    return float(_nearest(points, front).max())


def spacing(f: ArrayLike) -> float:
    """Schott's spacing: the sample standard deviation of the L1 distances to the nearest other row.

    0 means evenly spaced. It needs two rows.
    """
    return float(_neighbour_distances(_points(f, "f"), "spacing", norm=1).std(ddof=1))


def spread(f: ArrayLike, reference: ArrayLike) -> float:
    """Generalised spread (Zhou et al., 2006): 0 if evenly spaced out to the front's ends, 1 if collapsed.

    It is (e + sum |d - mean d|) / (e + (n - n_obj) mean d), with d the distances to the nearest other row,
    and e the summed distance to `f` from the reference points that maximise each objective. It needs more
    rows than objectives.
    """
    points, front = _pair(f, reference)
    n, n_obj = points.shape
    if n <= n_obj:
        raise InvalidInput(f"spread needs more points than objectives, but f has {n} for {n_obj} objectives")
    d = _neighbour_distances(points, "spread", norm=2)
    ends = _nearest(front[front.argmax(axis=0)], points).sum()
    whole = ends + (n - n_obj) * d.mean()
    return float((ends + np.abs(d - d.mean()).sum()) / whole) if whole > 0 else 1.0


def hypervolume(f: ArrayLike, reference_point: ArrayLike, *, exact: bool | None = None) -> float:
    """The volume that the rows dominate, up to `reference_point` (n_obj,), or one number for all objectives.

    Higher is better. Rows that are not below the reference point in every objective add nothing.

    The exact volume costs time exponential in n_obj. By default it is used where it takes about a second
    at most: always up to 3 objectives, then up to 3,000 non-dominated rows at 5, 80 at 8 and 12 at 15.
    Otherwise the volume is estimated in a second or two, to about 0.2 %, and the same on every call.
    `exact` forces one or the other; `exact=True` may then never finish.
    """
    import moocore

    points = _points(f, "f")
    n_obj = points.shape[1]
    if n_obj > limits.OBJECTIVES:
        raise LimitExceeded(f"f has {n_obj} objectives (columns), past the limit of {limits.OBJECTIVES}")
    corner = _numbers(reference_point, "reference_point")
    if corner.shape not in ((), (n_obj,)):
        raise InvalidInput(f"f has {n_obj} objectives, but reference_point has shape {corner.shape}")
    if not np.isfinite(corner).all():
        raise InvalidInput(f"reference_point must be finite, not {corner.tolist()}")

    points = points[(points < corner).all(axis=1)]
    if len(points) == 0:
        return 0.0
    # In the unit box the estimate's directions are spread evenly whatever the objectives' units.
    ideal = points.min(axis=0)
    box = float(np.prod(corner - ideal))
    if n_obj == 1:
        return box
    unit = (points - ideal) / (corner - ideal)
    if exact is None:
        if len(unit) <= _FILTER_UP_TO:
            unit = unit[moocore.is_nondominated(unit)]
        exact = len(unit) <= _EXACT_UP_TO.get(n_obj, _ALWAYS_EXACT)
    if exact:
        return box * float(moocore.hypervolume(unit, ref=np.ones(n_obj)))
    return box * _estimate_volume(unit)


def _estimate_volume(unit: Floats) -> float:
    """Integrate, over quasi-random directions from (1, ..., 1), how far the dominated region reaches.

    Dividing by the same estimate for the whole box cancels most of the error when the box is nearly full,
    as it is with many objectives, and keeps the result at or below 1.
    """
    import moocore

    n_obj = unit.shape[1]
    directions = int(np.clip(_ESTIMATE_STEPS // unit.size, 1 << 10, 1 << 18))
    part, whole = (
        moocore.hv_approx(points, ref=np.ones(n_obj), nsamples=directions)
        for points in (unit, np.zeros((1, n_obj)))
    )
    return float(part / whole)


def _nearest(origins: Floats, targets: Floats) -> Floats:
    """For each origin, the Euclidean distance to the nearest target."""
    from scipy.spatial.distance import cdist

    step = max(1, _BLOCK_PAIRS // len(targets))
    squares = [
        cdist(origins[start : start + step], targets, "sqeuclidean").min(axis=1)
        for start in range(0, len(origins), step)
    ]
    return np.asarray(np.sqrt(np.concatenate(squares)))


def _neighbour_distances(points: Floats, purpose: str, norm: int) -> Floats:
    from scipy.spatial import KDTree

    if len(points) < 2:
        raise InvalidInput(f"{purpose} needs at least two points, but f has one")
    return np.asarray(KDTree(points).query(points, k=2, p=norm)[0][:, 1])


def _pair(f: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    points, front = _points(f, "f"), _points(reference, "reference")
    if points.shape[1] != front.shape[1]:
        raise InvalidInput(f"f has {points.shape[1]} objectives, but reference has {front.shape[1]}")
    return points, front


def _points(values: ArrayLike, name: str) -> Floats:
    points = _numbers(values, name)
    if points.size == 0:
        raise InvalidInput(f"{name} is empty; an indicator needs at least one point")
    if points.ndim != 2:
        raise InvalidInput(f"{name} must have shape (points, objectives), not {points.shape}")
    if not np.isfinite(points).all():
        row, column = np.argwhere(~np.isfinite(points))[0]
        raise InvalidInput(f"{name}[{row}, {column}] is {points[row, column]}; leave out failed evaluations")
    return points


def _numbers(values: Any, name: str) -> Floats:
    try:
        return to_floats(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInput(f"{name} must be an array of numbers, not {type(values).__name__}") from error
