"""What viewers cost: counted against a source that records its calls, on a clock that the test moves."""

import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lsmo
from lsmo.errors import Unavailable, UnknownStudy
from lsmo.results.convergence import Convergence
from lsmo_server.dashboard import payloads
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
    assert len(json.loads(feed.results("a"))["objectives"]) == 2
    source.studies["a"], clock.now = new_study("a", 3), 5
    feed.overview("a")
    clock.now = 7
    assert len(json.loads(feed.results("a"))["objectives"]) == 3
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
    assert not json.loads(feed.design("a", 0, payloads.design))["kept"]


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


def test_a_wide_design_is_sent_small_and_keeps_its_spike():
    spec = lsmo.Spec.box(np.zeros(100_000), 1, budget=9, algorithm="nsga2")
    x = np.random.default_rng(1).uniform(0.4, 0.5, 100_000)
    x[77_777] = 0.99
    body = payloads.design(lsmo.Design(spec, 5, x, np.zeros(2), np.empty(0)))
    (profile,) = json.loads(body)["profiles"]
    assert len(body) < 20_000
    assert max(profile["high"]) == 0.99
    assert profile["starts"][np.argmax(profile["high"])] == 77_500


def test_a_large_front_is_thinned_but_keeps_its_ends_and_knee():
    t = np.linspace(0, 1, 20_000)
    front = lsmo.Designs.from_values(new_study("a").spec, np.arange(len(t)), None, np.c_[t, (1 - t) ** 3])
    sent = json.loads(payloads.results(front, Convergence(np.empty(0, int), np.empty(0)), []))["front"]
    assert sent["size"] == 20_000
    assert len(sent["ids"]) <= 1_000
    assert {0, 19_999, front.knee().id} <= set(sent["ids"])
