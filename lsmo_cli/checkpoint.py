"""`lsmo checkpoint`."""

from pathlib import Path
from typing import Annotated

import typer

from lsmo_cli.output import remark
from lsmo_cli.target import ServerOption, StoreOption, StudyName, connect


def checkpoint(
    name: StudyName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")],
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Save a whole study as one file, for 'lsmo restore' or Study.load."""
    with connect(server, store, read_only=True) as client:
        client.open(name).save(out)
    remark(f"saved {name!r} as {out}")
