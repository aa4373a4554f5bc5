"""A study moves between a server and `Study.load`, in both directions."""

import numpy as np
import pytest

import lsmo
from lsmo.errors import CheckpointError, LimitExceeded, StudyExists
from lsmo_server import limits
from tests.core.optimizers.cases import bowls, small_spec
from tests.server.kit import Host, advance, answer, assert_same, box, calm, finish


def half_told(study):
    """Returns the candidates that are still out."""
    batch = advance(study, 2).ask()
    study.tell(batch.ids[:3], bowls(batch.x)[:3])
    return lsmo.Batch(batch.ids[3:], batch.x[3:])


@pytest.mark.parametrize("settings", [{}, {"keep": "front"}, {"deterministic": True}])
def test_a_study_goes_to_a_server_and_back_in_mid_batch(location, tmp_path, settings):
    spec = small_spec("lmoea-ds", budget=200, **settings)
    held = half_told(local := lsmo.Study(spec))
    local.save(tmp_path / "wing.lsmo")
    with Host(location) as host:
        remote = host.client.restore(tmp_path / "wing.lsmo")
        assert remote.name == "wing"
        host.restart()
        np.testing.assert_array_equal(remote.pending().x, held.x)
        answer(remote, held)
        held = half_told(remote)
        remote.save(tmp_path / "back.lsmo")
    back = lsmo.Study.load(tmp_path / "back.lsmo")
    assert back.ask().ids.tolist() == held.ids.tolist()
    answer(back, held)
    for view in ("history", "front", "population"):
        assert_same(getattr(finish(back), view)(), getattr(calm(spec), view)())


def test_added_designs_failures_and_a_pause_survive_the_trip(host, tmp_path):
    given = np.random.default_rng(0).random((5, 4))
    local = lsmo.Study(box())
    local.add(given[:2], bowls(given[:2]))
    local.add(given[2:])
    local.fail(local.ask(1).ids, "no licence")
    local.pause("for the move")
    local.save(tmp_path / "c")
    remote = host.client.restore(tmp_path / "c", "s")
    assert (remote.progress().reason, remote.failures()[0].reason) == ("for the move", "no licence")
    for study in (local, remote):
        study.resume()
        finish(study)
    host.restart()
    assert_same(remote.history(), local.history())


def test_a_restore_neither_replaces_a_study_nor_leaves_half_of_one(host, tmp_path):
    study = advance(host.client.create("s", box()), 1)
    study.save(path := tmp_path / "c")
    advance(study, 1)
    with pytest.raises(StudyExists, match="already a study 's'"):
        host.client.restore(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(CheckpointError, match=f"{path}: it is truncated"):
        host.client.restore(path, "other")
    assert [(status.name, status.evaluations) for status in host.client.list()] == [("s", 20)]


def test_a_checkpoint_past_the_limit_is_refused_in_either_direction(served, tmp_path, monkeypatch):
    study = advance(served.client.create("s", box()), 3)
    study.save(path := tmp_path / "c")
    monkeypatch.setattr(limits, "CHECKPOINT_BYTES", 1000)
    for call in (lambda: study.save(path), lambda: served.client.restore(path, "copy")):
        with pytest.raises(LimitExceeded, match="limit of 1,000 bytes"):
            call()
    assert lsmo.Study.load(path).evaluations == 30
