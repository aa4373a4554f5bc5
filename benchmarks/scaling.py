"""Time per evaluation at 10,000 and 100,000 variables, and the peak memory of the whole process.

Each run is a whole one on LSMOP1, in a process of its own. The two sizes take turns, and a figure is
the median of the rounds. `auto` chooses its methods by the budget, so it is also timed at the start of
a run with 100 evaluations per variable. `--long` follows that run past its first probe instead.

    python -m benchmarks.scaling [ALGORITHM ... | --long]
"""

import multiprocessing
import resource
import statistics
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import lsmo
from benchmarks.report import print_table
from benchmarks.timing import seconds_per_evaluation, warm_up

EVALUATIONS, ROUNDS = 4_000, 3
SIZES = (10_000, 100_000)


def measure(algorithm: str, n_var: int, budget: int, stop_at: int) -> tuple[float, float]:
    """Seconds per evaluation, and GiB."""
    warm_up(algorithm)
    seconds = seconds_per_evaluation(lsmo.problems.get("lsmop1", n_var, 2), algorithm, budget, stop_at)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / 2 ** (30 if sys.platform == "darwin" else 20)


def row(label: str, algorithm: str, lengths: Callable[[int], tuple[int, int]], rounds: int) -> list[str]:
    """`lengths` gives the budget, and where to stop, for a number of variables."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [pool.submit(measure, algorithm, n, *lengths(n)).result() for n in SIZES * rounds]
    seconds, peaks = zip(*runs, strict=True)
    small, large = statistics.median(seconds[::2]), statistics.median(seconds[1::2])
    return [
        label,
        f"{small * 1e6:,.0f}",
        f"{large * 1e6:,.0f}",
        f"{large / small:.1f} x",
        f"{max(peaks):.2f}",
    ]


def rows(names: list[str]) -> Iterator[list[str]]:
    if names == ["--long"]:
        yield row("`auto`, past its first probe", "auto", lambda n: (100 * n, 2 * n + EVALUATIONS), 1)
        return
    for name in names:
        yield row(f"`{name}`", name, lambda _: (EVALUATIONS, EVALUATIONS), ROUNDS)
    if "auto" in names:
        yield row("`auto`, start of a long run", "auto", lambda n: (100 * n, EVALUATIONS), ROUNDS)


if __name__ == "__main__":
    header = ["algorithm", "µs at 10,000", "µs at 100,000", "growth", "peak GiB"]
    print_table(header, rows(sys.argv[1:] or lsmo.available_algorithms()))
