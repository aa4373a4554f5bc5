"""`auto` on five water networks, against their best-known fronts: medians over seeds.

    python -m benchmarks.networks FOLDER [NETWORK ...] [--seeds 3] [--summed] [--results FILE] [--fresh]

`benchmarks.network_problem` says what FOLDER must hold. Runs that the results file has are not repeated.
"""

import argparse
import functools
import statistics

import lsmo
from benchmarks.kept_results import Figures, KeptResults
from benchmarks.network_problem import NAMES, Network
from benchmarks.report import print_table


def run(network: Network, algorithm: str, budget: int, seed: int) -> Figures:
    study = lsmo.Study(network.spec(algorithm=algorithm, budget=budget, seed=seed))
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, *network.evaluate(batch.x))
    front = study.front().f
    return {"share": network.share(front), "cheapest": network.cheapest(front)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("networks", nargs="*", metavar="NETWORK", help=f"{', '.join(NAMES)}; by default all")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--budget", type=int, default=20_000)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--summed", action="store_true", help="report one constraint: the sum of all excesses"
    )
    parser.add_argument("--results", default="lsmo-networks.jsonl")
    parser.add_argument(
        "--fresh", action="store_true", help="repeat the runs, after a change to the algorithm"
    )
    options = parser.parse_args()
    kept = KeptResults(options.results)

    def row(name: str) -> list[str]:
        network = Network(options.folder, name, summed=options.summed)
        runs = [
            kept.get(
                f"{options.algorithm} {name} summed={options.summed} budget={options.budget} seed={seed}",
                functools.partial(run, network, options.algorithm, options.budget, seed),
                fresh=options.fresh,
            )
            for seed in range(1, options.seeds + 1)
        ]
        return [
            name,
            *(f"{statistics.median(run[key] for run in runs):.3f}" for key in ("share", "cheapest")),
        ]

    header = ["network", "share of the best-known hypervolume", "least cost, over the least known"]
    print_table(header, map(row, options.networks or NAMES))


if __name__ == "__main__":
    main()
