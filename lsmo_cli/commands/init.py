"""`lsmo init`."""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from lsmo.errors import InvalidInput
from lsmo_cli.output import remark


def init(
    file: Annotated[Path, typer.Argument(metavar="[STUDY.toml]", help="The file, or its folder.")] = Path(),
) -> None:
    """Write a commented study file to start from. It runs as it is."""
    if file.is_dir() or not file.suffix:
        file /= "study.toml"
    if file.suffix.lower() == ".json":
        raise InvalidInput(f"the starter is TOML, for its comments; name it {file.with_suffix('.toml')}")
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with open(file, "xb") as target:
            target.write(resources.files("lsmo_cli.commands").joinpath("starter.toml").read_bytes())
    except FileExistsError:
        raise InvalidInput(f"{file} exists already; give another name") from None
    remark(f"wrote {file}; edit it, then try it with: lsmo check {shlex.quote(str(file))}")
