"""`lsmo fork`: start a study from another one's results."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument

from lsmo.errors import InvalidInput
from lsmo_cli.options.study_file import announce, read_study
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, print_json, remark


def fork(
    name: StudyName,
    file: Annotated[Path, Argument(metavar="NEW.toml", help="The new study's file.")],
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Create a study that starts from this one's results.

    It can have other bounds, choices, constraints, objectives or another algorithm.

    Nothing is evaluated again, and this study stays as it is.
    """
    spec = read_study(file)
    if spec.name == name:
        raise InvalidInput(f"{file} is named {name!r} too; give the new study a name of its own in that file")
    log = logging.getLogger("lsmo.study.fork")
    with open_study(name, server, store) as study:
        log.disabled = True  # it would say the same as the remark below
        try:
            new = study.fork(spec)
        finally:
            log.disabled = False
        announce(new)
        status = new.status()
    remark(f"{new.carried}")
    if as_json and new.carried:
        print_json(status.to_dict() | {"carried": new.carried.results, "left": dict(new.carried.left)})
