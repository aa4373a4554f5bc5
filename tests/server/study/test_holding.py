"""Former holders, and designs that kill their workers."""

import itertools

import numpy as np
import pytest

from lsmo_wire import lsmo_pb2 as pb
from tests.core.optimizers.cases import bowls
from tests.server.kit import answer, box, matrix

HOUR = 3_600


def ask(host, worker, n=0, **fields):
    return list(host.Ask(pb.AskRequest(study="s", worker=worker, max_candidates=n, **fields)).ids)


@pytest.fixture
def passed_on(host, clock):
    """Candidates 0 and 1 have gone from the worker "first" to "holder"."""
    study = host.client.create("s", box(retries=0))
    ask(host, "first", 2)
    clock.now += 31
    assert ask(host, "holder", 2) == [0, 1]
    return study


@pytest.mark.parametrize("restart", [None, "crash", "stop"])
def test_a_former_holder_can_neither_fail_nor_release_what_another_holds(host, passed_on, restart):
    if restart:
        host.restart(crash=restart == "crash")
    assert passed_on.fail([0], "woke up late").ignored.tolist() == [0]
    assert passed_on.tell([0], [[np.nan, 1]]).ignored.tolist() == [0]
    assert passed_on.exchange([0], [[np.inf, 1]], n=1)[0].ignored.tolist() == [0]
    passed_on.release([0, 2])
    host.restart()
    assert passed_on.pending().ids.tolist() == [0, 1]
    assert passed_on.failures() == []


def test_a_former_holders_result_still_counts(passed_on):
    receipt = passed_on.tell([0, 1], [[np.nan, np.nan], [1, 2]])
    assert (receipt.accepted.tolist(), receipt.ignored.tolist()) == ([1], [0])


def test_someone_who_never_held_a_candidate_can_fail_it(host, passed_on):
    """As a user does who tells a file."""
    user = host.connect("user").open("s")
    assert user.tell([0], [[np.nan, np.nan]]).accepted.tolist() == [0]
    user.release([1])
    assert (len(user.pending()), user.status().failed) == (0, 1)


def test_a_former_holder_can_fail_what_nobody_holds(host, passed_on, clock):
    clock.now += 31
    assert len(passed_on.pending()) == 0
    assert passed_on.fail([0]).accepted.tolist() == [0]


def test_a_release_without_a_name_is_taken_to_be_the_late_workers_once(host, passed_on):
    for held in ([0, 1], [1]):
        host.Release(pb.ReleaseRequest(study="s", ids=[0]))
        assert passed_on.pending().ids.tolist() == held


@pytest.mark.parametrize("parallel", [None, 40])
@pytest.mark.parametrize(("slots", "killers"), [(1, {3}), (8, {0}), (40, {5, 6, 47})])
def test_a_design_that_kills_five_workers_fails_and_no_other_does(host, clock, parallel, slots, killers):
    """A worker fills its slots, and dies before it reports anything if it has a killer."""
    study = host.client.create("s", box(budget=80, population=40, parallel=parallel))
    names, deaths = (f"worker {number}" for number in itertools.count()), 0
    worker = host.connect(next(names)).open("s")
    while not study.done:
        batches = [worker.ask(n, timeout=0, renew=False) for n in (slots // 2, slots - slots // 2)]
        if killers.isdisjoint(np.concatenate([batch.ids for batch in batches])):
            assert sum(len(answer(worker, batch).accepted) for batch in batches)
        else:
            clock.now += 31
            deaths, worker = deaths + 1, host.connect(next(names)).open("s")
            assert study.status().expired and deaths <= 5 * len(killers)
            assert study.progress()  # which commits the expiry
            host.restart(crash=deaths % 2 > 0)
    history = study.history()
    assert set(history.ids[history.failed]) == killers
    for id_ in killers:
        assert [attempt.outcome for attempt in study.attempts(id_)] == ["expired"] * 5 + ["failed"]
        assert "5 workers vanished" in study.details([id_]).reason[0]
    np.testing.assert_array_equal(history.f[~history.failed], bowls(history.x[~history.failed]))


@pytest.mark.parametrize("cause", ["restart", "orderly stop", "laboratory", "only late", "late and replaced"])
def test_what_is_not_the_designs_fault_never_counts_against_it(host, clock, cause):
    study = host.client.create("s", box())
    for number in range(7):
        name, long = f"worker {number}", {"lease_seconds": HOUR, "fixed_lease": True}
        ids = ask(host, name, **(long if cause == "laboratory" else {}))
        assert len(ids) == 10
        if cause == "restart":
            host.restart(crash=number % 2 > 0)
            assert len(study.pending()) == 10
        if cause == "orderly stop":
            host.Release(pb.ReleaseRequest(study="s", worker=name, ids=ids))
        clock.now += HOUR + 1
        assert len(study.pending()) == 0
        if cause == "late and replaced":
            ask(host, "quick")
        if "late" in cause:
            host.Renew(pb.RenewRequest(study="s", worker=name, ids=ids))
            study.release(ids)
    assert study.status().failed == 0


def test_a_worker_that_comes_back_under_its_name_after_each_death_is_counted_each_time(host, clock):
    study = host.client.create("s", box())
    for _ in range(5):
        assert ask(host, "node7", 1) == [0]
        host.Renew(pb.RenewRequest(study="s", worker="node7", ids=[0]))
        clock.now += 31
    assert study.status().failed == 1
    assert host.Tell(pb.TellRequest(study="s", ids=ask(host, "node7", 1), f=matrix([[1, 2]]))).accepted == [1]
