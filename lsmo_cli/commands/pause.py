"""`lsmo pause`."""

from typing import Annotated

import typer

from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import remark


def pause(
    name: StudyName,
    reason: Annotated[str, typer.Option(help="Shown by 'lsmo status'.")] = "",
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Hand out no more candidates. Workers finish what they have, and wait."""
    with open_study(name, server, store) as study:
        study.pause(reason)
    remark(f"paused {name!r}")
