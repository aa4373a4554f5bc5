"""Many clients at once, each with a connection of its own, on one server.

    python -m benchmarks.load [--store URL] [--clients 200] [--studies 20]

The clients are plain gRPC stubs that never retry, so no error can hide. Each asks for a few candidates,
tells them, and now and then reads the status or the front. Each study must end with a local run's front.
"""

import argparse
import contextlib
import random
import secrets
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import grpc
import numpy as np

import lsmo
from benchmarks.report import print_table
from lsmo_client import Client
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import fill, to_array
from lsmo_wire.lsmo_pb2_grpc import StudiesStub
from tests.processes import ForkedServer

PROBLEM = lsmo.problems.get("zdt1", 100)
_CHANNEL = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]


@dataclass
class Outcome:
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)
    wrong_fronts: int = 0
    elapsed: float = 0.0


def run(address: str, clients: int, studies: int, budget: int) -> Outcome:
    outcome, prefix, start = Outcome(), secrets.token_hex(4), threading.Barrier(clients)
    specs = {
        f"load-{prefix}-{seed}": lsmo.Spec.box(
            PROBLEM.lower, PROBLEM.upper, budget=budget, algorithm="nsga2", seed=seed
        )
        for seed in range(studies)
    }
    with Client(address) as client, ThreadPoolExecutor(clients) as threads:
        remote = {name: client.create(name, spec) for name, spec in specs.items()}
        names, started = list(specs), time.perf_counter()
        list(threads.map(lambda n: _client(address, names[n % studies], n, start, outcome), range(clients)))
        outcome.elapsed = time.perf_counter() - started
        for name, spec in specs.items():
            calm = lsmo.optimize(PROBLEM.evaluate, spec, progress=False)
            outcome.wrong_fronts += not np.array_equal(remote[name].front().x, calm.front().x)
            client.delete(name)
    return outcome


def _client(address: str, study: str, number: int, start: threading.Barrier, outcome: Outcome) -> None:
    rng, worker = random.Random(number), f"client-{number}"

    def timed(method: str, request: Any, finish: Callable[[Any], Any] = lambda reply: reply) -> Any:
        started = time.perf_counter()
        reply = finish(getattr(stub, method)(request, timeout=180))
        outcome.seconds[method].append(time.perf_counter() - started)
        return reply

    with grpc.insecure_channel(address, _CHANNEL) as channel:
        stub = StudiesStub(channel)
        start.wait()
        try:
            while True:
                wanted = {"max_candidates": rng.randint(1, 9), "request_id": secrets.token_hex(8)}
                offer = timed("Ask", pb.AskRequest(study=study, worker=worker, wait_seconds=60, **wanted))
                if offer.progress.state == pb.STATE_DONE:
                    return
                tell = pb.TellRequest(study=study, worker=worker, ids=offer.ids)
                fill(tell.f, PROBLEM.evaluate(to_array(offer.x, "x")))
                timed("Tell", tell)
                if rng.random() < 0.05:
                    timed("GetStatus", pb.StudyRequest(study=study))
                if rng.random() < 0.02:
                    timed("GetFront", pb.GetFrontRequest(study=study, size=20), list)
        except grpc.RpcError as error:
            outcome.errors.append(f"{error.code().name}: {error.details()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--store", help="by default a new SQLite file")
    parser.add_argument("--clients", type=int, default=200)
    parser.add_argument("--studies", type=int, default=20)
    parser.add_argument("--budget", type=int, default=5_000)
    given = parser.parse_args()
    with contextlib.ExitStack() as stack:
        store = given.store or Path(stack.enter_context(tempfile.TemporaryDirectory()), "lsmo.db")
        server = stack.enter_context(ForkedServer(store))
        outcome = run(server.address, given.clients, given.studies, given.budget)
    calls, tells = sum(map(len, outcome.seconds.values())), 1e3 * np.array(outcome.seconds["Tell"])
    print_table(
        [f"{given.clients} clients over {given.studies} studies", "measured", "target"],
        [
            ["errors", f"{len(outcome.errors)} in {calls:,} calls", "none"],
            ["fronts that are not the local run's", outcome.wrong_fronts, "none"],
            ["calls a second", f"{calls / outcome.elapsed:,.0f}", ""],
            [
                "`Tell`, median and 99th percentile",
                "{:.0f} ms, {:.0f} ms".format(*np.percentile(tells, [50, 99])),
                "",
            ],
        ],
    )
    if outcome.errors or outcome.wrong_fronts:
        sys.exit("\n".join(outcome.errors[:10]) or "a front is wrong")


if __name__ == "__main__":
    main()
