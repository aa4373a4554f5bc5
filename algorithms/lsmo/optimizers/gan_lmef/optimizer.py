"""GAN-LMEF.

Z. Wang, H. Hong, K. Ye, M. Jiang, K. C. Tan, "Manifold interpolation for large-scale multi-objective
optimization via generative adversarial networks".

    initial       evaluate a uniform sample
    vary          one generation of NSGA-II
    interpolate   cluster the front, train the GAN on it, interpolate in its latent space, and
                  evaluate the candidates that lie nearest the front's manifold; then vary again
    base          once `share` of the budget is spent, the base algorithm carries on

If the budget grows so much that less than `share` of it is spent, the interpolation starts again.
The option `network = "regression"` is not in the paper. It draws the candidates around another generator.
"""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.regression import Regression, places_on_front
from lsmo.operators.selection import best_first, ranks, survive
from lsmo.operators.variation import distinct_rows, mate
from lsmo.optimizers import optimizer_class
from lsmo.optimizers.base import AnyOptimizer, Optimizer, Options, State
from lsmo.optimizers.cmopso import CmopsoState
from lsmo.optimizers.gan_lmef import manifold
from lsmo.optimizers.gan_lmef.gan import Gan, generate, new_gan, train
from lsmo.optimizers.gan_lmef.options import GanLmefOptions
from lsmo.optimizers.moead_de import MoeadDeState
from lsmo.optimizers.nsga2 import Nsga2State
from lsmo.population import Population


@dataclass(kw_only=True)
class GanLmefState(State):
    gan: Gan | None = None
    """Trained further in each generation, and dropped at the hand-over."""
    base: Nsga2State | MoeadDeState | CmopsoState | None = None
    """In the phase "base" it holds the population, and `members` is empty."""


class GanLmef(Optimizer[GanLmefOptions, GanLmefState]):
    """Fills the gaps in the early front with a GAN's designs, then hands over to a classic algorithm."""

    options_type = GanLmefOptions
    state_type = GanLmefState
    _built: AnyOptimizer | None = None

    def start(self) -> GanLmefState:
        return GanLmefState(members=self.task.empty())

    def propose(self) -> Floats:
        state = self.state
        early = self.task.progress < self.options.share
        if early and state.phase == "base":
            self._take_back()
        elif not early and state.phase in ("initial", "vary"):
            self._hand_over()
        if state.phase == "initial":
            return self.initial_sample(self.options.population)
        if state.phase == "vary":
            return self._vary()
        if state.phase == "interpolate":
            return self._interpolate()
        return self._base().propose()

    def observe(self, batch: Population) -> None:
        state = self.state
        if state.phase == "base":
            self._base().observe(batch)
            return
        self.inject(batch[batch.ok])
        if len(state.members):
            state.phase = "interpolate" if state.phase == "vary" else "vary"

    def inject(self, designs: Population) -> None:
        if self.state.phase == "base":
            self._base().inject(designs)
        elif len(designs):
            self.state.members = survive(self.state.members, designs, self.options.population)

    def population(self) -> Population:
        return self._base().population() if self.state.phase == "base" else self.state.members

    def describe(self) -> str:
        return {
            "initial": "initial sample",
            "vary": "breeding between interpolations",
            "interpolate": "interpolating the front",
            "base": f"handed over to {self.options.base}",
        }[self.state.phase]

    def _vary(self) -> Floats:
        members = self.state.members
        place = np.argsort(best_first(members.f, members.violation))
        return mate(members.x, place, self.options.population, self.rng)

    def _interpolate(self) -> Floats:
        options, dimensions = self.options, self.task.n_obj - 1
        front = self._front()
        if len(front) < 2:
            return front[:0]
        count = max(1, round(options.selected * options.population))
        if options.regresses:
            return self._sample(count)
        centres, labels = manifold.central_solutions(front, dimensions, options.clusters, self.rng)
        if options.interpolation == "direct":
            candidates = manifold.between_clusters(front[centres], options.steps)
        else:
            candidates = self._generate(front, centres, labels)
        chosen = manifold.nearest_to_manifold(candidates, front[centres], dimensions, count, self.rng)
        return candidates[chosen].clip(0.0, 1.0)

    def _front(self) -> Floats:
        """The distinct designs of the first front, and the next best if these are too few to cluster."""
        members = self.state.members
        rows = distinct_rows(members.x)
        f, violation = members.f[rows], members.violation[rows]
        size = max(np.count_nonzero(ranks(f, violation) == 0), 2 * self.options.clusters, self.task.n_obj + 1)
        return members.x[rows[best_first(f, violation)[:size]]].astype(np.float32)

    def _generate(self, front: Floats, centres: Ints, labels: Ints) -> Floats:
        """Train the GAN on the front, and decode the three interpolations of its latent vectors."""
        state, options, rng = self.state, self.options, self.rng
        latents = rng.uniform(-1, 1, (len(front), options.latent))
        if state.gan is None:
            state.gan = new_gan(options.latent, options.hidden, self.task.n_var, rng)
        if options.interpolation == "gan":
            state.gan = train(
                state.gan, latents, front, options.epochs, options.learning_rate, options.device
            )
        interpolated = [
            manifold.between_clusters(latents[centres], options.steps),
            manifold.within_clusters(latents, labels, options.population, rng),
            manifold.perturbed(latents, rng),
        ]
        candidates = generate(state.gan, np.concatenate(interpolated), options.device)
        if np.isnan(candidates.sum()):  # the training diverged: start afresh in the next generation
            state.gan = None
            return candidates[:0]
        if options.output == "unmapped":
            candidates /= np.maximum(self.task.widths, 1)
        return candidates

    def _sample(self, count: int) -> Floats:
        """Designs around a regression on all members, whose latent vectors are their places on the front."""
        x, places = self.state.members.x, places_on_front(self.state.members.f)
        generator = Regression.untrained(x.mean(axis=0), self.task.n_obj, self.rng)
        if self.options.interpolation != "untrained":
            generator = generator.trained(places, x)
        return generator.sample(places, x, count, self.rng)

    def _hand_over(self) -> None:
        state, base = self.state, self._base()
        if len(state.members):
            base.inject(state.members)
        state.phase, state.base, state.members, state.gan = "base", base.state, self.task.empty(), None

    def _take_back(self) -> None:
        state, members = self.state, self._base().population()
        state.phase, state.base, state.members = "vary" if len(members) else "initial", None, members

    def _base(self) -> AnyOptimizer:
        """The base algorithm around `state.base`. It is kept only so that it derives its constants once."""
        if self._built is None or self._built.state is not self.state.base:
            kind = optimizer_class(self.options.base)
            self._built = kind(
                self.task, Options(population=self.options.population), self.rng, self.state.base
            )
        return self._built
