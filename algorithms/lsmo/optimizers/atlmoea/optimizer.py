"""ATLMOEA.

Q. Lin, J. Li, S. Liu, L. Ma, J. Li, J. Chen, "An adaptive two-stage evolutionary algorithm for
large-scale continuous multi-objective optimization".

    initial      evaluate a uniform sample
    accelerate   differential evolution, guided by a network that learns from the worse half to the
                 better; until too few parents are dominated by a child
    swarm        members meet in pairs, and the one from the worse layer moves towards the other;
                 reference vectors select

The option `network = "regression"` is not in the paper. It draws the guided children around another network.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import places_within
from lsmo.operators.blocks import row_blocks
from lsmo.operators.niching import extent
from lsmo.operators.regression import Regression, places_on_front
from lsmo.operators.selection import best_first
from lsmo.operators.swarm import angle_penalised_distance, angular_gaps, competitive_move, sde_fitness
from lsmo.operators.variation import mutate_in_place
from lsmo.operators.vectors import unit
from lsmo.optimizers.atlmoea.layers import in_units, layers
from lsmo.optimizers.atlmoea.network import Network
from lsmo.optimizers.atlmoea.options import AtlmoeaOptions
from lsmo.optimizers.base import Optimizer, State
from lsmo.population import Population, pooled

_LEAST_SWARM = 4
_DIFFERENCE_WEIGHT = 0.5

_DESCRIPTIONS = {
    "initial": "initial sample",
    "accelerate": "stage 1: network-guided search",
    "swarm": "stage 2: layered swarm",
}


@dataclass(kw_only=True)
class AtlmoeaState(State):
    velocity: Floats
    """(members, n_var) in the swarm phase, and empty before it."""
    batch_velocity: Floats
    """(batch, n_var) that of the swarm's proposed rows."""


class Atlmoea(Optimizer[AtlmoeaOptions, AtlmoeaState]):
    """A network-guided start, then a layered competitive swarm; for very large budgets."""

    options_type = AtlmoeaOptions
    state_type = AtlmoeaState

    @cached_property
    def _directions(self) -> Floats:
        """The reference vectors. Their number is the size of the population."""
        return unit(self.weights)

    @cached_property
    def _gaps(self) -> Floats:
        return angular_gaps(self._directions)

    def start(self) -> AtlmoeaState:
        none = self._at_rest(0)
        return AtlmoeaState(members=self.task.empty(), velocity=none, batch_velocity=none)

    def propose(self) -> Floats:
        if self.state.phase == "initial":
            return self.initial_sample(len(self._directions))
        if self.state.phase == "swarm":
            return self._move_swarm()
        children = self._guided_children() if self.options.network == "paper" else self._sampled_children()
        mutate_in_place(children, self.rng)
        return children

    def observe(self, batch: Population) -> None:
        state = self.state
        if state.phase == "swarm":
            self._select_swarm(batch, state.batch_velocity)
            state.batch_velocity = self._at_rest(0)
            return
        parents = state.members
        self.inject(batch)
        if state.phase == "initial":
            state.phase = "accelerate" if len(state.members) else "initial"
        elif batch.ok.any() and dominated_share(parents, batch) < self.options.switch:
            state.velocity, state.phase = self._at_rest(len(state.members)), "swarm"

    def inject(self, designs: Population) -> None:
        if self.state.phase == "swarm":
            self._select_swarm(designs, self._at_rest(len(designs)))
        else:
            members = self.state.members
            self.state.members = members.pooled_rows(designs, self._fittest(*members.pooled_scores(designs)))

    def describe(self) -> str:
        return _DESCRIPTIONS[self.state.phase]

    def _guided_children(self) -> Floats:
        """Algorithm 3, up to the mutation."""
        x, t = self.state.members.x, self.task.progress
        network = self._trained_network()
        size = len(self._directions)
        children = x[np.arange(size) % len(x)]  # failures may have left fewer members
        first, second = self._partners(size)
        guided = self.rng.random(size) < self.options.guided
        # Eq. 7. The saturated network points at the upper corner, and the authors step away from it.
        pull = t - 1 if self.options.guide == "corner" else 1 - t
        weight = np.where(guided, t, _DIFFERENCE_WEIGHT)[:, None]
        for rows in row_blocks(size, x.shape[1]):
            block, led = children[rows], guided[rows]
            if led.any():
                block[led] += pull * (network(block[led]) - block[led])
            block += weight[rows] * (x[first[rows]] - x[second[rows]])
            block.clip(0.0, 1.0, out=block)
        return children

    def _trained_network(self) -> Network:
        """Algorithm 1."""
        members = self.state.members
        better, worse = np.array_split(best_first(members.f, members.violation), 2)
        if self.options.guide == "corner":
            network = Network.positive(self.task.n_var, self.rng)
        else:
            network = Network.centred(members.x.mean(axis=0), self.rng)
        targets = self.rng.choice(better, len(worse))
        if self.options.guide != "untrained":
            for row, target in zip(worse, targets, strict=True):
                network.learn(members.x[row], members.x[target])
        return network

    def _sampled_children(self) -> Floats:
        """Guided children around a regression on the better half, and the others as in Algorithm 3."""
        members, size = self.state.members, len(self._directions)
        x, places = members.x, places_on_front(members.f)
        network = Regression.untrained(x.mean(axis=0), self.task.n_obj, self.rng)
        if self.options.guide != "untrained":
            better, _ = np.array_split(best_first(members.f, members.violation), 2)
            network = network.trained(places[better], x[better])
        guided = network.sample(places, x, round(self.options.guided * size), self.rng)
        first, second = self._partners(size - len(guided))
        others = x[np.resize(self.rng.permutation(len(x)), len(first))]
        others += _DIFFERENCE_WEIGHT * (x[first] - x[second])
        return np.concatenate([guided, others.clip(0.0, 1.0, out=others)])

    def _partners(self, count: int) -> tuple[Ints, Ints]:
        """For each of `count` children, the two members whose difference moves it."""
        n = len(self.state.members)
        first, second = self.rng.integers(n, size=(2, count))
        if self.options.distinct_partners and n > 1:
            second = (first + self.rng.integers(1, n, count)) % n
        return first, second

    def _move_swarm(self) -> Floats:
        """Algorithm 4, up to the selection."""
        state, members = self.state, self.state.members
        n = len(members)
        swarm = np.arange(n)
        if n < _LEAST_SWARM:
            swarm = np.concatenate([swarm, self.rng.integers(n, size=_LEAST_SWARM - n)])
        f = members.f[swarm]
        layer = layers(f, self._directions)
        standing = np.lexsort((-sde_fitness(f), layer, members.violation[swarm]))
        pairs = self.rng.permutation(len(swarm))[: len(swarm) // 2 * 2].reshape(2, -1)
        winners, losers = swarm[standing[np.sort(pairs, axis=0)]]
        x, velocity = competitive_move(members.x, state.velocity, winners, losers, self.rng)
        mutate_in_place(x, self.rng)
        if not self.options.evaluate_copies:
            new = np.ones(len(x), bool)
            for rows in row_blocks(len(winners), x.shape[1]):
                new[len(losers) :][rows] = (x[len(losers) :][rows] != members.x[winners[rows]]).any(axis=1)
            x, velocity = (array[np.flatnonzero(new)] for array in (x, velocity))
        state.batch_velocity = velocity
        return x

    def _select_swarm(self, newcomers: Population, velocity: Floats) -> None:
        state = self.state
        f, violation = state.members.pooled_scores(newcomers)
        feasible = np.flatnonzero(violation == 0)
        # The vectors choose among feasible designs only, so they wait until those could fill the swarm.
        if len(feasible) < len(self._directions) and len(feasible) < (violation < np.inf).sum():
            rows = self._fittest(f, violation)
        else:
            rows = feasible[self._best_by_angle(f[feasible])]
        state.velocity = pooled(state.velocity, velocity, rows)
        state.members = state.members.pooled_rows(newcomers, rows)

    def _best_by_angle(self, f: Floats) -> Ints:
        points = f - f.min(axis=0)
        if self.options.scale:
            points = in_units(points, extent(points))
        nearest, distance = angle_penalised_distance(points, self._directions, self._gaps, self.task.progress)
        return np.flatnonzero(places_within(nearest, distance) == 0)

    def _fittest(self, f: Floats, violation: Floats) -> Ints:
        """The ascending rows that survive as in NSGA-II, failures apart."""
        best = best_first(f, violation)[: len(self._directions)]
        return np.sort(best[violation[best] < np.inf])

    def _at_rest(self, n: int) -> Floats:
        return np.zeros((n, self.task.n_var))


def dominated_share(parents: Population, children: Population) -> float:
    """The share of the parents that some child beats: by dominance, or by less violation."""
    beaten = parents.violation > children.violation.min()
    rivals = children.f[children.violation == 0]
    for rows in row_blocks(len(parents), rivals.size):
        f = parents.f[rows, None, :]
        beaten[rows] |= ((rivals <= f).all(axis=2) & (rivals < f).any(axis=2)).any(axis=1)
    return float(beaten.mean())
