"""TS-MOEA-EPF.

Yang and Qin, "A two-stage multi-objective optimization algorithm based on estimated Pareto front".

    initial   evaluate a uniform sample
    guided    whole generations; a neural gas learns from an archive where the front is, and its nodes
              are the reference vectors of the selection
    refine    a network is fitted to the front once; children then join one at a time, judged by their
              projections on it
"""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import best_first, nondominated, ranks, tournament
from lsmo.operators.variation import breed
from lsmo.operators.vectors import lowered_ideal, nonzero, rescaled
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.optimizers.ts_moea_epf.extremes import anchors, corner_directions
from lsmo.optimizers.ts_moea_epf.gas import Gas, train
from lsmo.optimizers.ts_moea_epf.insertion import insert
from lsmo.optimizers.ts_moea_epf.levels import epsilon_levels
from lsmo.optimizers.ts_moea_epf.selection import guide_vectors, select
from lsmo.optimizers.ts_moea_epf.surface import Surface, fit
from lsmo.optimizers.ts_moea_epf.thinning import thin
from lsmo.population import Population

_LARGEST_POPULATION = 2_000
"""The selections compare every pair of members."""
_ARCHIVE_PULL = 0.05
"""What convergence counts for in the choice of the archive's `anchors`."""
_FEWEST_SAMPLES = 4
"""The leaders that it takes to fit the front."""
_FAR = 1e12
"""Scaled objectives are cut off here, so that their powers cannot overflow."""


class TsMoeaEpfOptions(Options):
    population: int = Field(100, ge=2, le=_LARGEST_POPULATION, description="Designs kept per generation.")
    offspring: int | None = Field(
        None,
        ge=1,
        le=_LARGEST_POPULATION,
        description="Children per batch in the second stage, up to and by default the population; "
        "1 is the paper's form.",
    )
    first_stage: float = Field(0.9, gt=0, le=1, description="The first stage's share of the budget.")
    epsilon: float = Field(
        5e-4, ge=1e-12, le=0.1, description="Gains below this share of an objective's range do not count."
    )


@dataclass(kw_only=True)
class TsMoeaEpfState(State):
    """`members` holds the population and the archive together, since they overlap."""

    chosen: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The members that are the population."""
    level: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """(chosen,) their levels; 0 is best."""
    ideal: Floats
    """(n_obj,) the best feasible values ever seen; infinite until there is one."""
    span: Floats
    """(n_obj,) the extent of the front, from `ideal`."""
    gas: Gas | None = None
    surface: Surface | None = None


class TsMoeaEpf(Optimizer[TsMoeaEpfOptions, TsMoeaEpfState]):
    """Learns the front's shape and spreads designs evenly on it; for irregular fronts and few variables."""

    options_type = TsMoeaEpfOptions
    state_type = TsMoeaEpfState

    def start(self) -> TsMoeaEpfState:
        n_obj = self.task.n_obj
        return TsMoeaEpfState(members=self.task.empty(), ideal=np.full(n_obj, np.inf), span=np.ones(n_obj))

    def propose(self) -> Floats:
        state, size = self.state, self.options.population
        if state.phase == "initial":
            return self.initial_sample(size)
        if self.task.progress < self.options.first_stage:
            state.phase, state.surface = "guided", None  # also after `extend`
        elif state.surface is None:
            self._fit_front()
        if state.surface is not None:
            size = min(size, self.options.offspring or size)
        parents = state.chosen[tournament(state.level, size + size % 2, self.rng)]
        return breed(state.members.x, parents, self.rng)[:size]

    def observe(self, batch: Population) -> None:
        self.inject(batch if batch.ok.all() else batch[batch.ok])
        if self.state.phase == "initial" and len(self.state.members):
            self.state.phase = "guided"

    def inject(self, designs: Population) -> None:
        if not len(designs):
            return
        state = self.state
        f, violation = state.members.pooled_scores(designs)
        state.ideal = lowered_ideal(state.ideal, f, violation)
        if state.surface is not None:
            points, size = self._scaled(f), self.options.population
            kept, state.level = insert(points, violation, size, state.surface, self.options.epsilon)
            chosen = kept
        elif violation.min() > 0:
            kept = chosen = np.sort(best_first(f, violation)[: self.options.population])
            state.level = ranks(f, violation)[chosen]
        else:
            chosen, archive = self._guided_selection(f, violation)
            kept = np.union1d(chosen, archive)
        state.members, state.chosen = state.members.pooled_rows(designs, kept), np.searchsorted(kept, chosen)

    def population(self) -> Population:
        return self.state.members[self.state.chosen]

    def describe(self) -> str:
        return {
            "initial": "evaluating the first sample",
            "guided": "stage 1 of 2: learning where the front is",
            "refine": "stage 2 of 2: spreading designs on the fitted front",
        }[self.state.phase]

    def _guided_selection(self, f: Floats, violation: Floats) -> tuple[Ints, Ints]:
        """The pool's rows that are the next population, and the next archive (Algorithm 1, lines 12-18)."""
        state, size = self.state, self.options.population
        feasible = f[violation == 0]
        leaders = f[state.chosen[state.level == 0]] if state.gas else feasible[nondominated(feasible)]
        self._measure(leaders, feasible)
        level = epsilon_levels(self._scaled(f), violation, self.options.epsilon)

        archive = np.flatnonzero(level == 0)
        self._measure(f[archive], feasible)
        points = self._scaled(f)
        front = points[archive]
        corners = corner_directions(front)
        radius = state.gas.edge_length() if state.gas else np.inf
        archive = archive[thin(front, 2 * size + 6, anchors(front, corners, _ARCHIVE_PULL), radius)]

        state.gas = train(state.gas, points[archive], size, self.rng)
        vectors = guide_vectors(state.gas.expanded(), self.weights, size)
        chosen = select(points, level, size, vectors, corners, self.task.progress)
        state.level = level[chosen]
        return chosen, archive

    def _fit_front(self) -> None:
        """Enter the second stage, unless the population's first level is too small to have a shape."""
        state = self.state
        leaders = state.members.f[state.chosen[state.level == 0]]
        points = self._scaled(leaders)
        if state.gas and len(points) >= _FEWEST_SAMPLES and points.any(axis=1).all():
            state.surface, state.phase = fit(points, self.rng), "refine"
            state.members, state.chosen = self.population(), np.arange(len(state.chosen))

    def _measure(self, front: Floats, feasible: Floats) -> None:
        """Set the span by `front`, or by all feasible points in an objective in which it has no extent."""
        span = front.max(axis=0) - self.state.ideal
        self.state.span = np.where(span > 0, span, nonzero(feasible.max(axis=0) - self.state.ideal))

    def _scaled(self, f: Floats) -> Floats:
        """Eq. 11. Only an infeasible point can be better than the ideal point."""
        return rescaled(f - self.state.ideal, self.state.span, _FAR).clip(min=0)
