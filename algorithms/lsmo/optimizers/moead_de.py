"""MOEA/D-DE.

H. Li, Q. Zhang, "Multiobjective optimization problems with complicated Pareto sets, MOEA/D and
NSGA-II", IEEE Transactions on Evolutionary Computation 13(2), 2009.

    initial   evaluate a uniform sample, and give each weight vector a member
    evolve    each member breeds one child by differential evolution with its neighbours; each child
              replaces up to two members whose weighted Chebyshev distance it matches or beats

A whole sweep is one batch, where the paper evaluates one child at a time, and the objectives are
scaled by the front's extent, so that their units do not matter.
"""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.blocks import row_blocks
from lsmo.operators.differential import differential, distinct_pairs
from lsmo.operators.niching import extent
from lsmo.operators.selection import survive
from lsmo.operators.variation import distinct_rows, mutate_in_place
from lsmo.operators.vectors import lowered_ideal, rescaled
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.population import Population

_LOCAL = 0.9
"""The chance that a child's parents and rivals are its neighbours, and not the whole population."""
_REPLACEMENTS = 2


@dataclass(kw_only=True)
class MoeadDeState(State):
    """In the phase "evolve", member i belongs to weight vector i, and a design may fill several places."""

    ideal: Floats
    """(n_obj,) the best feasible value of each objective so far; infinite before there is one."""
    local: Bools = field(default_factory=lambda: np.empty(0, bool))
    """(members,) the children of the pending batch that were bred within their neighbourhood."""


class MoeadDe(Optimizer[Options, MoeadDeState]):
    """Differential evolution on one weighted subproblem per member; for variables that interact."""

    options_type = Options
    state_type = MoeadDeState

    def start(self) -> MoeadDeState:
        return MoeadDeState(members=self.task.empty(), ideal=np.full(self.task.n_obj, np.inf))

    def propose(self) -> Floats:
        state, size = self.state, len(self.weights)
        if state.phase == "initial":
            return self.initial_sample(size)
        own, reach = np.arange(size), self._neighbours.shape[1]
        state.local = self.rng.random(size) < _LOCAL
        places = np.array(distinct_pairs(np.where(state.local, reach, size), self.rng))
        plus, minus = np.where(state.local, self._neighbours[own, places % reach], places)
        children = differential(state.members.x, own, plus, minus)
        mutate_in_place(children, self.rng)
        return children

    def observe(self, batch: Population) -> None:
        if self.state.phase == "evolve":
            self._replace(batch, self.state.local)
            return
        self.inject(batch[batch.ok])
        if len(self.state.members):
            self._assign()
            self.state.phase = "evolve"

    def inject(self, designs: Population) -> None:
        if self.state.phase == "evolve":
            self._replace(designs, np.zeros(len(designs), bool))
        elif len(designs):
            self._lower_ideal(designs)
            self.state.members = survive(self.state.members, designs, len(self.weights))

    def population(self) -> Population:
        return self.state.members[distinct_rows(self.state.members.x)]

    def _assign(self) -> None:
        """In random order, each weight vector takes its best member among those taken least often."""
        members = self.state.members
        points = self._scaled(members.f, members.violation)
        taken, owner = np.zeros(len(members)), np.empty(len(self.weights), np.int64)
        for slot in self.rng.permutation(len(owner)):
            cost = _chebyshev(points, self.weights[slot])
            owner[slot] = np.lexsort((cost, members.violation, taken))[0]
            taken[owner[slot]] += 1
        self.state.members = members[owner]

    def _replace(self, children: Population, local: Bools) -> None:
        """Each child in turn meets its rivals in random order: less violation wins, then less cost."""
        self._lower_ideal(children)
        members, weights, size = self.state.members, self.weights, len(self.weights)
        f, violation = members.pooled_scores(children)
        points = self._scaled(f, violation)
        owner, held = np.arange(size), _chebyshev(points[:size], weights)
        for block in row_blocks(len(children), size):
            rows = np.arange(size, len(f))[block]
            cost = _chebyshev(points[rows, None], weights)
            own, rival = violation[rows, None], violation[owner]
            wins = (own < rival) | ((own == rival) & (cost <= held))
            near = np.flatnonzero(local[block])
            within = np.zeros((len(near), size), bool)
            np.put_along_axis(within, self._neighbours[rows[near] - size], True, axis=1)
            wins[near] &= within
            # A place only gets harder to win, so these few pairs are all that need a second look.
            for child in np.flatnonzero(wins.any(axis=1)):
                left = _REPLACEMENTS
                for slot in self.rng.permutation(np.flatnonzero(wins[child])):
                    if (violation[rows[child]], cost[child, slot]) <= (violation[owner[slot]], held[slot]):
                        owner[slot], held[slot] = rows[child], cost[child, slot]
                        if not (left := left - 1):
                            break
        self.state.members = members.join(children)[owner]

    def _lower_ideal(self, designs: Population) -> None:
        self.state.ideal = lowered_ideal(self.state.ideal, designs.f, designs.violation)

    def _scaled(self, f: Floats, violation: Floats) -> Floats:
        """Objectives less the ideal point, in units of the front's extent; 0 until one is feasible."""
        feasible = violation == 0
        if not feasible.any():
            return np.zeros_like(f)
        points = f - self.state.ideal
        return rescaled(points, extent(points[feasible]))

    @functools.cached_property
    def _neighbours(self) -> Ints:
        """(size, reach) the nearest tenth of the weight vectors to each, but 5 to 100; itself among them."""
        weights = self.weights
        reach = min(max(5, math.ceil(len(weights) / 10)), 100, len(weights))
        lengths = np.square(weights).sum(axis=1)
        nearest = np.empty((len(weights), reach), np.int64)
        for rows in row_blocks(len(weights), len(weights)):
            nearest[rows] = (lengths - 2 * weights[rows] @ weights.T).argpartition(reach - 1)[:, :reach]
        return nearest


def _chebyshev(points: Floats, weights: Floats) -> Floats:
    """The largest weighted objective, for arrays (..., n_obj) that broadcast."""
    terms = (points[..., j] * weights[..., j] for j in range(points.shape[-1]))
    return functools.reduce(np.maximum, terms)
