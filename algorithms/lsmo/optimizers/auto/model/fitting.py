"""A Gaussian process for one output, and the fit of its parameters (Rasmussen and Williams, 2006).

Its covariance is the sum of a constant, a linear and a quadratic trend in each input, a Matérn 5/2 kernel
with a length for each input, and noise. Each input is first bent towards a logarithm, as far as the data
ask for it. With the output on a logarithmic scale too, a power law is a linear trend.

The prior on the lengths grows with the root of the number of inputs (Hvarfner, Hellsten and Nardi, 2024).
"""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.model.scales import LARGEST, candidate_scales

_VARIANCES = np.array([[-1, 2, -12, 5], [-1, 1, -12, 5], [-1, 1, -12, 5], [-9, 3.5, -16, 0]])
"""For the logarithms of the Matérn, linear, quadratic and noise variances: prior mean, deviation, bounds."""

_BEND = (0.0, 1.0, -4.0, 6.0)
_ALIKE = np.array([[0.5], [0.7]])
"""The prior deviations of the lengths and of the bends from their own means, which prevent overfitting."""

_STEPS = 20
_MORE_RESULTS, _MORE_SPREAD = 1.15, 1.25


@dataclass
class Fit:
    """What has been learnt about one output.

    parameters     (4 + 2 * n_inputs,) logarithms of the variances, logarithms of the lengths, and bends
    centre, width  of the output's scale
    spread         the range of its values on that scale
    seen           how many results there had been when it was made
    """

    parameters: Floats
    centre: float
    width: float
    spread: float
    seen: int

    def is_stale(self, y: Floats, seen: int) -> bool:
        """Whether there are many more results now, or one that its scale was not made for."""
        return seen >= _MORE_RESULTS * self.seen or bool(np.ptp(self.scaled(y)) > _MORE_SPREAD * self.spread)

    def scaled(self, y: Floats) -> Floats:
        return np.arcsinh((y - self.centre) / self.width)


def split(parameters: Floats) -> tuple[Floats, Floats, Floats]:
    """The variances, lengths and bends in (..., 4 + 2 * n_inputs) parameters."""
    middle = 2 + parameters.shape[-1] // 2
    bends = parameters[..., middle:]
    bends = np.where(abs(bends) < 1e-4, 1e-4, bends)
    return np.exp(parameters[..., :4]), np.exp(parameters[..., 4:middle]), bends


def bent(x: Floats, bends: Floats) -> Floats:
    """Inputs in [0, 1] mapped to [-0.5, 0.5]. A bend is the logarithm of the ratio of the ends' slopes."""
    return np.log1p(np.expm1(bends) * x) / bends - 0.5


def distances(a: Floats, b: Floats) -> Floats:
    """(..., n_a, n_b) Euclidean distances between rows, times the root of 5."""
    squares: Floats = a @ (-2 * b).swapaxes(-1, -2)
    squares += (a * a).sum(axis=-1)[..., :, None]
    squares += (b * b).sum(axis=-1)[..., None, :]
    np.sqrt(5 * np.maximum(squares, 0, out=squares), out=squares)
    return squares


def matern(r: Floats) -> Floats:
    return (1 + r * (1 + r / 3)) * np.exp(-r)


def trend(v: Floats, variances: Floats) -> Floats:
    """(..., n, 1 + 2 * n_inputs) the trend's basis at bent inputs; its products are its covariance."""
    sizes = np.sqrt(variances)
    return np.concatenate([np.ones_like(v[..., :1]), sizes[..., 1:2] * v, sizes[..., 2:3] * v * v], axis=-1)


def covariance(x: Floats, parameters: Floats) -> Floats:
    """(n, n) of the results at x, noise included."""
    variances, lengths, bends = split(parameters)
    v = bent(x, bends)
    basis = trend(v, variances)
    smooth = variances[0] * matern(distances(v / lengths, v / lengths))
    total: Floats = smooth + basis @ basis.T + variances[3] * np.eye(len(x))
    return total


def whitener(matrix: Floats) -> Floats:
    """The inverse of a covariance's Cholesky factor. If rounding has made it indefinite, noise is added."""
    from scipy.linalg import lapack

    factor, failed = lapack.dpotrf(matrix, lower=True)
    jitter = 1e-10 * matrix.diagonal().max()
    while failed:
        factor, failed = lapack.dpotrf(matrix + jitter * np.eye(len(matrix)), lower=True)
        jitter *= 100
    inverse: Floats = lapack.dtrtri(factor, lower=True)[0]
    return inverse


def fit(x: Floats, y: Floats, last: Fit | None, seen: int) -> Fit:
    """The scale and the likeliest parameters, starting from the last fit. The values must vary."""
    from scipy.optimize import minimize

    prior = prior_table(x.shape[1])
    result = Fit(prior[0] if last is None else last.parameters, 0.0, 1.0, 0.0, seen)
    result.centre, result.width = _best_scale(x, y, result.parameters)
    z = result.scaled(y)
    result.spread = float(np.ptp(z))
    result.parameters = minimize(
        loss,
        result.parameters,
        args=(x, (z - z.mean()) / (z.std() or 1), prior),
        jac=True,
        method="L-BFGS-B",
        bounds=prior[2:].T,
        options={"maxfun": _STEPS, "ftol": 1e-4},
    ).x
    return result


def loss(parameters: Floats, x: Floats, z: Floats, prior: Floats) -> tuple[float, Floats]:
    """Minus the logarithm of the marginal likelihood times the prior, and its gradient (eq. 5.8 and 5.9)."""
    variances, lengths, bends = split(parameters)
    v = bent(x, bends)
    points, basis = v / lengths, trend(v, variances)
    r = distances(points, points)
    decay = variances[0] * np.exp(-r)
    slope = (1 + r) * decay
    smooth = slope + r * r * decay / 3
    matrix = smooth + basis @ basis.T
    matrix.flat[:: len(x) + 1] += variances[3]
    white = whitener(matrix)
    inverse = white.T @ white
    alpha = inverse @ z
    w = inverse - np.outer(alpha, alpha)

    slope *= w
    by_point = 5 / 3 * (slope @ points - slope.sum(axis=1)[:, None] * points)
    linear, quadratic = variances[1] * (w @ v), variances[2] * (w @ (v * v))
    by_variance = [
        np.vdot(w, smooth),
        np.vdot(linear, v),
        np.vdot(quadratic, v * v),
        variances[3] * w.trace(),
    ]
    by_input = by_point / lengths + linear + 2 * v * quadratic
    input_by_bend = (np.exp(bends) * x / (1 + np.expm1(bends) * x) - v - 0.5) / bends
    gradient = np.concatenate(
        [np.array(by_variance) / 2, -(by_point * points).sum(axis=0), (by_input * input_by_bend).sum(axis=0)]
    )
    surprise = (parameters - prior[0]) / prior[1]
    value = (z @ alpha + surprise @ surprise) / 2 - np.log(white.diagonal()).sum()
    groups = parameters[4:].reshape(2, -1)
    unlike = (groups - groups.mean(axis=1, keepdims=True)) / _ALIKE
    value += np.vdot(unlike, unlike) / 2
    gradient[4:] += (unlike / _ALIKE).ravel()
    return float(value), gradient + surprise / prior[1]


def prior_table(n_inputs: int) -> Floats:
    """(4, n_parameters) each parameter's mean, deviation, and lower and upper bound."""
    length = (np.log(0.5 * n_inputs**0.5), 2.5, -4.0, 6.0)
    return np.vstack([_VARIANCES, np.tile(length, (n_inputs, 1)), np.tile(_BEND, (n_inputs, 1))]).T


def _best_scale(x: Floats, y: Floats, parameters: Floats) -> tuple[float, float]:
    """The centre and width under which each result is best predicted from the others (eq. 5.12).

    Errors are measured in quartiles of y, so that no scale is favoured and no outlier decides.
    """
    centres, widths = candidate_scales(y)
    z = np.arcsinh((y[:, None] - centres) / widths)
    white = whitener(covariance(x, parameters))
    errors = white.T @ (white @ (z - z.mean(axis=0))) / np.square(white).sum(axis=0)[:, None]
    predicted = np.sinh((z - errors).clip(-LARGEST, LARGEST)) * widths + centres
    knots = np.pad(np.unique(np.quantile(y, [0, 0.25, 0.5, 0.75, 1])), 1, "reflect", reflect_type="odd")
    places = np.interp(np.column_stack([y, predicted]), knots, np.arange(len(knots)))
    best = np.sqrt(abs(places[:, 1:] - places[:, :1])).mean(axis=0).argmin()
    return float(centres[best]), float(widths[best])
