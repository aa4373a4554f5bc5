"""Time per evaluation at 10,000 and 100,000 variables, and the peak memory of the whole process.

Each figure is of a whole run on LSMOP1, in a process of its own. `auto` chooses its methods by the
budget, so it is also timed at the start of a run with 100 evaluations per variable.

    python -m benchmarks.scaling [ALGORITHM ...]
"""

import multiprocessing
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import lsmo
from benchmarks.report import print_table
from benchmarks.timing import seconds_per_evaluation, warm_up

EVALUATIONS = 4_000
SIZES = (10_000, 100_000)


def measure(algorithm: str, n_var: int, budget: int) -> tuple[float, float]:
    """Seconds per evaluation, and GiB."""
    warm_up(algorithm)
    seconds = seconds_per_evaluation(lsmo.problems.get("lsmop1", n_var, 2), algorithm, budget, EVALUATIONS)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / 2 ** (30 if sys.platform == "darwin" else 20)


def rows(names: list[str]) -> Iterator[list[str]]:
    cases = [(f"`{name}`", name, 0) for name in names]
    if "auto" in names:
        cases.append(("`auto`, start of a long run", "auto", 100))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for label, name, per_variable in cases:
            (small, _), (large, peak) = (
                pool.submit(measure, name, n_var, per_variable * n_var or EVALUATIONS).result()
                for n_var in SIZES
            )
            yield [
                label,
                f"{small * 1e6:,.0f}",
                f"{large * 1e6:,.0f}",
                f"{large / small:.1f} x",
                f"{peak:.2f}",
            ]


if __name__ == "__main__":
    header = ["algorithm", "µs at 10,000", "µs at 100,000", "growth", "peak GiB"]
    print_table(header, rows(sys.argv[1:] or lsmo.available_algorithms()))
