"""Runs of CMA-ES (`strategy`), one after another, each with more samples (Auger and Hansen, 2005).

With several objectives, each run starts from the best design on another line to the front. A run ends when
its samples hardly differ, or when it has long stopped improving.
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.covariance.strategy import Strategy
from lsmo.optimizers.auto.lines import LINES
from lsmo.optimizers.auto.method import Context
from lsmo.population import Population

_FIRST_STEP, _LEAST_SIZE, _LEAST_GENERATIONS = 0.2, 8, 100

_RIM = 0.05
"""Samples are mirrored at the bounds. Within this distance the fold is rounded, so that it has no kink."""

_SETTLED = 1e-3
"""A run ends if its samples differ by this share of their merit, or of its lag behind the best design."""


@dataclass
class Run:
    """start   (n_var,) gives the unordered choices, which the run does not change
    line    which of the lines to the front it follows
    record  the best of its generations' median designs, and `idle` the generations since then
    z       (size, ordered variables) the draws behind the round that is out
    """

    strategy: Strategy
    start: Floats
    line: int
    size: int
    record: Population
    idle: int = 0
    z: Floats = field(default_factory=lambda: np.empty((0, 0)))


@dataclass
class RestartsState:
    run: Run | None = None
    runs: int = 0


@dataclass
class Restarts:
    context: Context
    state: RestartsState

    def propose(self) -> Floats:
        run = self.state.run = self.state.run or self._begin()
        run.z = self.context.rng.standard_normal((run.size, len(run.strategy.mean)))
        x = np.tile(run.start, (run.size, 1))
        x[:, ~self.context.task.unordered] = _folded(run.strategy.samples(run.z))
        return x

    def observe(self, results: Population) -> None:
        run = self.state.run
        assert run is not None
        order = self.context.best_first(results, run.line)  # failures come last
        run.strategy.learn(run.z[order])
        run.z, results = run.z[:0], results[order[: results.ok.sum()]]
        pool = run.record.join(results[len(results) // 2 :][:1])
        winner = self.context.best_first(pool, run.line)[:1]
        run.idle = 0 if len(run.record) in winner else run.idle + 1
        run.record = pool[winner]
        stuck = run.idle > 20 + 30 * len(run.start) / run.size or run.strategy.step > 1e3
        if stuck or self._has_settled(results, run.line):
            self.state.run = None

    def describe(self) -> str:
        return f"adapting a covariance, in run {self.state.runs}"

    def _begin(self) -> Run:
        context, state, task = self.context, self.state, self.context.task
        restarts, line = divmod(state.runs, LINES if task.n_obj > 1 else 1)
        start = context.members.x[context.best_first(context.members, line)[0]]
        mean = context.rng.uniform(0.1, 0.9, task.n_var) if restarts else start
        affordable = max(context.size, (task.budget - task.used) // _LEAST_GENERATIONS)
        size = max(_LEAST_SIZE, min(context.size * 2 ** min(restarts, 20), affordable, context.most_rows))
        state.runs += 1
        return Run(Strategy.around(mean[~task.unordered], _FIRST_STEP), start, line, size, task.empty())

    def _has_settled(self, results: Population, line: int) -> bool:
        """`results` are best first, without failures or repeats."""
        if len(results) < 2:
            return True
        if results.violation[len(results) // 2] > 0:
            return bool(np.ptp(results.violation) <= 1e-9 * results.violation[-1])
        best, median = self.context.merit(results[[0, len(results) // 2]], line)
        lag = best if self.context.task.n_obj > 1 else best - self.context.progress.ideal[0]
        return bool(median - best <= max(_SETTLED * lag, 1e-14 * abs(best)))


def _folded(x: Floats) -> Floats:
    """Any points, mapped smoothly into the box. Those well inside it stay as they are."""
    width = 1 + 2 * _RIM
    depth = width - abs((x + _RIM) % (2 * width) - width)
    rounded = np.square(np.minimum(depth, width - depth)) / (4 * _RIM)
    return np.select([depth < 2 * _RIM, depth > width - 2 * _RIM], [rounded, 1 - rounded], depth - _RIM)
