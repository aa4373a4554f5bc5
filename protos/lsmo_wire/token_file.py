"""Reading a file of tokens, however an editor or a shell has saved it."""

import json
from pathlib import Path

from lsmo.errors import InvalidInput

_MOST_BYTES = 2**20


def read_lines(path: Path) -> list[tuple[int, list[str]]]:
    """The number and the words of each line that is neither blank nor a comment."""
    try:
        with open(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InvalidInput(f"cannot read the token file {path}: {error.strerror}") from None
    if len(data) > _MOST_BYTES:
        raise InvalidInput(f"the token file {path} is past the limit of {_MOST_BYTES:,} bytes")
    lines = enumerate(data.decode(json.detect_encoding(data), errors="replace").splitlines(), start=1)
    return [(number, words) for number, line in lines if (words := line.split()) and words[0][0] != "#"]


def is_sendable(token: str) -> bool:
    return 0 < len(token) <= 1024 and all("!" <= character <= "~" for character in token)
