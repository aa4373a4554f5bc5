"""`lsmo retract`: withdraw results."""

from typing import Annotated

from typer import Argument, Option

from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, counted, print_json, remark


def retract(
    name: StudyName,
    ids: Annotated[list[int], Argument(metavar="ID...", min=0, max=2**62, help="The designs' ids.")],
    reason: Annotated[str, Option(metavar="TEXT", help="Why, for the record.")] = "",
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Withdraw results that cannot be trusted. They become failures, and lsmo show keeps their values."""
    with open_study(name, server, store) as study:
        receipt = study.retract(list(dict.fromkeys(ids)), reason)
        front_size = study.status().front_size
    retracted, known = receipt.accepted.tolist(), receipt.known.tolist()
    if as_json:
        print_json({"retracted": retracted, "known": known, "front_size": front_size})
        return
    already = f", and left {len(known):,} that had failed already" if known else ""
    front = counted(front_size, "design")
    remark(f"retracted {counted(len(retracted), 'result')}{already}; the front has {front}")
