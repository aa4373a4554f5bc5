"""LMOEA-DS.

S. Qin, C. Sun, Y. Jin, Y. Tan, J. Fieldsend, "Large-scale evolutionary multiobjective optimization
assisted by directed sampling", IEEE Transactions on Evolutionary Computation, 2021.

    initial   evaluate a uniform sample; then each generation has three batches:
    sample    points on rays from the box's corners through well-placed members; the best become guides
    guided    cross each member with a guide; select among members, guides and children
    mate      cross the members with each other; select again
"""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import associate, places_within
from lsmo.operators.clustering import kmeans
from lsmo.operators.rays import along_rays
from lsmo.operators.selection import best_first, ranks
from lsmo.operators.variation import breed, crossover, distinct_rows, mutate_in_place
from lsmo.operators.vectors import cosines, nonzero, normalise, unit
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.population import Population

_CROSSOVER_RATE = 0.9
_OCCUPIED_SHARE = 2 / 3
"""Selection goes by reference vectors only if the pool occupies this share of them."""

_DESCRIPTIONS = {
    "initial": "initial sample",
    "sample": "sampling along rays",
    "guided": "crossing with the guides",
    "mate": "crossing the population",
}


class LmoeaDsOptions(Options):
    clusters: int = Field(
        10, ge=1, le=100, description="Search directions besides the objectives' axes; each gives two rays."
    )
    samples: int = Field(30, ge=1, le=1_000, description="Evaluations on each ray, per generation.")


@dataclass
class Sampling:
    """What is left of a generation's directed sampling, which may take several batches.

    anchors  (k, n_var)  the members that the 2k rays pass through
    rays     (left,)     each remaining sample's ray
    reach    (left,)     and its distance from the corner, as a share of the diagonal
    """

    anchors: Floats
    rays: Ints
    reach: Floats


@dataclass(kw_only=True)
class LmoeaDsState(State):
    guides: Population
    sampling: Sampling | None = None


class LmoeaDs(Optimizer[LmoeaDsOptions, LmoeaDsState]):
    """Samples along rays from the corners of the box, for a rough front of many variables quickly."""

    options_type = LmoeaDsOptions
    state_type = LmoeaDsState

    def start(self) -> LmoeaDsState:
        return LmoeaDsState(members=self.task.empty(), guides=self.task.empty())

    def propose(self) -> Floats:
        if self.state.phase == "initial":
            return self.initial_sample(self.options.population)
        if self.state.phase == "sample":
            return self._samples()
        children = self._guided_children() if self.state.phase == "guided" else self._mated_children()
        distinct = distinct_rows(children)
        return children if len(distinct) == len(children) else children[distinct]

    def observe(self, batch: Population) -> None:
        state = self.state
        if not batch.ok.all():
            batch = batch[batch.ok]
        if state.phase == "initial":
            self.inject(batch)
            state.phase = "sample" if len(state.members) else "initial"
        elif state.phase == "sample":
            self._keep_guides(batch)
            if state.sampling is None:
                state.phase = "guided" if len(state.guides) else "mate"
        elif state.phase == "guided":
            state.members = self._select(state.guides.join(batch))
            state.guides, state.phase = self.task.empty(), "mate"
        else:
            state.members, state.phase = self._select(batch), "sample"

    def population(self) -> Population:
        return self._select(self.state.guides) if len(self.state.guides) else self.state.members

    def describe(self) -> str:
        return _DESCRIPTIONS[self.state.phase]

    def _samples(self) -> Floats:
        plan, n = self.state.sampling or self._plan_sampling(), self.most_rows
        self.state.sampling = (
            Sampling(plan.anchors, plan.rays[n:], plan.reach[n:]) if len(plan.rays) > n else None
        )
        return along_rays(plan.anchors, plan.rays[:n], plan.reach[:n])  # Eqs. 2 to 4

    def _plan_sampling(self) -> Sampling:
        members = self.state.members
        centres, _ = kmeans(self.weights, self.options.clusters, self.rng)
        vectors = np.vstack([np.eye(self.task.n_obj), centres])
        # The feasible members, made up to one per vector with those that violate least.
        enough = np.sort(members.violation)[: len(vectors)][-1]
        rows = np.flatnonzero(members.violation <= enough)
        anchors = members.x[rows[pick_anchors(members.f[rows], vectors)]]
        # Every ray gets a sample before any gets a second, in case the budget ends here.
        rays = np.tile(np.arange(2 * len(anchors)), self.options.samples)
        return Sampling(anchors, rays, self.rng.random(len(rays)))

    def _keep_guides(self, samples: Population) -> None:
        f, violation = self.state.guides.pooled_scores(samples)
        best = np.flatnonzero(ranks(f, violation) == 0)
        if len(best) > self.most_rows:
            best = np.sort(best[best_first(f[best], violation[best])[: self.most_rows]])
        self.state.guides = self.state.guides.pooled_rows(samples, best)

    def _guided_children(self) -> Floats:
        members, guides = self.state.members, self.state.guides
        n = len(members)
        pairs = np.array([np.arange(n), n + self.rng.integers(len(guides), size=n)])
        # Only the first parent's child is kept, so a coin decides which parent is first.
        parents = self.rng.permuted(pairs, axis=0).ravel()
        children = crossover(np.vstack([members.x, guides.x]), parents, self.rng, pair_rate=_CROSSOVER_RATE)
        children = children[:n].copy()
        mutate_in_place(children, self.rng)
        return children

    def _mated_children(self) -> Floats:
        n = len(self.state.members)
        parents = np.resize(self.rng.permutation(n), n + n % 2)  # an odd one out mates with the first
        children = breed(self.state.members.x, parents, self.rng, rate=_CROSSOVER_RATE)
        return children[: min(n, self.options.population)]

    def _select(self, newcomers: Population) -> Population:
        f, violation = self.state.members.pooled_scores(newcomers)
        rows = complementary_selection(f, violation, self.weights, self.options.population)
        return self.state.members.pooled_rows(newcomers, rows)


def pick_anchors(f: Floats, vectors: Floats) -> Ints:
    """(k,) for each of k vectors, the row of `f` that its rays pass through (Algorithm 1).

    A vector takes the row nearest the ideal point among its own. One that has none takes the row at
    the least angle that is still free; rows repeat only when all are taken.
    """
    points = normalise(f)
    nearest, along, _ = associate(points, unit(vectors))
    best = np.flatnonzero(places_within(nearest, along) == 0)
    picks = np.full(len(vectors), -1)
    picks[nearest[best]] = best
    free = np.ones(len(f), bool)
    free[best] = False
    cosine = cosines(points, vectors)
    for vector in np.flatnonzero(picks < 0):
        picks[vector] = np.where(free | ~free.any(), cosine[:, vector], -1).argmax()
        free[picks[vector]] = False
    return picks


def complementary_selection(f: Floats, violation: Floats, weights: Floats, size: int) -> Ints:
    """The ascending rows that survive (Algorithm 2).

    They are the best feasible row of each weight vector if enough vectors have one, and otherwise
    the best `size` by front and crowding.
    """
    needed = _OCCUPIED_SHARE * min(size, len(weights))
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) >= needed:
        nearest, along, aside = associate(normalise(f[feasible]), unit(weights))
        # The reciprocal of Eq. 5, distance / cosine, which is 0 at the ideal point.
        best: Ints = feasible[places_within(nearest, (along**2 + aside**2) / nonzero(along)) == 0]
        if len(best) >= needed:
            return best
    return np.sort(best_first(f, violation)[:size])
