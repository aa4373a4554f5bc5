"""Which variables move a design along the front. The others are held at their medians (Algorithm 3)."""

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.population import Population

PROBES = 5
"""Evenly spaced values that are tried for each variable."""

_VARIANCE_SHARE = 0.95


@dataclass
class Subspace:
    """`centre` (n_var,) holds the medians, and `free` (n_var,) is known for the first `probed` variables."""

    centre: Floats
    free: Bools
    probed: int = 0

    def embed(self, values: Floats) -> Floats:
        """(n, n_var) designs, from (n, free) values of the free variables."""
        x = np.tile(self.centre, (len(values), 1))
        x[:, self.free] = values
        return x


def by_variance(x: Floats, fewest: int) -> Bools:
    """(n_var,) the variables, `fewest` or more, that hold most of the variance of the designs `x`."""
    variance = x.var(axis=0)
    order = np.argsort(-variance, kind="stable")
    count = np.searchsorted(variance[order].cumsum(), _VARIANCE_SHARE * variance.sum()) + 1
    free = np.zeros(len(variance), bool)
    free[order[: max(int(count), fewest)]] = variance.any()
    return free


def sweeps(centre: Floats, variables: Ints) -> Floats:
    """(len(variables) * PROBES, n_var) copies of `centre`, in which each variable in turn runs its range."""
    x = np.tile(centre, (len(variables) * PROBES, 1))
    x[np.arange(len(x)), variables.repeat(PROBES)] = np.tile(np.linspace(0, 1, PROBES), len(variables))
    return x


def trades_off(results: Population) -> Bools:
    """For each sweep, whether two of its results are mutually non-dominated, or too few are known to say."""
    f, ok = results.f.reshape(-1, PROBES, results.f.shape[1]), results.ok.reshape(-1, PROBES)
    better = (f[:, :, None] < f[:, None]).any(axis=3) & ok[:, :, None] & ok[:, None]
    found: Bools = (better & better.transpose(0, 2, 1)).any(axis=(1, 2)) | (ok.sum(axis=1) < 2)
    return found
