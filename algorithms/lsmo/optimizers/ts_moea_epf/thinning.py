"""Thinning the archive by angle (Algorithm 2)."""

import math

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.vectors import unit
from lsmo.optimizers.ts_moea_epf.compiled import kernel


def thin(points: Floats, size: int, anchors: Ints, radius: float) -> Ints:
    """The ascending rows to keep of (n, n_obj) scaled points: `size` of them, and any anchor they lack.

    `size` rows at wide angles come first. Each other row then joins them in turn, and of the closest
    pair the one with less advantage over its neighbours within `radius` leaves.
    """
    if len(points) <= size:
        return np.arange(len(points))
    directions = unit(points)
    order = np.concatenate([anchors, np.delete(np.arange(len(points)), anchors)])
    _spread_first(directions, order, len(anchors), size)
    _exchange(points, directions, order, size, radius)
    return np.union1d(order[:size], anchors)


@kernel
def _spread_first(directions: Floats, order: Ints, given: int, size: int) -> None:
    """Fill `order[given:size]`, each time with the row at the widest angle to those before it."""
    closeness = np.full(len(order), -np.inf)
    for slot in range(1, size):
        widest = slot
        for at in range(slot, len(order)):
            row, cosine = order[at], 0.0
            for j in range(directions.shape[1]):
                cosine += directions[row, j] * directions[order[slot - 1], j]
            closeness[row] = max(closeness[row], cosine)
            if closeness[row] < closeness[order[widest]]:
                widest = at
        if slot >= given:
            order[slot], order[widest] = order[widest], order[slot]


@kernel
def _exchange(points: Floats, directions: Floats, order: Ints, size: int, radius: float) -> None:
    """Offer each row of `order[size:]` to `order[:size]`, by way of the spare slot `size`."""
    n_obj = points.shape[1]
    partner = np.full(size + 1, -1)  # the slot at the least angle; -1 until it is looked up
    gap = np.full(size + 1, np.inf)
    near = np.full((2, n_obj + 1), np.inf)  # the rivals' distances to their neighbours, ascending
    gain = np.full((2, n_obj + 1), 0.0)  # and their terms of Eq. 14

    for waiting in range(size, len(order)):
        order[size], partner[size] = order[waiting], -1
        p = 0
        for a in range(size + 1):
            if partner[a] < 0:
                gap[a] = np.inf
                for b in range(size + 1):
                    chord = 0.0
                    for j in range(n_obj):
                        chord += (directions[order[a], j] - directions[order[b], j]) ** 2
                    if b != a and chord < gap[a]:
                        gap[a], partner[a] = chord, b
            # A newcomer may be nearer than a slot's partner; then the newcomer's gap stands for the pair.
            if gap[a] < gap[p]:
                p = a
        q = partner[p]

        for side in range(2):
            rival = q if side else p
            for k in range(n_obj):
                near[side, k] = np.inf
            for b in range(size + 1):
                distance, lead = 0.0, -np.inf
                for j in range(n_obj):
                    step = points[order[b], j] - points[order[rival], j]
                    distance, lead = distance + step * step, max(lead, step)
                if b != rival and distance < radius * radius:
                    k = n_obj
                    while k and distance < near[side, k - 1]:
                        near[side, k], gain[side, k] = near[side, k - 1], gain[side, k - 1]
                        k -= 1
                    near[side, k], gain[side, k] = distance, lead * math.sqrt(distance)

        advantage = 0.0  # of p over q, from equally many neighbours
        for k in range(n_obj):
            if max(near[0, k], near[1, k]) < np.inf:
                advantage += gain[0, k] - gain[1, k]
        if advantage == 0:
            for j in range(n_obj):
                advantage += points[order[q], j] ** 2 - points[order[p], j] ** 2

        loser = q if advantage > 0 else p
        order[loser], partner[loser], gap[loser] = order[size], partner[size], gap[size]
        for a in range(size):
            if partner[a] == loser:
                partner[a] = -1
            elif partner[a] == size:
                partner[a] = loser
