"""The papers' experiments (papers.toml) and their published results (published.csv)."""

import csv
import functools
import tomllib
from dataclasses import dataclass, field
from importlib import resources
from typing import Any, NamedTuple

from lsmo.bench._notation import parse_algorithm
from lsmo.errors import InvalidInput, unknown_name
from lsmo.optimizers import optimizer_class

BEST = "best"
"""As a column: for each instance, the best value of any algorithm listed for the paper."""


class Published(NamedTuple):
    column: str
    problem: str
    n_obj: int
    n_var: int
    population: int | None
    budget: int
    metric: str
    value: float


@dataclass(frozen=True)
class Paper:
    """See papers.toml for the fields."""

    name: str
    source: str
    algorithms: list[str]
    problems: list[str]
    metric: str
    column: str
    rows: list[Published]
    n_obj: list[int]
    n_var: list[int] = field(default_factory=list)
    hv: str = "hv"
    tolerance: float | None = None
    options: dict[str, Any] = field(default_factory=dict)
    advised: dict[str, Any] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)

    def scaled(self, metric: str) -> str:
        """The metric as this paper measures it."""
        return self.hv if metric == "hv" else metric

    def instances(self, problem: str) -> list[Published]:
        """A row for each size at which the paper ran its own algorithm on the problem."""
        own = (row for row in self.rows if (row.column, row.problem) == (self.column, problem))
        by_size = {(row.n_obj, row.n_var): row for row in own}
        return [by_size[size] for size in sorted(by_size)]

    def column_for(self, settings: dict[str, Any]) -> str:
        """The published column that a case is compared with."""
        for column, text in self.columns.items():
            algorithm, options = parse_algorithm(text)
            if algorithm == settings["algorithm"] and options.items() <= settings["options"].items():
                return column
        return self.column

    def is_overridden(self, settings: dict[str, Any]) -> bool:
        """Whether a case runs the paper's own algorithm with options that its column was not run with."""
        if settings["algorithm"] != self.name:
            return False
        _, variant = parse_algorithm(self.columns.get(self.column_for(settings), ""))
        given = {**self.options, **variant, "population": settings["options"]["population"]}
        published = optimizer_class(self.name).options_type(**given).model_dump(mode="json")
        return bool(published != settings["options"])

    def check_column(self, column: str) -> None:
        known = {BEST, *(row.column for row in self.rows)}
        if column not in known:
            raise InvalidInput(unknown_name(f"column of the {self.name} paper", column, known))

    def published(self, column: str, settings: dict[str, Any]) -> Published | None:
        """The column's entry for a case's instance and metric, if the paper has one."""
        wanted = [settings[name] for name in ("problem", "n_obj", "n_var", "metric")]
        rows = [
            row
            for row in self.rows
            if column in (BEST, row.column)
            and [row.problem, row.n_obj, row.n_var, self.scaled(row.metric)] == wanted
        ]
        return min(rows, key=lambda row: -row.value if row.metric == "hv" else row.value, default=None)


def paper(name: str) -> Paper:
    papers = _papers()
    if name.lower() not in papers:
        raise InvalidInput(unknown_name("paper", name, papers))
    return papers[name.lower()]


def paper_options(algorithm: str) -> dict[str, Any] | None:
    """The options that repeat the tables of an algorithm's paper; None if lsmo does not have its tables."""
    source = _papers().get(algorithm)
    return None if source is None else dict(source.options)


def advised_options(algorithm: str) -> dict[str, Any]:
    """The options to give an algorithm on a real problem. Empty if its defaults are the advice."""
    source = _papers().get(algorithm)
    return {} if source is None else dict(source.advised)


@functools.cache
def _papers() -> dict[str, Paper]:
    folder = resources.files("lsmo.bench")
    entries = tomllib.loads((folder / "papers.toml").read_text(encoding="utf-8"))
    lines = (folder / "published.csv").read_text(encoding="utf-8").splitlines()
    rows: dict[str, list[Published]] = {name: [] for name in entries}
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        rows[row["paper"]].append(
            Published(
                column=row["algorithm"],
                problem=row["problem"],
                n_obj=int(row["n_obj"]),
                n_var=int(row["n_var"]),
                population=int(row["population"]) if row["population"] else None,
                budget=int(row["evaluations"]),
                metric=row["metric"],
                value=float(row["value"]),
            )
        )
    return {name: Paper(name=name, rows=rows[name], **entry) for name, entry in entries.items()}
