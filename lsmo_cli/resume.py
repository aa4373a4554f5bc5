"""`lsmo resume`."""

from lsmo_cli.output import remark
from lsmo_cli.target import ServerOption, StoreOption, StudyName, connect


def resume(name: StudyName, server: ServerOption = None, store: StoreOption = None) -> None:
    """Let a paused study go on."""
    with connect(server, store) as client:
        client.open(name).resume()
    remark(f"resumed {name!r}")
