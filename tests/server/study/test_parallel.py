"""With `parallel`, a study on a server is the local one for the same order of calls, whatever befalls it."""

import numpy as np
import pytest

import lsmo
from lsmo.engine.run import Run
from lsmo.optimizers.nsga2 import Nsga2
from lsmo_cli.options.target import connect
from lsmo_server.journal import writer
from lsmo_server.study.owned import OwnedStudy
from tests.core.optimizers.cases import bowls, small_spec
from tests.processes import wait_until
from tests.server.kit import PATIENCE, answer, assert_same, before, box, in_background


def shuffle_calls(studies, rng, between=lambda: None, corrections=True):
    """Make the same random calls on each study until they are done. They must hand out the same."""
    out, first = {}, studies[0]
    while not first.done:
        n, dice = int(rng.integers(1, 4)), rng.random()
        batches = [study.ask(n) if isinstance(study, lsmo.Study) else study.ask(n, 0) for study in studies]
        for batch in batches:
            np.testing.assert_array_equal(np.c_[batch.ids, batch.x], np.c_[batches[0].ids, batches[0].x])
        out.update(zip(batches[0].ids.tolist(), batches[0].x, strict=True))
        ids = rng.permutation(sorted(out))[: rng.integers(1, 4)].tolist()
        x = np.reshape([out.pop(id_) for id_ in ids], (len(ids), first.spec.n_var))
        for study in studies:
            if dice < 0.1:
                study.fail(ids, "flaky", retry=dice < 0.07)
            elif dice < 0.15:
                study.release(ids)
            else:
                study.tell(ids, bowls(x))
            if 0.15 < dice < 0.18 and corrections:
                study.amend(ids, bowls(x) - 0.1)
            if 0.18 < dice < 0.2 and corrections:
                study.retract(ids)
            if dice > 0.96:
                study.set_parallel([None, 3, 12][n - 1])
        between()


@pytest.fixture
def no_snapshots(monkeypatch):
    monkeypatch.setattr(writer, "_REPLAY_SECONDS", 1e9)


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [("nsga2", {}), ("nsga2", {"deterministic": True}), ("auto", {}), ("moead-de", {}), ("lmoea-ds", {})],
)
def test_any_order_of_calls_gives_the_local_run_through_crashes_and_to_a_reader(
    host, no_snapshots, algorithm, settings
):
    spec = small_spec(algorithm, budget=120).model_copy(update={"parallel": 6, **settings})
    if settings:
        variables = [{"name": "n", "size": 3, "lower": 0, "upper": 5, "type": "integer"}]
        spec = lsmo.Spec.from_dict(spec.model_dump() | {"variables": variables})
    local, remote, dice = lsmo.Study(spec), host.client.create("s", spec), np.random.default_rng(1)
    with connect(None, host.location, read_only=True) as reader:

        def disturb():
            if (throw := dice.random()) < 0.15:
                host.restart(crash=throw < 0.11)
            elif throw < 0.3:
                assert_same(reader.open("s").history(), local.history())
                assert_same(reader.open("s").front(), local.front())

        shuffle_calls([local, remote], np.random.default_rng(3), disturb)
        assert local.corrections()
        for view in ("history", "front", "population"):
            assert_same(getattr(remote, view)(), getattr(local, view)())
            assert_same(getattr(reader.open("s"), view)(), getattr(local, view)())


@pytest.mark.parametrize("step", ["propose", "propose_extra"])
def test_results_that_arrive_during_a_step_are_replayed_as_they_came(
    host, monkeypatch, no_snapshots, caplog, step
):
    study, held, meddling = host.client.create("s", box(budget=90, parallel=14)), [], [True]

    def meanwhile(*_):
        while meddling and len(held) > 1:
            in_background(answer, study, held.pop(len(held) // 2)).result(PATIENCE)

    before(monkeypatch, Nsga2, step, meanwhile)
    while study.evaluations < 60:
        held.append(study.ask(3, timeout=0))
        if len(held) > 4:
            answer(study, held.pop(-2))
    meddling.clear()
    was, tree = study.population(), host.service.studies.writer("s")._journaled.run.driver.to_tree()
    host.restart()
    assert_same(study.population(), was)
    np.testing.assert_equal(host.service.studies.writer("s")._journaled.run.driver.to_tree(), tree)
    assert "the replay differs" not in caplog.text


@pytest.mark.parametrize("step", ["propose", "propose_extra"])
def test_a_result_stays_with_its_x_when_a_replay_proposes_something_else(
    host, monkeypatch, no_snapshots, caplog, step
):
    study, original, factor = (
        host.client.create("s", box(budget=100, parallel=14)),
        getattr(Nsga2, step),
        [1.0],
    )
    straggler = study.ask(1)
    monkeypatch.setattr(Nsga2, step, lambda *arguments: original(*arguments) * factor[0])
    while not study.done:
        batch = study.ask(5, timeout=0)
        if study.evaluations in (35, 70):
            factor[0] *= 0.9
            host.restart()
        answer(study, batch if len(batch) else straggler)
    assert "the replay differs" in caplog.text
    assert study.history().ids.tolist() == list(range(100))
    for designs in (study.history(), study.front(), study.population()):
        np.testing.assert_allclose(designs.f, bowls(designs.x), rtol=1e-12)


def test_a_correction_waits_for_the_step_and_goes_before_the_next(host, monkeypatch, gate):
    study, order = host.client.create("s", box(parallel=30)), []
    answer(study, study.ask(10))
    before(monkeypatch, Run, "propose", lambda run, _: (gate(), order.append(len(run.state.corrections))))
    asked = in_background(study.ask, 30)
    assert gate.reached.wait(PATIENCE)
    amended = in_background(study.amend, [0], [[-1, -1]])
    wait_until(lambda: host.service.studies.writer("s")._lock.waiters)
    gate.opened.set()
    amended.result(PATIENCE), asked.result(PATIENCE), study.ask(timeout=0)
    assert order[:2] == [0, 1]
    host.restart()
    assert study.front().ids.tolist() == [0]


def test_a_result_wakes_one_of_many_waiting_asks(host, monkeypatch):
    study, looks = host.client.create("s", box(budget=24, parallel=4)), []
    held, owned = study.ask(), host.service.studies.writer("s")
    asks = [in_background(study.ask, 1) for _ in range(20)]
    wait_until(lambda: owned._lock.waiters == 20)
    before(monkeypatch, OwnedStudy, "_offer", lambda *_: looks.append(1))
    answer(study, held[:1])
    wait_until(lambda: any(each.done() for each in asks))
    assert len(looks) == 1
    study.set_parallel(30)
    assert sorted(each.result(PATIENCE).ids[0] for each in asks) == list(range(4, 24))


def test_the_journal_stays_short_though_steps_follow_each_other_without_a_break(host, monkeypatch):
    monkeypatch.setattr(writer, "_REPLAY_SECONDS", 0.02)
    monkeypatch.setattr(writer, "_SNAPSHOT_RATIO", 0)
    study, lengths = host.client.create("s", box(budget=300, parallel=8)), []
    store = host.service.store
    before(monkeypatch, Run, "propose", lambda *_: lengths.append(len(store.read(store.find("s")).journal)))

    def work():
        batch = study.ask(1)
        while len(batch):
            batch = study.tell_and_ask(batch.ids, bowls(batch.x), n=1)

    for each in [in_background(work) for _ in range(8)]:
        each.result(PATIENCE)
    assert study.evaluations == 300 and max(lengths) < 120
