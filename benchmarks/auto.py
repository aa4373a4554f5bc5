"""`auto` against the published results and the other algorithms: medians over seeds, of `front(100)`.

    python -m benchmarks.auto [TEST ...] [--seeds 3] [--jobs 1] [--results FILE] [--fresh]

Runs that the results file has are not repeated, so an interrupted benchmark resumes.
"""

import argparse
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import lsmo
from benchmarks.auto_problems import Constrained, Curved, Plate, Rotated, Scaled
from benchmarks.report import print_table
from lsmo.bench import Case, Result, run_all, summarise

Instances = dict[str, dict[str, Any]]
"""By name, the arguments of a `Case` besides its algorithm and seed."""


@dataclass(frozen=True)
class Test:
    """`auto` is compared with the best of `rivals` or, if there are none, with the best published value."""

    title: str
    instances: Callable[[], Instances]
    rivals: Sequence[str] = field(default=())


def lsmop(numbers: Sequence[int] = range(1, 10), **settings: Any) -> Instances:
    usual = {"n_var": 1000, "n_obj": 2, "budget": 80_000}
    return {f"lsmop{number}": {"problem": f"lsmop{number}"} | usual | settings for number in numbers}


def unrelated(*problems: Scaled) -> Instances:
    return {p.name: {"problem": p, "budget": 50 * len(p.lower), "metric": "igd-plus"} for p in problems}


def classic(n_obj: int) -> Instances:
    suites = ("zdt",) if n_obj == 2 else ("dtlz", "wfg")
    names = [name for name in lsmo.problems.names() if name.startswith(suites)]
    return {name: {"problem": name, "n_obj": n_obj, "budget": 20_000} for name in names}


_GENETIC = ("nsga2", "nsga3")
_OTHERS = [name for name in lsmo.available_algorithms() if name != "auto"]

TESTS = {
    "lsmop-2": Test("LSMOP, 2 objectives", lsmop),
    "lsmop-3": Test("LSMOP, 3 objectives", lambda: lsmop(n_obj=3)),
    "disguised": Test("disguised LSMOP, 2 objectives", lambda: lsmop(disguise=1)),
    "digits": Test("disguised, 6 digits", lambda: lsmop((1, 5, 8), disguise=1, digits=6)),
    "noise": Test("disguised, 0.1 % noise", lambda: lsmop((1, 5, 8), disguise=1, noise=1e-3), _OTHERS),
    "unrelated": Test("unrelated problems", lambda: unrelated(Curved(), Rotated(), Constrained()), ["nsga2"]),
    "plate": Test("the plate example", lambda: unrelated(Plate()), ["nsga2"]),
    "classic-2": Test("ZDT", lambda: classic(2), _GENETIC),
    "classic-3": Test("DTLZ and WFG, 3 objectives", lambda: classic(3), _GENETIC),
    "classic-5": Test("DTLZ and WFG, 5 objectives", lambda: classic(5), _GENETIC),
    "classic-10": Test("DTLZ and WFG, 10 objectives", lambda: classic(10), _GENETIC),
    "tight": Test(
        "disguised, 10 evaluations per variable", lambda: lsmop(disguise=1, budget=10_000), _GENETIC
    ),
}


def compare(test: Test, options: argparse.Namespace) -> Iterator[tuple[str, float, str, float]]:
    """For each instance: its name, `auto`'s median, the yardstick's name, and the yardstick."""

    def run(algorithm: str, instance: dict[str, Any], fresh: bool = False) -> list[Result]:
        seeds = options.seeds if algorithm == "auto" else options.rival_seeds or options.seeds
        cases = [Case(algorithm, seed=seed + 1, score="front", **instance) for seed in range(seeds)]
        return run_all(cases, jobs=options.jobs, results=options.results, fresh=fresh)

    def median(results: list[Result]) -> float:
        return statistics.median(result.value for result in results)

    for name, instance in test.instances().items():
        ours = run("auto", instance, options.fresh)
        if test.rivals:
            yardstick, rival = min((median(run(rival, instance)), rival) for rival in test.rivals)
        else:
            published = summarise(ours, "lmoea-ds", "best").rows[0].cells["auto"].published
            assert published is not None
            yardstick, rival = published, "published"
        yield name, median(ours), rival, yardstick


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tests", nargs="*", metavar="TEST", help=f"{', '.join(TESTS)}; by default all")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--rival-seeds", type=int, help="fewer for the other algorithms, to save time")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--results", default="lsmo-bench.jsonl")
    parser.add_argument("--fresh", action="store_true", help="repeat auto's runs, after a change to it")
    options = parser.parse_args()
    if unknown := [name for name in options.tests if name not in TESTS]:
        parser.error(f"there is no test {unknown[0]}; choose from {', '.join(TESTS)}")

    totals = []
    for test in (TESTS[name] for name in options.tests or TESTS):
        rows = list(compare(test, options))
        ratios = [ours / theirs for _, ours, _, theirs in rows]
        print(f"{test.title}\n")
        print_table(
            ["problem", "auto", "against", "its value", "ratio"],
            [(name, f"{a:.3g}", rival, f"{b:.3g}", f"{a / b:.3g}") for name, a, rival, b in rows],
        )
        mean = statistics.geometric_mean(ratios) if min(ratios) > 0 else 0
        totals.append((test.title, f"{mean:.3g}", f"{max(ratios):.3g}"))
    print_table(["test", "geometric mean of the ratios", "worst ratio"], totals)


if __name__ == "__main__":
    main()
