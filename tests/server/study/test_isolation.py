"""Trouble in one study stalls no other, and loses nothing."""

import gc
import logging
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks import load
from lsmo.engine import views
from lsmo.errors import StudyPaused, Unavailable
from lsmo.optimizers.nsga2 import Nsga2
from lsmo_server import limits
from lsmo_server.journal import recovery
from lsmo_server.rpc.call_limit import CallLimit
from lsmo_server.store import Store
from lsmo_wire import lsmo_pb2 as pb
from tests.processes import wait_until
from tests.server.kit import (
    PATIENCE,
    Host,
    advance,
    answer,
    assert_same,
    before,
    before_steps,
    box,
    calm,
    finish,
    in_background,
    refused,
    serving,
    under_way,
)

ODD = 7
"""The number of variables of the study in trouble."""


def assert_another_study_runs(server):
    study = in_background(lambda: finish(server.client.create("sound", box()))).result(PATIENCE)
    assert_same(study.front(), calm(box()).front())


def test_an_optimizer_that_raises_pauses_its_study_which_can_go_on_once_it_is_mended(
    served, monkeypatch, caplog
):
    study = advance(served.client.create("odd", box(ODD)), 2)
    with monkeypatch.context() as patch:
        before(patch, Nsga2, "observe", _raise_at_20)
        for _ in range(2):
            with pytest.raises(StudyPaused, match="nsga2 failed: ZeroDivisionError"):
                study.ask()
            assert_another_study_runs(served)
            assert (study.evaluations, len(study.history())) == (20, 20)
            study.resume()
    assert_same(finish(study).history(), calm(box(ODD)).history())
    assert any(record.exc_info and record.study == "odd" for record in caplog.records)


def _raise_at_20(optimizer, _):
    if (optimizer.task.n_var, optimizer.task.used) == (ODD, 20):
        raise ZeroDivisionError


def test_a_slow_step_holds_up_neither_other_studies_nor_questions_about_its_own(served, monkeypatch, gate):
    study = served.client.create("odd", box(ODD))
    answer(study, first := study.ask())
    before_steps(monkeypatch, ODD, gate)
    asked = in_background(study.ask)
    assert gate.reached.wait(PATIENCE)
    assert_another_study_runs(served)
    assert len(study.ask(timeout=0)) == 0
    assert (
        len(answer(study, first).known) == len(study.history()) == served.client.list()[0].evaluations == 10
    )
    extended = in_background(study.extend, 5)
    gate.opened.set()
    answer(study, asked.result(PATIENCE))
    extended.result(PATIENCE)
    assert finish(study).evaluations == 65


def test_hundreds_of_waiting_asks_do_not_starve_tell(served):
    study = served.client.create("s", box(budget=400, population=400))
    held = study.ask(lease=3600)
    waiting = [served.stub.Ask.future(pb.AskRequest(study="s", wait_seconds=600)) for _ in range(400)]
    wait_until(lambda: under_way(served, "ask") == 400)
    assert_another_study_runs(served)
    assert len(answer(study, held).accepted) == 400
    assert {call.result(PATIENCE).progress.state for call in waiting} == {pb.STATE_DONE}


def test_an_ask_whose_caller_has_gone_frees_its_thread_and_takes_no_work(served):
    study = served.client.create("s", box())
    held = study.ask(lease=3600)
    call = served.stub.Ask.future(pb.AskRequest(study="s", wait_seconds=600))
    wait_until(lambda: under_way(served, "ask") == 1)
    call.cancel()
    wait_until(lambda: under_way(served, "ask") == 0)
    study.release(held.ids)
    assert study.status().available == 10


@pytest.mark.parametrize("behind", ["lock", "recovery", "commit"])
def test_calls_that_queue_behind_one_study_leave_threads_for_the_others(tmp_path, monkeypatch, gate, behind):
    monkeypatch.setattr(limits, "ASKS", 10)
    monkeypatch.setattr(limits, "OTHER_CALLS", 10)
    monkeypatch.setattr("lsmo_server.rpc.server._SPARE_THREADS", 2)
    with serving(tmp_path / "lsmo.db") as server:
        server.client.create("odd", box(ODD)).ask(lease=3600, renew=False)
        waiting = server.stub.Ask.future(pb.AskRequest(study="odd", wait_seconds=600))
        wait_until(lambda: server.service.studies.writer("odd")._lock.waiters)
        if behind == "lock":
            before(monkeypatch, views, "progress", lambda run: run.spec.n_var == ODD and gate())
        elif behind == "commit":
            before(monkeypatch, Store, "commit", lambda _, entry, *__: entry.name == "odd" and gate())
        else:
            before(monkeypatch, recovery, "recover", lambda _, entry: entry.name == "odd" and gate())
            server.service.studies.writer("odd").abandon("crashed")
        calls = [server.stub.Resume.future(pb.StudyRequest(study="odd")) for _ in range(60)]
        assert gate.reached.wait(PATIENCE)
        waiting.cancel()
        wait_until(lambda: sum(call.done() for call in calls) == 55)
        with refused("UNAVAILABLE", "limit of 5 calls under way"):
            next(call for call in calls if call.done()).result()
        assert_another_study_runs(server)
        if behind == "recovery":
            assert [status.name for status in server.client.list()] == ["odd", "sound"]
        gate.opened.set()
        assert sum(call.exception(PATIENCE) is None for call in calls) == 5


def test_stuck_studies_always_leave_room_for_one_more_call():
    room, most = CallLimit(100, "calls"), []
    for _ in range(100):
        for study in "abcd":
            try:
                (admitted := room.admitted(study)).__enter__()
                most.append(admitted)
            except Unavailable:
                pass
    assert room.taken == 80
    for admitted in most:
        admitted.__exit__(None, None, None)
    assert room.taken == 0


@pytest.mark.parametrize("method", ["save", "history"])
def test_a_study_goes_on_while_its_history_is_read(served, monkeypatch, gate, tmp_path, method):
    study = advance(served.client.create("s", box()), 2)
    before(monkeypatch, Store, "designs", lambda *_: gate())
    reading = in_background(study.save, tmp_path / "c") if method == "save" else in_background(study.history)
    assert gate.reached.wait(PATIENCE)
    in_background(finish, study).result(PATIENCE)
    gate.opened.set()
    history = reading.result(PATIENCE) or served.client.restore(tmp_path / "c", "copy").history()
    assert_same(history, calm(box()).history()[:20])


def test_a_fault_in_the_server_is_logged_and_shows_the_caller_no_detail(served, monkeypatch, caplog):
    served.client.create("s", box())
    monkeypatch.setattr(views, "convergence", lambda run: {}["private"])
    with caplog.at_level(logging.ERROR), refused("INTERNAL", "(KeyError); its log has the details"):
        served.stub.GetConvergence(pb.StudyRequest(study="s"))
    assert "private" in caplog.text


def test_an_idle_study_leaves_memory_even_while_it_is_listed_and_comes_back_the_same(tmp_path):
    with Host(tmp_path / "lsmo.db", idle_seconds=0.05) as host:
        study = advance(host.client.create("s", box()), 2)
        gc.disable()
        try:
            run = weakref.ref(host.service.studies.writer("s")._journaled.run)
            wait_until(lambda: in_background(host.client.list).result() and run() is None)
        finally:
            gc.enable()
        assert host.client.list()[0].evaluations == 20
        assert host.service.studies.all_owned() == []
        assert_same(finish(study).history(), calm(box()).history())


def test_listing_does_not_keep_in_memory_a_study_that_was_open_in_a_crash(tmp_path, monkeypatch):
    with Host(tmp_path / "lsmo.db") as host:
        advance(host.client.create("s", box()), 2).ask(renew=False)
    with Host(tmp_path / "lsmo.db", idle_seconds=0.05) as host:
        wait_until(lambda: host.client.list() and host.service.studies._summaries)
        with monkeypatch.context() as patch:
            patch.delattr(recovery, "follow")
            assert [(status.evaluations, status.pending) for status in host.client.list()] == [(20, 10)]
        study = host.client.open("s")
        answer(study, study.pending())
        host.service.studies.writer("s").abandon("crashed")
        assert host.client.list()[0].evaluations == 30


def test_a_study_whose_worker_is_expected_back_is_not_idle(tmp_path):
    with Host(tmp_path / "lsmo.db", idle_seconds=0.05) as host:
        host.client.create("busy", box()).ask(lease=3600)
        host.client.create("by hand", box()).ask(lease=3600, renew=False)
        wait_until(lambda: [study.entry.name for study in host.service.studies.all_owned()] == ["busy"])


def test_many_clients_at_once_meet_no_lock_and_no_error(location):
    with serving(location) as server:
        outcome = load.run(server.address, clients=32, studies=4, budget=300)
    assert (outcome.errors, outcome.wrong_fronts) == ([], 0)


def test_a_candidate_belongs_to_its_id_and_not_to_a_thread(served):
    study = served.client.create("s", box(budget=120))
    with ThreadPoolExecutor(8) as tellers:
        told = []
        while len(batch := study.ask(1)):
            told.append(tellers.submit(answer, study, batch))
    assert sorted(id_ for call in told for id_ in call.result().accepted) == list(range(120))
    assert_same(study.history(), calm(box(budget=120)).history())


def test_tells_that_arrive_during_a_commit_share_the_next(host, monkeypatch, gate):
    study, commits = host.client.create("s", box()), []
    ids, journal = study.ask().ids, host.service.studies.writer("s")._journal
    before(monkeypatch, Store, "commit", lambda *_: (commits.append(1), gate()))
    seq, told = journal.seq, [in_background(study.tell, [id_], [[1, 2]]) for id_ in ids]
    wait_until(lambda: journal.seq == seq + 10)
    assert not any(call.done() for call in told)
    gate.opened.set()
    assert all(len(call.result(PATIENCE).accepted) for call in told)
    assert len(commits) <= 2
