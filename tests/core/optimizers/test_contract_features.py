"""Every algorithm works with every kind of variable and result, with `parallel`, and with corrections."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.operators.selection import nondominated
from lsmo.optimizers import optimizer_class
from tests.core.optimizers.cases import bowls, drive, small_spec
from tests.core.optimizers.mixture import measure, mixture

every_algorithm = pytest.mark.parametrize("name", lsmo.available_algorithms())


def assert_allowed(batch):
    assert abs(batch["share"].sum(axis=1) - 1).max() < 1e-9
    assert ((batch["share"] >= 0.05) & (batch["share"] <= 0.9)).all()
    assert (batch["heat"] + 10 * batch["coats"] <= 100).all() and batch["heat"].min() >= 20
    assert all(len(repr(heat)) <= 4 for heat in batch["heat"].tolist())


def assert_front_is_the_historys(study):
    history, front = study.history(), study.front()
    feasible = history[history.feasible]
    expected = feasible.f[nondominated(feasible.f * study.spec.signs)]
    assert len(front) > 0
    assert_array_equal(np.unique(front.f, axis=0), np.unique(expected, axis=0))
    for designs in (front, study.population()):
        stored = history[np.searchsorted(history.ids, designs.ids)]
        assert_array_equal(designs.values, stored.values)
        assert_array_equal(designs.x, stored.x)


def play(spec, path=None):
    """Asks, tells and failures in a seeded, random order. With a path, it is reloaded after each."""
    rng, study, out, seen = np.random.default_rng(1), lsmo.Study(spec), {}, {}
    while not study.done:
        if not out or rng.random() < 0.5:
            wanted, room = int(rng.integers(1, 6)), (spec.parallel or 10**6) - len(out)
            batch = study.ask(wanted)
            if spec.parallel:
                assert len(batch) == min(wanted, room, spec.budget - study.evaluations - len(out))
            for id_, design, x in zip(batch.ids.tolist(), batch.to_dicts(), batch.x, strict=True):
                out[id_] = design
                assert_array_equal(seen.setdefault(id_, x), x)
            if not len(batch):
                continue
            assert_allowed(batch)
        else:
            ids = rng.permutation(sorted(out))[: rng.integers(1, 5)].tolist()
            designs, chance = [out.pop(id_) for id_ in ids], rng.random()
            if chance < 0.1:
                study.fail(ids, "it broke", retry=chance < 0.07)
            else:
                study.tell(ids, list(map(measure, designs)))
        # A study that is loaded offers again what was out, so both runs hand that back and take it anew.
        if path:
            study.save(path)
            study = lsmo.Study.load(path)
            assert study.pending().ids.tolist() == sorted(out)
        study.release(sorted(out))
        again = study.ask(len(out)) if out else None
        out = dict(zip(again.ids.tolist(), again.to_dicts(), strict=True)) if out else {}
        seen |= dict(zip(again.ids.tolist(), again.x, strict=True)) if out else {}
    assert len(seen) == study.evaluations == spec.budget
    assert_array_equal(study.history().x, [seen[id_] for id_ in sorted(seen)])
    return study


@every_algorithm
@pytest.mark.parametrize("parallel", [None, 20])
def test_reloading_at_every_point_changes_nothing(name, parallel, tmp_path):
    assert_reloads(mixture(name, budget=70, parallel=parallel), tmp_path)


@pytest.mark.parametrize("parallel", [None, 7])
def test_reloading_changes_nothing_in_autos_model(parallel, tmp_path):
    assert_reloads(mixture("auto", budget=45, parallel=parallel, options={}), tmp_path)


def assert_reloads(spec, tmp_path):
    straight, reloaded = play(spec), play(spec, tmp_path / "study.lsmo")
    history = reloaded.history()
    assert_array_equal(history.x, straight.history().x)
    assert_array_equal(history.values, straight.history().values)
    assert history[0].variables["heat"] == 20.3 and history[0]["binder"] == "lime"
    for design in history[~history.failed]:
        told = measure(design.variables)
        assert_array_equal(design.values, [told.get(value, np.nan) for value in spec.value_names])
    assert_front_is_the_historys(reloaded)
    assert reloaded.front()["cost"].max() <= 1.9


@every_algorithm
def test_with_parallel_one_candidate_that_never_returns_stops_nothing(name):
    study = lsmo.Study(small_spec(name, budget=400, parallel=4))
    stuck = study.ask(1)
    while len(batch := study.ask()):
        study.tell(batch.ids, bowls(batch.x))
    assert study.evaluations == 399 and not study.done
    sample = np.random.default_rng(0).uniform(-2, 3, (400, 8))
    assert study.front().f.sum(axis=1).min() < bowls(sample).sum(axis=1).min()
    study.tell(stuck.ids, [[-1, -1]])
    assert study.done and study.front().ids.tolist() == stuck.ids.tolist()


@every_algorithm
@pytest.mark.parametrize("parallel", [None, 5])
def test_a_corrected_result_leaves_no_trace_in_the_search(name, parallel):
    study = lsmo.Study(small_spec(name, budget=220, parallel=parallel))
    typos = study.ask(2)
    study.tell(typos.ids, [[-9, -8], [-8, -9]])
    while study.evaluations < 70:
        batch = study.ask(5)
        study.tell(batch.ids, bowls(batch.x))
    out = study.ask(2)
    study.amend(typos.ids[:1], bowls(typos.x[:1]))
    study.retract(typos.ids[1:], "the sample was mixed up")
    assert_front_is_the_historys(study)
    study.tell(out.ids, bowls(out.x))
    drive(study)
    assert_front_is_the_historys(study)
    assert study.evaluations == 220 and study.population().f.min() >= 0 and study.front().ids.max() > 80


@every_algorithm
def test_a_fork_evaluates_nothing_again(name):
    study = lsmo.Study(small_spec(name, budget=6))
    first = drive(study)
    fork = study.fork(small_spec(name, budget=30))
    assert fork.carried.results == 6 and fork.evaluations == 0
    assert not (drive(fork)[:6, None] == first).all(axis=2).any()


@every_algorithm
def test_one_objective_works_or_is_refused_at_once(name):
    if not optimizer_class(name).single_objective:
        with pytest.raises(lsmo.errors.SpecError, match=f"{name} needs two objectives or more; .* use auto"):
            small_spec(name, objectives=1)
        return
    study = lsmo.Study(small_spec(name, budget=200, objectives=[{"name": "gain", "direction": "maximize"}]))
    gains = -bowls(drive(study, lambda x: -bowls(x, 1)), 1)
    assert study.status().best == study.best()["gain"] == gains.max() > gains[:12].max()
    assert study.convergence().gap[-1] == 0 < study.convergence().gap[0]
