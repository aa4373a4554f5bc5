"""The trust region: how far a variable may move from its value in a good design (Eriksson et al., 2019).

It grows with each result that beats a design of the front, and shrinks with each that the front beats.
Once it is tiny the search has settled, and it starts again from its first size.
"""

import numpy as np

from lsmo.operators.selection import ranks
from lsmo.population import Population

_FIRST_DIAGONAL, _LEAST = 0.7, 0.02
_GROWTH, _SHRINKAGE = 1.2, 0.9


def first_radius(n_var: int) -> float:
    return float(_FIRST_DIAGONAL / np.sqrt(n_var))


def resized(radius: float, earlier: Population, results: Population) -> float:
    """The radius after these results. One batch changes it by no more than a factor of e."""
    front = earlier[ranks(earlier.f, earlier.violation) == 0]
    joins = (ranks(*front.pooled_scores(results))[len(front) :] == 0) & results.ok
    beats = np.any((results.f[:, None] <= front.f).all(axis=2), axis=1)
    beats |= results.violation < front.violation[0]
    change = np.log(_GROWTH) * np.sum(joins & beats) + np.log(_SHRINKAGE) * np.sum(~joins)
    radius = min(1.0, radius * float(np.exp(change.clip(-1, 1))))
    return radius if radius > _LEAST else first_radius(results.x.shape[1])
