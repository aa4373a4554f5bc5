"""Elitist single-objective searches that advance in lockstep, and share what they find."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.blocks import row_blocks
from lsmo.operators.selection import split_at_front
from lsmo.operators.variation import breed
from lsmo.operators.vectors import rescaled
from lsmo.optimizers.maoea_it.subspace import Subspace

_FAR = 1e12
"""Scaled objectives are cut off here, so that their squares cannot overflow."""

Score: TypeAlias = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Aims:
    """What the searches are after: each kind is a score of (f - origin) / span, and a line per search."""

    kinds: list[tuple[Score, Floats]]
    origin: Floats
    span: Floats

    def __len__(self) -> int:
        return sum(len(lines) for _, lines in self.kinds)

    def teams(self, f: Floats, tier: Ints, size: int) -> Ints:
        """(searches, min(size, n)) each search's best rows of `f`, best first: by tier, then by score."""
        size = min(size, len(f))
        # Only the tier that fills the teams is contested; those before it are in every team.
        sure, rivals = split_at_front(tier, size)
        places, points = size - len(sure), self._scaled(f)
        contested, teams = points[rivals], []
        for score, lines in self._blocks(len(rivals)):
            cost = score(contested, lines)
            best = np.argpartition(cost, places - 1, axis=1)[:, :places]
            rows = np.hstack([np.tile(sure, (len(lines), 1)), rivals[best]])
            cost = np.hstack([score(points[sure], lines), np.take_along_axis(cost, best, axis=1)])
            teams.append(np.take_along_axis(rows, np.lexsort((cost, tier[rows])), axis=1))
        return np.concatenate(teams)

    def winners(self, f: Floats) -> Ints:
        """The ascending rows of `f` that have the best score for some search."""
        points = self._scaled(f)
        return np.unique(
            np.concatenate([score(points, lines).argmin(axis=1) for score, lines in self._blocks(len(f))])
        )

    def mean_score(self, f: Floats) -> float:
        """Of (searches, n_obj) points, each scored by its own search."""
        points, total = self._scaled(f), 0.0
        for score, lines in self._blocks(len(f)):
            total += score(points[: len(lines)], lines).trace()
            points = points[len(lines) :]
        return total / len(f)

    def _blocks(self, width: int) -> Iterator[tuple[Score, Floats]]:
        return ((score, lines[at]) for score, lines in self.kinds for at in row_blocks(len(lines), width))

    def _scaled(self, f: Floats) -> Floats:
        return rescaled(f - self.origin, self.span, _FAR)


def offspring(x: Floats, teams: Ints, per_team: int, subspace: Subspace | None, rng: Generator) -> Floats:
    """`per_team` children for each team of rows of `x`, inside the subspace if there is one."""
    # A team is in order of merit, so the lesser of two places wins a tournament.
    places = rng.integers(teams.shape[1], size=(2, 2, len(teams), (per_team + 1) // 2)).min(axis=0)
    parents = teams[np.arange(len(teams))[:, None], places]
    children = breed(x if subspace is None else x[:, subspace.free], parents.ravel(), rng)
    if per_team % 2:
        spare = np.zeros(parents.shape, bool)
        spare[1, :, -1] = True
        children = children[~spare.ravel()]
    return children if subspace is None else subspace.embed(children)
