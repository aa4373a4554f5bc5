"""A summary as a table, in plain text or Markdown. Neither wraps nor cuts a figure to fit a terminal."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from lsmo.bench._figures import Cell, Figures, Total

# A setting goes in the caption if all rows share it, and gets a column if not.
_CONDITIONS: dict[str, Callable[[Any], str]] = {
    "budget": "{:,} evaluations".format,
    "disguise": "disguise {}".format,
    "noise": "noise {:g}".format,
    "digits": "{} digits".format,
    "front_size": "scoring front({})".format,
}
_SIZES = {"problem": "problem", "n_obj": "objectives", "n_var": "variables"}


def text(summary: Figures) -> str:
    lines = [line.rstrip() for line in map("  ".join, _padded(_lines(summary)))]
    return "\n".join([*lines, "", *_caption(summary)])


def markdown(summary: Figures) -> str:
    header, *body = ([entry.replace("|", r"\|") for entry in line] for line in _lines(summary))
    lines = [f"| {' | '.join(line)} |" for line in (header, ["---"] * len(header), *body)]
    return "\n".join([*lines, "", *_caption(summary)])


def _padded(lines: list[list[str]]) -> list[list[str]]:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [[entry.ljust(width) for entry, width in zip(line, widths, strict=True)] for line in lines]


def _lines(summary: Figures) -> list[list[str]]:
    """Built column by column: each is a heading, an entry per row, and an entry per line of the footer."""
    footer = _footer(summary)
    blank = [""] * len(footer)
    shown = _SIZES | {name: name.replace("_", " ") for name in _CONDITIONS if _varies(summary, name)}
    columns = [
        [heading, *(_plain(row.instance[name]) for row in summary.rows), *blank]
        for name, heading in shown.items()
    ]
    columns[0][len(summary.rows) + 1 :] = footer

    last_published = None
    for label, total in summary.totals.items():
        cells = [row.cells.get(label) for row in summary.rows]
        published = next(cell.published_column for cell in cells if cell)
        if published != last_published:
            values = [
                f"{cell.published:.4g}" if cell and cell.published is not None else "" for cell in cells
            ]
            columns.append([f"published {published}", *values, *blank])
            last_published = published
        marks = "/".join(map(str, total.marks.values())) if any(total.marks.values()) else ""
        columns.append([label, *map(_score, cells), *(marks if line == "+/=/-" else "" for line in footer)])
        if total.compared:
            ratios = [_ratio(cell.ratio if cell else None, summary) for cell in cells]
            columns.append(["ratio", *ratios, *(entry(total) for entry in footer.values())])
    return [list(line) for line in zip(*columns, strict=True)]


def _footer(summary: Figures) -> dict[str, Callable[[Total], str]]:
    """Each line's heading, and its entry under a column of ratios."""
    footer: dict[str, Callable[[Total], str]] = {}
    if len(summary.rows) == 1:
        return footer
    if any(total.compared for total in summary.totals.values()):
        footer["geometric mean"] = lambda total: _ratio(total.geometric_mean, summary)
        footer["worst"] = lambda total: _ratio(total.worst, summary)
        if summary.tolerance is not None:
            heading = f"ratio {'>=' if summary.higher_is_better else '<='} {summary.tolerance:g}"
            footer[heading] = lambda total: f"{total.within} of {total.compared}"
    if len(summary.totals) > 1:
        footer["+/=/-"] = lambda total: ""
    return footer


def _caption(summary: Figures) -> list[str]:
    counts = sorted({len(cell.seeds) for row in summary.rows for cell in row.cells.values()})
    seeds = f"{counts[0]}" if len(counts) == 1 else f"{counts[0]} to {counts[-1]}"
    instance = summary.rows[0].instance
    conditions = [
        word(instance[name])
        for name, word in _CONDITIONS.items()
        if not _varies(summary, name) and instance[name] is not None and (name != "noise" or instance[name])
    ]
    better = "higher" if summary.higher_is_better else "lower"
    what = f"median (median absolute deviation) of {seeds} seed{'' if seeds == '1' else 's'}"
    lines = [", ".join([f"{summary.metric}, {better} is better: {what}", *conditions]) + "."]
    if len(summary.totals) > 1:
        first = next(iter(summary.totals))
        few = "; it takes 4 seeds to tell" if counts[0] < 4 else ""
        lines.append(f"Marks: better (+) or worse (-) than {first} by a rank-sum test at 5 %{few}.")
        if summary.paper is None:
            lines.append(f"Ratios are to {first}.")
    return [*lines, *summary.notes]


def _varies(summary: Figures, name: str) -> bool:
    return len({row.instance[name] for row in summary.rows}) > 1


def _plain(value: Any) -> str:
    return "" if value is None else str(value)


def _score(cell: Cell | None) -> str:
    return f"{cell.median:.4g} ({cell.spread:.2g}) {cell.mark or ''}".rstrip() if cell else ""


def _ratio(ratio: float | None, summary: Figures) -> str:
    """Hypervolumes differ in the fourth decimal, distances by factors."""
    if ratio is None:
        return ""
    return f"{ratio:.4f}" if summary.higher_is_better else f"{ratio:.3g}"
