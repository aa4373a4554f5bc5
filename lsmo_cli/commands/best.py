"""`lsmo best`: choose one design from a study's front."""

from pathlib import Path
from typing import Annotated

from lsmo_cli.options.choosing import KneeOption, MaxOption, MinOption, WeightsOption, choose
from lsmo_cli.options.describing import describe
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, print_json, remark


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
    """Choose one design from the front. That is its knee, or the best by weights, within any bounds.

    With one objective, it is the best feasible design.
    """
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
        return
    spec = front.spec
    if spec.n_obj == 1:
        print(f"design {design.id}, the best feasible one")
        notes = {goal.name: str(goal.direction) for goal in spec.objectives}
    else:
        print(f"design {design.id}, from a front of {len(front):,}")
        notes = {
            goal.name: f"{goal.direction}; front {column.min():.6g} to {column.max():.6g}"
            for goal, column in zip(spec.objectives, front.f.T, strict=True)
        }
    print(*describe(design, notes), sep="\n")
