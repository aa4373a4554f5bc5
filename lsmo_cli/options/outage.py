"""The flag that `run` and `work` share."""

from typing import Annotated

import typer

OutageOption = Annotated[
    float | None,
    typer.Option(
        "--outage",
        min=0,
        metavar="SECONDS",
        help="How long to wait for a simulator that fails on everything; by default 60 to 3600.",
    ),
]
