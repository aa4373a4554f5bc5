"""What each part of `auto` is worth: the distance to the best front without it, over that with it.

    python -m benchmarks.auto_ablation [KIND ...] [--networks FOLDER] [--seeds 3] [--results FILE]

Each kind of problem is run without each of the parts that it uses. The kind `catalogues` needs the FOLDER of
`benchmarks.networks`. Runs that the results file has are not repeated.
"""

import argparse
import functools
import statistics
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest import mock

from benchmarks import coco, networks
from benchmarks.auto_problems import Constrained, Curved, Rotated, Valley
from benchmarks.costly_problems import PROBLEMS
from benchmarks.costly_runs import run_lsmo
from benchmarks.kept_results import Figures, KeptResults
from benchmarks.network_problem import Network
from benchmarks.report import print_table
from lsmo.bench import Case, run_all
from lsmo.optimizers.auto import AutoOptions, evolution, weights
from lsmo.optimizers.auto.descent import method as descent
from lsmo.optimizers.auto.descent import trials
from lsmo.optimizers.auto.exchange import method as exchange

Patch = Callable[[], AbstractContextManager[Any]]
Distance = Callable[[int], float]
"""How far from the best front a run with this seed ends."""

_BEYOND = 1.02
"""Shares of a best-known hypervolume can pass 1, so their distance is to this."""


def without(table: dict[str, Any], name: str) -> Patch:
    return lambda: mock.patch.dict(table, {k: v for k, v in table.items() if k != name}, clear=True)


def replacing(owner: object, name: str, value: object) -> Patch:
    return lambda: mock.patch.object(owner, name, value)


def unused(arm: str) -> Patch:
    """The arm of evolution makes ordinary children in place of its own."""
    other = "differential" if arm == "genetic" else "genetic"
    return lambda: mock.patch.dict(evolution.ARMS, {arm: evolution.ARMS[other]})


PARTS: dict[str, Patch] = {
    "nothing": nullcontext,
    "model": replacing(AutoOptions, "has_model", lambda *_: False),
    **{
        name: replacing(weights, f"_{name}", lambda *_: 0)
        for name in ("descent", "covariance", "exchange", "scan")
    },
    "pinning": replacing(descent, "_PINNED_SHARE", 1),
    "groups": replacing(descent, "groups", lambda affects: affects[:0]),
    "wide": replacing(descent, "_WIDE_UNTIL", 1),
    "search": replacing(descent, "_SEARCH_SHARE", 0),
    "jumps": replacing(exchange, "_BEGINNINGS", ("best", "corner", "any")),
    **{name: without(trials.HESSIANS, name) for name in trials.HESSIANS},
    **{name: unused(name) for name in evolution.ARMS},
}

_DESCENT = ["descent", "pinning", "groups", "wide", "search", *trials.HESSIANS]
_ORDERED = ["genetic", "differential", "coordinates", "rays", "gaps", "blends", "nudges"]
KINDS = {
    "large": [*_DESCENT, *_ORDERED, "spline", "chords", "valley", "repair"],
    "ample": ["descent", "covariance", "scan", *_ORDERED],
    "catalogues": ["descent", "exchange", "jumps", "neighbours", "crossover", "resize", "runs"],
    "costly": ["model"],
}
"""The parts that matter to each kind of problem."""


def igd_plus(problem: Any, budget: int, **settings: Any) -> Distance:
    case = functools.partial(
        Case, "auto", problem, budget=budget, score="front", metric="igd-plus", **settings
    )
    return lambda seed: run_all([case(seed=seed)])[0].value


def biobj(function: int) -> Distance:
    return lambda seed: coco.run(coco.auto, "bbob-biobj", function, 3, 10, seed)["distance"]


def network(folder: str, name: str) -> Distance:
    return lambda seed: _BEYOND - networks.run(Network(folder, name), "auto", 8_000, seed)["share"]


def costly(name: str) -> Distance:
    return lambda seed: _BEYOND - PROBLEMS[name].score(run_lsmo(PROBLEMS[name], 100, seed))


def problems_of(kind: str, folder: str) -> dict[str, Distance]:
    if kind == "large":  # 40 evaluations for each of 200 variables
        own = {p.name: igd_plus(p, 8_000) for p in (Curved(200), Rotated(200), Constrained(200), Valley(200))}
        disguised = ("lsmop6", "lsmop7", "lsmop9", "imf6")
        return own | {name: igd_plus(name, 8_000, n_var=200, n_obj=2, disguise=2) for name in disguised}
    if kind == "ample":  # 1,000 evaluations per variable
        return {"dtlz3": igd_plus("dtlz3", 12_000, n_obj=3)} | {f"biobj {f}": biobj(f) for f in (2, 17, 33)}
    if kind == "catalogues":
        return {name: network(folder, name) for name in ("fossolo", "pescara")}
    return {name: costly(name) for name in ("welded_beam", "wind_farm", "motor_platform")}


def report(kind: str, options: argparse.Namespace) -> None:
    kept, problems = KeptResults(options.results), problems_of(kind, options.networks)

    def run(part: str, name: str, seed: int) -> Figures:
        with PARTS[part]():
            return {"distance": problems[name](seed)}

    def distance(part: str, name: str) -> float:
        return statistics.geometric_mean(
            kept.get(f"without {part}: {name} {seed}", functools.partial(run, part, name, seed))["distance"]
            for seed in range(1, options.seeds + 1)
        )

    def row(part: str) -> list[str]:
        ratios = [distance(part, name) / distance("nothing", name) for name in problems]
        return [part, *(f"{ratio:.2f}" for ratio in (statistics.geometric_mean(ratios), *ratios))]

    print_table([f"{kind}, without", "all", *problems], map(row, KINDS[kind]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"{', '.join(KINDS)}; by default all")
    parser.add_argument("--networks", metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", default="lsmo-ablation.jsonl")
    options = parser.parse_args()
    if unknown := [name for name in options.kinds if name not in KINDS]:
        parser.error(f"there is no kind {unknown[0]}; choose from {', '.join(KINDS)}")
    if "catalogues" in options.kinds and not options.networks:
        parser.error("the kind catalogues needs --networks FOLDER")
    for kind in options.kinds or [kind for kind in KINDS if options.networks or kind != "catalogues"]:
        report(kind, options)


if __name__ == "__main__":
    main()
