"""Whether anybody works on a study, and how busy its workers are."""

import heapq

import numpy as np
import pytest

from lsmo_cli.options.target import connect
from lsmo_server.study import open_studies
from tests.processes import wait_until
from tests.server.kit import PATIENCE, Host, answer, box, in_background

DAY = 86_400


def seen_from_outside(host):
    with connect(None, host.location, read_only=True) as client:
        status, listed = client.open("s").status(), client.list()[0]
    assert listed.idle == status.idle
    return status


def test_a_study_is_idle_unless_a_worker_holds_a_candidate_or_has_just_reported(location, clock):
    with Host(location) as host:
        study = host.client.create("s", box())

        def idle():
            status = study.status()
            assert study.progress().state == status.state == "running"
            assert seen_from_outside(host).idle == status.idle
            return status.idle

        assert idle()
        batch = study.ask(2)
        clock.now += 20
        assert not idle()
        answer(study, batch)
        assert not idle()
        clock.now += 6
        assert idle() and study.status().seconds_left is None
        study.release(study.ask(1).ids)
        assert idle()
        study.ask(1)
        clock.now += 31
        assert idle()


@pytest.mark.parametrize("crash", [True, False])
def test_without_a_server_only_a_fixed_lease_means_work(location, clock, crash):
    with Host(location) as host:
        study = host.client.create("s", box())
        study.ask(1)
        study.ask(1, lease=DAY, renew=False)
        host.stop(crash=crash)
        assert not seen_from_outside(host).idle
        clock.now += DAY + 1
        assert seen_from_outside(host).idle


def test_a_reader_sees_that_the_last_worker_has_died_though_nobody_calls_the_server(tmp_path, monkeypatch):
    monkeypatch.setattr(open_studies, "_ROUND_SECONDS", 0.05)
    with Host(tmp_path / "lsmo.db", lease_seconds=0.1) as host:
        host.client.create("s", box()).ask(1)
        host.client.close()
        wait_until(lambda: seen_from_outside(host).expired)


def simulate(host, clock, slots, state_slots=True, **settings):
    """One worker, whose evaluations take log-normal times. Returns the true share of busy slots."""
    study, rng = host.client.create("s", box(budget=1000, population=8, **settings)), np.random.default_rng(0)
    study.slots, running, start, used = slots * state_slots, [], clock.now, 0.0
    for _ in range(64):
        batch = study.ask(slots - len(running), timeout=0, lease=DAY)
        for row in range(len(batch)):
            heapq.heappush(running, (clock.now + 60 * rng.lognormal(), batch.ids[row], batch[[row]]))
        used += len(running) * (running[0][0] - clock.now)
        clock.now, _, finished = heapq.heappop(running)
        answer(study, finished)
    return study, used / slots / (clock.now - start)


@pytest.mark.parametrize("state_slots", [True, False])
@pytest.mark.parametrize(
    ("slots", "parallel", "waits"),
    [(1, None, False), (8, None, True), (20, None, True), (8, 8, False), (16, 8, False)],
)
def test_busy_is_the_share_of_slots_in_use_and_waiting_is_laid_to_batches(
    host, clock, slots, parallel, waits, state_slots
):
    study, share = simulate(host, clock, slots, state_slots, parallel=parallel)
    for status in (study.status(), seen_from_outside(host)):
        assert (status.slots, status.waits_for_batches) == (slots, waits)
        assert status.busy == pytest.approx(share, abs=0.05)


def test_workers_that_have_never_had_a_candidate_count_among_the_slots(host):
    study = host.client.create("s", box(population=4))
    held, others = study.ask(), [host.connect(f"worker {number}").open("s") for number in range(6)]
    asks = [in_background(other.ask, 1) for other in others]
    wait_until(lambda: host.service.studies.writer("s")._lock.waiters == 6)
    answer(study, held)
    wait_until(lambda: sum(each.done() for each in asks) == 4)
    assert study.status().slots == 6
    study.set_parallel(6)
    assert all(len(each.result(PATIENCE)) for each in asks)
