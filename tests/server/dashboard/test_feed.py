"""What viewers cost: counted against a source that records its calls, on a clock that the test moves."""

import base64
import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lsmo
from lsmo.errors import Unavailable, UnknownStudy, Unsupported
from lsmo_server.dashboard import payloads, rows
from lsmo_server.dashboard.feed import Feed
from lsmo_server.dashboard.pacing import Shared


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


class Recorder:
    """A source over local studies."""

    def __init__(self, *names):
        self.calls = Counter()
        self.studies = {name: new_study(name) for name in names}
        self.keeps_x = True

    def advance(self):
        for study in self.studies.values():
            batch = study.ask(2)
            study.tell(batch.ids, batch.x[:, : study.spec.n_obj])

    def list(self):
        self.calls["list"] += 1
        return [study.status() for study in self.studies.values()]

    def open(self, name):
        return Opened(self, self.studies[name])


class Opened:
    def __init__(self, source, study):
        self.source, self.study, self.convergence = source, study, study.convergence
        self.spec, self.keeps_x, self.corrections = study.spec, source.keeps_x, study.corrections

    def status(self):
        self.source.calls["status"] += 1
        if self.study not in self.source.studies.values():
            raise UnknownStudy("deleted")
        return self.study.status()

    def front(self, *, x):
        self.source.calls["front with x" if x else "front"] += 1
        return self.study.front()

    def design(self, id):
        self.source.calls["design"] += 1
        return self.study.history(x=self.source.keeps_x)[id]

    def history_pages(self, first_id=0, *, x=True):
        self.source.calls["history"] += 1
        history = self.study.history(x=x and self.keeps_x)[first_id:]
        return (history[start : start + 7] for start in range(0, len(history), 7))

    def failures(self, limit):
        return self.study.status().failures[-limit:]

    def details(self, ids):
        raise Unsupported("as by a server of the first release")


def new_study(name, n_obj=2):
    return lsmo.Study(lsmo.Spec.box([0] * 3, 1, n_obj, budget=10_000, algorithm="nsga2", name=name))


@pytest.mark.parametrize("names", [["a"], ["a", "b", "c", "d"]])
def test_many_viewers_cost_one_status_a_second_and_one_front_in_two(names):
    source, clock = Recorder(*names), Clock()
    feed = Feed(source, clock)
    for tick in range(160):
        clock.now = tick / 4
        source.advance()
        for name in names * 5:
            feed.overview(name)
            feed.results(name)
    assert set(source.calls) == {"list", "status", "front"}
    assert source.calls["list"] == 20
    assert 40 <= source.calls["status"] <= 40 + len(names)
    assert 20 <= source.calls["front"] <= 20 + len(names)


def test_the_front_of_a_study_that_stands_still_is_read_once():
    source, clock = Recorder("a"), Clock()
    feed = Feed(source, clock)
    for clock.now in range(50):
        feed.results("a")
    assert source.calls["front"] == 1


def test_a_name_that_passes_to_another_study_shows_the_new_one():
    source, clock = Recorder("a"), Clock()
    feed = Feed(source, clock)
    source.advance()
    assert len(json.loads(feed.spec("a"))["objectives"]) == 2
    key = json.loads(feed.results("a"))["key"]
    source.studies["a"], clock.now = new_study("a", 3), 5
    feed.overview("a")
    clock.now = 7
    assert len(json.loads(feed.spec("a"))["objectives"]) == 3
    assert json.loads(feed.results("a"))["key"] != key
    source.studies, clock.now = {}, 10
    with pytest.raises(UnknownStudy):
        feed.results("a")


def test_a_design_on_view_outlives_the_stores_copy():
    source, clock = Recorder("a"), Clock()
    feed = Feed(source, clock)
    source.advance()
    seen = [feed.design("a", 1, lambda found: found.x.tobytes()) for _ in range(2)]
    assert source.calls["design"] == 1
    source.keeps_x, clock.now = False, 100
    assert feed.design("a", 1, lambda found: found.x.tobytes()) == seen[0]
    assert feed.design("a", 0, payloads.design)["values"][2:] == [None] * 3


def test_a_slow_read_is_made_less_often_and_a_failed_one_is_not_repeated_at_once():
    clock, starts = Clock(), []

    def read():
        starts.append(clock.now)
        clock.now += 0.5
        raise Unavailable("down")

    shared = Shared(read, clock)
    while clock.now < 30:
        with pytest.raises(Unavailable, match="down"):
            shared.get(1)
        clock.now += 0.5
    assert starts == [0, 10.5, 21]


def test_while_one_viewer_reads_the_others_get_the_last_value_until_it_is_too_old():
    clock, entered, finish = Clock(), threading.Event(), threading.Event()

    def read():
        if clock.now:
            entered.set()
            finish.wait(60)
        return clock.now

    shared = Shared(read, clock)
    shared.get(1)
    clock.now = 2
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(shared.get, 1)
        assert entered.wait(60)
        assert shared.get(1) == 0
        clock.now = 60
        with pytest.raises(Unavailable, match="not answered"):
            shared.get(1)
        finish.set()
        assert reading.result() == 60


def columns_of(reply):
    found = json.loads(reply)["columns"]
    return {key: np.frombuffer(base64.b64decode(text)).tolist() for key, text in found.items()}


def test_the_table_comes_in_bounded_parts_that_viewers_share(monkeypatch):
    monkeypatch.setattr(rows, "_CELLS", 60)
    source = Recorder("a")
    for _ in range(12):
        source.advance()
    feed, first, parts = Feed(source, Clock()), 0, []
    while first is not None:
        reply, again = (feed.rows("a", first, None, [3]) for _ in range(2))
        first, parts = json.loads(again)["next"], [*parts, columns_of(reply)["3"]]
    assert [len(part) for part in parts] == [10, 10, 4]
    assert source.calls["history"] == 3
    assert np.array_equal(np.concatenate(parts), source.studies["a"].history().x[:, 1])
    assert columns_of(feed.rows("a", 5, 8, []))["id"] == [5, 6, 7]


def test_without_stored_variables_the_table_has_those_of_the_front():
    source = Recorder("a")
    source.keeps_x = False
    for _ in range(12):
        source.advance()
    feed, front = Feed(source, Clock()), source.studies["a"].front()
    found = np.array(columns_of(feed.rows("a", 0, None, None))["4"])
    assert np.array_equal(found[front.ids], front.x[:, 2])
    assert np.isnan(found).sum() == 24 - len(front)
    assert 'keep = "all"' in json.loads(feed.importance("a"))["note"]


def test_a_correction_reaches_the_front_the_design_the_table_and_the_importance():
    def shown():
        results, importance = (json.loads(read("a")) for read in (feed.results, feed.importance))
        design, table = feed.design("a", 3, payloads.design), columns_of(feed.rows("a", 0, None, [0]))
        return (
            design["values"][0],
            table["0"][3],
            results["corrected"],
            importance["objectives"][0]["results"],
        )

    source, clock = Recorder("a"), Clock()
    for _ in range(20):
        source.advance()
    feed, study = Feed(source, clock), source.studies["a"]
    told = study.design(3).f[0]
    assert shown() == (told, told, [], 40)
    study.amend([3], [[-0.01, -0.01]])
    study.retract([4])
    clock.now = 2
    assert shown() == (-0.01, -0.01, [3, 4], 39)
    assert json.loads(feed.results("a"))["front"]["all"] == [3]


def test_a_large_front_is_thinned_but_keeps_its_ends_and_knee():
    t = np.linspace(0, 1, 20_000)
    front = lsmo.Designs.from_values(new_study("a").spec, np.arange(len(t)), None, np.c_[t, (1 - t) ** 3])
    sent = payloads.front(front)
    assert sent["size"] == 20_000
    assert len(sent["ids"]) <= 1_000
    assert {0, 19_999, front.knee().id} <= set(sent["ids"])
