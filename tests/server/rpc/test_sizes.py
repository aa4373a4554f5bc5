"""Wide studies through gRPC's default limits, and old ones at the cost of young ones."""

import gzip
import json
from collections import Counter

import numpy as np

import lsmo
from lsmo_server.journal import writer
from lsmo_server.store.sqlite import Sqlite
from lsmo_wire import lsmo_pb2 as pb
from tests.server.kit import Host, advance, assert_same, box, matrix


def ends(x):
    """Objectives under which every design is on the front."""
    return np.column_stack([x[:, 0], -x[:, 0]])


def rows(message):
    return np.array(message.values).reshape(message.rows, message.columns)


def test_twenty_thousand_variables_pass_through_a_stock_client(served):
    spec, stub, this = box(20_000, budget=50, population=50), served.stub, pb.StudyRequest(study="wide")
    stub.CreateStudy(pb.CreateStudyRequest(study="wide", spec=pb.Spec(json=spec.to_json())))
    replies = [stub.Ask(pb.AskRequest(study="wide"))]
    while replies[-1].more:
        replies.append(stub.Ask(pb.AskRequest(study="wide")))
    x = np.concatenate([rows(reply.x) for reply in replies])
    assert x.nbytes > 2**22
    np.testing.assert_array_equal(x, lsmo.Study(spec).ask().x)
    assert sum(part.x.rows for part in stub.ListPending(this)) == 50
    assert (
        stub.Tell(pb.TellRequest(study="wide", ids=range(50), f=matrix(ends(x)))).progress.state
        == pb.STATE_DONE
    )
    history = stub.ListHistory(pb.ListHistoryRequest(study="wide"))
    for stream in (history, stub.GetFront(pb.GetFrontRequest(study="wide")), stub.GetPopulation(this)):
        assert sum(part.x.rows for part in stream) == 50
    chunks = [pb.RestoreStudyRequest(study="copy", data=chunk.data) for chunk in stub.GetCheckpoint(this)]
    assert stub.RestoreStudy(iter(chunks)).n_var == 20_000


def test_a_hundred_thousand_variables_with_bounds_of_their_own_pass_through_default_limits(served):
    rng = np.random.default_rng(0)
    lower = -rng.random(100_000) * 1e-5
    spec = lsmo.Spec.box(
        lower, rng.random(100_000) * 1e-5, budget=8, algorithm="nsga2", options={"population": 8}
    )
    assert len(spec.to_json()) > 2**22
    study, local = served.client.create("widest", spec), lsmo.Study(spec)
    sent = served.stub.GetStudy(pb.StudyRequest(study="widest")).spec
    assert json.loads(gzip.decompress(sent.json_gzip))["variables"][0]["lower"] == lower.tolist()
    for each in (study, local):
        batch = each.ask()
        each.tell(batch.ids, ends(batch.x))
        each.add(batch.x / 2, ends(batch.x / 2))
    assert_same(study.front(), local.front())
    assert len(study.history()) == 16


def test_the_database_works_no_harder_for_an_old_study_and_a_restart_replays_no_more(tmp_path, monkeypatch):
    """SQLite's own count of instructions, and the entries to replay, stand in for time."""
    work, connect = Counter(), Sqlite._connect

    def counting(self):
        connection = connect(self)
        connection.set_progress_handler(lambda: work.update(["instructions"]), 10)
        return connection

    monkeypatch.setattr(Sqlite, "_connect", counting)
    monkeypatch.setattr(writer, "_REPLAY_SECONDS", 1e9)
    monkeypatch.setattr(writer, "_REPLAY_BYTES", 2**17)
    monkeypatch.setattr(writer, "_SNAPSHOT_RATIO", 0)
    monkeypatch.setattr("lsmo.engine.archive.CAPACITY", 100)

    def cost():
        work.clear()
        for _ in range(40):
            advance(study, 1).tell([0], first, strict=False)
        instructions, entries = work["instructions"], []
        for _ in range(30):
            advance(study, 1)
            stored = host.service.store.read(host.service.studies.writer("s").entry)
            entries.append(len(stored.journal))
        return np.array([instructions, max(entries)]), len(stored.snapshot)

    with Host(tmp_path / "lsmo.db") as host:
        study = advance(host.client.create("s", box(budget=10**6, population=100)), 30)
        first = study.design(0).f
        young, young_snapshot = cost()
        advance(study, 500)
        old, old_snapshot = cost()
    assert young.min() > 10
    assert (old <= 1.2 * young).all()
    # The convergence curve gains a sample each time the run has grown by 15 %; nothing else does.
    assert old_snapshot - young_snapshot < 50_000
