"""What the service's tests share."""

import contextlib
import threading
from concurrent.futures import Future

import grpc
import numpy as np
import pytest

import lsmo
from lsmo.optimizers.nsga2 import Nsga2
from lsmo_client import Client
from lsmo_client.transport import DirectTransport
from lsmo_server.rpc.server import Server
from lsmo_server.rpc.servicer import Servicer
from lsmo_server.service import Service
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.lsmo_pb2_grpc import StudiesStub
from tests.core import studies
from tests.core.optimizers.cases import bowls

PATIENCE = 120


def box(n_var=4, budget=60, **settings):
    return studies.box(n_var=n_var, budget=budget, **settings)


def answer(study, batch):
    return study.tell(batch.ids, bowls(batch.x))


def advance(study, batches):
    for _ in range(batches):
        answer(study, study.ask())
    return study


def finish(study):
    while not study.done:
        answer(study, study.ask())
    return study


def calm(spec):
    """The undisturbed local run."""
    return finish(lsmo.Study(spec))


def assert_same(one, other):
    for part in ("ids", "x", "f", "g"):
        np.testing.assert_array_equal(getattr(one, part), getattr(other, part), err_msg=part)


def matrix(rows):
    array = np.array(rows, float)
    return pb.Matrix(rows=array.shape[0], columns=array.shape[1], values=array.ravel())


def in_background(function, *arguments, **options):
    future = Future()

    def run():
        try:
            future.set_result(function(*arguments, **options))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Host:
    """A service in this process that can crash and start again, under clients that carry on."""

    def __init__(self, location, **options):
        self.location, self._options = str(location), {"serving": True} | options
        self.service = Service(self.location, **self._options)
        self._clients = []
        self.client = self.connect("first")

    def __getattr__(self, method):
        """Each RPC, as the service of the moment answers it."""
        return getattr(Servicer(self.service), method)

    def connect(self, worker):
        self._clients.append(Client(DirectTransport(self, self.location), worker=worker))
        return self._clients[-1]

    def stop(self, *, crash=False):
        """A crash forgets all that is not in the store, and leaves no closing snapshot."""
        for study in self.service.studies.all_owned() if crash else ():
            study.abandon("crashed")
        self.service.close()

    def restart(self, *, crash=True):
        self.stop(crash=crash)
        self.service = Service(self.location, **self._options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for client in self._clients:
            client.close()
        self.stop(crash=True)


def stock_channel(address):
    """With gRPC's default limits, and none of lsmo's client."""
    return grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])


def raw_call(channel, method):
    """An RPC that takes and gives bytes."""
    sides = (
        "stream" if streams else "unary" for streams in (method.client_streaming, method.server_streaming)
    )
    return getattr(channel, "_".join(sides))(f"/lsmo.v1.Studies/{method.name}")


@contextlib.contextmanager
def serving(location, access=None, **options):
    """A gRPC server in this process, with its `service`, a `client`, a stock `channel` and its `stub`."""
    service = Service(str(location), serving=True, **options)
    with Server(service, "127.0.0.1:0", access) as server, stock_channel(server.address) as channel:
        server.service, server.channel, server.stub = service, channel, StudiesStub(channel)
        with Client(server.address, connect_seconds=PATIENCE, retry_seconds=PATIENCE) as server.client:
            yield server


def under_way(server, kind):
    return server.metrics.registry.get_sample_value("lsmo_calls_under_way", {"kind": kind})


@contextlib.contextmanager
def refused(code, words=""):
    with pytest.raises(grpc.RpcError) as caught:
        yield
    assert caught.value.code().name == code, caught.value.details()
    assert words in caught.value.details()


class Gate:
    """Holds up whoever calls it, until it is opened."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def __call__(self):
        self.reached.set()
        assert self.opened.wait(PATIENCE)


def before(monkeypatch, owner, method, action):
    """Call `action` with a method's arguments, each time before the method itself."""
    original = getattr(owner, method)

    def patched(*arguments, **options):
        action(*arguments)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, method, patched)


def before_steps(monkeypatch, n_var, action):
    """Call `action` in each step of a `box` study with this many variables."""
    before(monkeypatch, Nsga2, "propose", lambda self: self.task.n_var == n_var and action())
