"""A region as a mixed-integer program, which SciPy's HiGHS solves. It is slow, so it comes last.

SciPy is imported where it is used, since it is slow to load and most studies never get here. The search is
bounded by its nodes, and not by time, so that the answer is the same on a busy machine.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.engine.linear.system import System, tightened

_NODES_TO_DECIDE, _NODES_TO_REPAIR = 5_000, 100
_INFEASIBLE = 2
_MOST_PARTS = 16


@dataclass(frozen=True)
class Answer:
    """`z` meets the constraints to the solver's own tolerance. Without it, `impossible` says if none can."""

    z: Floats | None
    impossible: bool


def solve(system: System, rows: Ints | None = None, near: Floats | None = None) -> Answer:
    """A point that meets these rows, or all; if possible one with a small sum of distances from `near`."""
    from scipy import optimize, sparse

    chosen = slice(None) if rows is None else rows
    matrix, lower, upper = system.matrix[chosen], system.lower[chosen], system.upper[chosen]
    origin, basis, tops, integral, one_of = _unknowns(system, tightened(matrix, lower, upper))
    ours = sparse.csr_array(matrix) @ basis
    # The solver's tolerance is absolute, so each row's coefficients are brought to about 1.
    sizes = [abs(row[row != 0]) for row in np.split(ours.data, ours.indptr[1:-1])]
    scale = np.array([np.sqrt(size.min() * size.max()) if len(size) else 1.0 for size in sizes])
    blocks = [[sparse.diags_array(1 / scale) @ ours], [one_of]]
    lows, highs = (
        [(bound - matrix @ origin + slack) / scale, np.ones(one_of.shape[0])]
        for bound, slack in ((lower, -system.rounding[chosen]), (upper, system.rounding[chosen]))
    )
    extra = 0
    if near is not None:
        eye, extra = sparse.eye_array(len(near)), 2 * len(near)
        blocks = [*([*block, None, None] for block in blocks), [basis, eye, -eye]]
        lows, highs = [*lows, near - origin], [*highs, near - origin]
    result = optimize.milp(
        np.concatenate([np.zeros(len(tops)), np.ones(extra)]),
        integrality=np.pad(integral, (0, extra)),
        bounds=optimize.Bounds(0, np.concatenate([tops, np.ones(extra)])),
        constraints=optimize.LinearConstraint(sparse.block_array(blocks), np.hstack(lows), np.hstack(highs)),
        options={"node_limit": _NODES_TO_DECIDE if near is None else _NODES_TO_REPAIR, "mip_rel_gap": 0.9},
    )
    if result.x is None:
        return Answer(None, result.status == _INFEASIBLE)
    found = result.x[: len(tops)]
    return Answer((origin + basis @ np.where(integral, found.round(), found)).clip(0, 1), False)


def conflict(system: System) -> list[str]:
    """The names of a few constraints that cannot be met together, in a system that cannot be met."""
    rows = np.arange(len(system.names))
    while True:
        before = len(rows)
        for part in np.array_split(rows, min(before, _MOST_PARTS)):
            if len(rest := np.setdiff1d(rows, part)) and solve(system, rest).impossible:
                rows = rest
        if len(rows) == before or before <= _MOST_PARTS:
            return [system.names[row] for row in rows]


def _unknowns(system: System, reach: Floats) -> tuple[Floats, Any, Floats, Floats, Any]:
    """Unknowns v from 0 to `tops`, some of them integral, with z = origin + basis @ v and one_of @ v = 1.

    A catalogue has a binary unknown for each of its values. Any other variable has one unknown.
    """
    from scipy import sparse

    levels = system.axes.levels
    origin = np.where(levels > 0, 0.0, reach[0])
    entries = list(np.where(levels > 0, 1 / np.maximum(levels - 1, 1), reach[1] - reach[0])[:, None])
    listed = np.zeros(len(levels), bool)
    for catalogue in system.axes.lists:
        listed[catalogue.columns] = True
        for column in range(catalogue.columns.start, catalogue.columns.stop):
            entries[column] = (catalogue.values - system.least[column]) / system.span[column]
    owners = np.repeat(np.arange(len(levels)), [len(own) for own in entries])
    places = owners, np.arange(len(owners))
    basis = sparse.csr_array((np.concatenate(entries), places))
    one_of = sparse.csr_array((np.ones(len(owners)), places))[np.flatnonzero(listed)]
    tops = np.where((levels > 0) & ~listed, levels - 1.0, 1.0)[owners]
    return origin, basis, tops, (levels > 0)[owners].astype(float), one_of
