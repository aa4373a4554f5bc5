"""A report as text, in bounded memory whatever its size and the length of its lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from lsmo._support.encodings import marked_encoding, plain_lines
from lsmo_client.simulators.base import BadOutput

PIECE = 2**22
"""How many characters are read at once, and so how far one match can reach."""
_CONTEXT, _QUOTED = 4096, 100

_COLOURS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_NOT_UTF_8 = re.compile("[\udc80-\udcff]")
_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


@dataclass(frozen=True)
class Window:
    """The piece `text[start:stop]` of a report, with a little of what came before and all the next piece."""

    text: str
    start: int
    stop: int
    line: int
    """The number of the line on which the piece starts."""
    reaches_end: bool

    def line_number(self, at: int) -> int:
        return self.line + self.text.count("\n", self.start, at)

    def quote(self, at: int) -> str:
        """The line around this place, shortened if it is long."""
        before = self.text[max(0, at - _QUOTED) : at].rpartition("\n")[2]
        return repr((before + self.text[at : at + _QUOTED].partition("\n")[0]).strip())


def windows(path: Path) -> Iterator[Window]:
    pieces = _pieces(path)
    before, piece, following, line = "", next(pieces, ""), next(pieces, None), 1
    while following is not None:
        further = next(pieces, None)
        yield Window(before + piece + following, len(before), len(before) + len(piece), line, further is None)
        line += piece.count("\n")
        before, piece, following = piece[-_CONTEXT:], following, further
    yield Window(before + piece, len(before), len(before) + len(piece) + 1, line, True)


def first_line(path: Path, regex: re.Pattern[str]) -> str | None:
    """The number and the text of the first line on which the expression matches."""
    for window in windows(path):
        if (match := regex.search(window.text, window.start)) and match.start() < window.stop:
            return f"line {window.line_number(match.start())}: {window.quote(match.start())}"
    return None


def _pieces(path: Path) -> Iterator[str]:
    """With LF line ends and without a terminal's colours. A piece ends with its line, unless that is long."""
    try:
        with open(path, "rb") as head:
            encoding = marked_encoding(head.read(_CONTEXT)) or "utf-8"
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with open(path, encoding=encoding, errors=errors, newline="\n") as file:
            while piece := file.read(PIECE) + file.readline(_CONTEXT):
                if not piece.isascii() and _NOT_UTF_8.search(piece):
                    piece = piece.translate(_AS_WINDOWS_1252)
                yield _COLOURS.sub("", plain_lines(piece))
    except OSError as error:
        raise BadOutput(f"cannot read {path.name}: {error.strerror}") from None
