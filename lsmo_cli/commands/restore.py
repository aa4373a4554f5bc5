"""`lsmo restore`."""

from pathlib import Path
from typing import Annotated

import typer

from lsmo_cli.options.target import ServerOption, StoreOption, connect
from lsmo_cli.output import remark


def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From 'lsmo checkpoint' or Study.save.")],
    name: Annotated[
        str | None, typer.Option(help="By default the name in its spec, or else the file's.")
    ] = None,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Create a study from a checkpoint."""
    with connect(server, store) as client:
        study = client.restore(file, name)
        progress = study.progress()
    remark(f"restored {study.name!r}, at {progress.evaluations:,} of {progress.budget:,} evaluations")
