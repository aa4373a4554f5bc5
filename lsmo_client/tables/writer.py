"""Writing candidates and designs, so that every number, name and choice reads back as it was."""

import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from lsmo._support.files import replacing
from lsmo.arrays import Floats, Ints
from lsmo.errors import InvalidInput
from lsmo.results.designs import Designs
from lsmo.spec import Spec
from lsmo_client.tables import limits
from lsmo_client.tables.delimited import write_text
from lsmo_client.tables.layout import DETAILS, Block, Details, Layout
from lsmo_client.tables.npz import write_npz
from lsmo_client.tables.records import write_json
from lsmo_client.tables.units import with_unit
from lsmo_client.tables.workbook import check_sheet, write_workbook

_WRITERS: dict[str, Callable[[BinaryIO, Layout, Iterable[Block]], None]] = {
    "csv": write_text,
    "tsv": partial(write_text, delimiter="\t"),
    "xlsx": write_workbook,
    "json": write_json,
}
CANDIDATE_FORMATS = ("csv", "tsv", "xlsx")
DESIGN_FORMATS = (*_WRITERS, "npz")


def format_of(path: str | os.PathLike[str], formats: Sequence[str]) -> str:
    """The format that a file's name asks for. A name without an extension, such as a pipe's, is CSV."""
    extension = Path(path).suffix.lower().removeprefix(".")
    if extension in ("", "txt"):
        return "csv"
    if extension not in formats:
        raise InvalidInput(f"{path}: cannot write .{extension} files; use .{', .'.join(formats)}")
    return extension


def most_candidates(path: str | os.PathLike[str], spec: Spec) -> int:
    """How many candidates a file of this name can hold and still be read back."""
    width = 1 + spec.n_var + spec.n_values
    if format_of(path, CANDIDATE_FORMATS) != "xlsx":
        return limits.VALUES // width
    check_sheet(1, width)
    return limits.SHEET_VALUES // width - 1


def check_room(path: str | os.PathLike[str], spec: Spec, rows: int, *, x: bool, details: bool) -> None:
    """Refuse a name of an unknown format, or more designs than its format holds, before they are fetched."""
    if format_of(path, DESIGN_FORMATS) == "xlsx":
        check_sheet(rows, 1 + x * spec.n_var + spec.n_values + details * len(DETAILS))


def write_candidates(
    path: str | os.PathLike[str],
    spec: Spec,
    ids: Ints,
    x: Floats,
    *,
    results: bool = False,
    units: bool | None = None,
) -> None:
    """A simulator's input: CSV with `id` and the variables, with their very names and choices.

    With `results` it is a form for people: it has empty result columns, its format follows its name,
    no text can turn into a formula, and it is written atomically. `units` is as in `write_designs`.
    """
    names, choices = ["id", *spec.variable_names], _choices(spec)
    if not results:
        with open(path, "wb") as file:
            layout = Layout(names, range(0), choices)
            write_text(file, layout, [Block(np.column_stack([ids, x]))], defuse=False)
        return
    kind = format_of(path, CANDIDATE_FORMATS)
    layout = Layout(_headings(spec, [*names, *spec.value_names], kind, units), range(0), choices)
    empty = np.full((len(ids), spec.n_values), np.nan)
    with replacing(path) as draft:
        _WRITERS[kind](draft, layout, [Block(np.column_stack([ids, x, empty]))])


def write_designs(
    path: str | os.PathLike[str],
    spec: Spec,
    pages: Iterable[Designs],
    *,
    x: bool = True,
    units: bool | None = None,
    details: Details | None = None,
) -> None:
    """Evaluated designs, atomically, in the format that the name asks for. Only NPZ holds them all at once.

    Without `x` the variables' columns are left out, except from NPZ. `units` puts them in the headings;
    by default only a workbook has them, since programs find the columns of other files by name.
    """
    kind = format_of(path, DESIGN_FORMATS)
    with replacing(path) as file:
        if kind == "npz":
            designs = Designs.concatenate(spec, pages)
            rows = details(designs) if details else []
            columns = {name: [row[at] for row in rows] for at, name in enumerate(DETAILS) if details}
            write_npz(file, designs, columns)
            return
        names = ["id", *(spec.variable_names if x else []), *spec.value_names]
        first = len(names) - spec.n_values
        headings = _headings(spec, names, kind, units) + (_detail_headings(names) if details else [])
        layout = Layout(headings, range(first, len(names) - spec.n_out), _choices(spec) if x else {})
        blocks = (
            Block(np.column_stack([page.ids, *[page.x] * x, page.values]), details(page) if details else ())
            for page in pages
        )
        _WRITERS[kind](file, layout, blocks)


def _choices(spec: Spec) -> dict[int, list[str]]:
    return {1 + column: texts for column, texts in spec.choices_by_column.items()}


def _headings(spec: Spec, names: list[str], kind: str, units: bool | None) -> list[str]:
    if not (kind == "xlsx" if units is None else units):
        return names
    known, taken = spec.units, {name.casefold() for name in names}
    headings = (with_unit(name, known.get(name)) for name in names)
    return [name if text.casefold() in taken else text for name, text in zip(names, headings, strict=True)]


def _detail_headings(names: list[str]) -> list[str]:
    """A column of the study's own keeps its name."""
    taken = {name.casefold().replace(" ", "_") for name in names}
    return [f"lsmo_{name}" if name in taken else name for name in DETAILS]
