"""Tables as JSON records and as NumPy archives: the forms of an export that programs read."""

import io
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

import numpy as np

from lsmo.arrays import Floats
from lsmo.results.designs import Designs
from lsmo_client.tables.header import Columns
from lsmo_client.tables.numbers import cell_text
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError, quoted

_NAMES = ("variable_names", "objective_names", "constraint_names")


def split_json(text: str, file: str, columns: Columns, options: ReadOptions) -> Cells:
    """A list of objects, one per row. `null` is NaN, and a missing key is a blank cell."""
    try:
        records = json.loads(text, object_pairs_hook=tuple, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise TableError(f"{file}: not valid JSON: {error}") from None
    if not isinstance(records, list) or not all(isinstance(record, tuple) for record in records):
        raise TableError(f"{file}: JSON should be a list of objects, one for each row")
    origin = Origin(file, "record")
    names = list({name: None for record in records for name, _ in record})

    def row(number: int, pairs: tuple[tuple[str, Any], ...]) -> Row:
        record = dict(pairs)
        if len(record) < len(pairs):
            raise origin.error(number, "a key is given twice; delete one")
        return number, [_text(record.get(name, "")) for name in names]

    if not (positions := columns.match(origin, (1, names))):
        raise columns.not_found(file, options)
    return Cells(origin, (1, names), positions, (row(*entry) for entry in enumerate(records, 1)))


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "[...]"
    return "NaN" if value is None else cell_text(value)


def write_json(file: BinaryIO, names: Sequence[str], blocks: Iterable[Floats], results: int) -> None:
    """One object per line. NaN is `null` in the last `results` columns, and left out of the others."""
    first_result, opening = len(names) - results, b"\n"
    file.write(b"[")
    for block in blocks:
        for row in block:
            record = {
                name: None if math.isnan(value) else int(value) if _is_whole(value) else value
                for at, (name, value) in enumerate(zip(names, row.tolist(), strict=True))
                if at >= first_result or not math.isnan(value)
            }
            file.write(opening + json.dumps(record, ensure_ascii=False).encode())
            opening = b",\n"
    file.write(b"\n]\n")


def _is_whole(value: float) -> bool:
    return value.is_integer() and abs(value) < 2**53


def split_npz(data: bytes, file: str, columns: Columns, options: ReadOptions) -> Cells:
    """The archive that `write_npz` writes."""
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            names = ["id", *(str(name) for key in _NAMES for name in arrays[key])]
            values = np.column_stack([arrays[key] for key in ("ids", "x", "f", "g")])
            values = values.astype(float, casting="safe").reshape(len(values), len(names))
    except Exception as error:  # from zipfile, zlib or NumPy, which share no base
        raise TableError(f"{file}: not an archive from lsmo export ({quoted(str(error))})") from error
    origin = Origin(file, "row")
    if not (positions := columns.match(origin, (1, names))):
        raise columns.not_found(file, options)
    rows = ((number, list(map(_text, row.tolist()))) for number, row in enumerate(values, 1))
    return Cells(origin, (1, names), positions, rows)


def write_npz(file: BinaryIO, designs: Designs) -> None:
    names: dict[str, Any] = {key: np.array(getattr(designs.spec, key), dtype=str) for key in _NAMES}
    # x that was not kept is all NaN, which packs into next to nothing.
    save = np.savez if designs.has_x else np.savez_compressed
    save(file, ids=designs.ids, x=designs.x, f=designs.f, g=designs.g, **names)
