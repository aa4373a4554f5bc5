"""The modified growing neural gas: a graph whose nodes learn where the front is (Eqs. 15 to 19)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.ts_moea_epf.compiled import kernel

_WINNER_RATE, _NEIGHBOUR_RATE = 0.3, 0.03
_AGE_PER_OBJECTIVE = 10
_SPLIT_DISCOUNT = 0.5
_SPLIT_INTERVAL = 0.05
"""Signals between two new nodes, as a share of the most nodes there may be."""
_EXPANSION = 0.02


@dataclass(frozen=True)
class Gas:
    """nodes (k, n_obj) with their hit points `life` (k,); edges (e, 2) with their `age` and `error` (e,)."""

    nodes: Floats
    life: Ints
    edges: Ints
    age: Ints
    error: Floats

    def edge_length(self) -> float:
        return float(np.linalg.norm(np.subtract(*self.nodes[self.edges.T]), axis=1).mean())

    def expanded(self) -> Floats:
        """The nodes, each moved a little away from its nearest, since a gas shuns the border (Eq. 19)."""
        from scipy.spatial.distance import cdist

        distance = cdist(self.nodes, self.nodes)
        np.fill_diagonal(distance, np.inf)
        gap = distance.min(axis=1)
        away = (self.nodes - self.nodes[distance.argmin(axis=1)]) / nonzero(gap)[:, None]
        moved: Floats = self.nodes + _EXPANSION * gap.mean() * away
        return moved.clip(min=0)


def train(gas: Gas | None, points: Floats, most: int, rng: Generator) -> Gas:
    """The gas after one pass over `points` in random order. It has 2 to `most` nodes, and an edge."""
    signals = points[rng.permutation(len(points))]
    if gas is None:
        nodes = signals[[0, -1]]
        gas = Gas(nodes, np.full(2, 2 * len(points)), np.array([[0, 1]]), np.zeros(1, np.int64), np.zeros(1))

    # A signal adds one edge at most, and a split two. A slot without life or with age -1 is vacant.
    slots = len(gas.edges) + 3 * len(signals)
    nodes, life = _padded(gas.nodes, most), _padded(gas.life, most)
    edges, age, error = _padded(gas.edges, slots), _padded(gas.age, slots), _padded(gas.error, slots)
    interval, decay = max(1, round(_SPLIT_INTERVAL * most)), 5 ** (-1 / (2 * most + 6))
    used = _learn(signals, nodes, nodes.copy(), life, edges, age, error, len(gas.edges), interval, decay)

    alive, kept = life > 0, np.flatnonzero(age[:used] >= 0)
    return Gas(nodes[alive], life[alive], (alive.cumsum() - 1)[edges[kept]], age[kept], error[kept])


def _padded(values: np.ndarray, rows: int) -> np.ndarray:
    padded = np.zeros((rows, *values.shape[1:]), values.dtype)
    padded[: len(values)] = values
    return padded


@kernel
def _learn(
    signals: Floats,
    nodes: Floats,
    origin: Floats,
    life: Ints,
    edges: Ints,
    age: Ints,
    error: Floats,
    used: int,
    interval: int,
    decay: float,
) -> int:
    """Learn in place. Returns how many of the edges' slots are now used."""
    most, n_obj = nodes.shape
    moves = np.full(most, 0)
    linked = np.full(most, 0)  # the last step at which each node had an edge
    nearest = np.full(n_obj + 2, 0)
    near = np.full(n_obj + 2, np.inf)

    # Eqs. 15 and 16: a node is the mean of the places to which this pass's signals have drawn it.
    def draw(node: int, rate: float, signal: Floats) -> None:
        moves[node] += 1
        for j in range(n_obj):
            target = origin[node, j] + rate * (signal[j] - origin[node, j])
            nodes[node, j] += (target - nodes[node, j]) / moves[node]

    for step in range(1, len(signals) + 1):
        signal = signals[step - 1]

        # The n_obj + 1 nearest nodes, by insertion. The first is the winner.
        count = 0
        for node in range(most):
            if life[node] > 0:
                distance = 0.0
                for j in range(n_obj):
                    distance += (nodes[node, j] - signal[j]) ** 2
                k = count
                while k and distance < near[k - 1]:
                    near[k], nearest[k] = near[k - 1], nearest[k - 1]
                    k -= 1
                near[k], nearest[k] = distance, node
                count = min(count + 1, n_obj + 1)
        winner = nearest[0]

        # Eq. 17: the runner-up is near, and on the signal's side of the winner.
        second, least = 1, np.inf
        for k in range(1, count):
            dot = length = 0.0
            for j in range(n_obj):
                offset = nodes[nearest[k], j] - nodes[winner, j]
                dot, length = dot + offset * (signal[j] - nodes[winner, j]), length + offset * offset
            scale = math.sqrt(length * near[0])
            cost = near[k] * (1 - dot / scale if scale > 0 else 1.0)
            if cost < least:
                second, least = k, cost
        runner_up = nearest[second]

        draw(winner, _WINNER_RATE, signal)
        link = used
        for edge in range(used):
            if age[edge] >= 0 and (edges[edge, 0] == winner or edges[edge, 1] == winner):
                other = edges[edge, 0] + edges[edge, 1] - winner
                draw(other, _NEIGHBOUR_RATE, signal)
                age[edge] += 1
                if other == runner_up:
                    link = edge
        used = max(used, link + 1)
        edges[link, 0], edges[link, 1], age[link] = winner, runner_up, 0
        error[link] += near[0] + near[second]  # Eq. 18

        for node in range(most):
            if life[node] > 0 and node != runner_up:
                life[node] -= 1
        life[winner] = 2 * len(signals)

        for edge in range(used):
            a, b = edges[edge, 0], edges[edge, 1]
            if age[edge] > _AGE_PER_OBJECTIVE * n_obj or life[a] == 0 or life[b] == 0:
                age[edge] = -1
            if age[edge] >= 0:
                linked[a] = linked[b] = step
                error[edge] *= decay
        vacant = -1
        for node in range(most):
            if linked[node] < step:
                life[node], vacant = 0, node

        if step % interval == 0 and vacant >= 0:
            worst = link
            for edge in range(used):
                if age[edge] >= 0 and error[edge] > error[worst]:
                    worst = edge
            for j in range(n_obj):
                middle = (nodes[edges[worst, 0], j] + nodes[edges[worst, 1], j]) / 2
                nodes[vacant, j] = origin[vacant, j] = middle
            life[vacant], moves[vacant], age[worst] = 2 * len(signals), 0, -1
            for end in range(2):
                edges[used, 0], edges[used, 1] = edges[worst, end], vacant
                error[used] = _SPLIT_DISCOUNT * error[worst]
                used += 1
    return used
