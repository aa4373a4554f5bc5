"""With two objectives: far more of the front than the population holds, and the area that a design adds."""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.blocks import row_blocks
from lsmo.operators.selection import nondominated
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.base import Task
from lsmo.population import Population, pooled

_MOST_ROWS, _MOST_VALUES, _LEAST_ROWS = 4096, 2**18, 500

_REFERENCE = 1.15
"""Areas reach up to here, in the front's scale."""


@dataclass
class DenseFront:
    """Feasible, non-dominated designs x (n, n_var) and their objectives f (n, 2), ascending in the first."""

    x: Floats
    f: Floats

    @classmethod
    def empty(cls, task: Task) -> "DenseFront | None":
        """None unless there are two objectives, and the designs are narrow enough to keep many."""
        suits = task.n_obj == 2 and task.n_var * _LEAST_ROWS <= _MOST_VALUES
        return cls(np.empty((0, task.n_var)), np.empty((0, 2))) if suits else None

    def enter(self, batch: Population, progress: FrontProgress) -> Floats:
        """Take in a batch. Returns (n,) each row's part of the hypervolume that the batch has added."""
        gains, known = np.zeros(len(batch)), len(self.f)
        feasible = np.flatnonzero(batch.violation == 0)
        pool = np.vstack([self.f, batch.f[feasible]])
        kept = np.flatnonzero(nondominated(pool))
        if not len(new := feasible[kept[kept >= known] - known]):
            return gains
        kept = kept[pool[kept, 0].argsort()]
        if known:
            before, after = _scaled(self.f, progress), _scaled(pool[kept], progress)
            added = _added_areas(before, _scaled(batch.f[new], progress))
            gains[new] = added * max(0.0, _area(after) - _area(before)) / (added.sum() or 1)
        while len(kept) > min(_MOST_ROWS, _MOST_VALUES // self.x.shape[1]):
            # Dropping a design makes its neighbours worth more, so only every other one may go at a time.
            worth = _own_areas(_scaled(pool[kept], progress))[1:-1:2]
            kept = np.delete(kept, 1 + 2 * worth.argsort(kind="stable")[: len(worth) // 4])
        rows = np.sort(kept)
        self.x, self.f = pooled(self.x, batch.x[feasible], rows)[rows.searchsorted(kept)], pool[kept]
        return gains

    def worth(self, progress: FrontProgress) -> Floats:
        """(n,) the area that each design alone dominates."""
        return _own_areas(_scaled(self.f, progress))

    def gaps(self, progress: FrontProgress) -> Floats:
        """(n - 1,) the area of the rectangle between each design and the next."""
        return np.asarray(-np.diff(_scaled(self.f, progress), axis=0).prod(axis=1))


def _scaled(f: Floats, progress: FrontProgress) -> Floats:
    return np.minimum(progress.scaled(f), _REFERENCE)


def _area(front: Floats) -> float:
    return float(np.diff(front[:, 0], append=_REFERENCE) @ (_REFERENCE - front[:, 1]))


def _own_areas(front: Floats) -> Floats:
    return np.diff(front[:, 0], append=_REFERENCE) * -np.diff(front[:, 1], prepend=_REFERENCE)


def _added_areas(front: Floats, points: Floats) -> Floats:
    """(n,) what each point would add to the front by itself: the part of each step that it cuts off."""
    edges, heights = np.concatenate([[0], front[:, 0], [_REFERENCE]]), np.append(_REFERENCE, front[:, 1])
    areas = np.empty(len(points))
    for rows in row_blocks(len(points), len(edges)):
        widths = np.diff(np.maximum(edges, points[rows, :1]), axis=1)
        areas[rows] = np.einsum("ij,ij->i", widths, np.maximum(heights - points[rows, 1:], 0))
    return areas
