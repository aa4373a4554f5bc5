"""`lsmo resume`."""

from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import remark


def resume(name: StudyName, server: ServerOption = None, store: StoreOption = None) -> None:
    """Let a paused study go on."""
    with open_study(name, server, store) as study:
        study.resume()
    remark(f"resumed {name!r}")
