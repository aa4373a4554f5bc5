"""The front's scale, and how much a batch has improved it. Every method is credited by this measure."""

import functools
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.blocks import row_blocks
from lsmo.operators.selection import nondominated
from lsmo.operators.subset import worthwhile
from lsmo.operators.vectors import lattice, nonzero
from lsmo.population import Population

_LINES = 100
_HALF_LIFE = 200
"""Of the recent falls of one objective, in evaluations."""
TINY = 1e-50
_ROUNDING = 1e-7
"""A lead of no more than this share of a loss elsewhere does not put a design on the front."""

_MARGIN = 0.05
"""How far beyond the best values the lines meet, so that the outermost push the front's ends outwards."""


@dataclass
class FrontProgress:
    """The best feasible result so far along each of a fan of lines.

    leaders      (n, n_obj)
    ideal, span  (n_obj,) where the front begins, and how far it reaches
    least_span   (n_obj,) keeps the scale sound while the front is still a speck
    violation    the least so far
    recent       with one objective, a fading sum of its falls
    """

    leaders: Floats
    ideal: Floats
    span: Floats
    least_span: Floats
    violation: float | None = None
    recent: float = 0.0

    @classmethod
    def empty(cls, n_obj: int) -> "FrontProgress":
        return cls(np.empty((0, n_obj)), np.zeros(n_obj), np.ones(n_obj), np.zeros(n_obj))

    def scaled(self, f: Floats) -> Floats:
        """Objectives as seen from where the lines meet; about 0 to 1 on the front."""
        return np.maximum((f - self.ideal) / self.span + _MARGIN, _MARGIN / 10)

    def share_of_recent(self, fall: float) -> float:
        """The gain from a fall in the one objective. With no front to give a scale, recent falls give it."""
        return fall / (fall + self.recent) if fall > 0 else 0.0

    def enter(self, batch: Population) -> Floats:
        """Take in a batch. Returns (n,) each row's gain: the share by which it advanced the whole front."""
        gains = np.zeros(len(batch))
        if not batch.ok.any():
            return gains
        before, least = self.violation, float(batch.violation.min())
        self.violation = least if before is None else min(before, least)
        if before:
            gains[batch.violation.argmin()] = 1 - self.violation / before
        rows = np.flatnonzero(batch.violation == 0)
        if not len(self.leaders) and len(f := batch.f[batch.measured]) and (len(f) > 1 or len(rows)):
            self.ideal = f.min(axis=0)
            self.span = _usual_reach(f - self.ideal)
        if not len(rows):
            return gains
        if len(self.span) == 1:
            best = rows[batch.f[rows, 0].argmin()]
            gains[best] += self._lower(batch.f[best], len(batch))
            return gains

        lines = _fan(len(self.span))
        known, pool = len(self.leaders), np.vstack([self.leaders, batch.f[rows]])
        front = np.flatnonzero(nondominated(pool))
        points = pool[front] - pool[front].min(axis=0)
        points /= _usual_reach(points)
        front = front[nondominated(points + _ROUNDING * points.sum(axis=1, keepdims=True))]
        self._rescale(pool[front])
        winners, distance = self._nearest(pool[front], lines)
        winners = front[winners]
        if known:
            advance = 1 - distance / self._nearest(self.leaders, lines)[1]
            new = (winners >= known) & (advance > 0)
            np.add.at(gains, rows[winners[new] - known], advance[new] / len(lines))
        ends = front[np.concatenate([pool[front].argmin(axis=0), pool[front].argmax(axis=0)])]
        self.leaders = pool[np.union1d(winners, ends)]
        return gains

    def _lower(self, f: Floats, evaluations: int) -> float:
        fall = max(0.0, float(self.ideal[0] - f[0])) if len(self.leaders) else 0.0
        gain = self.share_of_recent(fall)
        self.recent = self.recent * 0.5 ** (evaluations / _HALF_LIFE) + fall
        if fall or not len(self.leaders):
            self.ideal, self.leaders = f, f[None]
        return gain

    def _rescale(self, front: Floats) -> None:
        bulk = front[worthwhile(front)]
        ideal = front.min(axis=0)
        reach = (bulk if len(bulk) >= 2 * len(ideal) else front).max(axis=0) - ideal
        span = np.maximum(reach, self.least_span)
        self.span = np.where(span > 1e-12 * abs(ideal) + TINY, span, self.span)
        self.ideal = ideal - (self.span - reach) / 2

    def _nearest(self, f: Floats, lines: Floats) -> tuple[Ints, Floats]:
        """For each line, the row of least Chebyshev distance, and that distance."""
        columns = np.ascontiguousarray(self.scaled(f).T)
        rows, least = np.empty(len(lines), np.int64), np.empty(len(lines))
        for block in row_blocks(len(lines), f.size):
            distance = (columns[:, None, :] / lines.T[:, block, None]).max(axis=0)
            rows[block], least[block] = distance.argmin(axis=1), distance.min(axis=1)
        return rows, least


def _usual_reach(points: Floats) -> Floats:
    """(n_obj,) the size of (n, n_obj) values from 0 up, whatever the few largest are. Always positive."""
    usual = np.sort(points, axis=0)[3 * (len(points) - 1) // 4]
    return np.where(usual > TINY, usual, np.maximum(nonzero(points.max(axis=0)), TINY))


@functools.cache
def _fan(n_obj: int) -> Floats:
    """(n, n_obj) the directions of the lines."""
    return lattice(_LINES, n_obj) + _MARGIN / 2
