"""`auto` on costly problems, against the first release and Optuna's `GPSampler`.

    python -m benchmarks.costly [PROBLEM ...] [--release DIR] [--optuna] [--seeds 3] [--results FILE]
    python -m benchmarks.costly --best-known

Runs that the results file has are not repeated, so an interrupted benchmark resumes. A peer's runs are
made only with its flag, and shown whenever the file has them. DIR holds the first release's source.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

import moocore
import numpy as np

from benchmarks.costly_problems import BEST_KNOWN, PROBLEMS, hypervolume
from benchmarks.costly_runs import run_lsmo
from benchmarks.report import print_table
from lsmo.operators.subset import worthwhile

COLUMNS = [
    ("auto", 100),
    ("optuna", 100),
    ("release", 100),
    ("release", 300),
    ("auto", 300),
    ("release", 1000),
]
_LONG_RUN = 30_000

Record = dict[str, Any]


def read(results: Path) -> list[Record]:
    return [json.loads(line) for line in results.read_text().splitlines()] if results.exists() else []


def select(records: list[Record], **keys: object) -> list[Record]:
    return [record for record in records if keys.items() <= record.items()]


def run_missing(optimizer: str, budget: int, options: argparse.Namespace) -> None:
    done = select(read(options.results), optimizer=optimizer, budget=budget)
    seeds = range(1, 2 if optimizer == "optuna" else options.seeds + 1)
    runs = [
        f"{p}:{seed}" for p in options.problems for seed in seeds if not select(done, problem=p, seed=seed)
    ]
    environment = dict(os.environ)
    if optimizer == "release":
        environment["PYTHONPATH"] = str(options.release / "algorithms")
    command = [sys.executable, "-m", "benchmarks.costly_runs", options.results, optimizer, str(budget), *runs]
    subprocess.run(command, env=environment, check=True)


def report(title: str, names: list[str], records: list[Record]) -> None:
    """Median scores and CPU times. A column has a mean only if it covers every problem."""

    def cell(name: str, optimizer: str, budget: int) -> tuple[float, float]:
        runs = select(records, problem=name, optimizer=optimizer, budget=budget)
        if not runs:
            return np.nan, np.nan
        scores = [PROBLEMS[name].score(np.array(run["front"])) for run in runs]
        return statistics.median(scores), statistics.median(run["seconds"] for run in runs)

    cells = np.array([[cell(name, *column) for column in COLUMNS] for name in names])
    rows = [
        [name, *("" if np.isnan(score) else f"{score:.3f} ({seconds:.1f} s)" for score, seconds in row)]
        for name, row in zip([*names, "mean"], [*cells, cells.mean(axis=0)], strict=True)
    ]
    print_table([title, *(f"{optimizer}, {budget}" for optimizer, budget in COLUMNS)], rows)


def find_best_known(records: list[Record]) -> None:
    """Pool long runs of three algorithms with every run in the results file."""
    best = {}
    for name, problem in PROBLEMS.items():
        fronts = [run_lsmo(problem, _LONG_RUN, 1, algorithm=a) for a in ("auto", "nsga2", "moead-de")]
        fronts += [np.array(run["front"]) for run in select(records, problem=name) if run["front"]]
        front = moocore.filter_dominated(np.vstack(fronts))
        ideal, nadir = front.min(axis=0), front[worthwhile(front)].max(axis=0)
        volume = hypervolume(front, ideal, nadir)
        best[name] = {"ideal": ideal.tolist(), "nadir": nadir.tolist(), "hypervolume": volume}
    lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in best.items()]
    BEST_KNOWN.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--release", type=Path)
    parser.add_argument("--optuna", action="store_true")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", type=Path, default=Path("lsmo-costly.jsonl"))
    parser.add_argument("--best-known", action="store_true", help=f"write {BEST_KNOWN.name} anew")
    options = parser.parse_args()
    if unknown := set(options.problems) - set(PROBLEMS):
        parser.error(f"unknown problems: {', '.join(sorted(unknown))}; choose from {', '.join(PROBLEMS)}")
    if options.best_known:
        find_best_known(read(options.results))
        return
    for optimizer, budget in COLUMNS:
        if optimizer == "auto" or getattr(options, optimizer):
            run_missing(optimizer, budget, options)
    for title, set_aside in (("tuned on", False), ("set aside", True)):
        if names := [name for name in options.problems if PROBLEMS[name].set_aside == set_aside]:
            report(title, names, read(options.results))


if __name__ == "__main__":
    main()
