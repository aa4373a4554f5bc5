import pytest

from lsmo.engine import corrections
from lsmo.errors import ResultConflict
from lsmo_wire import lsmo_pb2 as pb
from tests.processes import wait_until
from tests.server.kit import PATIENCE, answer, before, box, in_background

DAY = 86_400


@pytest.fixture
def study(host):
    return host.client.create("s", box())


def ask(host, worker, n=0, **fields):
    return list(host.Ask(pb.AskRequest(study="s", worker=worker, max_candidates=n, **fields)).ids)


def lost(host, worker, ids):
    return list(host.Renew(pb.RenewRequest(study="s", worker=worker, ids=ids)).lost)


def test_a_dead_workers_candidates_are_offered_again_after_one_lease_period(host, study, clock):
    held = ask(host, "dead")
    clock.now += 29
    assert ask(host, "other") == []
    clock.now += 2
    assert ask(host, "other") == held


def test_expiry_and_failure_are_counted_apart_and_expiry_uses_up_no_retry(host, study, clock):
    for _ in range(4):
        assert ask(host, "pre-empted", 1) == [0]
        clock.now += 31
    study.fail(ask(host, "broken", 1), "segfault")
    host.restart()
    status = study.status()
    assert (status.expired, status.retried, status.failed, status.evaluations) == (4, 1, 0, 0)
    assert [failure.reason for failure in status.failures] == ["segfault"]


def test_a_waiting_ask_wakes_when_a_lease_runs_out(host, study):
    held = ask(host, "dead", lease_seconds=0.2)
    assert ask(host, "other", wait_seconds=PATIENCE) == held


def test_renewal_keeps_a_lease_and_only_its_own_worker_can_renew_it(host, study, clock):
    held = ask(host, "slow")
    for _ in range(5):
        clock.now += 20
        assert lost(host, "slow", held) == []
        assert ask(host, "other") == []
    clock.now += 20
    assert lost(host, "other", [*held, 999]) == [*held, 999]
    clock.now += 20
    assert ask(host, "other") == held


@pytest.mark.parametrize("restart", [False, True])
def test_a_lapsed_lease_is_taken_up_again_at_its_own_length_but_for_what_another_has(
    host, study, clock, restart
):
    held = ask(host, "late", lease_seconds=600)
    clock.now += 601
    taken = ask(host, "other", 3, lease_seconds=DAY)
    if restart:
        host.restart()
    assert lost(host, "late", held) == taken
    clock.now += 599
    assert ask(host, "third") == []
    assert {worker.name: worker.holding for worker in study.status().workers} == {
        "late": 7,
        "other": 3,
        "third": 0,
    }


def test_a_renewal_that_arrives_after_a_release_or_a_failure_takes_nothing_back(host, study):
    ask(host, "w", 2)
    study.release([0])
    study.fail([1])
    assert lost(host, "w", [0, 1]) == [0, 1]
    assert ask(host, "other", 2) == [0, 1]


def test_a_late_result_is_accepted_while_its_candidate_is_unresolved(host, study, clock):
    late, other = study.ask(2, renew=False), host.connect("other").open("s")
    clock.now += 31
    again = other.ask(1, renew=False)
    assert answer(study, late).accepted.tolist() == [0, 1]
    assert answer(other, again).known.tolist() == [0]
    assert other.tell([0], [[9, 9]], strict=False).conflicting.tolist() == [0]
    with pytest.raises(ResultConflict):
        other.tell([0], [[9, 9]])
    assert study.evaluations == 2


@pytest.mark.parametrize("crash", [True, False])
def test_downtime_does_not_count_against_a_worker_that_renews(host, study, clock, crash):
    held = ask(host, "alive")
    host.stop(crash=crash)
    clock.now += DAY
    host.restart()
    assert ask(host, "other") == []
    clock.now += 31
    assert ask(host, "other") == held


def test_a_lease_that_ran_out_before_a_clean_stop_is_not_forgiven(host, study, clock):
    held = ask(host, "dead")
    clock.now += 31
    host.restart(crash=False)
    assert ask(host, "other") == held


@pytest.mark.parametrize("crash", [True, False])
@pytest.mark.parametrize("renewed", [False, True])
def test_a_day_long_fixed_lease_ends_on_time_across_restarts(host, study, clock, crash, renewed):
    held = ask(host, "laboratory", lease_seconds=DAY, fixed_lease=True)
    if renewed:
        clock.now += DAY / 2
        assert lost(host, "laboratory", held) == []
    for _ in range(3):
        clock.now += DAY / 3 - 1
        host.restart(crash=crash)
        assert ask(host, "other") == []
    clock.now += 4
    host.restart(crash=crash)
    assert ask(host, "other") == held


@pytest.mark.parametrize("news", ["last result", "release", "failure", "resume", "end"])
def test_a_waiting_ask_wakes_at_any_news_for_it(host, news):
    study = host.client.create("s", box(budget=10 if news == "end" else 20))
    held = study.ask(lease=DAY)
    if news == "resume":
        study.pause()
        answer(study, held)
    waiting = in_background(ask, host, "other", wait_seconds=600)
    wait_until(lambda: host.service.studies.writer("s")._lock.waiters)
    acts = {
        "release": lambda: study.release(held.ids),
        "failure": lambda: study.fail(held.ids),
        "resume": study.resume,
    }
    acts.get(news, lambda: answer(study, held))()
    assert len(waiting.result(PATIENCE)) == (0 if news == "end" else 10)


def test_a_slow_correction_ends_no_lease(host, study, clock, monkeypatch):
    answer(study, study.ask(1))
    held = ask(host, "alive")
    before(monkeypatch, corrections, "retract", lambda *_: setattr(clock, "now", clock.now + 100))
    study.retract([0])
    assert study.pending().ids.tolist() == held
