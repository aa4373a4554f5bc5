"""The statistics of a benchmark: a row per instance and a column per algorithm."""

import dataclasses
import math
import statistics
from collections.abc import Iterable
from typing import Any

from lsmo.bench import _papers, _table
from lsmo.bench._case import Result
from lsmo.bench._figures import Cell, Figures, Row, Total
from lsmo.bench._metrics import METRICS
from lsmo.bench._results_file import key
from lsmo.errors import InvalidInput

_SIGNIFICANCE = 0.05


class Summary(Figures):
    """The figures, and the forms in which they can be shown."""

    def text(self) -> str:
        return _table.text(self)

    def markdown(self) -> str:
        return _table.markdown(self)

    def to_dict(self) -> dict[str, Any]:
        """As JSON values. An infinite score, of a run with nothing to score, becomes None."""
        return dict(_finite(dataclasses.asdict(self)))


def summarise(results: Iterable[Result], paper: str | None = None, against: str | None = None) -> Summary:
    """Medians over the seeds, beside a paper's values if one is named.

    `against` is the paper's column to compare with, or "best"; by default each algorithm's own, failing
    which that of the paper's algorithm.
    """
    check_comparison(paper, against)
    source = None if paper is None else _papers.paper(paper)
    results = list(results)
    metrics = {result.case.metric for result in results}
    if len(metrics) != 1:
        raise InvalidInput(f"a summary needs results in one metric, not in {len(metrics)}")
    metric = metrics.pop()
    higher = METRICS[metric].higher_is_better

    groups: dict[str, tuple[dict[str, Any], dict[str, list[Result]]]] = {}
    for result in results:
        instance = {
            k: v for k, v in result.case.settings.items() if k not in ("algorithm", "options", "seed")
        }
        by_label = groups.setdefault(key(instance), (instance, {}))[1]
        by_label.setdefault(_label(result), []).append(result)

    labels = list(dict.fromkeys(map(_label, results)))
    rows = []
    for instance, by_label in groups.values():
        first = [run.value for run in by_label.get(labels[0], [])]
        cells = {
            label: _cell(runs, [] if label == labels[0] else first, higher, source, against)
            for label, runs in by_label.items()
        }
        rows.append(Row(instance, cells))

    tolerance = source.tolerance if source and metric == source.scaled(source.metric) else None
    totals = {
        label: _total([row.cells[label] for row in rows if label in row.cells], higher, tolerance)
        for label in labels
    }
    notes = _paper_notes(source, results) if source else []
    return Summary(metric, higher, source.name if source else None, tolerance, rows, totals, notes)


def check_comparison(paper: str | None, against: str | None) -> None:
    """Refuse what `summarise` would, before any time is spent on the runs."""
    if paper is not None:
        _papers.paper(paper).check_column(against or _papers.BEST)
    elif against is not None:
        raise InvalidInput("a published column to compare with needs a paper; name one")


def _label(result: Result) -> str:
    """Without a label, runs with other options must not share a column."""
    case = result.case
    options = ",".join(f"{option}={value}" for option, value in sorted(case.options.items()))
    return case.label or case.algorithm + (f":{options}" if options else "")


def _cell(
    runs: list[Result], first: list[float], higher: bool, paper: _papers.Paper | None, against: str | None
) -> Cell:
    settings = runs[0].case.settings
    values = [run.value for run in runs]
    median = statistics.median(values)
    if paper:
        column = against or paper.column_for(settings)
        entry = paper.published(column, settings)
        yardstick = published = entry.value if entry else None
    else:
        column, published, yardstick = None, None, statistics.median(first) if first else None
    return Cell(
        options=settings["options"],
        seeds=[run.case.seed for run in runs],
        values=values,
        median=median,
        spread=statistics.median(0.0 if value == median else abs(value - median) for value in values),
        mark=_mark(values, first, higher) if first else None,
        ratio=None if yardstick is None else _ratio(median, yardstick),
        published=published,
        published_column=column,
        seconds=statistics.median(run.seconds for run in runs),
    )


def _ratio(value: float, yardstick: float) -> float:
    if value == yardstick:
        return 1.0
    return value / yardstick if yardstick else math.inf


def _mark(values: list[float], first: list[float], higher: bool) -> str:
    """Wilcoxon's two-sided rank-sum test. It needs four seeds each to reach the 5 % level."""
    from scipy.stats import mannwhitneyu

    if len({*values, *first}) == 1:
        return "="
    larger_pairs, p = mannwhitneyu(values, first)
    if p >= _SIGNIFICANCE:
        return "="
    return "+" if (larger_pairs > len(values) * len(first) / 2) == higher else "-"


def _total(cells: list[Cell], higher: bool, tolerance: float | None) -> Total:
    ratios = [cell.ratio for cell in cells if cell.ratio is not None]
    marks = {mark: sum(cell.mark == mark for cell in cells) for mark in "+=-"}
    if not ratios:
        return Total(0, None, None, None, marks)
    mean = math.exp(sum(math.log(ratio) if ratio else -math.inf for ratio in ratios) / len(ratios))
    within = None
    if tolerance is not None:
        within = sum(ratio >= tolerance if higher else ratio <= tolerance for ratio in ratios)
    return Total(len(ratios), mean, min(ratios) if higher else max(ratios), within, marks)


def _paper_notes(paper: _papers.Paper, results: list[Result]) -> list[str]:
    """Credit the paper, and own up to whatever makes the comparison unlike for like."""
    differences = set()
    for settings in (result.case.settings for result in results):
        for row in paper.instances(settings["problem"]):
            if (row.n_obj, row.n_var) == (settings["n_obj"], settings["n_var"]):
                unlike = {
                    "budget": settings["budget"] != row.budget,
                    "population": settings["options"]["population"] != row.population,
                    "options": paper.is_overridden(settings),
                    "disguise": settings["disguise"] is not None,
                    "noise": settings["noise"] > 0,
                    "digits": settings["digits"] is not None,
                    "the set that is scored": settings["score"] != "population",
                }
                differences |= {name for name, differs in unlike.items() if differs}
    notes = [f"Published: {paper.source}."]
    return [*notes, f"Unlike the paper: {', '.join(sorted(differences))}."] if differences else notes


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
