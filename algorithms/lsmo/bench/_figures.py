"""What a summary of a benchmark holds."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Cell:
    """One algorithm on one instance.

    spread     the median absolute deviation
    mark       "+", "-" or "=": better than the first algorithm, worse, or not told apart by a rank-sum test
    ratio      the median over the published value or, without a paper, over the first algorithm's median
    seconds    the median CPU time of a run
    """

    options: dict[str, Any]
    seeds: list[int]
    values: list[float]
    median: float
    spread: float
    mark: str | None
    ratio: float | None
    published: float | None
    published_column: str | None
    seconds: float


@dataclass(frozen=True)
class Row:
    """`instance` holds the settings that its runs share; `cells` is keyed by the algorithms' labels."""

    instance: dict[str, Any]
    cells: dict[str, Cell]


@dataclass(frozen=True)
class Total:
    """One algorithm over all instances. `within` counts the ratios that meet the paper's tolerance."""

    compared: int
    geometric_mean: float | None
    worst: float | None
    within: int | None
    marks: dict[str, int]


@dataclass(frozen=True)
class Figures:
    metric: str
    higher_is_better: bool
    paper: str | None
    tolerance: float | None
    rows: list[Row]
    totals: dict[str, Total]
    notes: list[str]
