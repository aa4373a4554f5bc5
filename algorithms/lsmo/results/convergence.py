"""How the front has improved over a run, measured without knowing the true front."""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.subset import spread_subset
from lsmo.operators.vectors import nonzero
from lsmo.results.values import HUGE

TRACE_POINTS = 100
_GROWTH = 1.15
_IDLE_BATCHES = 3
"""Patience lasts this many batches at least: one that measures slopes is long, and gains nothing itself."""


@dataclass(frozen=True, eq=False)
class Convergence:
    """`gap[i]` is how far the front after `evaluations[i]` was behind the present one.

    It is IGD+ with the present front as the reference, each objective scaled by that front's extent.
    It never rises, and ends at 0. A curve that flattens before its end has stopped improving.
    """

    evaluations: Ints
    gap: Floats


@dataclass
class Trace:
    """Samples of the front's minimised objectives, taken whenever the run has grown by 15 %."""

    evaluations: list[int] = field(default_factory=list)
    fronts: list[Floats] = field(default_factory=list)

    def due(self, evaluations: int) -> bool:
        return not self.evaluations or evaluations > _GROWTH * self.evaluations[-1]

    def sample(self, evaluations: int, front: Floats) -> None:
        if len(front):
            self.evaluations.append(evaluations)
            self.fronts.append(front[spread_subset(front, TRACE_POINTS)])

    def convergence(self, evaluations: int, front: Floats) -> Convergence:
        if not len(front):
            return Convergence(np.empty(0, np.int64), np.empty(0))
        reference = front[spread_subset(front, TRACE_POINTS)]
        # A sample from a moment ago shares its points with the reference, which would look like a late leap.
        counts = [count for count in self.evaluations if count * _GROWTH**0.5 < evaluations]
        scale = _extent(reference)
        behind = [
            np.linalg.norm(((past[:, None] - reference) / scale).clip(0, HUGE), axis=2).min(axis=0)
            for past in (*self.fronts[: len(counts)], reference)
        ]
        return Convergence(np.array([*counts, evaluations]), np.minimum.accumulate(behind).mean(axis=1))


@dataclass
class Plateau:
    """The front as it was at its last real improvement, which was after `since` evaluations."""

    front: Floats | None = None
    since: int = 0
    batches: int = 0
    """The batches that have closed since."""

    def has_lasted(self, patience: int, evaluations: int) -> bool:
        return evaluations - self.since >= patience and self.batches >= _IDLE_BATCHES

    def is_beaten(self, newcomers: Floats, tolerance: float) -> bool:
        """Whether a newcomer beats every old point, in some objective, by `tolerance` of the extent."""
        if self.front is None or not len(self.front):
            return True
        # One newcomer at a time, since the front may hold thousands of points.
        old, scale = np.ascontiguousarray(self.front.T), _extent(self.front)[:, None]
        return any(((old - point[:, None]) / scale).max(axis=0).min() > tolerance for point in newcomers)


def _extent(front: Floats) -> Floats:
    """Each objective's range; its magnitude where all points agree."""
    span = np.ptp(front, axis=0)
    return np.maximum(np.where(span > 0, span, nonzero(abs(front[0]))), HUGE**-2)
