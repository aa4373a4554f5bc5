"""The front's scale, and how much a batch has improved it. Every method is paid in this coin."""

import functools
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import row_blocks
from lsmo.operators.selection import nondominated
from lsmo.operators.subset import worthwhile
from lsmo.operators.vectors import lattice, nonzero
from lsmo.population import Population

_LINES = 100
_MARGIN = 0.05
"""How far beyond the best values the lines meet, so that the outermost push the front's ends outwards."""


@dataclass
class Scoreboard:
    """The best feasible result so far along each of a fan of lines.

    leaders      (n, n_obj)
    ideal, span  (n_obj,) where the front begins, and how far it reaches
    least_span   (n_obj,) keeps the scale sound while the front is still a speck
    violation    the least so far
    """

    leaders: Floats
    ideal: Floats
    span: Floats
    least_span: Floats
    violation: float | None = None

    @classmethod
    def empty(cls, n_obj: int) -> "Scoreboard":
        return cls(np.empty((0, n_obj)), np.zeros(n_obj), np.ones(n_obj), np.zeros(n_obj))

    def scaled(self, f: Floats) -> Floats:
        """Objectives as seen from where the lines meet; about 0 to 1 on the front."""
        return np.maximum((f - self.ideal) / self.span + _MARGIN, _MARGIN / 10)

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
        if not len(self.leaders):
            self.ideal, self.span = batch.f[batch.ok].min(axis=0), nonzero(np.ptp(batch.f[batch.ok], axis=0))
        if not len(rows):
            return gains

        lines = _fan(len(self.span))
        known, pool = len(self.leaders), np.vstack([self.leaders, batch.f[rows]])
        front = np.flatnonzero(nondominated(pool))
        front = front[worthwhile(pool[front])]
        self.ideal, span = pool[front].min(axis=0), np.ptp(pool[front], axis=0)
        wider = np.maximum(span, self.least_span)
        self.span = np.where(wider > 1e-12 * self.span, wider, self.span)
        self.ideal = self.ideal - (self.span - span) / 2
        winners, distance = self._nearest(pool[front], lines)
        winners = front[winners]
        if known:
            advance = 1 - distance / self._nearest(self.leaders, lines)[1]
            new = (winners >= known) & (advance > 0)
            np.add.at(gains, rows[winners[new] - known], advance[new] / len(lines))
        ends = front[np.concatenate([pool[front].argmin(axis=0), pool[front].argmax(axis=0)])]
        self.leaders = pool[np.union1d(winners, ends)]
        return gains

    def _nearest(self, f: Floats, lines: Floats) -> tuple[Ints, Floats]:
        """For each line, the row of least Chebyshev distance, and that distance."""
        columns = np.ascontiguousarray(self.scaled(f).T)
        rows, least = np.empty(len(lines), np.int64), np.empty(len(lines))
        for block in row_blocks(len(lines), f.size):
            distance = (columns[:, None, :] / lines.T[:, block, None]).max(axis=0)
            rows[block], least[block] = distance.argmin(axis=1), distance.min(axis=1)
        return rows, least


@functools.cache
def _fan(n_obj: int) -> Floats:
    """(n, n_obj) the directions of the lines."""
    return lattice(_LINES, n_obj) + _MARGIN / 2
