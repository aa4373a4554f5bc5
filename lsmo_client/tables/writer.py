"""Writing candidates and designs, so that every number and name reads back as it was."""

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
from lsmo_client.tables.structured import write_json, write_npz
from lsmo_client.tables.workbook import check_sheet, write_workbook

_WRITERS: dict[str, Callable[[BinaryIO, Sequence[str], Iterable[Floats], int], None]] = {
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
    width = 1 + spec.n_var + spec.n_obj + spec.n_con
    if format_of(path, CANDIDATE_FORMATS) != "xlsx":
        return limits.VALUES // width
    check_sheet(1, width)
    return limits.SHEET_VALUES // width - 1


def check_room(path: str | os.PathLike[str], spec: Spec, rows: int, *, x: bool) -> None:
    """Refuse a name of an unknown format, or more designs than its format holds, before they are fetched."""
    if format_of(path, DESIGN_FORMATS) == "xlsx":
        check_sheet(rows, 1 + x * spec.n_var + spec.n_obj + spec.n_con)


def write_candidates(
    path: str | os.PathLike[str], spec: Spec, ids: Ints, x: Floats, *, results: bool = False
) -> None:
    """A simulator's input: CSV with `id` and the variables, under their very names.

    With `results` it is a form for people: it has empty result columns, its format follows its name,
    no name can turn into a formula, and it is written atomically.
    """
    names = ["id", *spec.variable_names]
    if not results:
        with open(path, "wb") as file:
            write_text(file, names, [np.column_stack([ids, x])], 0, defuse=False)
        return
    write = _WRITERS[format_of(path, CANDIDATE_FORMATS)]
    empty = np.full((len(ids), spec.n_obj + spec.n_con), np.nan)
    with replacing(path) as draft:
        write(draft, [*names, *spec.result_names], [np.column_stack([ids, x, empty])], 0)


def write_designs(
    path: str | os.PathLike[str], spec: Spec, pages: Iterable[Designs], *, x: bool = True
) -> None:
    """Evaluated designs, atomically, in the format that the name asks for. Only NPZ holds them all at once.

    Without `x` the variables' columns are left out, except from NPZ.
    """
    kind = format_of(path, DESIGN_FORMATS)
    with replacing(path) as file:
        if kind == "npz":
            write_npz(file, Designs.concatenate(spec, pages))
            return
        results = spec.result_names
        names = ["id", *(spec.variable_names if x else []), *results]
        blocks = (np.column_stack([page.ids, *([page.x] if x else []), page.f, page.g]) for page in pages)
        _WRITERS[kind](file, names, blocks, len(results))
