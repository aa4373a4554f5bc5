"""A study in a store is the same study after any restart."""

import numpy as np
import pytest

import lsmo
from lsmo.errors import Unavailable
from lsmo.optimizers.nsga2 import Nsga2
from lsmo_cli.options.target import connect
from lsmo_server.journal import writer
from lsmo_server.store import Store
from lsmo_wire import lsmo_pb2 as pb
from tests.core.optimizers.cases import bowls, small_spec
from tests.server.kit import (
    PATIENCE,
    Host,
    advance,
    answer,
    assert_same,
    before,
    box,
    calm,
    finish,
    in_background,
    matrix,
)


@pytest.fixture
def no_snapshots(monkeypatch):
    monkeypatch.setattr(writer, "_REPLAY_SECONDS", 1e9)


@pytest.mark.parametrize("algorithm", lsmo.available_algorithms())
def test_a_remote_run_across_restarts_is_the_local_run(host, algorithm):
    spec, rng = small_spec(algorithm, budget=300), np.random.default_rng(0)
    study, restarts = host.client.create("s", spec), 0
    while not study.done:
        batch = study.ask()
        for rows in np.array_split(rng.permutation(len(batch)), 2):
            if study.evaluations > 23 * restarts:
                restarts += 1
                host.restart(crash=restarts % 3 > 0)
            study.tell(batch.ids[rows], bowls(batch.x)[rows])
    local = calm(spec)
    assert restarts >= 6
    for view in ("history", "front", "population"):
        assert_same(getattr(study, view)(), getattr(local, view)())


def eventful(study, between):
    """Constraints, failures, a warm start, a pause and an extension in the middle of a cut batch."""

    def tell(batch):
        f = bowls(batch.x)
        f[batch.ids % 7 == 3] = np.nan
        study.tell(batch.ids, f, batch.x[:, :1] - 0.6)

    given = np.random.default_rng(1).random((6, 4))
    steps = [
        lambda: study.add(given[:3], bowls(given[:3]), given[:3, :1] - 0.6),
        lambda: tell(study.ask(4)),
        lambda: study.fail(study.ask(2).ids, "flaky"),
        lambda: study.add(given[3:]),
        lambda: study.fail(study.ask(1).ids, "hopeless", retry=False),
        lambda: study.release(study.ask(2).ids),
        study.pause,
        study.resume,
        *[lambda: tell(study.ask())] * 4,
        lambda: study.extend(12),
        *[lambda: tell(study.ask())] * 2,
    ]
    for step in steps:
        step()
        between()
    assert study.done
    return study


@pytest.mark.parametrize("crash", [True, False])
def test_every_kind_of_change_is_replayed(location, crash):
    spec = box(budget=28, constraints=1)
    local = eventful(lsmo.Study(spec), lambda: None)
    with Host(location) as host:
        study = eventful(host.client.create("s", spec), lambda: host.restart(crash=crash))
        for view in ("history", "front", "population"):
            assert_same(getattr(study, view)(), getattr(local, view)())
        np.testing.assert_array_equal(study.convergence().gap, local.convergence().gap)
        assert [(f.id, f.reason, f.final) for f in study.failures()] == [
            (f.id, f.reason, f.final) for f in local.status().failures
        ]


@pytest.mark.parametrize("change", ["other designs", "never the same twice", "raises"])
def test_a_result_stays_with_its_x_when_the_optimizer_now_proposes_something_else(
    host, monkeypatch, no_snapshots, change
):
    study = advance(host.client.create("s", box(budget=80)), 3)
    held, so_far = study.ask(), study.history()
    host.stop(crash=True)
    propose, visits = Nsga2.propose, []

    def new_release(self):
        visits.append(used := self.task.used)
        if change == "raises" and used == 20:
            raise KeyError("an old phase")
        strays = used >= 20 or (change == "never the same twice" and visits.count(used) > 1)
        return propose(self) * (0.9 if strays else 1)

    monkeypatch.setattr(Nsga2, "propose", new_release)
    host.restart()
    np.testing.assert_array_equal(study.pending().x, held.x)
    answer(study, held)
    host.restart()
    best = study.front()
    assert set(best.ids[[0, -1]]) <= set(study.population().ids)  # the optimizer has heard of them
    history = finish(study).history()
    assert_same(history[:30], so_far)
    assert history.ids.tolist() == list(range(80))
    for designs in (history, study.front(), study.population()):
        np.testing.assert_allclose(designs.f, bowls(designs.x), rtol=1e-12)


@pytest.mark.parametrize("crash", [True, False])
def test_keeping_the_front_alone_keeps_every_result_and_the_x_of_the_best(location, crash):
    local = calm(box(keep="all"))
    with Host(location) as host:
        study = advance(host.client.create("s", box(keep="front")), 3)
        host.restart(crash=crash)
        history = finish(study).history()
        assert not study.keeps_x
        assert not history.has_x
        np.testing.assert_array_equal(history.f, local.history().f)
        host.restart(crash=False)
        assert_same(study.front(), local.front())
        assert_same(study.population(), local.population())
        assert study.design(local.front().ids[0]).to_dict() == local.front()[0].to_dict()
        store = host.service.store
        assert store.designs(store.find("s"), list(range(0, 60, 10))) == {}


def test_x_is_kept_by_default_only_if_the_budgets_worth_fits(host):
    assert host.client.create("fits", box(n_var=1024, budget=2**17)).keeps_x
    assert not host.client.create("does not", box(n_var=1024, budget=2**17 + 1)).keeps_x


def test_a_deterministic_study_never_hands_out_a_design_twice_across_restarts(location):
    variables = [{"name": "n", "size": 2, "lower": 0, "upper": 4, "type": "integer"}]
    spec = lsmo.Spec.from_dict(box(budget=300, deterministic=True).model_dump() | {"variables": variables})
    with Host(location) as host:
        study, seen = host.client.create("s", spec), []
        while len(batch := study.ask(3)):
            seen += map(tuple, batch.x)
            answer(study, batch)
            host.restart()
        assert len(seen) == len(set(seen)) == 300 - study.status().reused
        assert_same(study.history(), calm(spec).history())


def test_the_end_of_a_dropped_copys_commit_is_awaited_before_the_study_is_read_again(host, monkeypatch, gate):
    study = host.client.create("s", box())
    batch, old = study.ask(), host.service.studies.writer("s")
    before(monkeypatch, Store, "commit", lambda *_: gate())
    told = in_background(answer, study, batch)
    assert gate.reached.wait(PATIENCE)
    old._journal.abandon("dropped")
    progress = in_background(study.progress)
    with pytest.raises(TimeoutError):
        progress.result(0.2)
    gate.opened.set()
    assert len(told.result(PATIENCE).accepted) == progress.result(PATIENCE).evaluations == 10


def test_no_reader_sees_a_result_whose_commit_then_fails(host, monkeypatch, gate):
    study = host.client.create("s", box(budget=1))
    study.ask()

    def fail(*_):
        gate()
        raise Unavailable("the disk is gone")

    before(monkeypatch, Store, "commit", fail)
    told = in_background(host.Tell, pb.TellRequest(study="s", ids=[0], f=matrix([[1, 2]])))
    assert gate.reached.wait(PATIENCE)
    progress = in_background(study.progress)
    with pytest.raises(TimeoutError):
        progress.result(0.2)
    gate.opened.set()
    assert isinstance(told.exception(PATIENCE), Unavailable)
    assert not progress.result(PATIENCE).done


def test_a_reader_that_a_snapshot_overtakes_starts_again(host, monkeypatch, no_snapshots):
    study, once = advance(host.client.create("s", box(keep="front")), 3), [None]

    def snapshot(store, *_):
        if store.read_only and once:
            once.clear()
            host.restart(crash=False)

    before(monkeypatch, Store, "designs", snapshot)
    with connect(None, host.location, read_only=True) as client:
        assert_same(client.open("s").front(), study.front())
    assert not once


def test_a_large_addition_is_stored_in_parts_and_comes_back_whole(host, monkeypatch):
    monkeypatch.setattr(writer, "_ENTRY_BYTES", 100)
    monkeypatch.setattr("lsmo_server.journal.history._MOST_VALUES", 12)
    study, x = host.client.create("s", box()), np.random.default_rng(0).random((10, 4))
    study.add(x, bowls(x))
    host.restart()
    store = host.service.store
    assert sorted(store.designs(store.find("s"), list(range(10)))) == [0, 3, 6, 9]
    assert store.read(store.find("s")).journal == []
    np.testing.assert_array_equal(study.history().x, x)
