import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.errors import InvalidInput, StudyPaused
from tests.core.studies import box, finish, line, step, with_variables


def test_an_ask_fills_the_free_slots_and_no_more():
    study = lsmo.Study(box(budget=40, parallel=25))
    batch = study.ask()
    assert (len(batch), len(study.ask()), study.status().parallelism) == (25, 0, 25)
    study.tell(batch.ids[-3:], line(batch.x[-3:]))
    assert [len(study.ask(2)), len(study.ask(2))] == [2, 1]


def test_the_number_of_slots_can_change_at_any_time(tmp_path):
    study = lsmo.Study(box(budget=60))
    assert len(study.ask()) == 10
    study.set_parallel(14)
    assert len(study.ask()) == 4
    study.set_parallel(3)
    out = study.pending()
    study.tell(out.ids[2:], line(out.x[2:]))
    assert len(study.ask()) == 1
    study.set_parallel(None)
    assert len(study.ask()) == 0 and study.status().parallel is None
    study.save(tmp_path / "study.lsmo")
    assert finish(lsmo.Study.load(tmp_path / "study.lsmo")).evaluations == 60
    with pytest.raises(InvalidInput, match="parallel must be a whole number, 1 or more"):
        study.set_parallel(0)


def test_a_study_that_never_has_to_wait_is_the_published_algorithm():
    assert_array_equal(
        finish(lsmo.Study(box(parallel=10))).history().x, finish(lsmo.Study(box())).history().x
    )


def test_a_straggler_does_not_make_the_state_grow(tmp_path):
    study, sizes = lsmo.Study(box(budget=10**6, n_var=50, parallel=8, keep="front")), []
    study.ask(1)
    for evaluations in (1_500, 3_000):
        while study.evaluations < evaluations:
            batch = study.ask()
            study.tell(batch.ids, batch.x[:, :1].repeat(2, axis=1))
        study.save(tmp_path / "study.lsmo")
        sizes.append((tmp_path / "study.lsmo").stat().st_size)
    assert sizes[1] - sizes[0] < 1_500 * 50 * 8 / 4


def test_quick_failures_beside_slow_successes_do_not_pause_it_but_only_failures_do():
    study = lsmo.Study(box(budget=10_000, parallel=40))
    slow = study.ask(39)
    for at in range(39):
        for _ in range(10):
            study.fail(study.ask(1).ids, "it diverged", retry=False)
        study.tell(slow.ids[[at]], line(slow.x[[at]]))
    with pytest.raises(StudyPaused, match=r"all failed \(it diverged"):
        for _ in range(200):
            study.fail(study.ask(1).ids, "it diverged", retry=False)


@pytest.mark.parametrize("parallel", [None, 4])
def test_a_deterministic_study_ends_when_it_has_tried_every_design(parallel):
    variables = [{"name": "n", "size": 2, "lower": 0, "upper": 1, "type": "integer"}]
    study = lsmo.Study(
        with_variables(variables, budget=10**9, keep="all", deterministic=True, parallel=parallel)
    )
    while not study.done:
        step(study)
    assert study.status().reason == "all 4 possible designs have been evaluated"
    assert len(np.unique(study.history().x, axis=0)) == 4


@pytest.mark.parametrize("fails", [False, True])
def test_a_deterministic_study_does_not_hand_out_a_design_whose_twin_is_out(fails, tmp_path):
    variables = [{"name": "n", "size": 2, "lower": 0, "upper": 4, "type": "integer"}]
    study = lsmo.Study(with_variables(variables, budget=200, population=4, deterministic=True, parallel=15))
    batch = study.ask()
    assert len(np.unique(batch.x, axis=0)) == len(batch) == 15 and study.evaluations == 0
    study.save(tmp_path / "study.lsmo")
    study = lsmo.Study.load(tmp_path / "study.lsmo")
    study.tell(batch.ids, line(batch.x) * (np.nan if fails else 1))
    history, status = study.history(), study.status()
    assert status.reused == len(history) - 15 > 0 and status.failed == fails * len(history)
    assert_array_equal(history.f, line(history.x) * (np.nan if fails else 1))


def test_only_so_many_repeats_wait_for_a_straggler(monkeypatch):
    monkeypatch.setattr("lsmo.engine.repeats._MOST_WAITING", 5)
    study = lsmo.Study(box(deterministic=True, parallel=2))
    for _ in range(8):
        study.add(np.full(4, 0.5))
    assert study.ask().ids.tolist() == [0, 6]


def test_patience_counts_an_improvement_in_a_batch_that_a_straggler_keeps_open():
    study = lsmo.Study(box(budget=1_000, parallel=2, stop={"patience": 35}))
    while study.evaluations < 40:
        study.tell(study.ask(1).ids, [[1, 1]])
    study.ask(1)
    study.tell(study.ask(1).ids, [[0, 0]])
    while not study.done:
        study.tell(study.ask(1).ids, [[1, 1]])
    assert "has not improved" in study.status().reason and study.evaluations >= 42 + 35


def test_a_study_that_has_run_out_of_patience_stays_done():
    study = lsmo.Study(box(budget=1_000, parallel=2, stop={"patience": 30}))
    late = study.ask(1)
    while not study.done:
        study.tell(study.ask(1).ids, [[1, 1]])
    study.tell(late.ids, [[0, 0]])
    assert study.done and study.front().ids.tolist() == late.ids.tolist()


def test_the_start_goes_out_first_and_with_the_first_batch():
    variables = [{"name": "x", "size": 2, "lower": 0, "upper": 1, "start": 0.1}, {"name": "y", "values": [3]}]
    spec = with_variables(variables)
    batch = lsmo.Study(spec).ask()
    assert len(batch) == 11 and batch.x[0].tolist() == [0.1, 0.1, 3]

    in_order, reversed_order, known = (lsmo.Study(spec) for _ in range(3))
    step(in_order)
    for row in reversed(range(len(reversed_order.ask()))):
        reversed_order.tell(batch.ids[[row]], line(batch.x[[row]]))
    assert_array_equal(finish(in_order).history().x, finish(reversed_order).history().x)

    known.add(batch.x[:1], line(batch.x[:1]))
    assert not (known.ask().x == batch.x[0]).all(axis=1).any()


def test_one_design_of_a_warm_start_does_not_keep_its_whole_table(tmp_path):
    study = lsmo.Study(box(n_var=200, keep="front"))
    x = np.random.default_rng(0).random((3_000, 200))
    study.add(x, x[:, :1].repeat(2, axis=1) - 5)
    step(study)
    study.save(tmp_path / "study.lsmo")
    assert (tmp_path / "study.lsmo").stat().st_size < x.nbytes / 20
    best = study.population()
    assert_array_equal(best.x[best.ids < 3_000], x[best.ids[best.ids < 3_000]])
