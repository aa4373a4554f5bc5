"""One call does what a Tell and an Ask do, and keeps the promises of both."""

import numpy as np
import pytest

import lsmo
from lsmo.errors import InvalidInput, ResultConflict
from lsmo_server import limits
from lsmo_server.store import Store
from lsmo_wire import arrays
from lsmo_wire import lsmo_pb2 as pb
from tests.core.optimizers.cases import bowls
from tests.processes import wait_until
from tests.server.kit import (
    PATIENCE,
    assert_same,
    before,
    box,
    calm,
    in_background,
    matrix,
    refused,
    serving,
    under_way,
)


def work(study, n=None):
    batch = study.ask(n)
    while len(batch):
        batch = study.tell_and_ask(batch.ids, bowls(batch.x), n=n)
    return study


def both(ids, **ask):
    tell = pb.TellRequest(study="s", ids=ids, f=matrix(np.ones((len(ids), 2))))
    return pb.TellAndAskRequest(tell=tell, ask=pb.AskRequest(**{"study": "s"} | ask))


def test_any_number_of_workers_give_the_run_of_the_plain_loop(served):
    study = served.client.create("s", box(budget=95))
    for worker in [in_background(work, study, n) for n in (1, 1, 3, None)]:
        worker.result(PATIENCE)
    assert_same(study.history(), calm(box(budget=95)).history())
    assert_same(work(lsmo.Study(box(budget=95)), 3).history(), study.history())


def test_each_call_is_one_commit_and_survives_a_crash(host, monkeypatch):
    study, commits = host.client.create("s", box()), []
    before(monkeypatch, Store, "commit", lambda *_: commits.append(1))
    batch = study.ask(5)
    for calls in range(1, 12):
        commits.clear()
        batch = study.tell_and_ask(batch.ids, bowls(batch.x), n=5)
        assert len(commits) == 1
        host.restart()
        assert study.evaluations == 5 * calls
        np.testing.assert_array_equal(study.pending().x, batch.x)


def test_results_are_on_disk_before_it_waits(served):
    held = served.client.create("s", box()).ask(lease=3600)
    study = served.service.studies.writer("s")
    before_call = served.service.store.find("s").seq
    waiting = served.stub.TellAndAsk.future(both(held.ids[:9], wait_seconds=600))
    wait_until(lambda: study._lock.waiters)
    assert served.service.store.find("s").seq == before_call + 1
    waiting.cancel()


@pytest.mark.parametrize(
    ("request_", "code", "words"),
    [
        (both([0], wait_seconds=-1), "INVALID_ARGUMENT", "wait_seconds"),
        (both([0], worker="another"), "INVALID_ARGUMENT", "the same study, uid and worker"),
        (both([0, 7]), "NOT_FOUND", "unknown id 7"),
    ],
)
def test_if_either_part_is_refused_neither_is_done(served, request_, code, words):
    study = served.client.create("s", box())
    study.ask(2, lease=3600)
    with refused(code, words):
        served.stub.TellAndAsk(request_)
    assert (study.evaluations, study.pending().ids.tolist()) == (0, [0, 1])


def test_a_stock_client_may_leave_the_results_out(served):
    served.client.create("s", box())
    reply = served.stub.TellAndAsk(pb.TellAndAskRequest(ask=pb.AskRequest(study="s", max_candidates=2)))
    assert (reply.ids, reply.HasField("receipt")) == ([0, 1], False)


@pytest.mark.parametrize("where", ["local", "remote"])
def test_its_arguments_mean_what_they_do_apart(host, where):
    study = lsmo.Study(box()) if where == "local" else host.client.create("s", box())
    study.ask(2)
    with pytest.raises(InvalidInput, match="n must be"):
        study.tell_and_ask([0], [1, 2], n=-1)
    assert study.evaluations == 0
    assert (len(study.tell_and_ask([0], [1, 2], n=0)), study.evaluations) == (0, 1)
    with pytest.raises(ResultConflict):
        study.tell_and_ask([0, 1], [[9, 9], [2, 1]])
    assert study.tell_and_ask([0, 1], [[9, 9], [2, 1]], n=1, strict=False).ids.tolist() == [2]
    assert study.history().f.tolist() == [[1, 2], [2, 1]]


def test_its_lease_is_the_callers_choice(host, clock):
    study = host.client.create("s", box())
    study.tell_and_ask(study.ask(1).ids, [1, 2], n=2, lease=100, renew=False)
    clock.now += 99
    host.restart()
    assert study.status().pending == 2
    clock.now += 2
    assert study.status().expired == 2


def test_results_and_candidates_may_each_need_several_messages(served, monkeypatch):
    monkeypatch.setattr(arrays, "PAGE_BYTES", 180)
    assert_same(work(served.client.create("s", box())).history(), calm(box()).history())


def test_a_long_receipt_leaves_less_room_for_candidates(served, monkeypatch):
    served.client.create("s", box(population=20)).ask(10, lease=3600)
    monkeypatch.setattr(arrays, "PAGE_BYTES", 200)
    reply = served.stub.TellAndAsk(both(range(10)))
    assert (len(reply.receipt.accepted), reply.ids, reply.more) == (10, [10, 11], True)


def test_waiting_calls_cannot_keep_out_the_results_that_they_wait_for(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ASKS", 4)
    with serving(tmp_path / "lsmo.db") as server:
        held = server.client.create("s", box(budget=10)).ask(lease=3600)
        waiting = [server.stub.Ask.future(pb.AskRequest(study="s", wait_seconds=600)) for _ in range(2)]
        wait_until(lambda: under_way(server, "ask") == 2)
        for ids in (held.ids[:5], held.ids[5:]):
            reply = server.stub.TellAndAsk(both(ids, wait_seconds=600), timeout=PATIENCE)
            assert reply.receipt.accepted == ids.tolist()
        assert {call.result(PATIENCE).progress.state for call in waiting} == {pb.STATE_DONE}
