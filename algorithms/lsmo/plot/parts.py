"""What the plots share: their sources, their columns and their style."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, unknown_name
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Designs
from lsmo.spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Users' names are text: a `$` in one starts no formula."""
HIGHLIGHT = "#d9480f"
MUTED = "#667085"


class AnyStudy(Protocol):
    """A study, local or remote."""

    @property
    def spec(self) -> Spec: ...
    def front(self, *, x: bool) -> Designs: ...
    def history(self, *, x: bool) -> Designs: ...
    def convergence(self) -> Convergence: ...


@dataclass(frozen=True)
class Column:
    """An objective, a constraint, an output or a variable."""

    name: str
    unit: str | None
    sign: float
    """1 for an objective to minimise, -1 for one to maximise, and else 0."""
    is_variable: bool
    at: int
    choices: list[str] | None = None

    @classmethod
    def named(cls, spec: Spec, name: str) -> Column:
        unit = spec.units.get(name)
        if name in spec.value_names:
            at = spec.value_names.index(name)
            return cls(name, unit, spec.signs[at] if at < spec.n_obj else 0, False, at)
        if name not in spec.variable_names:
            raise InvalidInput(unknown_name("objective", str(name), spec.value_names + spec.variable_names))
        at = spec.variable_names.index(name)
        return cls(name, unit, 0, True, at, spec.choices_by_column.get(at))

    def of(self, designs: Designs) -> Floats:
        return (designs.x if self.is_variable else designs.values)[:, self.at]

    def title(self, width: int) -> str:
        return textwrap.fill(f"{self.name} ({self.unit})" if self.unit else self.name, width)

    def label(self, ax: Any, axis: str) -> None:
        """Put its name, and its choices, on the x, y or z axis."""
        hint = "" if self.sign >= 0 else ", higher is better" if self.unit else " (higher is better)"
        getattr(ax, f"set_{axis}label")(self.title(48) + hint, **TEXT)
        if self.choices:
            getattr(ax, f"{axis}axis").set_ticks(range(len(self.choices)), self.choices, **TEXT)


def new_axes(size: tuple[float, float], projection: str | None = None) -> Axes:
    from matplotlib import pyplot

    ax: Axes = pyplot.figure(figsize=size, layout="constrained").add_subplot(projection=projection)
    if projection is None:
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def styled(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """`style` over the defaults, whichever of matplotlib's aliases (`ms`, `lw`) it uses."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    return defaults | normalize_kwargs(style, Line2D)


def notice(ax: Axes, text: str) -> None:
    ax.annotate(text, (0.5, 0.5), xycoords="axes fraction", ha="center", color=MUTED)


def mark(ax: Any, label: str, point: Floats) -> None:
    ax.plot(*point[:, None], "o", markersize=10, fillstyle="none", mew=2, color=HIGHLIGHT, zorder=9)
    ax.text(*point, f"   {label}", color=HIGHLIGHT, fontweight="bold", va="bottom", zorder=9)
