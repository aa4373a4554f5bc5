"""`lsmo parallel`."""

from typing import Annotated

import typer

from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import counted, remark


def parallel(
    name: StudyName,
    n: Annotated[int, typer.Argument(metavar="N", min=0, help="The evaluations; 0 for whole batches.")],
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Keep N evaluations under way from now on."""
    with open_study(name, server, store) as study:
        study.set_parallel(n or None)
    does = f"keeps {counted(n, 'evaluation')} under way" if n else "works in whole batches"
    remark(f"{name!r} now {does}")
