"""NSGA-III.

K. Deb, H. Jain, "An evolutionary many-objective optimization algorithm using reference-point-based
nondominated sorting approach, part I", IEEE Transactions on Evolutionary Computation 18(4), 2014.

    initial   evaluate a uniform sample
    evolve    random mating, crossover and mutation; whole fronts survive, and the last one that
              fits in part fills the reference lines that have the fewest members
"""

import functools
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import associate
from lsmo.operators.niching import fill_niches, intercepts
from lsmo.operators.selection import ranks
from lsmo.operators.variation import mate
from lsmo.operators.vectors import lowered_ideal, rescaled, unit
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.population import Population


@dataclass(kw_only=True)
class Nsga3State(State):
    ideal: Floats
    """(n_obj,) the best feasible value of each objective so far; infinite before there is one."""


class Nsga3(Optimizer[Options, Nsga3State]):
    """A genetic algorithm that spreads its designs along reference lines; for 3 to 15 objectives."""

    options_type = Options
    state_type = Nsga3State
    single_objective = True

    def start(self) -> Nsga3State:
        return Nsga3State(members=self.task.empty(), ideal=np.full(self.task.n_obj, np.inf))

    def propose(self) -> Floats:
        size, members = self.options.population, self.state.members
        if self.state.phase == "initial":
            return self.initial_sample(size)
        # Among feasible members every tournament is a tie, so they mate at random.
        return mate(members.x, members.violation, size, self.rng)

    def observe(self, batch: Population) -> None:
        self.inject(batch)
        self.state.phase = "evolve" if len(self.state.members) else "initial"

    def inject(self, designs: Population) -> None:
        state = self.state
        f, violation = state.members.pooled_scores(designs)
        state.ideal = lowered_ideal(state.ideal, f, violation)
        state.members = state.members.pooled_rows(designs, np.sort(self._survivors(f, violation)))

    def _survivors(self, f: Floats, violation: Floats) -> Ints:
        size = self.options.population
        if np.count_nonzero(violation == 0) <= size:
            best = np.argsort(violation, kind="stable")[:size]
            return best[violation[best] < np.inf]
        rank = ranks(f, violation)
        last = np.sort(rank)[size - 1]
        (rows,) = (rank <= last).nonzero()
        rank, points = rank[rows], f.take(rows, axis=0) - self.state.ideal
        niche, _, distance = associate(rescaled(points, intercepts(points, rank == 0)), self._lines)
        (safe,), (contested,) = (rank < last).nonzero(), (rank == last).nonzero()
        counts = np.bincount(niche[safe], minlength=len(self._lines))
        chosen = fill_niches(niche[contested], distance[contested], counts, size - len(safe), self.rng)
        return np.concatenate([rows[safe], rows[contested[chosen]]])

    @functools.cached_property
    def _lines(self) -> Floats:
        return unit(self.weights)
