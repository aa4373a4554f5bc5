"""Whether the service's cost grows with a study's age: evaluation 1,000,000 against 100,000.

    python -m benchmarks.longevity [--old 1000000]

Two servers each run the same study (`nsga2`, population 100, ZDT1 with 100 variables, every x kept), one
to each age. Memory is read then, from processes that have lived through it all. From there the two take
turns, so that both meet the same weather. Each figure is a median over many points, because the journal
to replay grows from one snapshot to the next.

A restart is the time from SIGKILL to the first answer about the study. The second restart row leaves out
the start of Python and its imports, which would otherwise hide the part that could grow.
"""

import argparse
import contextlib
import random
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil

import lsmo
from benchmarks.report import print_table
from lsmo_client import Client
from tests.processes import ServerProcess

PROBLEM = lsmo.problems.get("zdt1", 100)
POINTS, BATCHES_PER_POINT, RESTARTS = 20, 20, 15


class Aged:
    """A server with one study, of about this many evaluations."""

    def __init__(self, server: ServerProcess, evaluations: int) -> None:
        self._server = server
        spec = lsmo.Spec.box(PROBLEM.lower, PROBLEM.upper, budget=10**7, algorithm="nsga2", keep="all")
        self._study = Client(server.address).create("long", spec)
        self._rng = random.Random(0)
        self.advance(evaluations // 100)

    def advance(self, batches: int) -> float:
        """The mean seconds per call."""
        seconds = 0.0
        for _ in range(batches):
            started = time.perf_counter()
            batch = self._study.ask()
            asked = time.perf_counter()
            f = PROBLEM.evaluate(batch.x)
            evaluated = time.perf_counter()
            self._study.tell(batch.ids, f)
            seconds += asked - started + time.perf_counter() - evaluated
        return seconds / (2 * batches)

    def steady(self) -> tuple[float, float]:
        """Milliseconds per call, and resident MiB."""
        seconds = self.advance(BATCHES_PER_POINT)
        return 1e3 * seconds, psutil.Process(self._server.process.pid).memory_info().rss / 2**20

    def restart(self) -> tuple[float, float]:
        """Milliseconds to the first answer: from the kill, and from when the server listens."""
        self.advance(self._rng.randrange(1, 100))
        killed = time.perf_counter()
        self._server.kill()
        self._server.start()
        listening = time.perf_counter()
        with Client(self._server.address) as client:  # a new one, which has no pause before it reconnects
            client.open("long")
            answered = time.perf_counter()
        return 1e3 * (answered - killed), 1e3 * (answered - listening)


def medians(
    pair: list[Aged], measure: Callable[[Aged], tuple[float, float]], points: int
) -> list[list[float]]:
    """For each of the two figures, its median at each age."""
    found = [[measure(aged) for aged in pair] for _ in range(points)]
    return [[statistics.median(point[age][figure] for point in found) for age in (0, 1)] for figure in (0, 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--old", type=int, default=1_000_000, help="the young study has a tenth as many")
    old = parser.parse_args().old
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ages = (old // 10, old)
        pair = [Aged(stack.enter_context(ServerProcess(folder / f"{age}.db")), age) for age in ages]
        figures = [*medians(pair, Aged.steady, POINTS), *medians(pair, Aged.restart, RESTARTS)]
    targets = {"time per call, ms": 1.2, "resident memory, MiB": 1.2, "restart, ms": 1.5}
    targets["of which opening the study, ms"] = 1.5
    print_table(
        ["measure", *(f"from evaluation {age:,}" for age in ages), "ratio", "target"],
        (
            [name, f"{young:,.1f}", f"{aged:,.1f}", f"{aged / young:.2f}", f"at most {target}"]
            for (name, target), (young, aged) in zip(targets.items(), figures, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
