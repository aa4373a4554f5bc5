"""A sparse polynomial model of one objective, found by stepwise regression.

screen    list the terms that correlate most with what the model leaves unexplained
forward   from those and the model's own, take one term at a time while it explains more than chance would
backward  drop the terms that later ones have made needless

Least squares, unlike a correlation, gives nothing to a variable that just moved with one that matters.
"""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.results.importance.factors import Factor, Factors, Term

_ROUNDS = 10
_MOST_TERMS = 2_000
_PARENTS = 40
_RIDGE = 0.1
"""In units of the unexplained variance. It holds down terms that the sample can hardly tell apart."""
_SLOPE = 3.0
"""How many times the noise a plain slope must explain. A stricter bar credits a few variables for many."""
_POOR = 0.02
"""If a sparse model leaves more of the variance than this, a dense one is tried."""
_EXACT = 1e-5
"""A model that leaves this share of the variance is not improved further."""


@dataclass(frozen=True, eq=False)
class Model:
    """The first term is the constant."""

    terms: list[Term]
    coefficients: Floats


def fit(factors: Factors, points: Floats, y: Floats, weights: Floats) -> Model:
    """`y` (n,) has a variance of about 1, and `weights` (n,) add up to the number of independent results."""
    root, n = np.sqrt(weights), float(weights.sum())
    target = root * y
    model, residual, noise = Model([()], np.zeros(1)), target, 1.0
    columns = points.shape[1]
    for _ in range(_ROUNDS):
        offered = _screen(factors, points, model, residual, root)
        terms = [*model.terms, *offered]
        matrix = factors.matrix(terms, points)
        matrix *= root
        gram, moments = matrix @ matrix.T, matrix @ target
        gram[np.diag_indices(len(terms))] += max(_RIDGE * noise, _EXACT)
        # By chance alone, the best of c useless terms explains about 2 log c times the noise.
        chance = np.array([2 * len(term) * np.log(4 * columns) for term in terms])
        if n > 2 * columns:  # there are results enough for a slope in every variable
            chance[[len(term) == 1 and term[0][1] == 1 for term in terms]] = _SLOPE
        total = float(target @ target)
        taken = _forward(gram, moments, total, n, chance)
        taken, coefficients = _backward(gram, moments, total, n, chance, taken)
        model = Model([terms[at] for at in taken], coefficients)
        residual = target - np.bincount(taken, coefficients, len(terms)) @ matrix
        before, noise = noise, float(residual @ residual) / max(n - len(taken), 1)
        if noise < _EXACT or noise > 0.9 * before:
            break
    if noise > _POOR:
        dense, its_noise = _dense(factors, points, target, root)
        if its_noise < 0.5 * noise:
            return dense
    return model


def _dense(factors: Factors, points: Floats, target: Floats, root: Floats) -> tuple[Model, float]:
    """A parabola, or a line, in every variable, and the variance of its errors in new results.

    It serves where hundreds of variables each matter a little, so that no single term stands out.
    """
    n, columns = float(root @ root), range(points.shape[1])
    for degree in (2, 1):
        counts = [
            factors.count(at) if factors.unordered[at] else min(degree, factors.count(at)) for at in columns
        ]
        if sum(counts) <= min(0.7 * n, _MOST_TERMS):
            break
    else:
        return Model([()], np.zeros(1)), np.inf
    terms: list[Term] = [(), *(((at, k + 1),) for at in columns for k in range(counts[at]))]
    matrix = factors.matrix(terms, points)
    matrix *= root
    gram, moments = matrix @ matrix.T + 0.01 * np.eye(len(terms)), matrix @ target
    inverse = np.linalg.inv(gram)
    coefficients = inverse @ moments
    noise = float(((target - coefficients @ matrix) ** 2).sum()) / (n - len(terms))
    kept = np.union1d(0, np.flatnonzero(coefficients**2 > 4 * noise * inverse.diagonal()))
    model = Model([terms[at] for at in kept], np.linalg.solve(gram[np.ix_(kept, kept)], moments[kept]))
    return model, noise * n / (n - len(terms))


def _screen(factors: Factors, points: Floats, model: Model, residual: Floats, root: Floats) -> list[Term]:
    """New terms: further factors of each column, and their products with the model's largest terms."""
    degrees: dict[int, int] = {}
    for column, k in (factor for term in model.terms for factor in term):
        degrees[column] = max(k, degrees.get(column, 0))
    few = points.shape[1] <= _PARENTS
    singles: list[Factor] = []
    for column in range(points.shape[1]):
        reach = factors.count(column) if factors.unordered[column] else degrees.get(column, 0) + 2 + 4 * few
        singles += [(column, k + 1) for k in range(min(reach, factors.count(column)))]
    largest = [model.terms[at] for at in np.argsort(-abs(model.coefficients))[:_PARENTS]]
    # Two variables may act together although neither acts alone.
    lone: list[Term] = [((column, 1),) for column in range(points.shape[1])] if few else []
    parents = list(dict.fromkeys([(), *(term for term in largest if len(term) < 3), *lone]))
    weighted = factors.matrix(parents, points) * root
    scores = np.empty((len(parents), len(singles)))
    for start in range(0, len(singles), 256):
        part = factors.matrix([(factor,) for factor in singles[start : start + 256]], points)
        sizes = weighted**2 @ (part**2).T + 1e-12
        scores[:, start : start + 256] = ((weighted * residual) @ part.T) ** 2 / sizes

    known, found = set(model.terms), list[Term]()
    for rows, most in ((slice(0, 1), max(200, 2 * len(known))), (slice(1, None), 300)):
        wanted = len(found) + min(most, _MOST_TERMS // 2)
        for flat in np.argsort(-scores[rows], axis=None)[: 4 * most + len(known)]:
            parent, factor = parents[rows.start + flat // len(singles)], singles[flat % len(singles)]
            term = tuple(sorted((*parent, factor)))
            if len(found) < wanted and term not in known and factor[0] not in dict(parent):
                known.add(term)
                found.append(term)
    return found


def _forward(gram: Floats, moments: Floats, total: float, n: float, chance: Floats) -> list[int]:
    """The terms to take, by a Cholesky factorisation that pivots on the largest gain.

    It goes on past the last gain that beats chance for a while, since many small effects hide each other.
    """
    most = int(min(len(gram), _MOST_TERMS, max(1, 0.6 * n)))
    lower = np.zeros((most, len(gram)))
    sizes, moments, left = gram.diagonal().copy(), moments.copy(), total
    taken, costs, spent = [0], [], 0.0
    while True:
        k, at = len(taken) - 1, taken[-1]
        lower[k] = (gram[at] - lower[:k, at] @ lower[:k]) / np.sqrt(sizes[at])
        step = moments[at] / np.sqrt(sizes[at])
        moments -= step * lower[k]
        sizes -= lower[k] ** 2
        sizes[at] = np.inf
        left -= step**2
        spent += chance[at]
        costs.append((n - k) * np.log(max(left / (n - k), _EXACT)) + spent)
        if len(taken) == most or left < _EXACT * (n - k):
            return taken[: int(np.argmin(costs)) + 1]
        gains = moments[1:] ** 2 / np.maximum(sizes[1:], 1e-12) / chance[1:]
        taken.append(1 + int(np.argmax(gains)))


def _backward(
    gram: Floats, moments: Floats, total: float, n: float, chance: Floats, taken: list[int]
) -> tuple[list[int], Floats]:
    """The terms that remain, and their coefficients."""
    inverse = np.linalg.inv(gram[np.ix_(taken, taken)])
    coefficients = inverse @ moments[taken]
    noise = max((total - coefficients @ moments[taken]) / max(n - len(taken), 1), _EXACT)
    remains = np.ones(len(taken), bool)
    while len(rows := np.flatnonzero(remains)[1:]):
        losses = coefficients[rows] ** 2 / inverse[rows, rows] / chance[taken][rows]
        if losses.min() > noise:
            break
        at = rows[np.argmin(losses)]
        change = inverse[at] / inverse[at, at]
        coefficients -= change * coefficients[at]
        inverse -= np.outer(change, inverse[at])
        remains[at] = False
    return np.array(taken)[remains].tolist(), coefficients[remains]
