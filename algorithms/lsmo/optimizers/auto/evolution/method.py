"""Cheap ways to make children, called arms. They share a generation by the rule in `shares`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.cells import coarse
from lsmo.optimizers.auto.evolution import continuous, discrete
from lsmo.optimizers.auto.evolution.parents import Parents
from lsmo.optimizers.auto.shares import Shares

_EXPLORATION = 1 / 3
"""The arms' base weights add up to this."""

_GENETIC, _COORDINATES = (0.3, 1.0, 2.5), 0.2
"""These arms pay late, by leaving local optima, so an ample budget adds to their weights. The genetic one
has a weight for one objective, two, and more."""


def _has_order(parents: Parents) -> bool:
    return not parents.context.task.unordered.all()


def _is_fine(parents: Parents) -> bool:
    return not coarse(parents.context.task).all()


def _is_coarse(parents: Parents) -> bool:
    return bool(coarse(parents.context.task).any())


def _has_catalogues(parents: Parents) -> bool:
    task = parents.context.task
    return bool((coarse(task) & ~task.unordered).sum() > 2)


def _has_gaps(parents: Parents) -> bool:
    return _is_fine(parents) and parents.front is not None and len(parents.front.f) > 1


def _can_walk(parents: Parents) -> bool:
    return len(parents.anchors) > 1


def _has_valley(parents: Parents) -> bool:
    return parents.descent.valley is not None


def _can_repair(parents: Parents) -> bool:
    return bool(len(parents.misses) and parents.descent.history)


@dataclass(frozen=True)
class Arm:
    doing: str
    children: Callable[[Parents, int], Floats]
    ready: Callable[[Parents], bool]
    knows_choices: bool = False


ARMS = {
    "genetic": Arm("evolving by crossover and mutation", continuous.genetic, _has_order),
    "differential": Arm("evolving by differences between designs", continuous.differences, _has_order),
    "coordinates": Arm("changing one variable at a time", continuous.coordinates, _is_fine),
    "rays": Arm("sampling rays from the corners of the box", continuous.rays, _has_order),
    "gaps": Arm("filling the gaps in the front", continuous.gaps, _has_gaps),
    "blends": Arm("blending neighbours on the front", continuous.blends, _has_order),
    "nudges": Arm("evolving by small steps from the front", continuous.nudges, _is_fine),
    "spline": Arm("walking the front between the anchors", continuous.spline, _can_walk),
    "chords": Arm("walking the front beyond the anchors", continuous.chords, _can_walk),
    "valley": Arm("moving the heaviest variables, and others with them", continuous.valley, _has_valley),
    "repair": Arm("moving designs back inside the constraints", continuous.repair, _can_repair),
    "neighbours": Arm("trying neighbouring values and other choices", discrete.neighbours, _is_coarse, True),
    "crossover": Arm("evolving by crossover of discrete values", discrete.crossover, _is_coarse, True),
    "resize": Arm("changing a size throughout a design", discrete.resize, _has_catalogues, True),
    "runs": Arm("moving runs of discrete values together", discrete.runs, _has_catalogues, True),
}


@dataclass
class Evolution:
    """`ample`, from 0 to 1, says how far the budget allows for slow methods."""

    parents: Parents
    shares: Shares
    ample: float

    def propose(self, n: int) -> dict[str, Floats]:
        """n children in all, by arm."""
        ready = [name for name, arm in ARMS.items() if arm.ready(self.parents)]
        weights = dict.fromkeys(ready, _EXPLORATION / len(ready))
        if _is_fine(self.parents):
            weights["genetic"] += _GENETIC[min(self.parents.context.task.n_obj, 3) - 1] * self.ample**2
            weights["coordinates"] += _COORDINATES * self.ample**2
        shares = np.array(list(self.shares.of(weights).values()))
        ends = np.floor(shares.cumsum()[:-1] * n + self.parents.context.rng.random()).astype(int)
        counts = zip(ready, np.diff([0, *ends, n]).tolist(), strict=True)
        return {name: self._children(ARMS[name], count) for name, count in counts if count}

    def _children(self, arm: Arm, n: int) -> Floats:
        x, context = arm.children(self.parents, n), self.parents.context
        unordered = context.task.unordered
        if unordered.any() and not arm.knows_choices:
            # A value between two choices means nothing, so take those of the member that is most alike.
            members = context.members.x[context.rng.permutation(len(context.members))]
            rest = members[:, ~unordered]
            nearest = (np.square(rest).sum(axis=1) - 2 * x[:, ~unordered] @ rest.T).argmin(axis=1)
            x[:, unordered] = members[:, unordered][nearest]
        return x.clip(0, 1, out=x)
