"""Opening a file as the kind of table that its contents show it to be."""

import io
import os
import re
import zipfile

from lsmo.errors import LimitExceeded
from lsmo_client.tables import limits
from lsmo_client.tables.delimited import split_text
from lsmo_client.tables.encoding import decode_table
from lsmo_client.tables.header import Columns
from lsmo_client.tables.structured import split_json, split_npz
from lsmo_client.tables.table import Cells, Origin, ReadOptions, TableError
from lsmo_client.tables.workbook import split_workbook

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook",
    b"\x1f\x8b": "a compressed file",
    b"%PDF-": "a PDF document",
    b"SQLite format": "a database",
}
_JSON = re.compile(r'\s*(?:\[\s*(?:\{|\]\s*\Z)|\{\s*")')


def open_cells(path: str | os.PathLike[str], columns: Columns, options: ReadOptions) -> Cells:
    file = os.fspath(path)
    data = _read(file)
    for start, kind in _FOREIGN.items():
        if data.startswith(start):
            raise TableError(f"{file}: this is {kind}; save the table as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        members = _members(file, data)
        if "[Content_Types].xml" in members:
            return split_workbook(data, file, columns, options)
        if "x.npy" in members:
            return split_npz(data, file, columns, options)
        raise TableError(f"{file}: this is an .ods file or another archive; save the table as .xlsx or CSV")
    origin = Origin(file)
    text = decode_table(data, columns.names, origin, options)
    del data
    if _JSON.match(text):
        _check_size(file, len(text), limits.PACKED_BYTES)
        return split_json(text, file, columns, options)
    return split_text(text, origin, columns, options)


def _read(file: str) -> bytes:
    try:
        with open(file, "rb") as stream:
            _check_size(file, os.fstat(stream.fileno()).st_size, limits.TEXT_BYTES)
            data = io.BytesIO()
            while piece := stream.read(2**20):  # a pipe has no size
                data.write(piece)
                _check_size(file, data.tell(), limits.TEXT_BYTES)
    except OSError as error:
        raise TableError(f"{file}: cannot read the file: {error.strerror}") from None
    return data.getvalue()


def _members(file: str, data: bytes) -> set[str]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise TableError(f"{file}: the file is damaged or cut short; save it again") from None
    _check_size(file, sum(member.file_size for member in members), limits.PACKED_BYTES)
    return {member.filename for member in members}


def _check_size(file: str, size: int, limit: int) -> None:
    if size > limit:
        raise LimitExceeded(f"{file}: the contents are past the limit of {limit:,} bytes; split the file")
