"""Bayesian optimization: model the results so far, and choose the designs that should add most to the front.

outputs      decide what to model (`outputs`)
fit          give each output a Gaussian process (`fitting`, `scales`), on the results near one good
             design if there are too many
choose       search (`search`) for the design that is worth most (`acquisition`, `improvement`), count on
             its predicted result (`posterior`), and search again until the batch is full

The search keeps within a trust region around the best designs, which shrinks while they do not improve
(Eriksson et al., 2019). SciPy is imported where it is used, because it is slow to load.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import best_first, nondominated
from lsmo.optimizers.auto.model.acquisition import Acquisition
from lsmo.optimizers.auto.model.fitting import Fit, fit
from lsmo.optimizers.auto.model.outputs import Output, outputs
from lsmo.optimizers.auto.model.posterior import Posterior
from lsmo.optimizers.auto.model.search import Search, inputs, snapped
from lsmo.optimizers.base import Task
from lsmo.population import Population

_MOST_RESULTS = 1000
"""Results that are kept: the best, and the latest."""

_MOST_MODELLED = 200
"""Results in one model. Its cost grows with the cube of this."""

_MOST_INPUTS, _MOST_BUDGET = 200, 2000
_LEAST_RADIUS = 0.02
_LEAST_PARENTS = 5


@dataclass
class ModelState:
    """results  with discrete variables in the middle of their cells, oldest first
    fits     the last fit of each output, by name
    seen     how many results it has been given
    radius   of the trust region
    """

    results: Population
    fits: dict[str, Fit] = field(default_factory=dict)
    seen: int = 0
    radius: float = 1.0

    @classmethod
    def empty(cls, task: Task) -> "ModelState":
        return cls(task.empty())


class Model:
    """Learns from every result, whoever proposed it. It may be rebuilt between any two calls."""

    def __init__(self, task: Task, state: ModelState, rng: Generator) -> None:
        self.task, self.state, self.rng = task, state, rng

    @staticmethod
    def affordable(task: Task) -> bool:
        """Whether to use a model at all. A large budget says that evaluations are cheap, and it is not."""
        n_inputs = int(np.where(task.unordered, task.levels, 1).sum())
        return n_inputs <= _MOST_INPUTS and task.budget <= _MOST_BUDGET

    @staticmethod
    def first_sample_size(task: Task) -> int:
        """Until it has so many results, `propose` only spreads designs over the box."""
        return max(4, min(max(8, task.n_var + 1), task.budget // 5))

    def learn(self, results: Population) -> None:
        """Take results, failures too, but no rows that are unfinished or that the budget cut off."""
        state = self.state
        known = state.results.join(replace(results, x=snapped(self.task, results.x)))
        state.seen += len(results)
        if len(known) > _MOST_RESULTS:
            rows = np.arange(len(known))
            latest, best = rows[-_MOST_RESULTS // 4 :], best_first(known.f, known.violation)
            known = known[np.union1d(latest, best[~np.isin(best, latest)][: _MOST_RESULTS - len(latest)])]
        state.results = known

    def propose(self, n: int, pending: Floats) -> Floats:
        """(n, n_var) new designs, given the (k, n_var) candidates that are still out."""
        task, results = self.task, self.state.results
        pending = snapped(task, pending)
        taken = np.vstack([results.x, pending])
        if not n or np.count_nonzero(results.ok) < 3 or len(results) < self.first_sample_size(task):
            return self._spread(n, taken)
        objectives, bounded = outputs(task, results)
        objectives = [output for output in objectives if output.varies]
        if not objectives and not bounded:
            return self._spread(n, taken)

        f = np.array([output.values for output in objectives]).reshape(-1, len(results)).T
        feasible = np.flatnonzero((results.violation == 0) & np.isfinite(f).all(axis=1))
        front = feasible[nondominated(f[feasible])] if objectives else feasible
        parents = np.union1d(front, best_first(results.f, results.violation)[:_LEAST_PARENTS])
        rows, parents = self._neighbourhood(parents, objectives + bounded)
        acquisition = Acquisition(self._posterior(objectives + bounded, rows), bounded, f[front], f, self.rng)
        for design in pending[-_MOST_MODELLED:]:
            acquisition.believe(inputs(task, design[None]))
        search = Search(
            task,
            lambda x: acquisition(inputs(task, x)),
            results.x[parents],
            taken,
            self.state.radius,
            self.rng,
        )
        chosen = [search.choose()]
        while len(chosen) < n:
            acquisition.believe(inputs(task, chosen[-1]))
            chosen.append(search.choose())
        return np.vstack(chosen)

    def _spread(self, n: int, taken: Floats) -> Floats:
        """A Latin hypercube. The study's very first design is near the middle of the box."""
        shape = (n, self.task.n_var)
        x: Floats = (self.rng.random(shape).argsort(axis=0) + self.rng.random(shape)) / max(n, 1)
        if not len(taken):
            x[:1] = 0.5 + 0.1 * (x[:1] - 0.5)
        return x

    def _neighbourhood(self, parents: Ints, modelled: list[Output]) -> tuple[Ints, Ints]:
        """The rows to model, and the parents among them: all, or mostly those nearest to one parent."""
        x = self.state.results.x
        if len(x) <= _MOST_MODELLED:
            return np.arange(len(x)), parents
        order = np.square(x - x[self.rng.choice(parents)]).sum(axis=1).argsort(kind="stable")
        near, far = np.split(order, [3 * _MOST_MODELLED // 4])
        rows = np.union1d(near, self.rng.choice(far, _MOST_MODELLED - len(near), replace=False))
        for output in modelled:  # each needs two different values
            rows = np.union1d(rows, [np.nanargmin(output.values), np.nanargmax(output.values)])
        return rows, np.union1d(np.intersect1d(parents, near), order[:1])

    def _posterior(self, modelled: list[Output], rows: Ints) -> Posterior:
        """The processes, given these results. Each is fitted again when the results have grown by a tenth."""
        state = self.state
        x = inputs(self.task, state.results.x[rows])
        y = np.column_stack([output.values[rows] for output in modelled])
        for output, values in zip(modelled, y.T, strict=True):
            last, known = state.fits.get(output.name), np.isfinite(values)
            if last is None or state.seen >= 1.1 * last.seen:
                state.fits[output.name] = fit(x[known], values[known], last, state.seen)
        return Posterior([state.fits[output.name] for output in modelled], x, y)
