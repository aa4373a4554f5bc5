import numpy as np
import pytest

from lsmo.errors import InvalidInput
from lsmo_server.store import Store
from tests.server.kit import Host, answer, before, box


def test_a_candidate_has_every_attempt_at_it_even_while_it_is_open(location, clock):
    with Host(location) as host:
        first, second = host.client.create("s", box()), host.connect("second").open("s")
        first.ask(1, renew=False)
        clock.now += 31
        ids = second.ask(1, renew=False).ids
        clock.now += 4
        second.fail(ids, "no licence")
        first.release(first.ask(1, renew=False).ids)
        host.restart()
        assert [(each.outcome, each.worker, each.seconds, each.reason) for each in first.attempts(0)] == [
            ("expired", "first", None, ""),
            ("failed", "second", 4, "no licence"),
            ("released", "first", 0, ""),
        ]
        second.tell(second.ask(1).ids, [[1, 2]], seconds=2.5)
        last = first.attempts(0)[-1]
        assert (last.id, last.outcome, last.seconds, last.time) == (0, "result", 2.5, clock.now)
        assert first.attempts(1) == first.attempts(10**18) == []


def test_details_are_those_of_the_attempt_that_resolved_each_design(host, clock):
    study, other = host.client.create("s", box()), host.connect("other").open("s")
    study.ask(5, renew=False)
    clock.now += 3
    study.fail([1], "once")
    study.tell([4, 0, 1], [[1, 2], [1, np.nan], [2, 1]], seconds=[7, 8, np.nan])
    study.fail([2], "no mesh", retry=False)
    other.tell([3], [[3, 3]])
    study.retract([4], "wrong units")
    added = study.add([[0.5] * 4], [[1, 1]])
    details = study.details([*added, 4, 3, 2, 1, 0])
    assert details.worker == ["", "first", "other", "first", "first", "first"]
    np.testing.assert_array_equal(details.seconds, [np.nan, 7, np.nan, 3, np.nan, 8])
    assert details.reason == [
        "",
        "retracted: wrong units",
        "",
        "no mesh",
        "",
        "the result was NaN or infinite",
    ]
    study.amend([2], [[4, 4]])
    assert study.details([2]).reason == [""]


def test_a_large_tell_takes_few_rows_and_each_of_its_designs_is_found(host, monkeypatch):
    study, rows = host.client.create("s", box(budget=1000, population=1000)), []
    before(
        monkeypatch, Store, "_write", lambda *arguments: rows.extend(*arguments[-1].attempts.values() or [[]])
    )
    answer(study, study.ask())
    assert len(rows) == 4
    assert study.details([0, 255, 256, 999]).worker == ["first"] * 4


@pytest.mark.parametrize("seconds", [-1, np.inf, [1, 2, 3], "soon"])
def test_bad_seconds_are_refused(host, seconds):
    study = host.client.create("s", box())
    with pytest.raises(InvalidInput, match="seconds"):
        study.tell(study.ask(2).ids, [[1, 2], [2, 1]], seconds=seconds)
    assert study.evaluations == 0
