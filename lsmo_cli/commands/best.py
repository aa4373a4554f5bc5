"""`lsmo best`: choose one design from a study's front."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from lsmo_cli.options.choosing import KneeOption, MaxOption, MinOption, WeightsOption, choose
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, print_json, remark

if TYPE_CHECKING:
    from lsmo.results.designs import Design, Designs

_SHOWN = 20


def best(
    name: StudyName,
    knee: KneeOption = False,
    weights: WeightsOption = None,
    least: MinOption = None,
    most: MaxOption = None,
    out: Annotated[Path | None, out_option("Write the design: .csv, .tsv, .xlsx, .json or .npz.")] = None,
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Choose one design from the front. That is its knee, or the best by weights, within any bounds."""
    from lsmo_client.tables import write_designs

    with open_study(name, server, store, read_only=True) as study:
        # With its x in the same call, since a running study may drop the design a moment later.
        front = study.front()
    design = choose(front, knee, weights, least, most)
    if out is not None:
        write_designs(out, front.spec, [front[front.ids == design.id]])
        remark(f"wrote design {design.id} to {out}")
    if as_json:
        print_json(design.to_dict())
    else:
        print(*_describe(design, front), sep="\n")


def _describe(design: Design, front: Designs) -> Iterator[str]:
    import numpy as np

    goals = [
        (goal.name, f"{value:<12.6g} {goal.direction}; front {column.min():.6g} to {column.max():.6g}")
        for goal, value, column in zip(front.spec.objectives, design.f, front.f.T, strict=True)
    ]
    limits = [(name, f"{value:.6g}") for name, value in design.constraints.items()]
    variables = [
        (name, f"{value.size:,} values, {value.min():.6g} to {value.max():.6g}")
        if np.size(value) > 6
        else (name, ", ".join(f"{each:.13g}" if each % 1 == 0 else f"{each:.6g}" for each in np.ravel(value)))
        for name, value in design.variables.items()
    ]
    sections = {"objectives": goals, "constraints": limits, "variables": variables}
    width = max(len(name) for rows in sections.values() for name, _ in rows[:_SHOWN])
    yield f"design {design.id}, from a front of {len(front):,}"
    for title, rows in sections.items():
        if rows:
            yield title
        yield from (f"  {name:<{width}}  {text}" for name, text in rows[:_SHOWN])
        if len(rows) > _SHOWN:
            yield f"  and {len(rows) - _SHOWN:,} more; --out or --json gives them all"
