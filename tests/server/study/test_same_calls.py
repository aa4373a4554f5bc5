"""Outputs, corrections, forks and `parallel` mean on a server what they mean in `lsmo.Study`."""

import numpy as np
import pytest

import lsmo
from lsmo.errors import InvalidInput, StudyExists, UnknownCandidate
from lsmo_client.transport import DirectTransport
from lsmo_server.store import Store
from tests.server.kit import Host, before

SPEC = {
    "variables": [
        {"name": "x", "size": 2, "lower": 0, "upper": 1},
        {"name": "grade", "choices": ["01", "=b"]},
    ],
    "objectives": [{"name": "cost"}, {"name": "mass"}],
    "constraints": [{"name": "load", "upper": 0.9}],
    "outputs": [{"name": "noise"}],
    "budget": 100,
    "algorithm": "nsga2",
    "options": {"population": 20},
}


def spec(**changes):
    return lsmo.Spec.from_dict(SPEC | changes)


def results(batch):
    x = batch["x"]
    return {"cost": x[:, 0], "mass": 1 - x[:, 0] + x[:, 1], "load": x[:, 1], "noise": x.sum(axis=1)}


def advance(study, batches=1):
    for _ in range(batches):
        batch = study.ask()
        study.tell(batch.ids, results(batch))
    return study


def assert_same(one, other):
    for view in ("history", "front", "population"):
        here, there = getattr(one, view)(), getattr(other, view)()
        np.testing.assert_array_equal(
            np.c_[here.ids, here.x, here.values], np.c_[there.ids, there.x, there.values]
        )


def test_the_same_calls_give_the_same_run_through_crashes(location):
    def carry_on(study):
        batch = study.ask(3)
        batch = study.tell_and_ask(batch.ids, results(batch), n=2)
        study.tell(batch.ids, [[np.nan, np.nan], [1, 1]], [2, 0], outputs=[np.nan, 7])

    calls = [
        lambda study: study.add({"x": [0.5, 0.5], "grade": "=b"}, [[1, 2]], [0], outputs=[3]),
        lambda study: advance(study, 2),
        lambda study: study.amend([3], {"cost": -1, "mass": -1, "load": 0}),
        advance,
        lambda study: study.retract([3], "a typo"),
        lambda study: study.set_parallel(4),
        carry_on,
        lambda study: study.set_parallel(None),
        lambda study: advance(study, 2),
    ]
    with Host(location) as server:
        local, remote = lsmo.Study(spec()), server.client.create("s", spec())
        for call in calls:
            call(local), call(remote)
            server.restart()
            assert_same(local, remote)
            assert local.status().parallel == remote.status().parallel
        assert remote.best().to_dict() == local.best().to_dict()
        assert [change.reason for change in remote.corrections(3)] == ["amended", "retracted: a typo"]
        for here, there in zip(local.corrections(), remote.corrections(), strict=True):
            np.testing.assert_array_equal([here.old, here.new], [there.old, there.new])
        assert remote.corrections(0) == []


def test_a_fork_has_what_a_local_one_has(served):
    local, remote = advance(lsmo.Study(spec()), 2), advance(served.client.create("s", spec()), 2)
    narrow = [SPEC["variables"][0] | {"upper": 0.8}, SPEC["variables"][1]]
    new = spec(name="quiet", variables=narrow, objectives=[{"name": "cost"}, {"name": "noise"}], outputs=[])
    here, there = local.fork(new), remote.fork(new)
    assert there.carried == here.carried and there.carried.left.total() > 0
    np.testing.assert_array_equal(here.history().values, there.history().values)
    assert (there.name, there.evaluations, remote.evaluations) == ("quiet", 0, 40)
    with pytest.raises(StudyExists):
        remote.fork(new)
    with pytest.raises(InvalidInput, match="needs a name"):
        remote.fork(spec())


def test_a_fork_that_is_cut_short_leaves_nothing(host, monkeypatch):
    study = advance(host.client.create("s", spec()))
    before(monkeypatch, Store, "_write", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        study.fork(spec(), "copy")
    assert [status.name for status in host.client.list()] == ["s"]


def test_a_call_whose_reply_was_lost_is_done_once(host, monkeypatch):
    study, other = advance(host.client.create("s", spec())), host.connect("other").open("s")
    send, meanwhile = DirectTransport.send, []

    def twice(self, method, request, wait=0.0):
        parts = list(request) if method == "Amend" else None
        if meanwhile:
            action = meanwhile.pop()
            send(self, method, iter(parts) if parts else request)
            action()
            host.restart()
        return send(self, method, iter(parts) if parts else request)

    monkeypatch.setattr(DirectTransport, "send", twice)
    meanwhile.append(lambda: other.amend([1], [[6, 6]], [0]))
    assert study.amend([1], [[5, 5]], [0]).accepted.tolist() == [1]
    meanwhile.append(lambda: other.amend([2], [[7, 7]], [0]))
    assert study.retract([2]).accepted.tolist() == [2]
    assert [study.design(id_)["cost"] for id_ in (1, 2)] == [6, 7]
    meanwhile.append(lambda: advance(other))
    copy = study.fork(spec(), "copy")
    assert copy.carried.results == len(copy.history()) == 20
    meanwhile.append(lambda: other.set_parallel(9))
    study.set_parallel(3)
    assert study.status().parallel == 9


def test_a_refused_correction_changes_nothing(host):
    study = advance(host.client.create("s", spec()))
    with pytest.raises(UnknownCandidate):
        study.amend([1, 999], [[0, 0], [0, 0]], [0, 0])
    assert study.corrections() == []


def test_a_fork_of_a_study_that_keeps_only_its_front_carries_the_same_and_goes_on_alike(host):
    local = advance(lsmo.Study(spec(keep="front")), 3)
    remote = advance(host.client.create("s", spec(keep="front")), 3)
    here, there = local.fork(spec()), remote.fork(spec(), "copy")
    assert there.carried == here.carried and 0 < there.carried.results < 60
    host.restart()
    assert_same(advance(here, 2), advance(there, 2))
