"""Every call that changes something is safe to repeat, at once or after a restart."""

import pytest

from lsmo.errors import StudyExists, UnknownStudy
from lsmo_server import limits
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire import messages
from tests.server.kit import advance, answer, box, matrix

TO = {"study": "s", "request_id": "once"}
CALLS = {
    "Ask": lambda: pb.AskRequest(**TO, worker="w", max_candidates=2),
    "Tell": lambda: pb.TellRequest(study="s", ids=[0, 1], f=matrix([[1, 2], [float("nan"), 0]])),
    "TellAndAsk": lambda: pb.TellAndAskRequest(
        tell=pb.TellRequest(study="s", worker="w", ids=[0, 1], f=matrix([[1, 2], [2, 1]])), ask=CALLS["Ask"]()
    ),
    "Fail": lambda: pb.FailRequest(**TO, ids=[0, 1], reason="flaky"),
    "Renew": lambda: pb.RenewRequest(study="s", worker="first", ids=[0, 9]),
    "Release": lambda: pb.ReleaseRequest(**TO, ids=[0]),
    "Add": lambda: iter([pb.AddRequest(**TO, x=matrix([[0.5] * 4]), f=matrix([[1, 1]]))] * 2),
    "Extend": lambda: pb.ExtendRequest(**TO, evaluations=5),
    "SetParallel": lambda: pb.SetParallelRequest(**TO, parallel=5),
    "Amend": lambda: iter([pb.AmendRequest(**TO, ids=[10], f=matrix([[3, 3]]))]),
    "Retract": lambda: pb.RetractRequest(**TO, ids=[10]),
    "ForkStudy": lambda: pb.ForkStudyRequest(**TO, name="fork", spec=messages.spec_message(box())),
    "Pause": lambda: pb.PauseRequest(study="s", reason="maintenance"),
    "Resume": lambda: pb.StudyRequest(study="s"),
    "CreateStudy": lambda: pb.CreateStudyRequest(study="s", spec=messages.spec_message(box())),
}


@pytest.fixture(params=["at once", "after a crash", "after a clean stop"])
def meanwhile(request, host):
    return lambda: request.param == "at once" or host.restart(crash="crash" in request.param)


def state_of(study):
    return vars(study.status()) | {"workers": None, "rate": None, "ids": study.history().ids.tolist()}


def test_every_call_that_changes_something_is_tested_here():
    methods = pb.DESCRIPTOR.services_by_name["Studies"].methods_by_name
    changing = {name for name in methods if not name.startswith(("Get", "List"))}
    assert changing == {*CALLS, "DeleteStudy", "RestoreStudy"}


@pytest.mark.parametrize("method", CALLS)
def test_a_repeat_gets_the_same_answer_and_changes_nothing_more(host, meanwhile, method):
    study = host.client.create("s", box())
    study.ask(3)
    study.add([[0.25] * 4], [[2, 2]])
    first, state = getattr(host, method)(CALLS[method]()), state_of(study)
    for _ in range(3):
        meanwhile()
        again = getattr(host, method)(CALLS[method]())
        if method == "Tell":
            assert (again.known, again.accepted) == (first.accepted, [])
        elif method == "TellAndAsk":
            assert (first.receipt.accepted, first.ids) == ([0, 1], [3, 4])
            assert (again.receipt.known, again.ids) == ([0, 1], [3, 4])
        else:
            assert again.SerializeToString() == first.SerializeToString()
        assert state_of(study) == state


@pytest.mark.parametrize("method", ["Fail", "Release"])
def test_a_late_repeat_does_not_take_the_candidate_from_its_next_worker(host, meanwhile, method):
    study = host.client.create("s", box())
    study.ask(2)
    getattr(host, method)(CALLS[method]())
    study.ask()
    meanwhile()
    getattr(host, method)(CALLS[method]())
    assert study.status().pending == 10


def test_a_repeated_ask_has_only_what_is_still_unresolved(host, meanwhile):
    study = host.client.create("s", box())
    host.Ask(CALLS["Ask"]())
    study.tell([0], [[1, 2]])
    meanwhile()
    assert host.Ask(CALLS["Ask"]()).ids == [1]


def test_a_result_repeated_long_after_its_batch_is_counted_once(host, meanwhile):
    study = host.client.create("s", box())
    answer(study, first := study.ask())
    advance(study, 3)
    meanwhile()
    assert answer(study, first).known.tolist() == first.ids.tolist()
    assert study.evaluations == 40


def test_a_repeated_restore_succeeds_and_another_is_refused(host, meanwhile, tmp_path):
    advance(host.client.create("source", box()), 1).save(tmp_path / "c")
    request = pb.RestoreStudyRequest(**TO, data=(tmp_path / "c").read_bytes())
    uid = host.RestoreStudy(iter([request])).uid
    advance(host.client.open("s"), 1)
    meanwhile()
    assert host.RestoreStudy(iter([request])).uid == uid
    assert host.client.open("s").evaluations == 20
    request.request_id = "another"
    with pytest.raises(StudyExists):
        host.RestoreStudy(iter([request]))


def test_a_repeated_delete_spares_a_new_study_of_the_same_name(host, meanwhile):
    request = pb.StudyRequest(study="s", uid=host.CreateStudy(CALLS["CreateStudy"]()).uid)
    host.DeleteStudy(request)
    host.client.create("s", box())
    meanwhile()
    with pytest.raises(UnknownStudy):
        host.DeleteStudy(request)
    assert len(host.client.list()) == 1


def test_a_result_for_a_deleted_study_does_not_reach_a_new_one_of_the_same_name(host, meanwhile):
    old = host.client.create("s", box(seed=1))
    held = old.ask()
    host.client.delete("s")
    new = host.client.create("s", box(seed=2))
    assert new.ask().ids.tolist() == held.ids.tolist()
    meanwhile()
    for call in (lambda: answer(old, held), lambda: old.fail(held.ids), old.ask, old.front):
        with pytest.raises(UnknownStudy, match="has been deleted, and another has its name"):
            call()
    assert (new.evaluations, new.status().pending) == (0, 10)


def test_the_memory_of_requests_is_bounded(host, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_REMEMBERED", 5)
    monkeypatch.setattr(limits, "IDS_REMEMBERED", 25)
    study = host.client.create("s", box())
    remembered = host.service.studies.writer("s")._journaled.service_state.answered
    for _ in range(9):
        study.extend(1)
    assert len(remembered) == 5
    for _ in range(4):
        study.add([[0.5] * 4] * 10)
    assert len(remembered) == 2
