"""`lsmo create`."""

from lsmo_cli.options.study_file import announce, read_study
from lsmo_cli.options.target import ServerOption, StoreOption, StudyFile, connect
from lsmo_cli.output import JsonOption, print_json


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
