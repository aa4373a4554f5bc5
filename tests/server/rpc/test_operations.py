"""The server as an operator meets it."""

import http.client
import json
import re
import signal
from pathlib import Path

import pytest
from google.protobuf import descriptor_pool
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from prometheus_client.parser import text_string_to_metric_families

from lsmo import limits as study_limits
from lsmo.errors import UnknownStudy
from lsmo_client import Client
from lsmo_server import limits
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.lsmo_pb2_grpc import StudiesStub
from tests.processes import Forked, ForkedServer, wait_until
from tests.server.kit import (
    PATIENCE,
    advance,
    answer,
    assert_same,
    box,
    calm,
    finish,
    in_background,
    refused,
    serving,
    stock_channel,
)

NAME = 'wing "7"\\翼'


def test_health_is_served_until_the_server_stops(served):
    health = health_pb2_grpc.HealthStub(served.channel)
    for service in ("", "lsmo.v1.Studies"):
        reply = health.Check(health_pb2.HealthCheckRequest(service=service))
        assert reply.status == reply.SERVING
    watch = health.Watch(health_pb2.HealthCheckRequest())
    assert next(watch).status == reply.SERVING
    stopping = in_background(served.stop)
    assert next(watch).status == reply.NOT_SERVING
    watch.cancel()
    stopping.result(PATIENCE)


def test_reflection_describes_the_whole_api(served):
    database = ProtoReflectionDescriptorDatabase(served.channel)
    assert {"lsmo.v1.Studies", "grpc.health.v1.Health"} <= set(database.get_services())
    found = descriptor_pool.DescriptorPool(database).FindServiceByName("lsmo.v1.Studies")
    assert list(found.methods_by_name) == list(pb.DESCRIPTOR.services_by_name["Studies"].methods_by_name)


def scrape(server):
    if not hasattr(server, "metrics_port"):
        server.metrics_port = int(re.search(r":(\d+)/metrics", server.process.stdout.readline())[1])
    connection = http.client.HTTPConnection("127.0.0.1", server.metrics_port, timeout=PATIENCE)
    connection.request("GET", "/metrics")
    families = text_string_to_metric_families(connection.getresponse().read().decode())
    connection.close()
    return {(s.name, *(v for _, v in sorted(s.labels.items()))): s.value for f in families for s in f.samples}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_sends_waiting_calls_away_and_stops_the_server_cleanly(tmp_path, number):
    with ForkedServer(tmp_path / "lsmo.db", "--metrics", 0) as server, Client(server.address) as client:
        study = advance(client.create("s", box()), 2)
        held = study.ask()
        with stock_channel(server.address) as channel:
            waiting = StudiesStub(channel).Ask.future(pb.AskRequest(study="s", wait_seconds=600))
            wait_until(lambda: scrape(server)["lsmo_calls_under_way", "ask"])
            server.process.send_signal(number)
            with refused("UNAVAILABLE", "the server is stopping"):
                waiting.result(PATIENCE)
        assert server.process.wait(PATIENCE) == 0
        assert not (tmp_path / "lsmo.db-wal").exists()  # the one file is the whole store
        server.kill()
        server.start()
        assert len(answer(study, held).accepted) == 10
        assert_same(finish(study).front(), calm(box()).front())


@pytest.mark.parametrize("taken", ["port", "store"])
def test_a_second_server_on_the_same_port_or_store_is_refused_in_one_line(served, tmp_path, taken):
    listen, store, words = {
        "port": (served.address, "other.db", "address already in use"),
        "store": ("127.0.0.1:0", "lsmo.db", "in use by another lsmo process"),
    }[taken]
    with open(tmp_path / "errors", "w+") as errors:
        second = Forked("serve", "--listen", listen, "--store", tmp_path / store, stderr=errors)
        with second.stdout:
            assert (second.wait(PATIENCE), second.stdout.read()) == (1, "")
        (line,) = errors.readlines()
    assert words in line
    assert not (tmp_path / "other.db").exists()
    assert finish(served.client.create("s", box())).evaluations == 60


def test_a_server_allows_itself_more_connections_than_a_shell_does(tmp_path):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (1000, usual[1]))
    try:
        with serving(tmp_path / "lsmo.db"):
            assert resource.getrlimit(resource.RLIMIT_NOFILE)[0] > 1000
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)


def test_logs_are_json_lines_and_metrics_follow_the_study(tmp_path):
    with ForkedServer(tmp_path / "lsmo.db", "--metrics", 0) as server, Client(server.address) as client:
        study = advance(client.create(NAME, box()), 2)
        study.ask(3, lease=0.01, renew=False)
        wait_until(lambda: study.status().expired)
        study.fail(study.ask(2).ids[:1], retry=False)
        with pytest.raises(UnknownStudy):
            client.open("absent")
        metrics = scrape(server)
        client.delete(NAME)
        assert scrape(server)["lsmo_open_studies",] == 0
        assert server.terminate() == 0
        lines = [json.loads(line) for line in server.log.splitlines()]
    counts = {
        "evaluations_total": 21,
        "failed_total": 1,
        "expired_total": 3,
        "pending": 1,
        "budget": 60,
        "done": 0,
    }
    assert {name: metrics[f"lsmo_study_{name}", NAME] for name in counts} == counts
    assert metrics["lsmo_calls_total", "OK", "Tell"] == metrics["lsmo_call_seconds_count", "Tell"] == 2
    assert metrics["lsmo_calls_total", "NOT_FOUND", "GetStudy"] == 1
    assert [(line["level"], line["event"], line.get("study") or line["code"]) for line in lines] == [
        ("info", "study created", NAME),
        ("info", "study opened", NAME),
        ("warning", "leases expired", NAME),
        ("info", "call refused", "NOT_FOUND"),
        ("info", "study deleted", NAME),
    ]


@pytest.mark.parametrize("module", [limits, study_limits])
def test_the_manual_states_every_limit(module):
    manual = (Path(__file__).parents[3] / "docs" / "operations.md").read_text()
    rows = [line for line in manual.splitlines() if line.startswith("|")]
    for name, value in vars(module).items():
        if name.isupper():
            forms = (
                f"{value:,.0f}",
                f"{value / 2**20:g} MiB",
                f"{value / 2**30:g} GiB",
                f"{value / 86_400:g} days",
            )
            assert any(f"`{name}`" in row and any(form in row for form in forms) for row in rows), name
