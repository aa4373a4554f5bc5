"""`lsmo export`: write the front, or every result, to a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lsmo.errors import InvalidInput
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.tables import UnitsOption
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import counted, remark

if TYPE_CHECKING:
    from lsmo.results.designs import Designs


def export(
    name: StudyName,
    out: Annotated[Path, out_option("A .csv, .tsv, .xlsx, .json or .npz file.")],
    everything: Annotated[bool, Option("--all", help="Every stored result, failed ones included.")] = False,
    size: Annotated[int | None, Option(min=1, help="A well-spread subset of the front.")] = None,
    details: Annotated[
        bool, Option("--details", help="Add the columns feasible, on_front, worker, seconds and reason.")
    ] = False,
    units: UnitsOption = None,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Write the front to a file. Its columns are id, variables, objectives, constraints and outputs."""
    import numpy as np

    from lsmo_client.tables import write_designs
    from lsmo_client.tables.details import details_of
    from lsmo_client.tables.writer import check_room

    if everything and size:
        raise InvalidInput("--size picks from the front, so it does not go with --all")
    written = without_x = 0

    def counting(pages: Iterable[Designs]) -> Iterator[Designs]:
        nonlocal written, without_x
        for page in pages:
            written += len(page)
            without_x += int(np.isnan(page.x[:, 0]).sum())
            yield page

    with open_study(name, server, store, read_only=True) as study:
        status = study.status()
        with_x = status.keeps_x or not everything
        rows = status.evaluations if everything else min(status.front_size, size or status.front_size)
        check_room(out, study.spec, rows, x=with_x, details=details)
        pages = study.history_pages(x=with_x) if everything else [study.front(size)]
        more = details_of(study) if details else None
        write_designs(out, study.spec, counting(pages), x=with_x, units=units, details=more)
    remark(f"wrote {counted(written, 'result' if everything else 'design')} to {out}")
    if not with_x:
        remark(
            "the variables are left out: this study keeps only those of its front "
            '(keep = "all" keeps every one)',
        )
    elif without_x:
        remark(f"the variables of {counted(without_x, 'result')} were not kept, and are blank")
    elif not written and not everything:
        why = "no feasible result" if status.evaluations else "no results"
        remark(f"the front is empty: {name} has {why} yet")
