"""What `parallel` gains and costs, against whole batches with the same budget, in simulated time.

    python -m benchmarks.parallel FOLDER [ALGORITHM:PROBLEM:SLOTS:BUDGET ...] [--seeds 3] [--fresh]

A problem is one of `benchmarks.costly_problems`, or a water network in FOLDER (see
`benchmarks.network_problem`). An evaluation takes a log-normal time with a sigma of 1, which is fixed by the
seed and the candidate's id, and the optimizer takes none. If `parallel` ends its budget below the
hypervolume of whole batches, it is extended until it gets there or has taken half of their time. Each figure
is the median over the seeds. Runs that the results file has are not repeated.
"""

import argparse
import bisect
import functools
import heapq
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

import lsmo
from benchmarks.costly_problems import PROBLEMS
from benchmarks.kept_results import Figures, KeptResults
from benchmarks.report import print_table
from lsmo.arrays import Floats

CASES = ("auto:tower:8:400", "auto:pescara:64:8000", "nsga2:stepped_cantilever:32:3000")
SIGMA = 1.0

Evaluate = Callable[[Floats], tuple[Floats, Floats]]
Score = Callable[[Floats], float]


@dataclass(frozen=True)
class Timeline:
    """A finished run: when each result came in (n,), in order, and its objectives if it is feasible."""

    busy: float
    times: Floats
    f: Floats

    def score(self, score: Score, results: int | None = None) -> float:
        f = self.f[:results]
        return score(f[~np.isnan(f[:, 0])])

    def time_to(self, target: float, score: Score) -> float:
        last = bisect.bisect_left(range(len(self.f)), target, key=lambda row: self.score(score, row + 1))
        return float(self.times[last]) if last < len(self.f) else math.inf


def durations(budget: int, seed: int) -> Floats:
    """The time of each candidate, with a median of 1."""
    return np.random.default_rng(seed).lognormal(0, SIGMA, budget)


def busy_share(starts: Floats, ends: Floats, slots: int) -> float:
    """The share of the slots' time that was used, from the first start to the last."""
    first, last = starts.min(), starts.max()
    return float((np.minimum(ends, last) - starts).sum() / (slots * (last - first)))


def simulate(spec: lsmo.Spec, evaluate: Evaluate, slots: int) -> Iterator[Timeline]:
    """The run at the end of its budget, and then after each extension by a quarter of that.

    It asks whenever a slot is free, and tells each result at the moment when its evaluation ends.
    """
    study, takes = lsmo.Study(spec), durations(spec.budget, spec.seed)
    running: list[tuple[float, int, Floats, Floats]] = []
    now, spans, told = 0.0, [], []
    while True:
        if study.done:
            table = np.array(told)
            yield Timeline(busy_share(*np.array(spans).T, slots), table[:, 0], table[:, 1:])
            study.extend(spec.budget // 4)
        elif len(batch := study.ask(slots - len(running))):
            for id_, f, g in zip(batch.ids.tolist(), *evaluate(batch.x), strict=True):
                spans.append((now, now + takes[id_ % len(takes)]))
                heapq.heappush(running, (spans[-1][1], id_, f, g))
        elif running:
            now, id_, f, g = heapq.heappop(running)
            study.tell([id_], f, g)
            told.append((now, *np.where((g <= 0).all() and np.isfinite(f).all(), f, np.nan)))


def compare(folder: str, case: str, seed: int) -> Figures:
    algorithm, name, slots, budget = case.split(":")
    if name in PROBLEMS:
        make, evaluate, score = PROBLEMS[name].spec, PROBLEMS[name].evaluate, PROBLEMS[name].score
    else:
        from benchmarks.network_problem import Network

        network = Network(folder, name)
        make, evaluate, score = network.spec, network.evaluate, network.share
    in_batches, runs = (
        simulate(make(budget=int(budget), seed=seed, algorithm=algorithm, parallel=n), evaluate, int(slots))
        for n in (None, int(slots))
    )
    whole, parallel = next(in_batches), next(runs)
    target, longer = whole.score(score), parallel
    while longer.score(score) < target and longer.times[-1] < whole.times[-1] / 2:
        longer = next(runs)
    return {
        "busy before": whole.busy,
        "busy": parallel.busy,
        "score before": target,
        "score": parallel.score(score),
        "hypervolume": parallel.score(score) / target if target else math.nan,
        "time to match": longer.time_to(target, score) / whole.times[-1],
        "budget to match": np.searchsorted(longer.times, longer.time_to(target, score)) / int(budget),
        "time to end": parallel.times[-1] / whole.times[-1],
    }


COLUMNS = {
    "busy before": "slots busy in whole batches",
    "busy": "with `parallel`",
    "score before": "share of the best hypervolume in whole batches",
    "hypervolume": "hypervolume, against whole batches",
    "time to match": "time to their final hypervolume",
    "budget to match": "evaluations until then, in budgets",
    "time to end": "time to the end of the budget",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"by default {' '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", default="lsmo-parallel.jsonl")
    parser.add_argument("--fresh", action="store_true", help="repeat the runs, after a change to lsmo")
    options = parser.parse_args()
    kept = KeptResults(options.results)

    def row(case: str) -> list[str]:
        runs = [
            kept.get(
                f"{case} seed={seed}",
                functools.partial(compare, options.folder, case, seed),
                fresh=options.fresh,
            )
            for seed in range(1, options.seeds + 1)
        ]
        medians = {key: statistics.median(run[key] for run in runs) for key in COLUMNS}
        return [case, *(format(value, ".0%" if "busy" in key else ".3f") for key, value in medians.items())]

    print_table(["case", *COLUMNS.values()], map(row, options.cases or CASES))


if __name__ == "__main__":
    main()
