"""`lsmo delete`."""

import sys
from typing import Annotated

import typer

from lsmo.errors import InvalidInput
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, connect
from lsmo_cli.output import remark


def delete(
    name: StudyName,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Delete a study, with all of its results."""
    with connect(server, store, create=False) as client:
        if not yes:
            what = f"{name!r} and its {client.open(name).evaluations:,} results"
            if not sys.stdin.isatty():
                raise InvalidInput(f"this would delete {what} for good; pass --yes to do so")
            if not typer.confirm(f"Delete {what} for good?", err=True):
                raise typer.Exit(1)
        client.delete(name)
    remark(f"deleted {name!r}")
