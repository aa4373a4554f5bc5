"""From a file's bytes to its text."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import BinaryIO

from lsmo._support.encodings import line_of, marked_encoding, plain_lines
from lsmo_client.tables import limits
from lsmo_client.tables.table import Origin, ReadOptions

_CODE_PAGES = (
    *("cp1252", "utf-8", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "cp437", "cp866"),
    *("mac_roman", "cp932", "gb18030", "cp949", "cp950"),
)
_HEAD, _PIECE = 2**22, 2**18


def decode_text(data: bytes, names: Iterable[str] = ()) -> str:
    """The text of a file in any encoding, with LF line ends. It never raises."""
    encoding = marked_encoding(data) or ("utf-8" if _is_utf8([data]) else _code_page(data[:_HEAD], names))
    return plain_lines(data.decode(encoding, "replace"))


def _is_utf8(pieces: Iterable[bytes]) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for piece in pieces:
            decoder.decode(piece)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(head: bytes, names: Iterable[str]) -> str:
    """Numbers are the same in every legacy code page, so it is the one that shows most of the `names`."""
    telling = list(islice(dict.fromkeys(name.casefold() for name in names if not name.isascii()), 50))

    def names_found(code_page: str) -> int:
        text = head.decode(code_page, "replace").casefold()
        return sum(name in text for name in telling)

    return max(_CODE_PAGES, key=names_found) if telling else "cp1252"


class TextFile:
    """As `decode_text`, but a piece at a time. The user may name the encoding; a binary file is refused."""

    def __init__(self, file: BinaryIO, origin: Origin, names: Iterable[str], options: ReadOptions) -> None:
        self.origin, self._file = origin, file
        marked = marked_encoding(next(self._bytes(), b""))
        self._errors = "strict" if options.encoding and not marked else "replace"
        self._encoding = marked or options.encoding or "utf-8"
        if not (marked or options.encoding or _is_utf8(self._bytes())):
            self._encoding = _code_page(b"".join(islice(self._bytes(), _HEAD // _PIECE)), names)

    def pieces(self) -> Iterator[str]:
        """The text from its start."""
        decoder = codecs.getincrementaldecoder(self._encoding)(self._errors)
        source, line, carried = self._bytes(), 1, ""
        while True:
            data = next(source, b"")
            try:
                text = carried + decoder.decode(data, final=not data)
            except UnicodeError as error:
                line += line_of(error, self._encoding) - 1 if isinstance(error, UnicodeDecodeError) else 0
                why = f"this is not {self._encoding} text; name another encoding"
                raise self.origin.error(line, why) from None
            # A line end may go on in the next piece.
            carried = text[-2:][len(text[-2:].rstrip("\r")) :] if data else ""
            text = plain_lines(text.removesuffix(carried))
            if (at := text.find("\0")) >= 0:
                raise self.origin.error(
                    line + text.count("\n", 0, at),
                    "a zero byte: the file is damaged, mixes encodings or is not text; save it as UTF-8 CSV",
                )
            line += text.count("\n")
            yield text
            if not data:
                return

    def lines(self) -> Iterator[str]:
        begun: list[str] = []
        count = 0
        for piece in self.pieces():
            first, *others = piece.split("\n")
            begun.append(first)
            if sum(map(len, begun)) > limits.LINE:
                raise self.origin.past(limits.LINE, "characters in a line", count + 1)
            if (count := count + len(others)) > limits.ROWS:
                raise self.origin.past(limits.ROWS, "lines")
            if others:
                yield "".join(begun)
                begun = [others.pop()]
                yield from others
        yield "".join(begun)

    def _bytes(self) -> Iterator[bytes]:
        at = 0
        while self._file.seek(at) == at and (piece := self._file.read(_PIECE)):
            at += len(piece)
            yield piece
