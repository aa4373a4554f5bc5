"""Reaching a server: patience, failover and proxies."""

import socket

import grpc
import pytest

from lsmo.errors import Unavailable
from lsmo_client import Client
from lsmo_wire import addresses
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.lsmo_pb2_grpc import StudiesStub
from tests.processes import ForkedServer, wait_until
from tests.server.kit import PATIENCE, advance, answer, assert_same, box, calm, finish, in_background, serving


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path / "lsmo.db") as made:
        yield made


@pytest.fixture
def nobody():
    """A port of our own that refuses connections."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


def test_an_address_where_nothing_listens_is_named_with_the_fix(nobody):
    words = f"{nobody}: nothing is listening there; start one"
    with Client(nobody, connect_seconds=0.1) as client, pytest.raises(Unavailable, match=words):
        client.list()


def test_each_kind_of_call_passes_over_a_server_that_is_down(nobody, server, tmp_path):
    advance(server.client.create("s", box()), 1).save(tmp_path / "c")
    for call in (
        Client.list,
        lambda c: c.open("s").add([[0.5] * 4]),
        lambda c: [c.restore(tmp_path / "c", "t")],
    ):
        with Client([nobody, server.address], connect_seconds=PATIENCE) as client:
            assert len(call(client)) == 1


def test_a_waiting_ask_and_a_held_batch_ride_out_a_killed_server(tmp_path):
    with ForkedServer(tmp_path / "lsmo.db") as server, Client(server.address) as client:
        study = advance(client.create("s", box()), 2)
        held = study.ask(lease=3600)
        asked = in_background(study.ask)
        server.kill()
        told = in_background(answer, study, held)
        server.start()
        assert len(told.result(PATIENCE).accepted) == 10
        answer(study, asked.result(PATIENCE))
        assert_same(finish(study).history(), calm(box()).history())


def test_closing_the_client_ends_a_waiting_call(server):
    study = server.client.create("s", box())
    study.pause()
    asked = in_background(study.ask)
    wait_until(lambda: server.service.studies.writer("s")._lock.waiters)
    server.client.close()
    for error in (asked.exception(PATIENCE), in_background(study.status).exception(PATIENCE)):
        assert (type(error), str(error)) == (Unavailable, "the client is closed")


def test_a_proxy_in_the_environment_does_not_capture_loopback(server, nobody, monkeypatch):
    for name in ("no_proxy", "NO_PROXY", "no_grpc_proxy"):
        monkeypatch.delenv(name, raising=False)
    for name in ("grpc_proxy", "https_proxy", "http_proxy"):
        monkeypatch.setenv(name, f"http://{nobody}")
    with grpc.insecure_channel(server.address) as captured, pytest.raises(grpc.RpcError, match=nobody):
        list(StudiesStub(captured).ListStudies(pb.ListStudiesRequest()))
    for address in (server.address, server.address.replace("127.0.0.1", "localhost")):
        with Client(address) as client:
            assert client.list() == []


@pytest.mark.parametrize(
    ("far", "token", "tls", "warns"),
    [
        (True, "secret", False, True),
        (False, "secret", False, False),
        (True, "secret", True, False),
        (True, None, False, False),
    ],
)
def test_a_token_without_tls_to_another_host_gets_a_warning(monkeypatch, caplog, far, token, tls, warns):
    monkeypatch.setattr(addresses, "is_loopback", lambda host: not far)
    Client("127.0.0.1:1", token=token, tls=tls).close()
    assert ("without TLS" in caplog.text) == warns
    assert "secret" not in caplog.text
