"""SIGKILL servers and workers at random, lose replies and repeat calls; then check every promise.

    python -m benchmarks.faults [sqlite] [postgresql] [failover] [--parallel N] [--kills 200] [--seed 0]

Real `lsmo work` processes reach real `lsmo serve` processes through `faulty_relay`. Studies are run one
after another, each to its end, until there have been enough kills. `failover` has two servers on one
PostgreSQL, which crashes too. The seed fixes the studies and the dice; the scheduler fixes the rest.

With `--parallel`, the order of calls decides the run, so there is no undisturbed one to compare with. Each
stored result is then checked against the x that was handed out, and the front against the history.
"""

import argparse
import contextlib
import itertools
import json
import random
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import IO

import numpy as np

import lsmo
from benchmarks.faulty_relay import Audit, Relay
from benchmarks.report import print_table
from lsmo.arrays import Floats
from lsmo_client import Client, RemoteStudy
from tests.postgres import Postgres
from tests.processes import Forked, ForkedServer

SCENARIOS = ("sqlite", "postgresql", "failover")
ALGORITHMS = ("lmoea-ds", "nsga2", "atlmoea", "moead-de", "cmopso")
PROBLEM, N_VAR, WORKERS = "zdt1", 30, 3
MEAN_RESULTS_BETWEEN_KILLS = 50
STALL_SECONDS = 180

_COLUMNS = (
    "server kills",
    "worker kills",
    "database crashes",
    "failovers",
    "dropped replies",
    "repeated calls",
    "TellAndAsk calls",
)


class Broken(Exception):
    """A promise did not hold."""


def run(
    scenario: str, kills: int, seed: int = 0, budget: int = 1_501, parallel: int | None = None
) -> Counter[str]:
    """Count what was done to the service. Raises `Broken` if it did any harm."""
    rng, total = random.Random(seed), Counter[str]()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = None if scenario == "sqlite" else stack.enter_context(Postgres())
        store = database.url() if database else folder / "lsmo.db"
        count = 2 if scenario == "failover" else 1
        servers = [stack.enter_context(ForkedServer(store, "--lease", 0.5)) for _ in range(count)]
        for number in itertools.count():
            if total["server kills"] + total["worker kills"] >= kills:
                break
            spec = _spec(number, rng.randrange(2**32), budget, parallel)
            with Ordeal(spec, folder, servers, database if scenario == "failover" else None, rng) as ordeal:
                total += ordeal.run() + Counter(studies=1, evaluations=budget)
        if faulty := [server.log for server in servers if '"level": "error"' in server.log]:
            raise Broken(f"a server logged an error:\n{faulty[0]}")
        if any("the replay differs" in server.log for server in servers):
            raise Broken("a server did not recover the optimizer exactly")
    return total


def _spec(number: int, seed: int, budget: int, parallel: int | None) -> lsmo.Spec:
    problem = lsmo.problems.get(PROBLEM, N_VAR)
    return lsmo.Spec.box(
        problem.lower,
        problem.upper,
        name=f"study-{number}",
        budget=budget,
        seed=seed,
        parallel=parallel,
        algorithm=ALGORITHMS[number % len(ALGORITHMS)],
        options={"population": 24},
        keep=("all", "front")[number % 2],
    )


class Ordeal(contextlib.ExitStack):
    """One study, from its creation to its end."""

    def __init__(
        self,
        spec: lsmo.Spec,
        folder: Path,
        servers: list[ForkedServer],
        database: Postgres | None,
        rng: random.Random,
    ) -> None:
        super().__init__()
        self._spec, self._servers, self._database, self._rng = spec, servers, database, rng
        self._audit = Audit()
        self._file = folder / "study.json"
        simulator = {"problem": PROBLEM, "batch": 3}
        self._file.write_text(json.dumps(json.loads(spec.to_json()) | {"simulator": simulator}))
        self._log: IO[str] = self.enter_context(open(folder / "workers.log", "w+"))  # noqa: SIM115
        self._relays: list[Relay] = []
        self._workers: list[Forked] = []

    def run(self) -> Counter[str]:
        client = self.enter_context(Client([server.address for server in self._servers], retry_seconds=120))
        study = client.create(str(self._spec.name), self._spec)
        for server in self._servers:
            self._relays.append(Relay(server.address, self._audit, random.Random(self._rng.random())))
            self.callback(self._relays[-1].close)
        self.callback(lambda: [_end(worker) for worker in self._workers])
        self._workers += [self._start_worker() for _ in range(WORKERS)]
        while self._await_moment():
            self._strike()
        if any(worker.wait(STALL_SECONDS) for worker in self._workers):
            raise Broken(f"a worker gave up:\n{Path(self._log.name).read_text()}")
        self._kill_server(self._servers[0])  # so that what is checked comes from the store
        self._check(study)
        return self._audit.counts

    def _start_worker(self) -> Forked:
        addresses = ",".join(relay.address for relay in self._relays)
        return Forked("work", self._file, "--server", addresses, "--jobs", 2, "--quiet", stderr=self._log)

    def _await_moment(self) -> bool:
        """Wait for a random number of results. Returns whether the study is still under way."""
        results, deadline = self._audit.results, time.monotonic() + STALL_SECONDS
        due = min(len(results) + self._rng.randrange(2 * MEAN_RESULTS_BETWEEN_KILLS), self._spec.budget)
        while len(results) < due and all(worker.poll() is None for worker in self._workers):
            if time.monotonic() > deadline:
                raise Broken(f"the study has stalled at {len(results)} results")
            time.sleep(0.005)
        time.sleep(self._rng.uniform(0, 0.01))
        return len(results) < self._spec.budget and all(worker.poll() is None for worker in self._workers)

    def _strike(self) -> None:
        dice = self._rng.random()
        if dice < 0.05 and self._database:
            self._audit.count("database crashes")
            self._database.crash()
            self._database.start()
        elif dice < 0.6:
            owner = next((s for s in self._servers if s.address == self._audit.owner), self._servers[0])
            self._audit.count("server kills")
            self._kill_server(owner)
            while self._rng.random() < 0.2:  # again, while it recovers or takes its first calls
                time.sleep(self._rng.uniform(0, 0.3))
                self._audit.count("server kills")
                self._kill_server(owner)
        else:
            self._audit.count("worker kills")
            _end(self._workers.pop(self._rng.randrange(WORKERS)))
            self._workers.append(self._start_worker())

    def _kill_server(self, server: ForkedServer) -> None:
        if server.process.poll() is not None:
            raise Broken(f"a server ended by itself:\n{server.log}")
        server.kill()
        server.start()

    def _check(self, study: RemoteStudy) -> None:
        history, front, budget = study.history(), study.front(), self._spec.budget
        self._audit.compare(history)
        promises = {
            "the budget is not exact": study.evaluations == len(history) == len(self._audit.x) == budget,
            **self._against_what_was_handed_out(history, front),
            **({} if self._spec.parallel else self._against_an_undisturbed_run(history, front)),
        }
        if broken := [*self._audit.violations, *(fault for fault, holds in promises.items() if not holds)]:
            raise Broken(f"{self._spec!r}: {'; '.join(broken[:10])}")

    def _against_what_was_handed_out(self, history: lsmo.Designs, front: lsmo.Designs) -> dict[str, bool]:
        def x_of(designs: lsmo.Designs) -> Floats:
            return np.array([self._audit.x.get(id_, np.full(N_VAR, np.nan)) for id_ in designs.ids.tolist()])

        f, evaluate = history.f, lsmo.problems.get(PROBLEM, N_VAR).evaluate
        return {
            "a result is not that of its x": all(
                np.allclose(designs.f, evaluate(x_of(designs)), rtol=1e-12) for designs in (history, front)
            ),
            "a stored x is not the one that was handed out": all(
                np.array_equal(designs.x, x_of(designs)) for designs in (history, front) if designs.has_x
            ),
            "the history dominates the front": not any(
                ((f <= best).all(axis=1) & (f < best).any(axis=1)).any() for best in front.f
            ),
        }

    def _against_an_undisturbed_run(self, history: lsmo.Designs, front: lsmo.Designs) -> dict[str, bool]:
        calm, problem = lsmo.Study(self._spec), lsmo.problems.get(PROBLEM, N_VAR)
        while not calm.done:
            batch = calm.ask()
            calm.tell(batch.ids, problem.evaluate(batch.x))
        return {
            "the history is not the undisturbed run's": _same(history, calm.history()),
            "the front is not the undisturbed run's": _same(front, calm.front()),
        }


def _end(worker: Forked) -> None:
    worker.kill()
    worker.wait(60)
    worker.stdout.close()


def _same(one: lsmo.Designs, other: lsmo.Designs) -> bool:
    return all(np.array_equal(getattr(one, part), getattr(other, part), True) for part in ("ids", "x", "f"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", nargs="*", metavar="SCENARIO", help=", ".join(SCENARIOS))
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--parallel", type=int, metavar="N", help="give the studies this `parallel`")
    arguments = parser.parse_args()
    if unknown := set(arguments.scenarios) - set(SCENARIOS):
        parser.error(f"unknown scenario {unknown.pop()!r}")

    def row(scenario: str) -> list[str]:
        counts = run(scenario, arguments.kills, arguments.seed, parallel=arguments.parallel)
        return [
            scenario,
            *(f"{counts[column]:,}" for column in ("studies", "evaluations", *_COLUMNS)),
            "none",
        ]

    header = ["scenario", "studies", "evaluations", *_COLUMNS, "broken promises"]
    print_table(header, map(row, arguments.scenarios or SCENARIOS))


if __name__ == "__main__":
    main()
