"""Groups of variables that affect the same objectives. Each may need a step of another kind and length."""

import numpy as np

from lsmo.arrays import Bools

_LEAST_SIZE, _LEAST_SHARE = 10, 0.1
"""Beside the probe of a smaller group, its trials would not be cheap."""


def groups(affects: Bools) -> Bools:
    """(k, n_var) the members of each group, from which objectives (n_obj, n_var) each variable affects.

    There are none unless there are several.
    """
    patterns = 2 ** np.arange(len(affects)) @ affects
    kinds, sizes = np.unique(patterns[patterns > 0], return_counts=True)
    large = kinds[sizes >= max(_LEAST_SIZE, _LEAST_SHARE * len(patterns))]
    return np.asarray(patterns == large[:, None]) if len(large) > 1 else affects[:0]
