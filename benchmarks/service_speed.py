"""The durable service's rate, beside a bare gRPC server's. All on loopback and SQLite.

    python -m benchmarks.service_speed

The study is `nsga2`, population 100, on ZDT1 with 1,000 variables. The store keeps every x, and every
commit is synchronous. One loop is the README's (`done`, `ask`, evaluate, `tell`), and the other uses
`tell_and_ask`. The optimizer's and the problem's time are included.

The bare server is grpcio's in a process of its own, with no protobuf, arrays, optimizer or disk. Its
*exchange* makes two calls per batch, whose requests and replies have the sizes of Ask's and Tell's, and
answers from bytes that it has ready. Its *echo* makes the same two calls, but sends each call's larger
message and gets it back.

All cases take turns, round by round, so that they meet the same load. A ratio is the median of the
rounds' own ratios, with the least and the greatest in brackets.
"""

import itertools
import multiprocessing
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import grpc
import numpy as np

import lsmo
from benchmarks.report import print_table
from lsmo_client import Client, RemoteStudy
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import fill
from tests.processes import ServerProcess

N_VAR, BATCH, CLIENTS = 1_000, 100, 32
ROUNDS, BATCHES_PER_ROUND, SINGLES = 7, 200, 2_000
ONE, MANY = f"one client, batches of {BATCH}: ", f"{CLIENTS} clients, one candidate a call: "
NAMES = (f"study-{number}" for number in itertools.count())
PROBLEM = lsmo.problems.get("zdt1", N_VAR)

Loop = Callable[[RemoteStudy, int], None]
Round = dict[str, float]
"""Evaluations per second, by case."""


def spec(budget: int) -> lsmo.Spec:
    return lsmo.Spec.box(PROBLEM.lower, PROBLEM.upper, budget=budget, algorithm="nsga2", keep="all")


def work(study: RemoteStudy, n: int) -> None:
    while not study.done:
        batch = study.ask(n)
        study.tell(batch.ids, PROBLEM.evaluate(batch.x))


def work_in_single_calls(study: RemoteStudy, n: int) -> None:
    batch = study.ask(n)
    while len(batch):
        batch = study.tell_and_ask(batch.ids, PROBLEM.evaluate(batch.x), n=n)


LOOPS = {"`ask`, `tell`": work, "`tell_and_ask`": work_in_single_calls}


def rate(job: Callable[[], object], evaluations: int) -> float:
    started = time.perf_counter()
    job()
    return evaluations / (time.perf_counter() - started)


def one_client(address: str, loop: Loop) -> float:
    with Client(address) as client:
        study = client.create(next(NAMES), spec(BATCH * BATCHES_PER_ROUND))
        return rate(partial(loop, study, BATCH), study.budget)


def many_clients(address: str, loop: Loop) -> float:
    name = next(NAMES)
    clients = [Client(address, worker=f"client-{number}") for number in range(CLIENTS)]
    studies = [client.create(name, spec(SINGLES)) for client in clients]
    with ThreadPoolExecutor(CLIENTS) as threads:
        found = rate(lambda: list(threads.map(loop, studies, [1] * CLIENTS)), SINGLES)
    for client in clients:
        client.close()
    return found


def messages() -> dict[str, tuple[bytes, bytes]]:
    """A request and a reply of each call, as the service and its client would send them."""
    ids, progress = range(10_000, 10_000 + BATCH), pb.Progress(state=pb.STATE_RUNNING, budget=20_000)
    ask = pb.AskRequest(study="all-0", uid="0" * 16, request_id="0" * 32, worker="host:12345")
    offer, tell = pb.AskReply(ids=ids, progress=progress), pb.TellRequest(study=ask.study, ids=ids)
    fill(offer.x, np.random.default_rng(0).random((BATCH, N_VAR)))
    fill(tell.f, np.ones((BATCH, 2)))
    pairs = {"Ask": (ask, offer), "Tell": (tell, pb.Receipt(accepted=ids, progress=progress))}
    return {
        name: (one.SerializeToString(), other.SerializeToString()) for name, (one, other) in pairs.items()
    }


def serve_bare(parent: Connection) -> None:
    answers = {name: lambda request, _, reply=reply: reply for name, (_, reply) in messages().items()}
    answers["Echo"] = lambda request, _: request
    handlers = {name: grpc.unary_unary_rpc_method_handler(answer) for name, answer in answers.items()}
    server = grpc.server(ThreadPoolExecutor(4), [grpc.method_handlers_generic_handler("bare", handlers)])
    parent.send(f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}")
    server.start()
    parent.recv()


@contextmanager
def bare_server() -> Iterator[grpc.Channel]:
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe()
    process = context.Process(target=serve_bare, args=(there,), daemon=True)
    process.start()
    there.close()  # so that the wait below ends if the process dies
    with grpc.insecure_channel(here.recv(), [("grpc.enable_http_proxy", 0)]) as channel:
        yield channel
    process.kill()


def bare(channel: grpc.Channel, *, echo: bool) -> float:
    calls = [
        partial(channel.unary_unary("/bare/Echo"), max(pair, key=len))
        if echo
        else partial(channel.unary_unary(f"/bare/{name}"), pair[0])
        for name, pair in messages().items()
    ]

    def batches() -> None:
        for call in calls * BATCHES_PER_ROUND:
            call()

    return rate(batches, BATCH * BATCHES_PER_ROUND)


def rows(rounds: list[Round]) -> Iterator[list[str]]:
    def median(case: str) -> float:
        return statistics.median(found[case] for found in rounds)

    def against(case: str, peer: str) -> str:
        ratios = [found[case] / found[peer] for found in rounds]
        return f"{statistics.median(ratios):.0%} ({min(ratios):.0%} to {max(ratios):.0%})"

    for case in (ONE + how for how in LOOPS):
        shares = [against(case, peer) for peer in ("echo", "exchange")]
        yield [case, f"{median(case):,.0f}", *shares]
    for case in (case for case in rounds[0] if case.startswith(MANY)):
        yield [case, f"{median(case):,.0f}", "", ""]
    for peer in ("echo", "exchange"):
        yield [f"bare gRPC {peer}", f"{median(peer):,.0f}", "", ""]


def confine_to_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def main() -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        free = stack.enter_context(ServerProcess(folder / "free.db")).address
        many = {MANY + how: partial(many_clients, free, loop) for how, loop in LOOPS.items()}
        if hasattr(os, "sched_setaffinity"):
            server = stack.enter_context(ServerProcess(folder / "one.db", preexec_fn=confine_to_one_core))
            many[MANY + "`ask`, `tell`, the server on one core"] = partial(many_clients, server.address, work)
        channel = stack.enter_context(bare_server())
        cases = {
            **{ONE + how: partial(one_client, free, loop) for how, loop in LOOPS.items()},
            "echo": partial(bare, channel, echo=True),
            "exchange": partial(bare, channel, echo=False),
            **many,
        }
        _warm_up, *rounds = ({case: run() for case, run in cases.items()} for _ in range(1 + ROUNDS))
    print_table(["case", "evaluations/s", "of the echo", "of the exchange"], rows(rounds))


if __name__ == "__main__":
    main()
