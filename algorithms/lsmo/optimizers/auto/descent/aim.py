"""What an anchor aims at: its own line from the ideal point, and the merit of a design on that line."""

from dataclasses import dataclass, replace

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.auto.descent.probe import Linearisation
from lsmo.optimizers.auto.descent.state import DescentState
from lsmo.optimizers.auto.lines import distance_along, lines
from lsmo.optimizers.auto.progress import TINY, FrontProgress
from lsmo.optimizers.auto.values import values_of
from lsmo.optimizers.base import Task
from lsmo.population import Population

_NORM = 8
"""The merit is this norm of the objectives: smooth, yet sharp enough to hold a place on a concave front."""


@dataclass(frozen=True)
class Aim:
    """`slopes` are the latest, if there are any; they put a price on the constraints.

    While variables are `pinned`, at the values `held`, the anchor cannot choose its place on the front. Its
    line then goes through its last probe, so that it improves all objectives in proportion.
    """

    task: Task
    progress: FrontProgress
    anchor: int
    slopes: Linearisation | None
    pinned: Ints
    held: Floats

    @classmethod
    def of(cls, task: Task, progress: FrontProgress, state: DescentState, anchor: int) -> "Aim":
        slopes = state.history[-1] if state.history else None
        if slopes is not None and len(state.pinned):
            # The front's ends may be so far out that in its scale an objective here counts for nothing.
            # The anchor's own scale is how far it is from the ideal, or if it is the ideal, from zero.
            f = slopes.values[: task.n_obj]
            own = np.max([2 * (f - progress.ideal), abs(f) / 2, progress.least_span], axis=0)
            progress = replace(
                progress, span=np.where(own > TINY, np.minimum(own, progress.span), progress.span)
            )
        return cls(task, progress, anchor, slopes, state.pinned, state.anchors.x[:1, state.pinned])

    @property
    def line(self) -> Floats:
        line: Floats = lines(self.task.n_obj)[self.anchor]
        if self.slopes is not None and len(self.pinned):
            line = self.progress.scaled(self.slopes.values[: self.task.n_obj])
            line /= line.sum()
        return line

    @property
    def norm(self) -> int:
        return 2 if len(self.pinned) else _NORM

    def merit(self, designs: Population) -> Floats:
        """(n,) less is better. Until some design is feasible, it is the violation."""
        merit = self._unpinned_merit(designs)
        if self.slopes is None or not len(self.pinned):
            return merit
        levels = self.task.levels[self.pinned]
        moved = abs(snap(designs.x[:, self.pinned], levels) - snap(self.held, levels)).max(axis=1)
        return np.where(moved < 1e-9, merit, np.inf)

    def tangent(self, f: Floats) -> tuple[Floats, Floats]:
        """At objectives f (n_obj,): each one's share in the merit's slope, and the unit that it is in."""
        if len(f) == 1:
            return np.ones(1), self.progress.span
        along = self.progress.scaled(f) / self.line
        pull = (along / along.max()) ** (self.norm - 1)
        return pull / pull.sum(), self.progress.span * self.line * along.max()

    def gain(self, f: Floats, reached: Floats, before: float, after: float) -> float:
        """A fall in merit, from objectives f to `reached`, as a share of the front's size."""
        if len(f) == 1 and len(self.progress.leaders) and before < np.inf:
            return self.progress.share_of_recent((before - after) * float(self.progress.span[0]))
        if not 0 < before < np.inf:
            return float(after < before)
        if not len(self.progress.leaders):
            return 1 - after / before
        scaled = self.progress.scaled(f)
        if len(self.pinned):  # far from the front, whose size is then a poor guide
            return max(0.0, 1 - float((self.progress.scaled(reached) / scaled).clip(max=2).mean()))
        return (1 - after / before) * min(1.0, 2 * float(scaled[(scaled / self.line).argmax()]))

    def _unpinned_merit(self, designs: Population) -> Floats:
        if not len(self.progress.leaders):
            return designs.violation
        if self.task.n_obj == 1:
            merit = (designs.f[:, 0] - self.progress.ideal[0]) / self.progress.span[0]
        else:
            merit = distance_along(self.progress.scaled(designs.f), self.line, self.norm)
        if not self.task.n_con or self.slopes is None:
            return np.where(designs.violation == 0, merit, np.inf)
        # An exact penalty: twice what the objectives could lose on the way back to the constraint.
        objectives, constraints = np.split(np.linalg.norm(self.slopes.jacobian, axis=1), [self.task.n_obj])
        prices = 2 * (objectives / self.progress.span / self.line).mean() / np.maximum(constraints, 1e-9)
        excess = np.maximum(values_of(self.task, designs)[:, self.task.n_obj :], 0)
        return np.where(designs.measured, merit + excess @ prices, np.inf)
