"""Designs as an archive of NumPy arrays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, BinaryIO

import numpy as np

from lsmo.errors import LsmoError
from lsmo.results import by_name
from lsmo.results.designs import Designs
from lsmo_client.tables import limits
from lsmo_client.tables.header import Columns
from lsmo_client.tables.layout import Detail
from lsmo_client.tables.numbers import cell_text
from lsmo_client.tables.table import Cells, Origin, ReadOptions, Row, TableError, quoted

_NAMES = {"x": "variable_names", "f": "objective_names", "g": "constraint_names", "out": "output_names"}


def split_npz(file: BinaryIO, name: str, columns: Columns, options: ReadOptions) -> Cells:
    """The archive that `write_npz` writes. A choice is read by its text, since its index may have changed."""
    origin = Origin(name, "row")
    try:
        file.seek(0)
        with np.load(file, allow_pickle=False) as arrays:
            keys = [key for key in _NAMES if key != "out" or key in arrays]
            labels, parts = [arrays[_NAMES[key]] for key in keys], [arrays[key] for key in ("ids", *keys)]
            if (width := 1 + sum(label.size for label in labels)) > limits.COLUMNS:
                raise origin.past(limits.COLUMNS, "columns")
            columns.check_size(origin, height := parts[0].size, width)
            if sum(part.size for part in parts) != height * width:
                raise ValueError("the arrays and their names differ in size")
            names = ["id", *(str(text) for label in labels for text in label)]
            values = np.column_stack(parts).astype(float, casting="safe", copy=False).reshape(height, width)
            places = {name: at for at, name in enumerate(names)}
            chosen = [places[str(text)] for text in arrays.get("choice_names", np.empty(0))[:width]]
            texts = arrays.get("choices", np.empty(0, str)).reshape(height, len(chosen))
    except LsmoError:
        raise
    except Exception as error:  # from zipfile, zlib or NumPy, which share no base
        raise TableError(f"{name}: not an archive from lsmo export ({quoted(str(error))})") from error

    def rows() -> Iterator[Row]:
        for number, (row, own) in enumerate(zip(values, texts, strict=True), 1):
            cells = ["NaN" if math.isnan(value) else cell_text(value) for value in row.tolist()]
            for at, text in zip(chosen, own.tolist(), strict=True):
                cells[at] = str(text)
            yield number, cells

    if not (positions := columns.match(origin, (1, names))):
        raise columns.not_found(name, options)
    return Cells(origin, (1, names), positions, rows())


def write_npz(file: BinaryIO, designs: Designs, details: Mapping[str, Sequence[Detail]]) -> None:
    spec = designs.spec
    arrays: dict[str, Any] = {"ids": designs.ids}
    for key, names in _NAMES.items():
        if key != "out" or spec.outputs:
            arrays |= {key: getattr(designs, key), names: np.array(getattr(spec, names), dtype=str)}
    if choices := spec.choices_by_column:
        texts = np.column_stack([by_name.texts(texts, designs.x[:, at]) for at, texts in choices.items()])
        arrays["choices"] = np.where(texts.astype(bool), texts, "").astype(str)
        arrays["choice_names"] = arrays["variable_names"][list(choices)]
    for name, column in details.items():
        arrays[name] = np.array([math.nan if cell is None else cell for cell in column])
    # x that was not kept is all NaN, which packs into next to nothing.
    (np.savez if designs.has_x else np.savez_compressed)(file, **arrays)
