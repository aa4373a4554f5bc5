"""The Gaussian processes: their fit, their scales and their predictions."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from lsmo.optimizers.auto.model.fitting import fit, loss, prior_table
from lsmo.optimizers.auto.model.posterior import Posterior
from lsmo.optimizers.auto.model.scales import penalties


def fitted(x, y):
    return fit(x, y, fit(x, y, None, 0), 0)


def test_the_gradient_of_the_loss_is_exact():
    rng = np.random.default_rng(0)
    x, z, prior = rng.random((20, 3)), rng.standard_normal(20), prior_table(3)
    parameters = rng.uniform(-2, 1, 10)
    numerical = approx_fprime(parameters, lambda p: loss(p, x, z, prior)[0], 1e-7)
    assert loss(parameters, x, z, prior)[1] == pytest.approx(numerical, rel=1e-3, abs=1e-3)


def test_a_power_law_that_spans_decades_is_predicted_within_a_few_percent():
    x = np.random.default_rng(0).random((140, 3))
    width, height, length = (0.1 + 2 * x).T
    deflection = length**3 / (width * height**3)
    assert deflection.max() / deflection.min() > 1e5
    posterior = Posterior([fitted(x[:40], deflection[:40])], x[:40], deflection[:40, None])
    predicted = posterior.unscaled(posterior.predict(x[40:])[0])[:, 0]
    assert np.median(abs(predicted / deflection[40:] - 1)) < 0.05


def test_noise_is_averaged_out():
    rng = np.random.default_rng(0)
    x = rng.random((80, 2))
    truth = np.sin(3 * x[:, 0]) + x[:, 1]
    y = truth + 0.1 * rng.standard_normal(80)
    posterior = Posterior([fitted(x, y)], x, y[:, None])
    assert np.std(posterior.unscaled(posterior.predict(x)[0])[:, 0] - truth) < 0.7 * np.std(y - truth)


def test_a_believed_design_removes_uncertainty_but_leaves_the_mean():
    rng = np.random.default_rng(0)
    x, elsewhere = rng.random((12, 2)), rng.random((5, 2))
    y = np.sin(6 * x[:, :1]) * x[:, 1:]
    fits = [fitted(x, y[:, 0])]
    posterior = Posterior(fits, x, y)
    mean, deviation = posterior.predict(elsewhere)
    posterior.believe(elsewhere[:1])
    missing = Posterior(fits, np.vstack([x, elsewhere[:1]]), np.vstack([y, [np.nan]]))
    for after in (posterior, missing):
        assert after.predict(elsewhere)[0] == pytest.approx(mean)
        assert after.predict(elsewhere)[1][0] < 0.2 * deviation[0]
    assert posterior.predict(elsewhere)[1] == pytest.approx(missing.predict(elsewhere)[1], rel=1e-4)


@pytest.mark.parametrize(
    ("values", "count"),
    [
        ([1, 2, 3, 4, 1e30], 1),
        ([1, 2, 3, 999, 999, np.nan], 2),
        ([1, 2, 3, 999], 0),
        ([1e-3, 1e-1, 10, 1e3, 1e5, 1e7], 0),
        ([0, 0, 0, 0, 2e6, 3e6], 0),
        ([1e-20, 1e-18, 1e-17, 0.5], 0),
    ],
)
def test_only_values_far_beyond_the_rest_are_penalties(values, count):
    assert penalties(np.array(values, float)).sum() == count
