"""Reading the text that a simulator left behind."""

from pathlib import Path

from lsmo_client.simulators.base import BadOutput, MissingOutput
from lsmo_client.tables import decode_text

_MOST_BYTES = 2**26
_TAIL_BYTES, _TAIL_CHARACTERS = 8192, 800


def require_file(path: Path) -> None:
    if not path.is_file():
        raise MissingOutput(f"the simulator wrote no {path.name}")
    if not path.stat().st_size:
        raise MissingOutput(f"{path.name} is empty")


def read_text(path: Path) -> str:
    require_file(path)
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise BadOutput(f"{path.name} is past the limit of {_MOST_BYTES:,} bytes")
        return decode_text(path.read_bytes())
    except OSError as error:
        raise BadOutput(f"cannot read {path.name}: {error.strerror}") from None


def tail(path: Path) -> str:
    """The end of a log, however long it is."""
    try:
        with open(path, "rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            text = decode_text(file.read(_TAIL_BYTES)).strip()
    except OSError:
        return ""
    return text if len(text) <= _TAIL_CHARACTERS else "..." + text[-_TAIL_CHARACTERS:]
