"""Checkpoints and stores of every released format open whole, and run on."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lsmo
from lsmo.checkpoint import container
from tests.core.optimizers.mixture import measure
from tests.formats.make import advance, facts_of, simulate
from tests.server.kit import Host

HERE = Path(__file__).parent
FACTS = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("v*/expected.json"))}
every_fixture = pytest.mark.parametrize(("version", "name"), [(v, name) for v in FACTS for name in FACTS[v]])


def assert_whole_and_runs_on(study, facts):
    status, pending = study.status(), study.pending()
    assert (status.evaluations, len(study.history())) == (facts["evaluations"], facts["results"])
    assert [failure.reason for failure in status.failures] == ["it broke", "no licence"]
    assert study.front().ids.tolist() == facts["front"]
    assert pending.ids.tolist() == facts["pending"]
    assert_allclose(pending.x, facts["pending_x"], rtol=1e-14)

    assert len(study.tell(pending.ids, *simulate(pending.x)).accepted) == len(pending) > 0
    study.extend(30)
    advance(study, study.budget)
    history = study.history()
    assert study.status().reason == "the budget is spent" and len(history) == study.budget + 1
    assert study.front().ids.max() > pending.ids.max()
    for designs in (history[~np.isnan(history.f[:, 0])], study.front(), study.population()):
        assert_allclose(designs.f, simulate(designs.x)[0], rtol=1e-12)


@every_fixture
def test_a_checkpoint_opens_and_runs_on(version, name):
    assert_whole_and_runs_on(lsmo.Study.load(HERE / version / f"{name}.lsmo"), FACTS[version][name])


@every_fixture
def test_a_store_opens_and_runs_on(version, name, tmp_path):
    (tmp_path / "lsmo.db").write_bytes(gzip.decompress((HERE / version / "store.sqlite.gz").read_bytes()))
    with Host(tmp_path / "lsmo.db") as host:
        assert_whole_and_runs_on(host.client.open(name), FACTS[version][name])


def assert_features_whole_and_run_on(study, facts):
    for key, found in facts_of(study).items():
        assert_allclose(found, facts[key], rtol=1e-14, err_msg=key)
    batch = study.pending()
    while len(batch):
        study.tell(batch.ids, list(map(measure, batch.to_dicts())))
        batch = study.ask()
    assert study.done and len(study.history()) == study.budget


@pytest.mark.parametrize("path", sorted(HERE.glob("v*/features/*.lsmo")), ids=lambda path: path.stem)
def test_a_study_with_every_feature_opens_and_runs_on(path, tmp_path):
    facts = json.loads(path.with_name("expected.json").read_text())[path.stem]
    assert_features_whole_and_run_on(lsmo.Study.load(path), facts)
    (tmp_path / "lsmo.db").write_bytes(gzip.decompress(path.with_name("store.sqlite.gz").read_bytes()))
    with Host(tmp_path / "lsmo.db") as host:
        assert_features_whole_and_run_on(host.client.open(path.stem), facts)


def test_the_present_format_has_a_fixture_of_every_algorithm():
    assert f"v{container.VERSION}" in FACTS
    assert {name for facts in FACTS.values() for name in facts} == set(lsmo.available_algorithms())
