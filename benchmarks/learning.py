"""What training is worth in ATLMOEA and GAN-LMEF: each network against itself, untrained.

    python -m benchmarks.learning [ALGORITHM ...] [--problems NAME ...] [--n-var 100] [--seeds 3] [--fresh]

A figure is the median IGD of the final population, after 200 evaluations per variable. Runs that the results
file has are not repeated, so an interrupted benchmark resumes.
"""

import argparse
import statistics
from collections.abc import Iterator
from typing import Any

from benchmarks.auto_problems import Curved, Rotated
from benchmarks.report import print_table
from lsmo.bench import Case, advised_options, run_all

UNTRAINED = {"atlmoea": {"guide": "untrained"}, "gan-lmef": {"interpolation": "untrained"}}
OWN_PROBLEMS = {"curved": Curved, "rotated": Rotated}
LSMOP = [f"lsmop{number}" for number in range(1, 10)]
LINKED = [*(f"imf{number}" for number in range(1, 10)), *OWN_PROBLEMS]
TUNED_ON = ["lsmop1", "lsmop5", "lsmop9", "imf1", "imf5", "curved"]
"""The regression's constants and the advised options were chosen on these, with other seeds and disguise."""
GROUPS = {
    "disguised LSMOP": LSMOP,
    "linked variables": LINKED,
    "not tuned on": [name for name in LSMOP + LINKED if name not in TUNED_ON],
    "all": LSMOP + LINKED,
}
RATIOS = [
    ("default", "default, untrained"),
    ("regression", "regression, untrained"),
    ("regression", "default, untrained"),
    ("regression", "default"),
]


def variants(algorithm: str) -> dict[str, dict[str, Any]]:
    advised, untrained = advised_options(algorithm), UNTRAINED[algorithm]
    return {
        "default": {},
        "default, untrained": untrained,
        "regression": advised,
        "regression, untrained": advised | untrained,
    }


def instance(name: str, n_var: int) -> dict[str, Any]:
    """The arguments of a `Case` that say what the problem is."""
    if name in OWN_PROBLEMS:
        return {"problem": OWN_PROBLEMS[name](n_var)}
    return {"problem": name, "n_var": n_var, "n_obj": 2 if name in LSMOP else None, "disguise": 2}


def medians(algorithm: str, problem: str, arguments: argparse.Namespace) -> dict[str, float]:
    """The IGD of each variant."""
    settings = instance(problem, arguments.n_var) | {"budget": 200 * arguments.n_var}
    found = {}
    for label, options in variants(algorithm).items():
        cases = [Case(algorithm, seed=s + 1, options=options, **settings) for s in range(arguments.seeds)]
        results = run_all(cases, results=arguments.results, fresh=arguments.fresh)
        found[label] = statistics.median(result.value for result in results)
    return found


def mean_ratios(igd: dict[str, dict[str, float]]) -> Iterator[list[str]]:
    """A row for each group of problems, with the geometric mean of each of `RATIOS`."""
    for group, names in GROUPS.items():
        if rows := [igd[name] for name in names if name in igd]:
            means = (statistics.geometric_mean(row[a] / row[b] for row in rows) for a, b in RATIOS)
            yield [f"{group} ({len(rows)})", *(f"{mean:.2f}" for mean in means)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("algorithms", nargs="*", metavar="ALGORITHM", help="by default both")
    parser.add_argument("--problems", nargs="+", choices=GROUPS["all"], default=GROUPS["all"], metavar="NAME")
    parser.add_argument("--n-var", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", default="lsmo-learning.jsonl")
    parser.add_argument("--fresh", action="store_true")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.algorithms if name not in UNTRAINED]:
        parser.error(f"{unknown[0]} has no network to train; choose from {', '.join(UNTRAINED)}")
    for algorithm in arguments.algorithms or UNTRAINED:
        igd = {problem: medians(algorithm, problem, arguments) for problem in arguments.problems}
        rows = ([problem, *(f"{value:.3g}" for value in row.values())] for problem, row in igd.items())
        print_table([algorithm, *variants(algorithm)], rows)
        print_table([algorithm, *(f"{a} / {b}" for a, b in RATIOS)], mean_ratios(igd))


if __name__ == "__main__":
    main()
