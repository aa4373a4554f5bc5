"""CMOPSO.

X. Zhang, X. Zheng, R. Cheng, J. Qiu, Y. Jin, "A competitive mechanism based multi-objective particle
swarm optimizer with fast convergence", Information Sciences 427, 2018.

    initial   evaluate a uniform sample
    evolve    each particle draws two leaders, flies towards the one at the smaller angle to it, and
              mutates; whole fronts survive, and the last one that fits in part is thinned

Angles are measured from the ideal point in units of the front's extent, so that neither the
objectives' signs nor their units matter.
"""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.blocks import row_blocks
from lsmo.operators.differential import distinct_pairs
from lsmo.operators.niching import extent
from lsmo.operators.selection import best_first, ranks, split_at_front
from lsmo.operators.variation import mutate_in_place
from lsmo.operators.vectors import normalise, rescaled, unit
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.population import Population, pooled

_LEADERS = 10


@dataclass(kw_only=True)
class CmopsoState(State):
    velocity: Floats
    """(members, n_var) in single precision."""
    pending_velocity: Floats | None = None
    """(batch, n_var) that of the particles being evaluated."""


class Cmopso(Optimizer[Options, CmopsoState]):
    """A particle swarm that learns from competing leaders; quick on smooth problems."""

    options_type = Options
    state_type = CmopsoState
    single_objective = True

    def start(self) -> CmopsoState:
        return CmopsoState(members=self.task.empty(), velocity=self._at_rest(0))

    def propose(self) -> Floats:
        state, size = self.state, self.options.population
        if state.phase == "initial":
            return self.initial_sample(size)
        # If failures have left the swarm short, some particles fly twice.
        particles = np.arange(size) % len(state.members)
        leaders = self._leaders(particles)
        x, velocity = state.members.x[particles], state.velocity[particles]
        for rows in row_blocks(size, 4 * self.task.n_var):
            position, v = x[rows], velocity[rows]
            inertia, pull = self.rng.random((2, *v.shape), np.float32)
            v *= inertia
            v += pull * (state.members.x[leaders[rows]] - position)
            position += v
            position.clip(0.0, 1.0, out=position)
        mutate_in_place(x, self.rng)
        state.pending_velocity = velocity
        return x

    def observe(self, batch: Population) -> None:
        state = self.state
        velocity, state.pending_velocity = state.pending_velocity, None
        self._admit(batch, self._at_rest(len(batch)) if velocity is None else velocity)
        state.phase = "evolve" if len(state.members) else "initial"

    def inject(self, designs: Population) -> None:
        self._admit(designs, self._at_rest(len(designs)))

    def _leaders(self, particles: Ints) -> Ints:
        """(n,) for each particle, the closer in angle of two of the best members."""
        members = self.state.members
        best = best_first(members.f, members.violation)[:_LEADERS]
        first, second = best[np.array(distinct_pairs(np.full(len(particles), len(best)), self.rng))]
        points = members.f - members.f.min(axis=0)
        directions = unit(rescaled(points, extent(points)))
        lead = np.einsum("ij,ij->i", directions[particles], directions[first] - directions[second])
        leaders: Ints = np.where(lead >= 0, first, second)
        return leaders

    def _admit(self, designs: Population, velocity: Floats) -> None:
        state, size = self.state, self.options.population
        f, violation = state.members.pooled_scores(designs)
        rows = np.flatnonzero(violation < np.inf)
        if len(rows) > size:
            safe, contested = split_at_front(ranks(f, violation), size)
            rows = np.union1d(safe, contested[thin(normalise(f[contested]), size - len(safe))])
        state.velocity = pooled(state.velocity, velocity, rows)
        state.members = state.members.pooled_rows(designs, rows)

    def _at_rest(self, rows: int) -> Floats:
        return np.zeros((rows, self.task.n_var), np.float32)


def thin(points: Floats, size: int) -> Ints:
    """The ascending indices of `size` of (n, m) points, as in SPEA2 (Zitzler, Laumanns and Thiele, 2001).

    Again and again, the closest pair loses the point whose next neighbour is nearer. Memory is O(n).
    """
    n = len(points)
    columns = np.ascontiguousarray(points.T)
    gone = np.zeros(n)  # infinite for a point that was dropped
    nearest, least = np.empty(n, np.int64), np.empty(n)

    def distances(rows: Ints) -> Floats:
        offset = columns[:, None, :] - columns[:, rows, None]
        squares: Floats = np.einsum("mij,mij->ij", offset, offset) + gone
        squares[np.arange(len(rows)), rows] = np.inf
        return squares

    stale = np.arange(n)
    for _ in range(n - size):
        for block in row_blocks(len(stale), points.size):
            squares = distances(stale[block])
            nearest[stale[block]], least[stale[block]] = squares.argmin(axis=1), squares.min(axis=1)
        first = least.argmin()
        pair = np.array([first, nearest[first]])
        dropped = pair[np.partition(distances(pair), 1)[:, 1].argmin()]
        gone[dropped] = least[dropped] = np.inf
        nearest[dropped] = -1
        stale = np.flatnonzero(nearest == dropped)
    return np.flatnonzero(gone == 0)
