"""`--out FILE`, and the files that it must never replace."""

import re
from pathlib import Path
from typing import Any

from typer import Option

from lsmo.errors import InvalidInput, LsmoError

_BESIDE_A_STORE = re.compile(r"(-wal|-shm|-journal|\.lock)$")


def out_option(help: str) -> Any:
    # The check runs before the command opens its store: closing a file drops the process's locks on it.
    return Option("--out", "-o", metavar="FILE", help=help, callback=_checked)


def _checked(path: Path | None) -> Path | None:
    if path is None:
        return None
    if str(path) == "-":
        raise InvalidInput("--out needs a file's name; '-' does not stand for stdout")
    if path.is_dir():
        raise InvalidInput(f"--out {path} is a folder; give a file's name")
    if _is_database(path) or _is_database(Path(_BESIDE_A_STORE.sub("", str(path)))):
        raise InvalidInput(f"--out {path} would overwrite a store; give another name")
    if _is_study_file(path):
        raise InvalidInput(f"--out {path} would overwrite a study file; give another name")
    return path


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def _is_study_file(path: Path) -> bool:
    from lsmo import Spec

    if path.suffix.lower() not in (".toml", ".json") or not path.is_file():
        return False
    try:
        Spec.from_file(path)
    except LsmoError:
        return False
    return True
