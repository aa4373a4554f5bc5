import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.optimizers.nsga2 import Nsga2
from tests.core.studies import box, line, step


def test_the_optimizers_copy_knows_which_candidates_are_unfinished(monkeypatch, tmp_path):
    study = lsmo.Study(box(budget=16, parallel=10))
    step(study)
    step(study)
    study.save(tmp_path / "study.lsmo")
    seen = []
    monkeypatch.setattr(Nsga2, "observe", lambda self, batch: seen.append((self.task, batch[~batch.ok])))
    study.population()
    lsmo.Study.load(tmp_path / "study.lsmo").population()
    assert len(seen) == 2
    for task, unfinished in seen:
        assert task.pending_tags.tolist() == unfinished.tag.tolist() == [16, 17, 18, 19]
        assert_array_equal(task.pending, unfinished.x)


@pytest.mark.parametrize("remembered", [1, 1_000])
@pytest.mark.parametrize("algorithm", ["auto", "nsga2", "nsga3", "moead-de", "cmopso", "lmoea-ds"])
def test_no_stand_in_for_a_missing_value_is_shown(monkeypatch, algorithm, remembered):
    monkeypatch.setattr("lsmo.engine.history.RECENT", remembered)
    study = lsmo.Study(box(algorithm=algorithm, constraints=2, budget=5_000))
    x = np.random.default_rng(0).random((22, 4))
    study.add(x[:1], [[np.nan, np.nan]], [[0.5, np.nan]])
    study.add(x[1:21], np.full((20, 2), np.nan), np.tile([9.0, np.nan], (20, 1)))
    study.add(x[21:], line(x[21:]), [[-1.0, 0.0]])
    members = study.population()
    rows = dict(zip(members.ids.tolist(), members.values, strict=True))
    assert_array_equal(rows[0], [np.nan, np.nan, 0.5, np.nan])
    assert_array_equal(rows[21], [*line(x[21:])[0], -1, 0])
    assert study.front().ids.tolist() == [21]
