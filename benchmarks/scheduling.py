"""How close a run comes to a scheduler without overhead, and how busy its slots are.

    python -m benchmarks.scheduling

The simulator sleeps for a log-normal time that is fixed by the candidate's id. The ideal scheduler gets
the same batches and times, and gives each candidate in turn to the slot that is free first. Like lsmo,
it does not know a time in advance. The clock runs from the worker's start to the study's end.
"""

import argparse
import heapq
import itertools
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import lsmo
from benchmarks.report import print_table
from lsmo.arrays import Floats
from lsmo_cli.options.target import connect
from lsmo_client import Client
from lsmo_client.simulators import open_simulator
from lsmo_client.worker import work
from tests.processes import ServerProcess

SLOTS, POPULATION = 32, 128
MEDIAN, SIGMA = 0.2, 0.5

_SLEEPER = """
read seconds < "$1/$LSMO_ID"
printf 'f1,f2\\n%s,-%s\\n' "$2" "$2" > output.csv
exec sleep "$seconds"
"""


def sample_times(batches: int, population: int) -> Floats:
    return np.random.default_rng(1).lognormal(np.log(MEDIAN), SIGMA, (batches, population))


def ideal_seconds(times: Floats) -> float:
    total = 0.0
    for batch in times:
        free_at = [0.0] * SLOTS
        for seconds in batch:
            heapq.heapreplace(free_at, free_at[0] + seconds)
        total += max(free_at)
    return total


def make_spec(times: Floats, **settings: object) -> lsmo.Spec:
    """NSGA-II, whose every batch is one population."""
    options = {"population": times.shape[1]}
    return lsmo.Spec.box(np.zeros(20), 1, budget=times.size, algorithm="nsga2", options=options, **settings)


def with_worker(client: Client, times: Floats, folder: Path) -> float:
    for id_, seconds in enumerate(times.flat):
        (folder / str(id_)).write_text(f"{seconds:.6f}\n")
    command = ["sh", "-c", _SLEEPER, "sleeper", "{here}", "{x[0]}"]
    spec = make_spec(times, name="sleep", simulator={"command": command, "timeout": 60})
    study, start = client.create("sleep", spec), time.perf_counter()
    work(study, open_simulator(spec, folder, folder), SLOTS, progress=False)
    seconds, status = time.perf_counter() - start, study.status()
    if status.failures or not status.done:
        raise SystemExit(f"the run went wrong: {status}, {status.failures[-1:]}")
    return seconds


def on_a_store(times: Floats, folder: Path) -> float:
    with connect(None, str(folder / "run.db")) as client:
        return with_worker(client, times, folder)


def over_grpc(times: Floats, folder: Path) -> float:
    with ServerProcess(folder / "serve.db") as server, Client(server.address) as client:
        return with_worker(client, times, folder)


def on_threads(times: Floats, _: Path) -> float:
    turn = itertools.count()

    def sleep(x: Floats) -> tuple[float, float]:
        time.sleep(times.flat[next(turn)])
        return x[0], -x[0]

    with ThreadPoolExecutor(SLOTS) as pool:
        spec, start = make_spec(times), time.perf_counter()
        lsmo.optimize(sleep, spec, executor=pool, vectorized=False, progress=False)
        return time.perf_counter() - start


WAYS: dict[str, Callable[[Floats, Path], float]] = {
    "a command, on a store (`lsmo run`)": on_a_store,
    "a command, over gRPC (`lsmo work`)": over_grpc,
    "a function, on a thread pool (`lsmo.optimize`)": on_threads,
}


def measured_rows(times: Floats) -> Iterator[list[str]]:
    ideal, busy = ideal_seconds(times), times.sum() / SLOTS
    for name, way in {"the ideal scheduler": lambda *_: ideal, **WAYS}.items():
        with tempfile.TemporaryDirectory() as folder:
            seconds = way(times, Path(folder))
        yield [name, f"{seconds:.1f}", f"{seconds / ideal:.2f}", f"{busy / seconds:.0%}"]


def computed_rows() -> Iterator[list[str]]:
    for share in (0.5, 1, 2, 4, 8, 16):
        times = sample_times(200, int(share * SLOTS))
        yield [str(times.shape[1]), f"{share:g}", f"{times.sum() / SLOTS / ideal_seconds(times):.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--batches", type=int, default=10)
    times = sample_times(parser.parse_args().batches, POPULATION)
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
    print(f"{SLOTS} slots, {len(times)} batches of {POPULATION}, median {MEDIAN} s, sigma {SIGMA}.\n")
    print_table(["simulator", "seconds", "against the ideal", "slots busy"], measured_rows(times))
    print("Computed for the ideal scheduler, over 200 batches:\n")
    print_table(["population", "per slot", "slots busy"], computed_rows())


if __name__ == "__main__":
    main()
