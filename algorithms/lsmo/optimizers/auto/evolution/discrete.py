"""Children for catalogues and choices. Each function gives (n, n_var), and assumes no order of choices."""

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.optimizers.auto.cells import cells_of, coarse, middles, snap
from lsmo.optimizers.auto.evolution.parents import Parents


def neighbours(parents: Parents, n: int) -> Floats:
    """One to three variables take a neighbouring value or another choice. Steps alternate up and down."""
    task, rng = parents.context.task, parents.context.rng
    children, signs = parents.x[parents.pick(n)], rng.choice([-1, 1], n)
    for chance in (1, 0.6, 0.2):
        rows = np.flatnonzero(rng.random(n) < chance)
        at = rng.choice(np.flatnonzero(coarse(task)), len(rows))
        levels, cells = task.levels[at], cells_of(children[rows, at], task.levels[at])
        steps = signs[rows] * rng.geometric(0.75, len(rows))
        other = (cells + rng.integers(1, levels)) % levels
        children[rows, at] = middles(np.where(task.unordered[at], other, cells + steps), levels)
        signs = -signs
    return children


def crossover(parents: Parents, n: int) -> Floats:
    """A design takes over some values of a neighbour on the front: a random part, or a run of them."""
    x, rng = parents.x, parents.context.rng
    first = parents.pick(n)
    scattered = rng.random((n, x.shape[1])) < rng.uniform(0, 0.5, (n, 1))
    taken = np.where(rng.random((n, 1)) < 0.3, scattered, _runs(parents, n, x.shape[1]))
    return np.where(taken, x[parents.near(first)], x[first])


def runs(parents: Parents, n: int) -> Floats:
    """Variables that are declared next to each other often belong together. A run of them moves as one."""
    task, rng = parents.context.task, parents.context.rng
    x = parents.x[parents.pick(n)]
    run = _runs(parents, n, task.n_var) & ~task.unordered & (task.levels > 0)
    shifted = x + rng.choice([-1, 1], (n, 1)) / np.maximum(task.levels, 1)
    levelled = np.take_along_axis(x, (run * rng.random(x.shape)).argmax(axis=1)[:, None], axis=1)
    return np.where(run, np.where(rng.random((n, 1)) < 0.5, shifted, levelled), x)


def resize(parents: Parents, n: int) -> Floats:
    """All values in one stretch of the catalogue change alike: one step up or down, or to an end of it."""
    task, rng = parents.context.task, parents.context.rng
    x = snap(parents.x[parents.pick(n)], task.levels)
    low, high = np.sort(rng.uniform(-0.3, 1.3, (2, n, 1)), axis=0)
    inside = (low <= x) & (x <= high) & ~task.unordered & (task.levels > 0)
    inside &= _runs(parents, n, 2 * task.n_var) | (rng.random((n, 1)) < 0.5)
    shifted = x + rng.choice([-1, 1], (n, 1)) / np.maximum(task.levels, 1)
    return np.where(inside, np.choose(rng.integers(3, size=(n, 1)), [shifted, low, high]), x)


def _runs(parents: Parents, n: int, longest: int) -> Bools:
    """(n, n_var) a run of neighbouring variables in each row. Short runs are the most common."""
    n_var, rng = parents.context.task.n_var, parents.context.rng
    lengths = 1 + max(1, longest / 2) ** rng.random((n, 1))
    return np.asarray(abs(np.arange(n_var) - rng.uniform(-0.5, n_var - 0.5, (n, 1))) <= lengths / 2)
