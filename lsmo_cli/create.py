"""`lsmo create`."""

from lsmo_cli.output import JsonOption, print_json
from lsmo_cli.target import ServerOption, StoreOption, StudyFile, connect
from lsmo_cli.working import announce, read_study


def create(
    file: StudyFile, server: ServerOption = None, store: StoreOption = None, as_json: JsonOption = False
) -> None:
    """Register a study. If it exists with the same spec, nothing changes."""
    spec = read_study(file)
    with connect(server, store) as client:
        study = client.create(str(spec.name), spec)
        announce(study)
        if as_json:
            print_json(study.status().to_dict() | {"created": study.created})
