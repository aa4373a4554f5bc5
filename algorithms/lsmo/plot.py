"""Fronts and convergence on matplotlib axes, with the user's names and signs.

ax = lsmo.plot.front(study, highlight=study.front().knee())
ax.figure.savefig("front.png")
"""

from __future__ import annotations

import textwrap
import weakref
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, unknown_name
from lsmo.operators.subset import spread_subset
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Design, Designs
from lsmo.spec.results import Objective

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "front"]

_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Users' names are text: a `$` in one starts no formula."""
_HIGHLIGHT = "#d9480f"
_MUTED = "#667085"
_LINES = 200
"""More lines than this in parallel coordinates merge into one blot."""

_scales: weakref.WeakKeyDictionary[Axes, tuple[list[Objective], Floats]] = weakref.WeakKeyDictionary()
"""What each plot of parallel coordinates shows, so that a second front is drawn to the same scales."""


class AnyStudy(Protocol):
    """A study, local or remote."""

    def front(self, *, x: bool) -> Designs: ...
    def convergence(self) -> Convergence: ...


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
    `objectives` names those to show, in order. `highlight` marks designs with their ids. `style` (`color`,
    `label`, ...) goes to matplotlib's `plot`.
    """
    designs = _designs(source)
    columns = _columns(designs.spec.objective_names, objectives)
    goals = [designs.spec.objectives[column] for column in columns]
    f = designs.f[~np.isnan(designs.f[:, 0])][:, columns]
    chosen = [highlight] if isinstance(highlight, Design) else [] if highlight is None else list(highlight)
    marked = {f"#{design.id}": design.f[columns] for design in chosen}

    solid = len(goals) == 3 and not parallel
    if ax is None:
        wide = max(6.4, 1.05 * len(goals))
        ax = _new_axes((wide, 5.6 if solid else 4.4), "3d" if solid else None)
    if ax.name == "3d" and not solid:
        raise InvalidInput("3-D axes show exactly three objectives; name them, or pass ordinary axes")
    if ax.name == "3d" or (len(goals) == 2 and not parallel):
        _scatter(ax, goals, f, marked, style)
    else:
        _parallel(ax, goals, f, marked, style)
    if not len(f):
        _notice(ax, "no feasible design yet")
    return ax


def convergence(source: AnyStudy | Convergence, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw how far the front was behind the present one, on a log scale, and return the axes.

    A dotted line marks where the gap reaches 0, which a log scale cannot show.
    """
    from matplotlib.ticker import EngFormatter

    if not isinstance(source, Convergence) and not hasattr(source, "convergence"):
        raise InvalidInput(f"convergence needs a study or its convergence(), not {type(source).__name__}")
    curve = source if isinstance(source, Convergence) else source.convergence()
    ax = _new_axes((6.4, 4.4)) if ax is None else ax
    behind = curve.gap > 0
    (line,) = ax.plot(curve.evaluations[behind], curve.gap[behind], **style or {"marker": "."})
    if behind.any():
        ax.set_yscale("log")
    else:
        _notice(ax, "no improvement to show yet")
    if not behind.all():
        ax.axvline(curve.evaluations[~behind][0], color=line.get_color(), linestyle=":", linewidth=1)
        ax.update_datalim([(0, 1), (curve.evaluations[-1], 1)], updatey=False)
        ax.autoscale(axis="x")
        ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.set(xlabel="evaluations", ylabel="gap to the present front (IGD+)")
    ax.grid(alpha=0.25)
    return ax


def _designs(source: AnyStudy | Designs) -> Designs:
    if isinstance(source, Designs):
        return source
    if not hasattr(source, "front"):
        raise InvalidInput(f"front needs a study or its front(), not {type(source).__name__}")
    return source.front(x=False)


def _columns(names: list[str], wanted: Sequence[str] | None) -> list[int]:
    if wanted is None:
        return list(range(len(names)))
    if isinstance(wanted, str) or len(wanted) < 2:
        raise InvalidInput("name at least two objectives to plot")
    for name in wanted:
        if name not in names:
            raise InvalidInput(unknown_name("objective", str(name), names))
    return [names.index(name) for name in wanted]


def _new_axes(size: tuple[float, float], projection: str | None = None) -> Axes:
    from matplotlib import pyplot

    ax: Axes = pyplot.figure(figsize=size, layout="constrained").add_subplot(projection=projection)
    if projection is None:
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def _scatter(
    ax: Any, goals: list[Objective], f: Floats, marked: dict[str, Floats], style: dict[str, Any]
) -> None:
    ax.plot(*f.T, **_styled(style, linestyle="", marker="o", markersize=4.5, markeredgewidth=0, alpha=0.8))
    for label, point in marked.items():
        ax.plot(*point[:, None], "o", markersize=10, fillstyle="none", mew=2, color=_HIGHLIGHT, zorder=9)
        ax.text(*point, f"   {label}", color=_HIGHLIGHT, fontweight="bold", va="bottom", zorder=9)
    for axis, goal in zip("xyz", goals, strict=False):
        hint = " (higher is better)" if goal.direction == "maximize" else ""
        getattr(ax, f"set_{axis}label")(textwrap.fill(goal.name, 48) + hint, **_TEXT)
    if ax.name == "3d":
        # Look across the front and not along it: from the worst corner, or from the best if that is on top.
        x, y, z = _signs(goals)
        ax.view_init(elev=24, azim=np.degrees(np.arctan2(0.84 * y * z, x * z)))
        ax.set_box_aspect(None, zoom=0.9)
    else:
        ax.grid(alpha=0.25)


def _parallel(
    ax: Axes, goals: list[Objective], f: Floats, marked: dict[str, Floats], style: dict[str, Any]
) -> None:
    if ax not in _scales or _scales[ax][0] != goals or not ax.lines:
        _scales[ax] = goals, _draw_scales(ax, goals, f)
    best, worst = _scales[ax][1]

    def heights(points: Floats) -> Floats:
        return np.where(best == worst, 0.5, (points - best) / np.where(best == worst, 1, worst - best))

    minimised = f * _signs(goals)
    lines = heights(f[spread_subset(minimised, _LINES)])
    style = _styled(style, linewidth=0.9, alpha=float(np.clip(4 / np.sqrt(len(lines) + 1), 0.25, 0.9)))
    for line in lines:
        (drawn,) = ax.plot(line, **style)
        style |= {"color": drawn.get_color(), "label": None}  # one colour, and one entry in a legend
    for label, point in marked.items():
        ax.plot(heights(point), "o-", color=_HIGHLIGHT, linewidth=2, markersize=4, zorder=9)
        ax.text(len(goals) - 1, heights(point)[-1], f"  {label}", color=_HIGHLIGHT, fontweight="bold")


def _draw_scales(ax: Axes, goals: list[Objective], f: Floats) -> Floats:
    """Draw an upright axis per objective. Returns (2, n_obj): the values at their bottoms and tops."""
    ends = np.array([f.min(axis=0), f.max(axis=0)]) if len(f) else np.zeros((2, len(goals)))
    ends = np.where(_signs(goals) < 0, ends[::-1], ends)
    for at, (best, worst) in enumerate(ends.T + 0.0):
        ax.plot([at, at], [0, 1], color=_MUTED, linewidth=1, zorder=3)
        digits = next((n for n in range(4, 17) if f"{best:.{n}g}" != f"{worst:.{n}g}"), 4)
        if len(f):
            ax.text(at, -0.02, f"{best:.{digits}g}", ha="center", va="top", fontsize="small")
            ax.text(at, 1.02, f"{worst:.{digits}g}", ha="center", va="bottom", fontsize="small")
    ax.set_xticks(range(len(goals)), [textwrap.fill(goal.name, 12) for goal in goals], **_TEXT)
    ax.set_yticks([0, 1], ["best", "worst"], color=_MUTED)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_xmargin(0.4 / len(goals))
    ax.set_ymargin(0.08)
    return ends


def _signs(goals: list[Objective]) -> Floats:
    return np.array([-1.0 if goal.direction == "maximize" else 1.0 for goal in goals])


def _styled(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """`style` over the defaults, whichever of matplotlib's aliases (`ms`, `lw`) it uses."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return defaults | normalize_kwargs(style, Line2D)


def _notice(ax: Axes, text: str) -> None:
    ax.annotate(text, (0.5, 0.5), xycoords="axes fraction", ha="center", color=_MUTED)
