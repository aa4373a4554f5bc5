"""`lsmo report`: the dashboard's view of a study, as one file that works offline."""

from pathlib import Path
from typing import Annotated

from lsmo.errors import InvalidInput
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import remark


def report(
    name: StudyName,
    out: Annotated[Path, out_option("An .html file.")],
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Write a study as one HTML file that works offline."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InvalidInput(f"{out}: the report's name must end in .html")

    from lsmo._support.files import replacing
    from lsmo_server.dashboard.report import make_report

    with open_study(name, server, store, read_only=True) as study, replacing(out) as file:
        made = make_report(study)
        size = file.write(made.html.encode())
    remark(f"wrote {out} ({size / 1e6:.1f} MB)")
    for sentence in made.left_out:
        remark(sentence)
