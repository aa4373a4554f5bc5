"""Sets of moves that should lower a weighted sum of the objectives and keep the constraints.

Effects are taken to add up. A linear programme finds the best exchange in fractions of moves. Each plan takes
a random part of it, in whole moves. Greedy steps then mend the constraints that this breaks, and use up the
room that it leaves.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.vectors import nonzero

_MOST_MARGINS, _MOST_ADJUSTED, _GREEDY_STEPS = 96, 96, 24
_VARIETY = 0.2
"""Each plan's greedy steps see the costs with this much noise, so that plans differ."""
_LAST_RESORT = 1e4
"""The price of breaking a constraint in the programme, where no cost and no effect is above 1."""


@dataclass(frozen=True)
class Moves:
    """variables  (m,) a plan has at most one move of each
    costs      (m,) the change of the weighted sum
    effects    (m, k) the change of each of the `margins` (k,), which must end at 0 or below
    """

    variables: Ints
    costs: Floats
    effects: Floats
    margins: Floats


def plan(moves: Moves, n: int, rng: Generator) -> tuple[Bools, Floats]:
    """(n, m) the moves of n plans, and (m,) net costs from -1 to 1, with the constraints priced in."""
    units = nonzero(np.minimum(abs(moves.effects).max(axis=0), 1 + abs(moves.margins)))
    moves = Moves(
        moves.variables,
        moves.costs / (abs(moves.costs).max() or 1),
        (moves.effects / units).clip(-1e3, 1e3),
        (moves.margins / units).clip(-1e6, 1e6),
    )
    binding = _binding(moves, rng)
    fractions, net_costs = _relaxed(_with_margins(moves, binding))
    after = moves.margins + fractions @ moves.effects
    overlooked = np.argsort(-after, kind="stable")[: min((after > 1e-9).sum(), _MOST_MARGINS // 3)]

    parts = max(2.0, fractions.sum()) ** -((np.arange(n) + rng.random(n)) / n)
    parts[0] = 1
    chosen = rng.random((n, len(fractions))) < parts[:, None] * fractions
    for row in chosen:
        picked = np.flatnonzero(row)
        row[np.delete(picked, np.unique(moves.variables[picked], return_index=True)[1])] = False
    close = np.argsort(abs(net_costs) * rng.random(len(net_costs)), kind="stable")[:_MOST_ADJUSTED]
    _adjust(_with_margins(moves, np.union1d(binding, overlooked)), chosen, close, rng)
    return chosen, net_costs


def _with_margins(moves: Moves, columns: Ints) -> Moves:
    return Moves(moves.variables, moves.costs, moves.effects[:, columns], moves.margins[columns])


def _binding(moves: Moves, rng: Generator) -> Ints:
    """The margins to plan with: the worst that are broken, and for each move the one that stops it first."""
    if not len(moves.margins):
        return np.empty(0, np.int64)
    used = moves.effects / np.maximum(-moves.margins, 1e-3)
    first = rng.permutation(np.unique(used[moves.costs < 0].argmax(axis=1)))
    first = first[moves.margins[first] + moves.effects[:, first].clip(min=0).sum(axis=0) > 0]
    broken = np.argsort(-moves.margins, kind="stable")[: min((moves.margins > 0).sum(), _MOST_MARGINS // 3)]
    return np.union1d(broken, first[: _MOST_MARGINS - len(broken)])


def _relaxed(moves: Moves) -> tuple[Floats, Floats]:
    """(m,) the best fraction of each move, and its net cost."""
    from scipy import sparse
    from scipy.optimize import linprog

    m, k = moves.effects.shape
    _, group = np.unique(moves.variables, return_inverse=True)
    one_each = sparse.coo_array((np.ones(m), (group, np.arange(m))), shape=(group.max() + 1, m + k))
    margins = np.hstack([np.where(abs(moves.effects.T) > 1e-4, moves.effects.T, 0), -np.eye(k)])
    answer = linprog(
        np.append(moves.costs, np.full(k, _LAST_RESORT)),
        sparse.vstack([sparse.coo_array(margins), one_each]),
        np.append(-moves.margins, np.ones(one_each.shape[0])),
        method="highs-ds",
        options={"presolve": False, "maxiter": 10 * (m + k) + 100},
    )
    if not answer.success:
        return (moves.costs < 0).astype(float), np.sign(moves.costs)
    prices = -answer.ineqlin.marginals[:k]
    net = (moves.costs + moves.effects @ prices) / nonzero(abs(moves.costs) + abs(moves.effects) @ prices)
    return answer.x[:m], net


def _adjust(moves: Moves, chosen: Bools, close: Ints, rng: Generator) -> None:
    """Add or drop moves among `close`, in every plan at once and in place.

    A plan that breaks a constraint takes the step that mends most for its cost. One that breaks none takes
    the step that saves most and breaks none, but no more such steps than it has moves.
    """
    plans = np.arange(len(chosen))
    margins = (moves.margins + chosen @ moves.effects).astype(np.float32)
    effects, variables = moves.effects[close].astype(np.float32), moves.variables[close]
    signs = np.where(chosen[:, close], -1, 1).astype(np.float32)
    costs = signs * moves.costs[close] * rng.lognormal(0, _VARIETY, signs.shape)
    free = np.array([row[close] | ~np.isin(variables, moves.variables[row]) for row in chosen])
    savings = 1 + chosen.sum(axis=1)
    for _ in range(_GREEDY_STEPS):
        excess = margins[plans].clip(min=0).sum(axis=1, keepdims=True)
        after = (margins[plans, None] + signs[plans, :, None] * effects).clip(min=0).sum(axis=2)
        mending = (excess - after) / np.maximum(costs[plans], 1e-9)
        saving = -costs[plans] * (after == 0) * (savings[plans, None] > 0)
        scores = np.where(excess > 0, mending, saving) * free[plans]
        going = scores.max(axis=1) > 0
        plans, steps = plans[going], scores[going].argmax(axis=1)
        if not len(plans):
            return
        savings[plans] -= excess[going, 0] == 0
        margins[plans] += signs[plans, steps, None] * effects[steps]
        chosen[plans, close[steps]] ^= True
        free[plans] &= variables != variables[steps, None]
