"""How the front has improved over a run, measured without knowing the true front."""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.subset import spread_subset
from lsmo.operators.vectors import nonzero

_POINTS = 100
_GROWTH = 1.15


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
            self.fronts.append(front[spread_subset(front, _POINTS)])

    def convergence(self, evaluations: int, front: Floats) -> Convergence:
        if not len(front):
            return Convergence(np.empty(0, np.int64), np.empty(0))
        reference = front[spread_subset(front, _POINTS)]
        # A sample from a moment ago shares its points with the reference, which would look like a late leap.
        counts = [count for count in self.evaluations if count * _GROWTH**0.5 < evaluations]
        scale = _extent(reference)
        behind = [
            np.linalg.norm(np.maximum(past[:, None] - reference, 0) / scale, axis=2).min(axis=0)
            for past in (*self.fronts[: len(counts)], reference)
        ]
        return Convergence(np.array([*counts, evaluations]), np.minimum.accumulate(behind).mean(axis=1))


@dataclass
class Plateau:
    """The front as it was at its last real improvement, which was after `since` evaluations."""

    front: Floats | None = None
    since: int = 0

    def update(self, evaluations: int, front: Floats, tolerance: float) -> None:
        """A point improves if it beats every old one, in some objective, by `tolerance` of the extent."""
        old = self.front
        if old is not None and len(old):
            # By whole rows, since both fronts may hold thousands of points.
            scale = _extent(old)
            if not any(((old - point) / scale).max(axis=1).min() > tolerance for point in front):
                return
        self.front, self.since = front, evaluations


def _extent(front: Floats) -> Floats:
    """Each objective's range; its magnitude where all points agree."""
    span = np.ptp(front, axis=0)
    return np.maximum(np.where(span > 0, span, nonzero(abs(front[0]))), 1e-50)
