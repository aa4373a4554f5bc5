"""`lsmo list`."""

from lsmo_cli.options.target import ServerOption, StoreOption, connect
from lsmo_cli.output import JsonOption, print_json, print_table, remark


def list_(server: ServerOption = None, store: StoreOption = None, as_json: JsonOption = False) -> None:
    """List the studies."""
    with connect(server, store, read_only=True) as client:
        statuses = client.list()
    if as_json:
        print_json([status.to_dict() for status in statuses])
    elif not statuses:
        remark("no studies yet; make one with 'lsmo create STUDY.toml'")
    else:
        rows = [
            (
                s.name,
                "idle" if s.idle else s.state,
                s.algorithm,
                f"{s.evaluations:,} of {s.budget:,}",
                f"{s.failed:,}",
                f"{s.front_size:,}" if s.best is None else f"best {s.best:.6g}",
            )
            for s in statuses
        ]
        print_table([("name", "state", "algorithm", "evaluations", "failed", "front"), *rows])
