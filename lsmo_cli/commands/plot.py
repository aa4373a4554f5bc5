"""`lsmo plot`: draw a study's front or its convergence to a file."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Option

from lsmo.errors import InvalidInput
from lsmo_cli.options.choosing import KneeOption, MaxOption, MinOption, WeightsOption, choose, split
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import remark

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def plot(
    name: StudyName,
    out: Annotated[Path, out_option("The picture: .png, .svg or .pdf.")],
    convergence: Annotated[bool, Option("--convergence", help="Draw how the front has improved.")] = False,
    objectives: Annotated[
        list[str] | None, Option(metavar="NAMES", help="Objectives, outputs or variables to show: mass,cost.")
    ] = None,
    parallel: Annotated[bool, Option("--parallel", help="Parallel coordinates, for any number.")] = False,
    knee: KneeOption = False,
    weights: WeightsOption = None,
    least: MinOption = None,
    most: MaxOption = None,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Draw the front, or the convergence. The options of `lsmo best` mark its choice."""
    kind = out.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InvalidInput(f"{out}: the picture's name must end in .png, .svg or .pdf")
    marking = knee or weights or least or most
    if convergence and (marking or objectives or parallel):
        raise InvalidInput("--convergence draws no front, so it takes none of the front's options")

    import matplotlib

    import lsmo.plot

    matplotlib.use("agg")
    with open_study(name, server, store, read_only=True) as study:
        if convergence:
            ax = lsmo.plot.convergence(study)
        else:
            front = study.front(x=bool(marking and objectives))
            names = study.spec.value_names + study.spec.variable_names
            shown = [item for text in objectives or [] for item in split(text, names)]
            chosen = choose(front, knee, weights, least, most) if marking else None
            ax = lsmo.plot.front(study, objectives=shown or None, parallel=parallel, highlight=chosen)
    ax.set_title(name, parse_math=False, usetex=False)
    _save(ax, out, kind)
    remark(f"wrote {out}")


def _save(ax: Axes, out: Path, kind: str) -> None:
    from matplotlib import pyplot

    from lsmo._support.files import replacing

    figure = cast("Figure", ax.figure)
    with warnings.catch_warnings(record=True) as caught, replacing(out) as file:
        figure.savefig(file, format=kind, dpi=160)
    pyplot.close(figure)
    glyphs = "the font lacks some characters of the names; set font.family in your matplotlibrc"
    for text in {glyphs if "Glyph" in str(each.message) else str(each.message) for each in caught}:
        remark(f"warning: {text}")
