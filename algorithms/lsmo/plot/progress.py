"""How a run has improved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lsmo.errors import InvalidInput
from lsmo.plot.parts import AnyStudy, Column, mark, new_axes, notice, styled
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Design, Designs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 5_000


def convergence(source: AnyStudy | Convergence, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw how far the front was behind the present one, on a log scale, and return the axes.

    A dotted line marks where the gap reaches 0, which a log scale cannot show.
    """
    from matplotlib.ticker import EngFormatter

    if not isinstance(source, Convergence) and not hasattr(source, "convergence"):
        raise InvalidInput(f"convergence needs a study or its convergence(), not {type(source).__name__}")
    curve = source if isinstance(source, Convergence) else source.convergence()
    ax = new_axes((6.4, 4.4)) if ax is None else ax
    behind = curve.gap > 0
    (line,) = ax.plot(curve.evaluations[behind], curve.gap[behind], **style or {"marker": "."})
    if behind.any():
        ax.set_yscale("log")
    else:
        notice(ax, "no improvement to show yet")
    if not behind.all():
        ax.axvline(curve.evaluations[~behind][0], color=line.get_color(), linestyle=":", linewidth=1)
        ax.update_datalim([(0, 1), (curve.evaluations[-1], 1)], updatey=False)
        ax.autoscale(axis="x")
        ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    single = not isinstance(source, Convergence) and source.spec.n_obj == 1
    goal = "best (relative)" if single else "front (IGD+)"
    ax.set(xlabel="evaluations", ylabel=f"gap to the present {goal}")
    ax.grid(alpha=0.25)
    return ax


def best_so_far(ax: Axes, designs: Designs, chosen: list[Design], style: dict[str, Any]) -> None:
    """The feasible values of a single objective against their ids, under a staircase of the best so far."""
    goal = Column.named(designs.spec, designs.spec.objective_names[0])
    rows = np.flatnonzero(designs.feasible)
    rows = rows[np.argsort(designs.ids[rows])]
    ids, f = designs.ids[rows], designs.f[rows, 0]
    best = goal.sign * np.minimum.accumulate(goal.sign * f)
    corners = (np.diff(best, prepend=np.nan) != 0) | (ids == ids.max(initial=0))
    (line,) = ax.plot(ids[corners], best[corners], **styled(style, drawstyle="steps-post", zorder=3))
    shown = np.random.default_rng(0).permutation(len(ids))[:_POINTS]
    ax.plot(ids[shown], f[shown], ".", color=line.get_color(), alpha=0.3, markeredgewidth=0)
    for design in chosen:
        mark(ax, f"#{design.id}", np.array([design.id, design.f[0]]))
    goal.label(ax, "y")
    ax.set_xlabel("id")
    ax.grid(alpha=0.25)
    if not len(ids):
        notice(ax, "no feasible design yet")
