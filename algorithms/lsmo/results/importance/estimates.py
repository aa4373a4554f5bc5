"""Each variable's share of an objective's variation, and how far that can be trusted."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput
from lsmo.results.designs import Designs
from lsmo.results.importance import sample
from lsmo.results.importance.factors import Factors
from lsmo.results.importance.regression import Model, fit
from lsmo.results.values import squeezed
from lsmo.spec import Spec

_FEWEST = 20
_FOLDS = 5
_LARGE = 200_000
"""With more values of x than this, one fold is fitted and not all."""
_USABLE, _GOOD = 0.5, 0.9
"""The shares of the variation that a model must predict to be shown, and to be shown without a warning."""
_STEADY = 0.15
"""If more than this of the shares moves between folds, they are rough however well the model predicts."""
_DRAWS = 2_000


class Shares(dict[str, float]):
    """Shares by variable, largest first. A block's name gives the sum over its members."""

    def __missing__(self, block: str) -> float:
        return self.of_blocks()[block]

    def of_blocks(self) -> dict[str, float]:
        """The sum over each block, largest first."""
        sums: dict[str, float] = {}
        for name, share in self.items():
            if member := re.fullmatch(r"(.+)\[\d+]", name):
                sums[member[1]] = sums.get(member[1], 0.0) + share
        return dict(sorted(sums.items(), key=lambda item: -item[1]))


@dataclass(frozen=True)
class Estimate:
    shares: Shares
    """Empty if the results cannot tell."""
    explained: float
    """The share of the variation that the model predicts, in results that it was not fitted to."""
    results: int
    """How many were used."""
    note: str
    """Why there are no shares, or why they are rough."""
    logarithmic: bool = False
    """Whether the shares are those of the objective's logarithm."""


def importance(spec: Spec, pages: Iterable[Designs]) -> dict[str, dict[str, float]]:
    """`{objective: {variable: share}}` from a study's history. Each objective's shares add up to 1.

    Raises `InvalidInput` if the results are too few to tell, or lack their variables. Warns about an
    objective whose shares are rough, and about one that has none while others do.
    """
    found = estimate(spec, pages)
    for name, each in found.items():
        if each.note:
            warnings.warn(f"{name}: {each.note}", stacklevel=3)
    return {name: each.shares for name, each in found.items()}


def estimate(spec: Spec, pages: Iterable[Designs]) -> dict[str, Estimate]:
    """As `importance`, but each objective's shares come with their quality, and nothing is warned of."""
    rng = np.random.default_rng(0)
    x, f = sample.draw(spec, pages, rng)
    if len(x) < _FEWEST:
        raise InvalidInput(
            f"too few results to tell which variables matter: there are {len(x)} with objectives, "
            f"and it takes at least {_FEWEST}"
        )
    factors = Factors(spec, x)
    del x
    weights = sample.weights(factors.points, rng)
    found = {
        name: _estimate(spec, factors, values, weights)
        for name, values in zip(spec.objective_names, squeezed(f).T, strict=True)
    }
    if not any(each.shares for each in found.values()):
        name, first = next(iter(found.items()))
        raise InvalidInput(f"{name}: {first.note}")
    return found


def _estimate(spec: Spec, factors: Factors, y: Floats, weights: Floats) -> Estimate:
    real = ~sample.penalties(y)
    points, y, weights = factors.points if real.all() else factors.points[real], y[real], weights[real]
    if np.ptp(y) == 0:
        return Estimate(Shares(), 0.0, len(y), "it has the same value in every result")
    folds, explained = _cross_validated(factors, points, y, weights)
    logarithmic = False
    if explained < _GOOD and y.min() > 0 and y.max() > 10 * y.min():
        on_log_scale = _cross_validated(factors, points, np.log(y), weights)
        if logarithmic := on_log_scale[1] > explained:
            folds, explained = on_log_scale
    typical = np.median(folds, axis=0)
    why = f"a model of {len(y):,} results predicts only {explained:.0%} of the variation"
    if explained < _USABLE or not typical.any():
        note = f"too few results to tell which variables matter, or too noisy ones: {why}"
        return Estimate(Shares(), explained, len(y), note)
    shares, names = np.zeros(spec.n_var), spec.variable_names
    shares[factors.varied] = typical = typical / typical.sum()
    ranked = Shares({names[at]: float(shares[at]) for at in np.argsort(-shares, kind="stable")})
    if explained >= _GOOD:
        if abs(folds - typical).sum(axis=1).mean() / 2 <= _STEADY:
            return Estimate(ranked, explained, len(y), "", logarithmic)
        why = f"{len(y):,} results are too few, or too much alike, to tell all the variables apart"
    return Estimate(ranked, explained, len(y), f"the shares are rough: {why}", logarithmic)


def _cross_validated(factors: Factors, points: Floats, y: Floats, weights: Floats) -> tuple[Floats, float]:
    """The shares (folds, d) in models that each leave out some results, and how well they predict those."""
    if weights.sum() < _FEWEST / 2:
        return np.zeros((1, points.shape[1])), 0.0
    rng = np.random.default_rng(0)
    y = (y - np.average(y, weights=weights)) / np.ptp(y)
    y /= np.sqrt(np.average(y**2, weights=weights))
    folds = rng.permutation(len(y)) % _FOLDS
    shares, missed, variation = [], 0.0, 0.0
    for fold in range(_FOLDS if points.size <= _LARGE else 1):
        out = folds == fold
        model = fit(factors, np.asfortranarray(points[~out]), y[~out], weights[~out])
        errors = y[out] - model.coefficients @ factors.matrix(model.terms, points[out])
        missed += weights[out] @ errors**2
        variation += weights[out] @ y[out] ** 2
        effects = _total_effects(factors, model, rng)
        shares.append(effects / (effects.sum() or 1))
    return np.array(shares), max(0.0, 1 - float(missed / max(variation, 1e-12)))


def _total_effects(factors: Factors, model: Model, rng: np.random.Generator) -> Floats:
    """(d,) the variance that each column causes, with its interactions: Sobol's total effect.

    It is the variance along that column, averaged over designs that cover every range evenly.
    """
    holding: dict[int, list[int]] = {}
    for at, term in enumerate(model.terms):
        for column, _ in term:
            holding.setdefault(column, []).append(at)
    draws = {column: factors.uniform(column, _DRAWS, rng) for column in holding}
    effects = np.zeros(len(factors.varied))
    for column, terms in holding.items():
        own, others = np.empty((len(terms), _DRAWS)), np.ones((len(terms), _DRAWS))
        for row, at in enumerate(terms):
            others[row] *= model.coefficients[at]
            for factor in model.terms[at]:
                values = factors.evaluate(factor, draws[factor[0]])
                if factor[0] == column:
                    own[row] = values - values.mean()
                else:
                    others[row] *= values
        effects[column] = ((own @ own.T) * (others @ others.T)).sum() / _DRAWS**2
    return effects
