"""`lsmo pause`."""

from typing import Annotated

import typer

from lsmo_cli.output import remark
from lsmo_cli.target import ServerOption, StoreOption, StudyName, connect


def pause(
    name: StudyName,
    reason: Annotated[str, typer.Option(help="Shown by 'lsmo status'.")] = "",
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Hand out no more candidates. Workers finish what they have, and wait."""
    with connect(server, store) as client:
        client.open(name).pause(reason)
    remark(f"paused {name!r}")
