"""Reading a file of tokens, however an editor or a shell has saved it."""

import json
from pathlib import Path

from lsmo._support.files import read_within
from lsmo.errors import InvalidInput

_MOST_BYTES = 2**20


def read_lines(path: Path) -> list[tuple[int, list[str]]]:
    """The number and the words of each line that is neither blank nor a comment."""
    data = read_within(path, _MOST_BYTES, "the token file", InvalidInput)
    lines = enumerate(data.decode(json.detect_encoding(data), errors="replace").splitlines(), start=1)
    return [(number, words) for number, line in lines if (words := line.split()) and words[0][0] != "#"]


def is_sendable(token: str) -> bool:
    return 0 < len(token) <= 1024 and all("!" <= character <= "~" for character in token)
