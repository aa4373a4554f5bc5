"""Runs of CMA-ES (`strategy`), one after another, for rugged, noisy and ill-conditioned problems.

restart  a wide distribution, with twice the samples of the last restart (Auger and Hansen, 2005)
refine   with several objectives, each restart is followed by runs that start from the best design on
         other lines to the front, with the shape that has been learnt

A run ends when its samples hardly differ, or when it has long stopped improving.
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.optimizers.auto.covariance.strategy import Strategy
from lsmo.optimizers.auto.lines import LINES, distance_along, lines
from lsmo.optimizers.auto.method import Context
from lsmo.population import Population

_WIDE, _LEAST_SIZE = 0.2, 8
_REFINES, _FIRST, _NARROW, _NORM = 1, 1, 0.2, 2
_RIM = 0.02
"""Samples are mirrored this far outside the box and then clipped, so that a bound can be hit exactly."""

_SETTLED = 1e-3
"""A run ends if its samples differ by this share of their merit, or of its lag behind the best design."""


@dataclass
class Run:
    """start  (n_var,) gives the unordered choices, which the run does not change
    line   which of the lines to the front it follows
    best   the best design that it has found, and `idle` the generations since then
    z      (size, ordered variables) the draws behind the round that is out
    """

    strategy: Strategy
    start: Floats
    line: int
    size: int
    best: Population
    idle: int = 0
    ended: bool = False
    z: Floats = field(default_factory=lambda: np.empty((0, 0)))


@dataclass
class CovarianceState:
    run: Run | None = None
    runs: int = 0
    restarts: int = 0


@dataclass
class Covariance:
    context: Context
    state: CovarianceState

    def propose(self) -> Floats:
        state, task = self.state, self.context.task
        if state.run is None or state.run.ended:
            refining = task.n_obj > 1 and state.runs % (1 + _REFINES * task.n_obj)
            state.run = self._refine(state.run) if state.run and refining else self._restart()
            state.runs += 1
        run = state.run
        run.z = self.context.rng.standard_normal((run.size, len(run.strategy.mean)))
        x = np.tile(run.start, (run.size, 1))
        x[:, ~task.unordered] = _into_box(run.strategy.samples(run.z))
        return x

    def observe(self, results: Population) -> None:
        run = self.state.run
        assert run is not None
        # Failures rank last, in random order, since the draws are independent.
        order = self._best_first(results, run.line)
        run.strategy.learn(run.z[order])
        run.z = run.z[:0]
        results = results[order[: results.ok.sum()]]
        pool = run.best.join(results[:1])
        winner = self._best_first(pool, run.line)[:1]
        run.idle = 0 if len(results) and winner[0] == len(run.best) else run.idle + 1
        run.best = pool[winner]
        patience = 20 + 30 * len(run.start) / run.size
        run.ended = run.idle > patience or run.strategy.step > 1e3 or self._has_settled(results, run)

    def describe(self) -> str:
        return f"adapting a covariance, in run {self.state.runs}"

    def _restart(self) -> Run:
        context, state = self.context, self.state
        task, rng = context.task, context.rng
        start = context.members.x[self._best_first(context.members, 0)[0]]
        mean = rng.uniform(0.1, 0.9, task.n_var) if state.restarts else start
        size = max(_LEAST_SIZE, _FIRST * context.size) * 2 ** min(state.restarts, 20)
        # The rest of the budget must allow for enough generations.
        size = min(size, max(context.size, (task.budget - task.used) // 100), context.most_rows)
        state.restarts += 1
        strategy = Strategy.around(mean[~task.unordered], _WIDE)
        return Run(strategy, start, 0, max(_LEAST_SIZE, size), task.empty())

    def _refine(self, last: Run) -> Run:
        context, state = self.context, self.state
        task, members = context.task, context.members
        line = 1 + (state.runs - state.restarts) % (LINES - 1)
        start = members.x[self._best_first(members, line)[0]]
        strategy, ordered = last.strategy, ~task.unordered
        probe = strategy.shape.stretch(context.rng.standard_normal((8, len(strategy.mean))))
        way = np.linalg.norm(start[ordered] - _into_box(strategy.mean))
        step = _NARROW * max(float(way), 0.05) / float(np.linalg.norm(probe, axis=1).mean())
        strategy = Strategy(start[ordered], step, strategy.shape, np.zeros(len(strategy.mean)))
        return Run(strategy, start, line, max(_LEAST_SIZE, context.size), task.empty())

    def _merit(self, designs: Population, line: int) -> Floats:
        n_obj = self.context.task.n_obj
        if n_obj == 1:
            return designs.f[:, 0]
        return distance_along(self.context.progress.scaled(designs.f), lines(n_obj)[line], _NORM)

    def _best_first(self, designs: Population, line: int) -> Ints:
        merit = np.where(designs.ok, self._merit(designs, line), 0)
        return np.lexsort((merit, designs.violation))

    def _has_settled(self, results: Population, run: Run) -> bool:
        """`results` are best first, without failures or repeats."""
        if len(results) < 2:
            return True
        if results.violation[len(results) // 2] > 0:
            return bool(np.ptp(results.violation) <= 1e-9 * results.violation[-1])
        best, middle = self._merit(results[[0, len(results) // 2]], run.line)
        if self.context.task.n_obj > 1:
            return bool(middle - best <= _SETTLED * best)
        return bool(
            middle - best <= max(_SETTLED * (best - self.context.progress.ideal[0]), 1e-14 * abs(best))
        )


def _into_box(x: Floats) -> Floats:
    width = 1 + 2 * _RIM
    mirrored = width - abs((x + _RIM) % (2 * width) - width) - _RIM
    return np.where(abs(x - 0.5) <= 0.5, x, mirrored.clip(0, 1))
