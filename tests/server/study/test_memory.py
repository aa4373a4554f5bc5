import pytest

from lsmo.errors import Unavailable
from lsmo_wire import lsmo_pb2 as pb
from tests.server.kit import Host, advance, answer, assert_same, box, calm, finish

WIDE = box(n_var=5_000, budget=30)
"""It needs 1.6 MB at least."""


def open_names(host):
    return sorted(study.entry.name for study in host.service.studies.all_owned())


def test_the_studies_that_were_used_longest_ago_make_room_and_lose_nothing(tmp_path):
    with Host(tmp_path / "lsmo.db", memory_bytes=1e6) as host:
        studies = [advance(host.client.create(name, WIDE), 1) for name in "abc"]
        assert open_names(host) == ["c"]
        assert_same(finish(studies[0]).history(), calm(WIDE).history())


def test_studies_at_work_stay_open_and_another_has_to_wait(tmp_path):
    with Host(tmp_path / "lsmo.db", memory_bytes=1e6) as host:
        host.client.create("other", WIDE)
        working = host.client.create("working", WIDE)
        batch = working.ask()
        with pytest.raises(Unavailable, match="raise --memory"):
            host.Ask(pb.AskRequest(study="other"))
        assert len(host.client.list()) == 2
        answer(working, batch)
        assert len(host.Ask(pb.AskRequest(study="other")).ids) == 10
