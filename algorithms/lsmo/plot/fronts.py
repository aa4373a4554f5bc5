"""Designs as a scatter plot, or in parallel coordinates."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput
from lsmo.operators.subset import spread_subset
from lsmo.plot.parts import HIGHLIGHT, MUTED, TEXT, AnyStudy, Column, mark, new_axes, notice, styled
from lsmo.plot.progress import best_so_far
from lsmo.results.designs import Design, Designs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = 200
"""More lines than this in parallel coordinates merge into one blot."""

_scales: weakref.WeakKeyDictionary[Axes, tuple[list[Column], Floats]] = weakref.WeakKeyDictionary()
"""What each plot of parallel coordinates shows, so that a second front is drawn to the same scales."""


def front(
    source: AnyStudy | Designs,
    ax: Axes | None = None,
    *,
    objectives: Sequence[str] | None = None,
    parallel: bool = False,
    highlight: Design | Iterable[Design] | None = None,
    **style: Any,
) -> Axes:
    """Draw a study's front, or any designs, and return the axes.

    Two objectives give a scatter plot, and three a 3-D one if `ax` is None or 3-D. Anything else, or
    `parallel`, gives parallel coordinates of up to 200 well-spread designs, best values at the bottom.
    One objective gives its values over the run, with the best so far.

    `objectives` names what to show, in order: objectives, or else constraints, outputs and variables.
    `highlight` marks designs with their ids. `style` (`color`, `label`, ...) goes to matplotlib's `plot`.
    """
    if not isinstance(source, Designs) and not hasattr(source, "front"):
        raise InvalidInput(f"front needs a study or its front(), not {type(source).__name__}")
    spec = source.spec
    names = spec.objective_names if objectives is None else objectives
    chosen = [highlight] if isinstance(highlight, Design) else [] if highlight is None else list(highlight)
    if spec.n_obj == 1 and list(names) == spec.objective_names:
        ax = new_axes((6.4, 4.4)) if ax is None else ax
        best_so_far(ax, source if isinstance(source, Designs) else source.history(x=False), chosen, style)
        return ax
    if isinstance(names, str) or len(names) < 2:
        raise InvalidInput("name at least two objectives to plot")
    goals = [Column.named(spec, name) for name in names]
    f = _points(_designs(source, with_x=any(goal.is_variable for goal in goals)), goals)
    f = f[~np.isnan(f).any(axis=1)]
    marked = {f"#{design.id}": _points(Designs.of(design), goals)[0] for design in chosen}

    solid = len(goals) == 3 and not parallel
    if ax is None:
        wide = max(6.4, 1.05 * len(goals))
        ax = new_axes((wide, 5.6 if solid else 4.4), "3d" if solid else None)
    if ax.name == "3d" and not solid:
        raise InvalidInput("3-D axes show exactly three objectives; name them, or pass ordinary axes")
    if ax.name == "3d" or (len(goals) == 2 and not parallel):
        _scatter(ax, goals, f, marked, style)
    else:
        _parallel(ax, goals, f, marked, style)
    if not len(f):
        notice(
            ax, "no feasible design yet" if all(goal.sign for goal in goals) else "no design has these values"
        )
    return ax


def _designs(source: AnyStudy | Designs, with_x: bool) -> Designs:
    """With one objective a front is a single point, so every feasible result is shown."""
    if isinstance(source, Designs):
        return source
    if (found := source.front(x=with_x)).spec.n_obj > 1:
        return found
    history = source.history(x=with_x)
    return history[history.feasible] if history.has_x or not with_x else found


def _points(designs: Designs, goals: list[Column]) -> Floats:
    return np.column_stack([goal.of(designs) for goal in goals])


def _scatter(
    ax: Any, goals: list[Column], f: Floats, marked: dict[str, Floats], style: dict[str, Any]
) -> None:
    ax.plot(*f.T, **styled(style, linestyle="", marker="o", markersize=4.5, markeredgewidth=0, alpha=0.8))
    for label, point in marked.items():
        mark(ax, label, point)
    for axis, goal in zip("xyz", goals, strict=False):
        goal.label(ax, axis)
    if ax.name == "3d":
        # Look across the front and not along it: from the worst corner, or from the best if that is on top.
        x, y, z = _signs(goals)
        ax.view_init(elev=24, azim=np.degrees(np.arctan2(0.84 * y * z, x * z)))
        ax.set_box_aspect(None, zoom=0.9)
    else:
        ax.grid(alpha=0.25)


def _parallel(
    ax: Axes, goals: list[Column], f: Floats, marked: dict[str, Floats], style: dict[str, Any]
) -> None:
    if ax not in _scales or _scales[ax][0] != goals or not ax.lines:
        _scales[ax] = goals, _draw_scales(ax, goals, f)
    best, worst = _scales[ax][1]

    def heights(points: Floats) -> Floats:
        return np.where(best == worst, 0.5, (points - best) / np.where(best == worst, 1, worst - best))

    minimised = f * _signs(goals)
    lines = heights(f[spread_subset(minimised, _LINES)])
    style = styled(style, linewidth=0.9, alpha=float(np.clip(4 / np.sqrt(len(lines) + 1), 0.25, 0.9)))
    for line in lines:
        (drawn,) = ax.plot(line, **style)
        style |= {"color": drawn.get_color(), "label": None}  # one colour, and one entry in a legend
    for label, point in marked.items():
        ax.plot(heights(point), "o-", color=HIGHLIGHT, linewidth=2, markersize=4, zorder=9)
        ax.text(len(goals) - 1, heights(point)[-1], f"  {label}", color=HIGHLIGHT, fontweight="bold")


def _draw_scales(ax: Axes, goals: list[Column], f: Floats) -> Floats:
    """Draw an upright axis per objective. Returns (2, n_obj): the values at their bottoms and tops."""
    ends = np.array([f.min(axis=0), f.max(axis=0)]) if len(f) else np.zeros((2, len(goals)))
    ends = np.where(_signs(goals) < 0, ends[::-1], ends)
    for at, (best, worst) in enumerate(ends.T + 0.0):
        ax.plot([at, at], [0, 1], color=MUTED, linewidth=1, zorder=3)
        digits = next((n for n in range(4, 17) if f"{best:.{n}g}" != f"{worst:.{n}g}"), 4)
        if choices := goals[at].choices:
            for index in np.unique(f[:, at]).astype(int):
                height = (index - best) / (worst - best) if worst > best else 0.5
                ax.text(at, height, f" {choices[index]}", fontsize="small", va="bottom", zorder=4, **TEXT)
        elif len(f):
            ax.text(at, -0.02, f"{best:.{digits}g}", ha="center", va="top", fontsize="small")
            ax.text(at, 1.02, f"{worst:.{digits}g}", ha="center", va="bottom", fontsize="small")
    ax.set_xticks(range(len(goals)), [goal.title(12) for goal in goals], **TEXT)
    ranked = all(goal.sign for goal in goals)
    ax.set_yticks([0, 1] if ranked else [], ["best", "worst"] if ranked else [], color=MUTED)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_xmargin(0.4 / len(goals))
    ax.set_ymargin(0.08)
    return ends


def _signs(goals: list[Column]) -> Floats:
    return np.array([goal.sign or 1.0 for goal in goals])
