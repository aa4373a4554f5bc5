import collections
import threading

import pytest

from lsmo.errors import Unsupported
from lsmo_client.simulators import Outcome, Simulator
from lsmo_client.transport import DirectTransport
from lsmo_client.worker import work
from tests.processes import wait_until
from tests.simulating import local_client, make_spec


@pytest.fixture
def client(tmp_path):
    with local_client(tmp_path) as opened:
        yield opened


class Inline(Simulator):
    rows = 1

    def __init__(self, answer):
        self.answer = answer

    def evaluate(self, batch):
        return Outcome.of(self.answer(batch))

    def close(self):
        pass


def test_one_slow_call_holds_up_nothing_and_n_can_be_raised_meanwhile(client):
    study, together = client.create("s", make_spec(budget=40, parallel=2)), threading.Barrier(3, timeout=60)

    def answer(batch):
        if batch.ids[0] == 0:
            wait_until(lambda: study.evaluations == 20)
            assert study.status().pending <= 2
            study.set_parallel(4)
            wait_until(lambda: study.evaluations == 39)
        elif 21 <= batch.ids[0] <= 23:
            together.wait()
        return batch.x

    assert work(study, Inline(answer), 4, progress=False) == 40


@pytest.mark.parametrize("supported", [True, False])
def test_a_quick_simulator_tells_and_asks_in_one_call_if_the_server_can(client, monkeypatch, supported):
    study, calls, send = (
        client.create("s", make_spec(budget=40, parallel=1)),
        collections.Counter(),
        DirectTransport.send,
    )

    def counting(transport, method, *arguments):
        calls[method] += 1
        if method == "TellAndAsk" and not supported:
            raise Unsupported("the server is older")
        return send(transport, method, *arguments)

    monkeypatch.setattr(DirectTransport, "send", counting)
    assert work(study, Inline(lambda batch: batch.x), progress=False) == 40
    assert (calls["TellAndAsk"], calls["Tell"]) == ((40, 0) if supported else (1, 40))
    assert not supported or calls["Ask"] <= 3
