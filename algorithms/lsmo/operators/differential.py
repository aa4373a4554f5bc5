"""Differential evolution in the unit box (Storn and Price, 1997)."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.blocks import row_blocks


def distinct_pairs(sizes: Ints, rng: Generator) -> tuple[Ints, Ints]:
    """For each of n pools, two different places in range(size); a pool of one gives 0 twice."""
    first = rng.integers(sizes)
    return first, (first + rng.integers(1, np.maximum(sizes, 2))) % sizes


def differential(x: Floats, bases: Ints, plus: Ints, minus: Ints, scale: Floats | float = 0.5) -> Floats:
    """(n, n_var) children `x[bases] + scale * (x[plus] - x[minus])`, clipped to the box.

    Every variable moves: the crossover rate is 1. `scale` is one number, or (n, 1).
    """
    children = np.empty((len(bases), x.shape[1]))
    scales = np.broadcast_to(scale, (len(bases), 1))
    for rows in row_blocks(len(bases), 4 * x.shape[1]):
        block = np.subtract(x[plus[rows]], x[minus[rows]], out=children[rows])
        block *= scales[rows]
        block += x[bases[rows]]
        block.clip(0.0, 1.0, out=block)
    return children
