"""The parts of a competitive swarm (Tian, Zheng, Zhang and Jin, 2020)."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import associate
from lsmo.operators.blocks import row_blocks
from lsmo.operators.vectors import normalise


def sde_fitness(f: Floats) -> Floats:
    """(n,) shift-based density (Li, Yang and Liu, 2014), on objectives scaled to [0, 1]; larger is better.

    It is the distance to the nearest other row, counting only the objectives in which that row is
    worse: 0 for a row that is dominated or repeated, and infinite for a lone one.
    """
    n = len(f)
    columns = np.ascontiguousarray(normalise(f).T)
    least = np.empty(n)
    for rows in row_blocks(n, f.size):
        worse = np.maximum(columns[:, None, :], columns[:, rows, None])
        worse -= columns[:, rows, None]
        squares = np.einsum("mij,mij->ij", worse, worse)
        squares.ravel()[rows.start :: n + 1] = np.inf  # a row is not its own neighbour
        least[rows] = squares.min(axis=1)
    return np.sqrt(least)


def competitive_move(
    x: Floats, velocity: Floats, winners: Ints, losers: Ints, rng: Generator
) -> tuple[Floats, Floats]:
    """Each loser learns from its winner. Returns positions and velocities, each (2 * pairs, n_var).

    The moved losers come first, clipped to the box, and then copies of the winners. With r1 and r2
    uniform per pair, v' = r1 v + r2 (x_winner - x), and x' = x + v' + r1 (v' - v).
    """
    pairs, rows = len(losers), np.concatenate([losers, winners])
    new_x, new_velocity = x[rows], velocity[rows]
    inertia, pull = rng.random((2, pairs, 1))
    for block in row_blocks(pairs, 4 * x.shape[1]):
        position, v = new_x[:pairs][block], new_velocity[:pairs][block]
        v *= inertia[block]
        step = new_x[pairs:][block] - position
        step *= pull[block]
        position -= v
        v += step
        position += np.multiply(v, 1 + inertia[block], out=step)
        position.clip(0.0, 1.0, out=position)
    return new_x, new_velocity


def angular_gaps(directions: Floats) -> Floats:
    """(k,) the angle from each of k >= 2 distinct directions, of length 1, to the nearest other."""
    k = len(directions)
    nearest = np.empty(k)
    for rows in row_blocks(k, k):
        cosine = directions[rows] @ directions.T
        cosine.ravel()[rows.start :: k + 1] = -1
        nearest[rows] = cosine.max(axis=1)
    return np.arccos(nearest)


def angle_penalised_distance(
    points: Floats, directions: Floats, gaps: Floats, progress: float
) -> tuple[Ints, Floats]:
    """Each point's direction, and its APD (Cheng, Jin, Olhofer and Sendhoff, 2016); less is better.

    `points`, (n, n_obj), are objectives less the ideal point, and `gaps` the directions' `angular_gaps`.
    The angle counts for more as `progress` goes from 0 to 1. APD selection keeps the best of each
    direction: `places_within(*angle_penalised_distance(...)) == 0`.
    """
    nearest, along, aside = associate(points, directions)
    penalty = points.shape[1] * progress**2 * np.arctan2(aside, along) / gaps[nearest]
    return nearest, (1 + penalty) * np.hypot(along, aside)
