"""Opening a file as the kind of table that its contents show it to be."""

import contextlib
import os
import re
import stat
import tempfile
import zipfile
from collections.abc import Iterator
from typing import BinaryIO

from lsmo_client.tables import limits
from lsmo_client.tables.delimited import split_text
from lsmo_client.tables.encoding import TextFile
from lsmo_client.tables.header import Columns
from lsmo_client.tables.npz import split_npz
from lsmo_client.tables.records import split_json
from lsmo_client.tables.table import Cells, Origin, ReadOptions, TableError
from lsmo_client.tables.workbook import split_workbook

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook",
    b"\x1f\x8b": "a compressed file",
    b"%PDF-": "a PDF document",
    b"SQLite format": "a database",
}
_JSON = re.compile(r'\s*(?:\[\s*(?:\{|\]\s*\Z)|\{\s*")')


@contextlib.contextmanager
def open_cells(path: str | os.PathLike[str], columns: Columns, options: ReadOptions) -> Iterator[Cells]:
    origin = Origin(os.fspath(path))
    try:
        with open(path, "rb") as stream, _rereadable(stream, origin) as file:
            yield _split(file, origin, columns, options)
    except OSError as error:
        raise TableError(f"{origin.name}: cannot read the file: {error.strerror}") from None


@contextlib.contextmanager
def _rereadable(stream: BinaryIO, origin: Origin) -> Iterator[BinaryIO]:
    """The file itself, or a copy of what comes through a pipe."""
    if stat.S_ISREG(os.fstat(stream.fileno()).st_mode):
        yield stream
        return
    with tempfile.TemporaryFile() as copy:
        while piece := stream.read(2**20):
            copy.write(piece)
            _check_size(origin, copy.tell(), limits.TEXT_BYTES)
        yield copy


def _split(file: BinaryIO, origin: Origin, columns: Columns, options: ReadOptions) -> Cells:
    _check_size(origin, size := file.seek(0, os.SEEK_END), limits.TEXT_BYTES)
    file.seek(0)
    name, start = origin.name, file.read(16)
    for mark, kind in _FOREIGN.items():
        if start.startswith(mark):
            raise TableError(f"{name}: this is {kind}; save the table as .xlsx or CSV")
    if start.startswith(b"PK\x03\x04"):
        _check_size(origin, size, limits.PACKED_BYTES + 2**20)
        members = _members(file, origin)
        if "[Content_Types].xml" in members:
            return split_workbook(file, name, columns, options)
        if "x.npy" in members:
            return split_npz(file, name, columns, options)
        raise TableError(f"{name}: this is an .ods file or another archive; save the table as .xlsx or CSV")
    text = TextFile(file, origin, columns.words, options)
    if _JSON.match(next(text.pieces())):
        _check_size(origin, size, limits.PACKED_BYTES)
        return split_json(text, columns, options)
    return split_text(text, columns, options)


def _members(file: BinaryIO, origin: Origin) -> set[str]:
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise TableError(f"{origin.name}: the file is damaged or cut short; save it again") from None
    _check_size(origin, sum(member.file_size for member in members), limits.PACKED_BYTES)
    return {member.filename for member in members}


def _check_size(origin: Origin, size: int, limit: int) -> None:
    if size > limit:
        raise origin.past(limit, "bytes")
