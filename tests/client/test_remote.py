"""A remote study means what a local one does."""

import gc
import inspect
import itertools

import grpc
import numpy as np
import pytest

import lsmo
from lsmo.errors import InvalidInput, ResultConflict, StudyPaused, Unavailable, UnknownCandidate, Unsupported
from lsmo_client import RemoteStudy, remote
from lsmo_server.rpc.servicer import Servicer
from lsmo_wire import arrays
from tests.core.optimizers.cases import bowls
from tests.processes import wait_until
from tests.server.kit import PATIENCE, advance, answer, assert_same, box, calm, finish, in_background, serving


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path / "lsmo.db") as made:
        yield made


@pytest.fixture
def study(server):
    return server.client.create("s", box())


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(arrays, "PAGE_BYTES", 180)


def calls(server, method):
    return server.metrics.registry.get_sample_value("lsmo_calls_total", {"method": method, "code": "OK"}) or 0


def break_streams(monkeypatch, method, after, error=Unavailable):
    original = getattr(Servicer, method)

    def broken(self, request):
        stream = original(self, request)
        yield from itertools.islice(stream, after)
        if next(stream, None) is not None:
            raise error("the stream broke off")

    monkeypatch.setattr(Servicer, method, broken)


def test_it_has_every_call_of_a_local_study_with_the_same_arguments():
    for name, local in vars(lsmo.Study).items():
        if not name.startswith("_") and name not in ("load", "spec"):
            ours = getattr(RemoteStudy, name)
            if callable(local):
                expected = list(inspect.signature(local).parameters)
                assert list(inspect.signature(ours).parameters)[: len(expected)] == expected


@pytest.mark.parametrize(
    ("error", "call"),
    [
        (InvalidInput, lambda study: study.tell([10, 11], [[1, 2]])),
        (InvalidInput, lambda study: study.ask(-1)),
        (InvalidInput, lambda study: study.add([[2, 0, 0, 0]])),
        (UnknownCandidate, lambda study: study.tell([10, 99], [[1, 2]] * 2)),
        (UnknownCandidate, lambda study: study.design(10)),
        (ResultConflict, lambda study: study.tell([0], [[1, 2]])),
    ],
)
def test_a_mistake_raises_what_it_would_locally(study, error, call):
    said = []
    for each in (study, lsmo.Study(box())):
        advance(each, 1).ask()
        with pytest.raises(error) as caught:
            call(each)
        said.append(str(caught.value))
    assert said[0] == said[1]
    assert study.evaluations == 10


def test_empty_calls_are_harmless(study):
    assert study.ask(0).x.shape == study.pending().x.shape == study.front().x.shape == (0, 4)
    assert len(study.tell([], np.empty((0, 2))).accepted) == len(study.fail([]).accepted) == 0
    assert len(study.add(np.empty((0, 4)))) == len(study.history()) == len(study.population()) == 0


def test_calls_of_many_pages_are_one_call_to_the_user(server, study, small_pages):
    assert study.ask(7).ids.tolist() == list(range(7))
    assert study.ask().ids.tolist() == [7, 8, 9]
    assert calls(server, "Ask") == 3
    assert answer(study, study.pending()).accepted.tolist() == list(range(10))
    for view in ("history", "front", "population"):
        assert_same(getattr(finish(study), view)(), getattr(calm(box()), view)())


def test_history_pages_start_anywhere_and_carry_on_where_a_stream_broke(small_pages, monkeypatch, tmp_path):
    break_streams(monkeypatch, "ListHistory", after=2)
    with serving(tmp_path / "lsmo.db") as server:
        study = advance(server.client.create("s", box()), 4)
        batch = study.ask()
        study.tell(batch.ids[::2], bowls(batch.x)[::2])
        pages = list(study.history_pages(13))
        assert len(pages) > 8
        expected = calm(box()).history()[[*range(13, 40), *range(40, 50, 2)]]
        assert_same(lsmo.Designs.concatenate(study.spec, pages), expected)
        assert not study.history(x=False).has_x
        assert list(study.history_pages(50)) == []


def test_a_save_that_breaks_off_leaves_the_previous_checkpoint_whole(monkeypatch, tmp_path):
    break_streams(monkeypatch, "GetCheckpoint", after=2, error=InvalidInput)
    advance(lsmo.Study(box()), 1).save(path := tmp_path / "c")
    with serving(tmp_path / "lsmo.db") as server, pytest.raises(InvalidInput, match="broke off"):
        advance(server.client.create("s", box()), 2).save(path)
    assert lsmo.Study.load(path).evaluations == 10


def test_ask_waits_without_polling_through_a_pause_by_request(server, study):
    study.pause("maintenance")
    assert len(study.ask(timeout=0.05)) == 0
    before, asked = calls(server, "Ask"), in_background(study.ask)
    wait_until(lambda: server.service.studies.writer("s")._lock.waiters)
    study.resume()
    assert len(asked.result(PATIENCE)) == 10
    assert calls(server, "Ask") == before + 1


def test_a_study_in_which_everything_fails_pauses_and_says_why(study):
    for _ in range(3):
        study.fail(study.ask().ids, "no licence", retry=False)
    with pytest.raises(StudyPaused, match=r"30 candidates all failed \(no licence\).*lsmo resume"):
        study.ask()
    study.resume()
    assert finish(study).evaluations == 60


def test_leases_are_renewed_until_the_study_object_is_dropped(server, study):
    other = server.client.open("s")
    other.ask(lease=0.3)
    wait_until(lambda: calls(server, "Renew") >= 6 and study.status().pending == 10)
    del other
    gc.collect()
    assert len(study.ask(timeout=PATIENCE)) == 10


def test_the_usual_loop_learns_that_it_is_not_done_from_the_receipt(server, study, monkeypatch):
    monkeypatch.setattr(remote, "_FRESH_SECONDS", PATIENCE)
    finish(study)
    assert calls(server, "GetProgress") == 2


def test_done_does_not_rest_on_a_receipt_that_is_old_or_used_or_superseded(server, study, monkeypatch):
    def elsewhere():
        in_background(finish, other).result(PATIENCE)

    other = server.client.open("s")
    advance(study, 1)
    elsewhere()
    assert study.done
    monkeypatch.setattr(remote, "_FRESH_SECONDS", PATIENCE)
    study.extend(20)
    assert not advance(study, 1).done
    elsewhere()
    assert study.done
    study.extend(20)
    advance(study, 1)
    advance(other, 1)
    assert study.done


def test_a_server_that_lacks_the_newer_calls_says_so_or_is_asked_the_old_way(tmp_path, monkeypatch):
    register = grpc.method_handlers_generic_handler

    def older(service, handlers):
        return register(service, {k: handlers[k] for k in handlers.keys() - {"TellAndAsk", "ListUnresolved"}})

    monkeypatch.setattr(grpc, "method_handlers_generic_handler", older)
    with serving(tmp_path / "lsmo.db") as server:
        study = server.client.create("s", box())
        study.ask(2)
        assert study.unresolved().ids.tolist() == [0, 1]
        with pytest.raises(Unsupported, match="lacks this call"):
            study.tell_and_ask([0], [1, 2])


def test_a_fault_in_the_server_is_not_taken_for_a_call_that_it_lacks(study, monkeypatch):
    monkeypatch.setattr("lsmo.engine.views.unresolved", None)
    with pytest.raises(lsmo.LsmoError, match="a fault in the server"):
        study.unresolved()
