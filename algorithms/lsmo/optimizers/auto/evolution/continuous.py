"""Children for variables that have an order. Each function gives (n, n_var), which may leave the box."""

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.blocks import row_blocks
from lsmo.operators.differential import differential, distinct_pairs
from lsmo.operators.selection import best_first
from lsmo.operators.swarm import sde_fitness
from lsmo.operators.variation import mate
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.descent.repair import repaired
from lsmo.optimizers.auto.evolution import walk
from lsmo.optimizers.auto.evolution.parents import Parents


def genetic(parents: Parents, n: int) -> Floats:
    """Crossover and mutation. Mates are chosen by crowding, or by a density that suits many objectives."""
    members = parents.context.members
    by_density = parents.context.task.n_obj > 3 and not members.violation.any()
    cost = -sde_fitness(members.f) if by_density else best_first(members.f, members.violation).argsort()
    return mate(members.x, cost, n, parents.context.rng)


def differences(parents: Parents, n: int) -> Floats:
    """Differential evolution at random scales; half of the children lie on a line through two members."""
    x, rng = parents.context.members.x, parents.context.rng
    plus, minus = distinct_pairs(np.full(n, len(x)), rng)
    bases = np.where(rng.random(n) < 0.5, plus, rng.integers(len(x), size=n))
    scales = rng.choice([-1, 1], (n, 1)) * 10 ** rng.uniform(-1.3, 0.2, (n, 1))
    return differential(x, bases, plus, minus, scales)


def coordinates(parents: Parents, n: int) -> Floats:
    """One variable takes a step of any length. Half of the time, one that matters is more likely to."""
    context, rng = parents.context, parents.context.rng
    chances = np.ones(context.task.n_var)
    if parents.descent.history:
        bends = np.square(parents.descent.measured.curvature[: context.task.n_obj].clip(-1e100, 1e100))
        chances += len(chances) * (bends / nonzero(bends.sum(axis=1, keepdims=True))).mean(axis=0)
    children, at = parents.x[parents.pick(n)], rng.choice(len(chances), n, p=chances / chances.sum())
    children[np.arange(n), at] += rng.choice([-1, 1], n) * 10 ** (-3 * rng.random(n) ** 1.5 - 0.2)
    return children


def rays(parents: Parents, n: int) -> Floats:
    """Directed sampling, as in LMOEA-DS: all variables move together, towards or from a corner."""
    x, rng = parents.context.members.x, parents.context.rng
    corners = rng.integers(2, size=(n, 1)).astype(float)
    children, reach = x[rng.integers(len(x), size=n)], rng.uniform(-0.1, 1.5, (n, 1))
    for rows in row_blocks(*children.shape):
        children[rows] = corners[rows] + (children[rows] - corners[rows]) * reach[rows]
    return children


def gaps(parents: Parents, n: int) -> Floats:
    """Points between the two designs on either side of the widest gaps in a front of two objectives."""
    front, rng = parents.front, parents.context.rng
    assert front is not None
    areas = front.gaps(parents.context.progress) * rng.random(len(front.f) - 1) ** 2
    left = np.resize(np.argsort(-areas, kind="stable"), n)
    return differential(front.x, left, left + 1, left, rng.uniform(0.3, 0.7, (n, 1)))


def blends(parents: Parents, n: int) -> Floats:
    """Points between, or a little beyond, designs that stand out from the front and are near each other."""
    rng = parents.context.rng
    first = parents.pick(n)
    return differential(parents.x, first, parents.near(first), first, rng.uniform(-0.5, 0.7, (n, 1)))


def nudges(parents: Parents, n: int) -> Floats:
    """Normal steps from designs on the front, somewhat shorter than the way to a neighbour."""
    x, rng = parents.x, parents.context.rng
    first = parents.pick(n)
    children = x[first]
    way = np.sqrt(np.square(children - x[parents.near(first)]).mean(axis=1, keepdims=True))
    children += way * 10 ** rng.uniform(-1.3, 0, (n, 1)) * rng.standard_normal(children.shape)
    return children


def spline(parents: Parents, n: int) -> Floats:
    context = parents.context
    return walk.along_spline(parents.anchors.x, context.progress.scaled(parents.anchors.f), n, context.rng)


def chords(parents: Parents, n: int) -> Floats:
    return walk.along_chords(parents.anchors.x, parents.context.task.n_obj, n, parents.context.rng)


def valley(parents: Parents, n: int) -> Floats:
    assert parents.descent.valley is not None
    return parents.descent.valley.along(parents.x[parents.pick(n)], parents.context.rng)


def repair(parents: Parents, n: int) -> Floats:
    misses, descent = parents.misses[np.arange(n) % len(parents.misses)], parents.descent
    return repaired(parents.context.task, misses, descent.history, descent.measured, parents.context.rng)
