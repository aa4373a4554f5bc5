"""Tables in JSON: a list of objects, one for each row."""

import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from lsmo_client.tables import limits
from lsmo_client.tables.encoding import TextFile
from lsmo_client.tables.header import Columns
from lsmo_client.tables.layout import Block, Layout
from lsmo_client.tables.numbers import TypedNumber, cell_text
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError

_Pairs = tuple[tuple[str, Any], ...]
_DECODER = json.JSONDecoder(object_pairs_hook=tuple, parse_int=TypedNumber)
_SIGN = re.compile(r"\S")
_LONGEST_WORD = len("-Infinity")


def split_json(text: TextFile, columns: Columns, options: ReadOptions) -> Cells:
    """`null` is NaN, and a missing key is a blank cell."""
    origin = Origin(text.origin.name, "record")
    keys: dict[str, Any] = {}
    for count, pairs in enumerate(_Records(text, origin), 1):
        keys.update(pairs)
        if len(keys) > limits.COLUMNS:
            raise origin.past(limits.COLUMNS, "columns", count)
        columns.check_size(origin, count, len(keys))
    names = list(keys)

    def row(number: int, pairs: _Pairs) -> Row:
        record = dict(pairs)
        if len(record) < len(pairs):
            raise origin.error(number, "a key is given twice; delete one")
        return number, [_text(record.get(name, "")) for name in names]

    if not (positions := columns.match(origin, (1, names))):
        raise columns.not_found(origin.name, options)
    return Cells(
        origin, (1, names), positions, (row(*entry) for entry in enumerate(_Records(text, origin), 1))
    )


class _Records:
    """The objects of the list, one at a time, so that no file has to fit in memory."""

    def __init__(self, text: TextFile, origin: Origin) -> None:
        self._pieces, self._origin = text.pieces(), origin
        self._text, self._at, self._number = "", 0, 1

    def __iter__(self) -> Iterator[_Pairs]:
        if self._take_sign() != "[":
            raise self._not_a_table()
        sign = self._take_sign()
        while sign != "]" or self._number > 1:
            if sign == "]":
                raise self._origin.error(self._number - 1, "not valid JSON: delete the comma after it")
            if sign != "{":
                raise self._not_a_table()
            self._at -= 1
            yield self._take_object()
            if (sign := self._take_sign()) == "]":
                break
            if sign != ",":
                raise self._origin.error(self._number, "not valid JSON: a comma or ] should follow")
            sign, self._number = self._take_sign(), self._number + 1
        if self._take_sign():
            raise TableError(f"{self._origin.name}: not valid JSON: there is more after the list")

    def _take_sign(self) -> str:
        while not (found := _SIGN.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._read_more():
                return ""
        self._at = found.end()
        return found[0]

    def _take_object(self) -> Any:
        while True:
            try:
                pairs, self._at = _DECODER.raw_decode(self._text, self._at)
                return pairs
            except RecursionError:
                raise self._not_a_table() from None
            except json.JSONDecodeError as error:
                cut_short = error.pos >= len(self._text) - _LONGEST_WORD or "Unterminated" in error.msg
                if cut_short and self._text.count(",", self._at) > limits.COLUMNS:
                    raise self._origin.past(limits.COLUMNS, "columns", self._number) from None
                if cut_short and len(self._text) - self._at > limits.LINE:
                    raise self._origin.past(limits.LINE, "characters in a record", self._number) from None
                if not (cut_short and self._read_more()):
                    raise self._origin.error(self._number, f"not valid JSON: {error.msg}") from None

    def _read_more(self) -> bool:
        if (piece := next(self._pieces, None)) is not None:
            self._text, self._at = self._text[self._at :] + piece, 0
        return piece is not None

    def _not_a_table(self) -> TableError:
        return TableError(f"{self._origin.name}: JSON should be a list of objects, one for each row")


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[...]"
    return TypedNumber("NaN") if value is None else cell_text(value)


def write_json(file: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """One object per line. A result that is NaN is `null`, and a variable that was not kept is left out."""
    opening = b"\n"
    file.write(b"[")
    for block in blocks:
        for row, details in block.rows():
            cells: list[Any] = [None if math.isnan(v) else int(v) if _is_whole(v) else v for v in row]
            for at, texts in layout.choices.items():
                cells[at] = None if cells[at] is None else texts[cells[at]]
            record = {
                name: cell
                for at, (name, cell) in enumerate(zip(layout.names, [*cells, *details], strict=True))
                if at >= layout.results.start or cell is not None
            }
            file.write(opening + json.dumps(record, ensure_ascii=False).encode())
            opening = b",\n"
    file.write(b"\n]\n")


def _is_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < 2**53
