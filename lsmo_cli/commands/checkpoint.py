"""`lsmo checkpoint`."""

from pathlib import Path
from typing import Annotated

from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import remark


def checkpoint(
    name: StudyName,
    out: Annotated[Path, out_option("The file to write.")],
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Save a whole study as one file. 'lsmo restore' and Study.load open it."""
    with open_study(name, server, store, read_only=True) as study:
        study.save(out)
    remark(f"saved {name!r} as {out}")
