"""NSGA-II.

K. Deb, A. Pratap, S. Agarwal, T. Meyarivan, "A fast and elitist multiobjective genetic algorithm:
NSGA-II", IEEE Transactions on Evolutionary Computation 6(2), 2002.

    initial   evaluate a uniform sample
    evolve    tournaments, crossover and mutation; the best of parents and children survive
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import best_first
from lsmo.operators.variation import mate
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.population import Population


@dataclass(kw_only=True)
class Nsga2State(State):
    place: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """(members,) each one's place by front and crowding in the pool that it survived; 0 is best."""


class Nsga2(Optimizer[Options, Nsga2State]):
    """The classic genetic algorithm, by dominance and crowding; for 2 or 3 objectives."""

    options_type = Options
    state_type = Nsga2State
    single_objective = True

    def start(self) -> Nsga2State:
        return Nsga2State(members=self.task.empty())

    def propose(self) -> Floats:
        size = self.options.population
        if self.state.phase == "initial":
            return self.initial_sample(size)
        return mate(self.state.members.x, self.state.place, size, self.rng)

    def observe(self, batch: Population) -> None:
        self.inject(batch)
        # Failures teach nothing, so sample afresh until something has worked.
        self.state.phase = "evolve" if len(self.state.members) else "initial"

    def inject(self, designs: Population) -> None:
        members = self.state.members
        f, violation = members.pooled_scores(designs)
        best = best_first(f, violation)[: self.options.population]
        best = best[violation[best] < np.inf]
        self.state.place = best.argsort()
        self.state.members = members.pooled_rows(designs, best[self.state.place])
