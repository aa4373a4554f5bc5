"""Printing: JSON and tables to stdout, remarks to stderr."""

import json
import sys
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from lsmo._support.text import one_line

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def remark(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))


def print_table(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    cells = [[one_line(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
