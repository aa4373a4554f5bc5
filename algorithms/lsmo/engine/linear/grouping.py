"""Cutting a study's linear constraints into regions that can be repaired one by one."""

import numpy as np

from lsmo.arrays import Bools, Ints
from lsmo.engine.axes import Axes
from lsmo.engine.linear.region import Region
from lsmo.engine.linear.system import System, refuse_out_of_reach
from lsmo.spec import Spec

_TOGETHER = 16
"""Continuous regions are joined up to this many constraints, since each region has a fixed cost per batch."""


def regions(spec: Spec, axes: Axes) -> list[Region]:
    """Raises `SpecError`, with the constraints' names, if no design meets them. `axes` has every column."""
    if not any(constraint.linear for constraint in spec.constraints):
        return []
    declared = spec.linear_system
    least, greatest = axes.ends()
    refuse_out_of_reach(declared, least, greatest)
    uses = (declared.matrix != 0) & axes.free
    groups: list[Ints] = []
    continuous: list[Ints] = []
    for rows in _linked(uses):
        if axes.levels[uses[rows].any(axis=0)].any():
            groups.append(rows)
        elif continuous and len(continuous[-1]) + len(rows) <= _TOGETHER:
            continuous[-1] = np.concatenate([continuous[-1], rows])
        else:
            continuous.append(rows)
    fixed = np.where(axes.free, 0.0, least)
    found = []
    for rows in (*continuous, *groups):
        columns = np.flatnonzero(uses[rows].any(axis=0))
        found.append(Region(System(declared, rows, columns, Axes(spec.variables, columns), fixed), columns))
    return found


def _linked(uses: Bools) -> list[Ints]:
    """The sets of constraints that are linked by shared variables. One without variables is in none."""
    labels = np.full(uses.shape[1], -1)
    for row, used in enumerate(uses):
        met = np.unique(labels[used])
        labels[used | np.isin(labels, met[met >= 0])] = row
    of_rows = np.where(uses.any(axis=1), labels[uses.argmax(axis=1)], -1)
    return [np.flatnonzero(of_rows == label) for label in np.unique(of_rows[of_rows >= 0])]
