"""Bayesian optimization: model the results so far, and choose the designs that should add most to the front.

outputs      decide what to model (`outputs`)
fit          give each output a Gaussian process (`fitting`, `scales`), on the results near one good
             design if there are too many
choose       search (`search`) for the design that is worth most (`acquisition`, `improvement`), count on
             its predicted result (`posterior`), and search again until the batch is full

The search keeps within a trust region around the best designs (`radius`). SciPy is imported where it is
used, because it is slow to load.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import best_first, nondominated
from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.auto.model.acquisition import Acquisition, Aim
from lsmo.optimizers.auto.model.fitting import Fit, fit
from lsmo.optimizers.auto.model.inputs import Inputs, count_inputs
from lsmo.optimizers.auto.model.outputs import Output, outputs
from lsmo.optimizers.auto.model.posterior import Posterior
from lsmo.optimizers.auto.model.radius import first_radius, resized
from lsmo.optimizers.auto.model.search import Search
from lsmo.optimizers.auto.model.threads import one_thread
from lsmo.optimizers.base import Task
from lsmo.population import Population

_MOST_RESULTS = 1000
"""Results that are kept: the best, and the latest."""

_MOST_MODELLED = 200
"""Results in one model. Its cost grows with the cube of this."""

_MOST_BELIEVED = 100
"""Candidates that are still out, and designs of one batch, that the processes take for results."""

_MOST_INPUTS, _MOST_BUDGET = 200, 2000
_LEAST_PARENTS = 5

_EARLY_AIMS: tuple[Aim, ...] = ("knee", "whole", "knee", "ends")
_AIMS: tuple[Aim, ...] = ("whole", "whole", "whole", "ends")
_EARLY = 4
"""Designs take these aims in turn. The early ones last for so many results per variable."""

_DIAGONAL = np.array([[0.5], [0.85], [0.15]])
"""Where variables are sizes of parts, designs like these find feasible ones and both ends of the front."""


@dataclass
class ModelState:
    """All that a `Model` remembers.

    results  with discrete variables in the middle of their cells, oldest first
    radius   how far a variable may move from its value in a good design
    fits     the last fit of each output, by name
    seen     how many results it has been given
    chosen   how many designs it has chosen
    """

    results: Population
    radius: float
    fits: dict[str, Fit] = field(default_factory=dict)
    seen: int = 0
    chosen: int = 0

    @classmethod
    def empty(cls, task: Task) -> "ModelState":
        return cls(task.empty(), first_radius(task.n_var))


class Model:
    """Learns from every result, whoever proposed it. It may be rebuilt between any two calls."""

    def __init__(self, task: Task, state: ModelState, rng: Generator) -> None:
        self.task, self.state, self.rng = task, state, rng
        self._inputs = Inputs(task)

    @staticmethod
    def affordable(task: Task) -> bool:
        """Whether to use a model at all. A large budget says that evaluations are cheap, and it is not."""
        return count_inputs(task) <= _MOST_INPUTS and task.budget <= _MOST_BUDGET

    @staticmethod
    def first_sample_size(task: Task) -> int:
        """Until it has so many results, `propose` only spreads designs over the box."""
        return max(4, min(max(8, task.n_var + 1), task.budget // 5))

    def learn(self, results: Population) -> None:
        """Take results, failures too, but no rows that are unfinished or that the budget cut off."""
        state = self.state
        known = state.results.join(replace(results, x=snap(results.x, self.task.levels)))
        state.seen += len(results)
        if state.chosen:
            state.radius = resized(state.radius, state.results, results)
        if len(known) > _MOST_RESULTS:
            latest, best = np.arange(len(known))[-_MOST_RESULTS // 4 :], best_first(known.f, known.violation)
            known = known[np.union1d(latest, best[~np.isin(best, latest)][: _MOST_RESULTS - len(latest)])]
        state.results = known

    def propose(self, n: int, pending: Floats) -> Floats:
        """(n, n_var) new designs, given the (k, n_var) candidates that are still out."""
        task, results = self.task, self.state.results
        pending = snap(pending, task.levels)
        if n and len(results) >= self.first_sample_size(task):
            objectives, bounded = outputs(task, results)
            objectives = [output for output in objectives if output.distinct > 1]
            if objectives or bounded:
                with one_thread():
                    return self._choose(n, pending, objectives, bounded)
        return self._spread(n, first=not len(results) and not len(pending))

    def _spread(self, n: int, first: bool) -> Floats:
        """A Latin hypercube. The study's first designs have all their variables middling, large and small."""
        shape = (n, self.task.n_var)
        x: Floats = (self.rng.random(shape).argsort(axis=0) + self.rng.random(shape)) / max(n, 1)
        if first:
            x[:3] = _DIAGONAL[:n] + 0.1 * (x[:3] - 0.5)
        return x

    def _choose(self, n: int, pending: Floats, objectives: list[Output], bounded: list[Output]) -> Floats:
        task, state, rng, results = self.task, self.state, self.rng, self.state.results
        f = np.array([output.values for output in objectives]).reshape(-1, len(results)).T
        feasible = np.flatnonzero((results.violation == 0) & np.isfinite(f).all(axis=1))
        front = feasible[nondominated(f[feasible])] if objectives else feasible
        best = best_first(results.f, results.violation)[: min(_LEAST_PARENTS, results.ok.sum())]
        rows, parents = self._neighbourhood(np.union1d(front, best), objectives + bounded)
        ends = parents[results.f[parents].argsort(axis=0, kind="stable")[:2].ravel()]

        posterior = self._posterior(objectives + bounded, rows, pending[-_MOST_BELIEVED:])
        acquisition = Acquisition(posterior, self._inputs, bounded, f[front], f)
        acquisition.count_on(pending)
        taken = np.vstack([results.x, pending])
        for k in range(n):
            aim = self._next_aim()
            starts = np.concatenate([parents, np.resize(ends, 2 * len(parents) * (aim == "ends"))])
            radius = state.radius * 2 ** rng.uniform(-1, 1)
            design = Search(task, acquisition.worth(aim, rng), results.x[starts], taken, radius, rng).choose()
            taken = np.vstack([taken, design])
            acquisition.count_on(design)
            if k < min(n - 1, _MOST_BELIEVED):
                posterior.believe(self._inputs(design))
        return taken[-n:].copy()

    def _next_aim(self) -> Aim:
        state, task = self.state, self.task
        aims = _EARLY_AIMS if state.seen < min(_EARLY * task.n_var, 0.7 * task.budget) else _AIMS
        state.chosen += 1
        return aims[state.chosen % len(aims)]

    def _neighbourhood(self, parents: Ints, modelled: list[Output]) -> tuple[Ints, Ints]:
        """The rows to model, and the parents among them: all, or mostly those nearest to one parent."""
        x = self.state.results.x
        if len(x) <= _MOST_MODELLED:
            return np.arange(len(x)), parents
        points = self._inputs(x)
        order = np.square(points - points[self.rng.choice(parents)]).sum(axis=1).argsort(kind="stable")
        near, far = np.split(order, [3 * _MOST_MODELLED // 4])
        rows = np.union1d(near, self.rng.choice(far, _MOST_MODELLED - len(near), replace=False))
        for output in modelled:  # each needs two different values
            if replace(output, values=output.values[rows]).distinct < 2:
                rows = np.union1d(rows, [np.nanargmin(output.values), np.nanargmax(output.values)])
        return rows, np.union1d(np.intersect1d(parents, rows), order[:1])

    def _posterior(self, modelled: list[Output], rows: Ints, pending: Floats) -> Posterior:
        """The processes, given these results. Those whose fit is stale are fitted again."""
        state = self.state
        x = self._inputs(state.results.x[rows])
        y = np.column_stack([output.values[rows] for output in modelled])
        for output, values in zip(modelled, y.T, strict=True):
            last, known = state.fits.get(output.name), np.isfinite(values)
            if last is None or last.is_stale(values[known], state.seen):
                state.fits[output.name] = fit(x[known], values[known], last, state.seen)
        x = np.vstack([x, self._inputs(pending)])
        y = np.vstack([y, np.full((len(pending), len(modelled)), np.nan)])
        return Posterior([state.fits[output.name] for output in modelled], x, y)
