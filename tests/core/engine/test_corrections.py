import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.errors import InvalidInput, ResultConflict, UnknownCandidate
from tests.core.studies import box, finish, line, step, with_variables


def with_typo(**settings):
    """Design 13 was told as better than all others."""
    study = lsmo.Study(box(**settings))
    step(study)
    batch = study.ask()
    f = line(batch.x)
    study.tell(batch.ids, np.where(batch.ids[:, None] == 13, -5.0, f))
    assert study.front().ids.tolist() == [13]
    return study, f[3]


def test_amending_brings_back_the_designs_that_were_pushed_out_and_lasts(tmp_path):
    (study, right), calm = with_typo(), lsmo.Study(box())
    step(calm), step(calm)
    assert study.amend([13], [right]).accepted.tolist() == [13]
    study.save(tmp_path / "study.lsmo")
    for found in (study, lsmo.Study.load(tmp_path / "study.lsmo")):
        for part in ("front", "history"):
            assert_array_equal(getattr(found, part)().x, getattr(calm, part)().x)
            assert_array_equal(getattr(found, part)().f, getattr(calm, part)().f)
        assert_array_equal(found.convergence().gap, calm.convergence().gap)
        assert_array_equal(found.design(13).f, right)
        [change] = found.corrections(13)
        assert (change.old.tolist(), change.new.tolist(), found.corrections(12)) == (
            [-5, -5],
            list(right),
            [],
        )
    assert study.amend([13], [right]).known.tolist() == [13] and len(study.corrections()) == 1
    assert study.tell([13], [right]).known.tolist() == [13]
    with pytest.raises(ResultConflict, match="use amend"):
        study.tell([13], [[-5, -5]])


def test_a_retracted_result_is_a_failure_until_it_is_amended():
    study, right = with_typo()
    study.retract([13], "wrong sample")
    status = study.status()
    assert (status.failed, status.evaluations, status.failures[-1].reason) == (
        1,
        20,
        "retracted: wrong sample",
    )
    assert 13 not in study.front().ids and study.history().failed.nonzero()[0].tolist() == [13]
    study.amend([13], [right])
    assert study.status().failed == 0 and not study.history().failed.any()


def test_a_result_of_the_open_batch_is_corrected_as_if_it_had_been_told_so():
    study = lsmo.Study(box(keep="front"))
    batch = study.ask(3)
    study.tell(batch.ids, -line(batch.x))
    study.amend(batch.ids, line(batch.x))
    assert_array_equal(finish(study).front().x, finish(lsmo.Study(box())).front().x)


def test_an_output_that_is_left_out_keeps_its_value():
    study = lsmo.Study(box(outputs=["hours"]))
    study.tell(study.ask(1).ids, {"f1": 1, "f2": 2, "hours": 7})
    study.amend([0], {"f1": 3, "f2": 2})
    assert study.design(0).values.tolist() == [3, 2, 7]


@pytest.mark.parametrize(
    ("ids", "f", "error", "message"),
    [
        ([3, 20], [[1, 1], [1, 1]], UnknownCandidate, "no result has the id 20"),
        ([3, 999], [[1, 1], [1, 1]], UnknownCandidate, "no result has the id 999"),
        ([3, 3], [[1, 1], [2, 2]], InvalidInput, "given twice"),
        ([3], [[1, np.nan]], InvalidInput, "use retract"),
    ],
)
def test_a_bad_correction_changes_nothing(ids, f, error, message):
    study, _ = with_typo()
    study.ask(1)
    with pytest.raises(error, match=message):
        study.amend(ids, f)
    assert study.corrections() == [] and study.design(3).f[0] != 1


def test_a_design_cannot_return_to_the_front_without_its_variables():
    study = lsmo.Study(box(budget=600, population=100, keep="front"))
    study.tell(study.ask(1).ids, [[-5, -5]])
    step(study)
    for _ in range(5):  # until the archive has let go of all that it dominates
        step(study)
    study.add(np.full((200, 4), 0.5), np.column_stack([np.arange(200), 300 - np.arange(200)]))
    with pytest.raises(InvalidInput, match=r'were not kept; a study with keep = "all"'):
        study.retract([0])
    assert study.front().ids.tolist() == [0] and study.corrections() == []
    assert study.retract([1]).accepted.tolist() == [1]


def on_a_line(x):
    return np.column_stack([x[:, 0], 1 - x[:, 0]])


def test_a_thinned_front_can_be_corrected_without_the_historys_variables(monkeypatch):
    monkeypatch.setattr("lsmo.engine.archive.CAPACITY", 40)
    study, handed_out = lsmo.Study(box(budget=900, population=20, keep="front", parallel=7)), {}
    while len(batch := study.ask()):
        handed_out.update(zip(batch.ids.tolist(), batch.x, strict=True))
        study.tell(batch.ids[::-1], on_a_line(batch.x)[::-1] + (batch.ids[::-1, None] == 5))
    before = study.front()
    assert len(before) < 100
    study.retract([5])
    assert_array_equal(study.front().ids, before.ids)
    study.amend(before.ids[[9]], before.f[[9]] - 1e-12)
    assert_array_equal(study.front().ids, before.ids)
    assert_array_equal(study.front().f[9], before.f[9] - 1e-12)
    assert_array_equal(study.front().x, [handed_out[id_] for id_ in before.ids.tolist()])


def test_correcting_an_output_leaves_the_search_alone():
    study, calm = (lsmo.Study(box(outputs=["hours"], algorithm="cmopso")) for _ in range(2))
    step(study), step(study), step(calm), step(calm)
    best = study.front()[0]
    study.amend([best.id], best.f, outputs=[7])
    assert study.front()[0]["hours"] == study.design(best.id)["hours"] == 7
    assert_array_equal(finish(study).history().x, finish(calm).history().x)


def test_corrections_do_not_pile_up_copies_of_added_designs(tmp_path):
    study, sizes = lsmo.Study(box(n_var=100)), []
    x = np.random.default_rng(0).random((50, 100))
    study.add(x, line(x))
    for id_ in range(6):
        study.retract([id_])
        study.save(tmp_path / "study.lsmo")
        sizes.append((tmp_path / "study.lsmo").stat().st_size)
    assert sizes[-1] - sizes[0] < x.nbytes / 2


def test_a_history_that_has_forgotten_results_allows_corrections_behind_the_front(monkeypatch):
    monkeypatch.setattr("lsmo.engine.history.RECENT", 50)
    study = lsmo.Study(box(budget=400, population=50))
    finish(study)
    front = study.front()
    with pytest.raises(InvalidInput, match="the result of 0 is too old"):
        study.retract([0])
    with pytest.raises(InvalidInput, match="is on the front, and results that it may have pushed out"):
        study.retract([front.ids.max()])
    behind = np.setdiff1d(np.arange(350, 400), front.ids)[-2:]
    study.retract(behind[:1])
    assert_array_equal(study.front().ids, front.ids)
    study.amend(behind[1:], [[-0.5, -1]])
    study.amend(behind[1:], [[-1, -1]])  # it has become better, so nothing can return
    assert study.front().ids.tolist() == [behind[1]] and study.design(behind[1]).f.tolist() == [-1, -1]


@pytest.mark.parametrize("which", [0, -1])
def test_a_wrong_result_and_its_repeats_are_corrected_together(which):
    variables = [{"name": "n", "size": 2, "lower": 0, "upper": 3, "type": "integer"}]
    study = lsmo.Study(with_variables(variables, budget=40, deterministic=True))
    typo = study.ask(1)
    study.tell(typo.ids, [[-5, -5]])
    history = finish(study).history()
    assert (history.f[:, 0] == -5).sum() > 1
    one = history.ids[history.f[:, 0] == -5][which]
    study.retract([one])
    assert_array_equal(study.history().failed, history.f[:, 0] == -5)
    study.amend([one], line(typo.x))
    assert_array_equal(study.history().f, line(history.x))
