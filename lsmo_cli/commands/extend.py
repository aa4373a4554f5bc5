"""`lsmo extend`."""

from typing import Annotated

import typer

from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import remark


def extend(
    name: StudyName,
    n: Annotated[int, typer.Argument(metavar="N", help="How many evaluations to add.")],
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Allow N more evaluations, also after the end."""
    with open_study(name, server, store) as study:
        study.extend(n)
        remark(f"the budget of {name!r} is now {study.budget:,}")
