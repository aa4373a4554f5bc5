"""Seeded, random sequences of every call, held to a plain record of what was handed out and told."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.errors import InvalidInput
from lsmo.operators.selection import nondominated
from tests.server.kit import Host

METALS = {"tin": 0.0, "7075": 0.3, "iron": 0.1}


def random_spec(rng, **settings):
    def sometimes(**keys):
        return keys if rng.random() < 0.5 else {}

    start, coarse = rng.random() < 0.5, sometimes(step=0.25)
    variables = [
        {"name": "share", "size": 2, "lower": 0, "upper": 1, "start": [0.25, 0.5], **coarse},
        {"name": "metal", "choices": list(METALS), "start": "7075" if start else None},
    ]
    constraints = [{"name": "heat", "upper": 0.8}]
    if rng.random() < 0.5:
        constraints.append({"name": "room", "linear": {"share": 1}, "upper": 1.5})
    objectives = [{"name": "cost"}, {"name": "strength", "direction": "maximize", **sometimes(lower=-0.9)}]
    single = rng.random() < 0.25
    return lsmo.Spec.from_dict(
        {
            "variables": variables,
            "objectives": objectives[: 2 - single],
            "constraints": constraints,
            "outputs": [{"name": "hours"}],
            "budget": int(rng.integers(5, 60)),
            "algorithm": "nsga2",
            "options": {"population": 6},
            "seed": int(rng.integers(100)),
            **sometimes(parallel=int(rng.integers(1, 12))),
            **sometimes(deterministic=True),
            **sometimes(stop={"patience": 15}),
            **sometimes(keep="front"),
        }
        | settings
    )


def measure(spec, x):
    """A row of values. A design that is too hot has no objectives."""
    a, b, metal = x[0], x[1], list(METALS.values())[int(x[2])]
    objectives = [a + metal, a - b * b + metal] if b <= 0.8 else [np.nan, np.nan]
    return np.array([*objectives[: spec.n_obj], b, a * b])


class Player:
    """Makes each call on every study, which must all answer alike."""

    def __init__(self, spec, studies, rng):
        self.spec, self.studies, self.rng = spec, studies, rng
        self.x, self.values, self.out, self.added = {}, {}, set(), 0
        self.budget, self.parallel = spec.budget, spec.parallel

    def call(self, method, *arguments, **options):
        answers = []
        for study in self.studies:
            try:
                answers.append(getattr(study, method)(*arguments, **options))
            except InvalidInput as error:
                assert method in ("amend", "retract") and "were not kept" in str(error)
                assert self.spec.keep == "front"
                answers.append(None)
        assert len({answer is None for answer in answers}) == 1
        return answers

    def some(self, ids):
        return self.rng.permutation(sorted(ids))[: self.rng.integers(1, 4)].tolist()

    def parts(self, values):
        f, g, outputs = np.hsplit(np.array(values), [self.spec.n_obj, self.spec.n_obj + 1])
        return {"f": f, "g": g, "outputs": outputs}

    def ask(self):
        n = int(self.rng.integers(1, 8))
        batches = [self.studies[0].ask(n), *(study.ask(n, timeout=0) for study in self.studies[1:])]
        for batch in batches:
            assert_array_equal(batch.ids, batches[0].ids)
            for id_, x in zip(batch.ids.tolist(), batch.x, strict=True):
                assert id_ not in self.out and id_ not in self.values
                assert_array_equal(self.x.setdefault(id_, x), x)
        self.out.update(batch.ids.tolist())
        assert not len(batch) or len(self.out) <= (self.parallel or np.inf)

    def tell(self):
        if ids := self.some(self.out):
            values = [measure(self.spec, self.x[id_]) for id_ in ids]
            self.call("tell", ids, **self.parts(values))
            self.values.update(zip(ids, values, strict=True))
            self.out.difference_update(ids)

    def fail(self):
        if ids := self.some(self.out)[:1]:
            self.call("fail", ids, retry=False)
            self.values[ids[0]] = np.full(self.spec.n_values, np.nan)
            self.out.difference_update(ids)

    def release(self):
        self.call("release", ids := self.some(self.out))
        self.out.difference_update(ids)

    def add(self):
        x = np.column_stack([self.rng.integers(4, size=(2, 2)) / 4, self.rng.integers(3, size=2)])
        values = [measure(self.spec, row) for row in x] if self.rng.random() < 0.6 else None
        ids = self.call("add", x, **(self.parts(values) if values else {}))[0].tolist()
        self.x.update(zip(ids, x, strict=True))
        if values:
            self.values.update(zip(ids, values, strict=True))
            self.added += len(ids)

    def correct(self):
        front = self.studies[0].front().ids.tolist()
        if ids := self.some(front if self.rng.random() < 0.5 else self.values):
            values = self.rng.uniform(-0.3, 0.8, (len(ids), self.spec.n_values))
            retract = self.rng.random() < 0.4
            done = self.call("retract", ids) if retract else self.call("amend", ids, **self.parts(values))
            if done[0] is not None:
                if self.spec.deterministic:  # their repeats have changed too
                    self.values |= {change.id: change.new for change in self.studies[0].corrections()}
                self.values.update(zip(ids, values * np.nan if retract else values, strict=True))

    def extend(self):
        self.call("extend", 7)
        self.budget += 7

    def set_parallel(self):
        self.parallel = int(self.rng.integers(12)) or None
        self.call("set_parallel", self.parallel)

    def check(self):
        study = self.studies[0]
        history, front, status = study.history(), study.front(), study.status()
        assert len(history) - self.added == status.evaluations <= self.budget - len(self.out)
        assert (status.failed, status.added) == (history.failed.sum(), self.added)
        assert set(self.values) <= set(history.ids.tolist()) and set(study.pending().ids.tolist()) == self.out
        assert self.spec.deterministic or len(history) == len(self.values)
        for designs in (history, front, study.population()):
            for id_, x, values in zip(designs.ids.tolist(), designs.x, designs.values, strict=True):
                assert np.array_equal(self.values.get(id_, values), values, equal_nan=True)
                lacks_x = designs is history and self.spec.keep == "front"
                assert lacks_x or np.array_equal(self.x.get(id_, x), x)
        feasible = history.f[history.feasible]
        best = feasible[nondominated(feasible * self.spec.signs)]
        assert sorted(front.f.tolist()) == sorted(best.tolist())
        for other in self.studies[1:]:
            assert_array_equal(other.history().values, history.values)
            assert_array_equal(other.front().ids, front.ids)
            assert other.status().state == status.state

    def play(self, calls, interrupt):
        moves = {self.ask: 10, self.tell: 14, self.fail: 1, self.release: 1, self.add: 1, self.correct: 1.5}
        moves |= {self.extend: 0.7, self.set_parallel: 0.3, self.check: 2, interrupt: 1}
        for at in self.rng.choice(len(moves), calls, p=np.array([*moves.values()]) / sum(moves.values())):
            list(moves)[at]()
        self.check()
        while not self.studies[0].done:
            self.ask()
            assert self.out or self.studies[0].done, "the study has stalled"
            self.tell()
        self.check()


def play_with_reloads(seed, path, **settings):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, **settings)
    player = Player(spec, [lsmo.Study(spec)], rng)

    def reload():
        player.studies[0].save(path)
        player.studies[0] = lsmo.Study.load(path)
        player.studies[0].release(sorted(player.out))
        player.out.clear()

    player.play(80, reload)


def play_beside_a_store(seed, path, **settings):
    rng = np.random.default_rng(seed)
    spec = random_spec(rng, **settings)
    with Host(path) as host:
        Player(spec, [lsmo.Study(spec), host.client.create("same", spec)], rng).play(80, host.restart)


@pytest.mark.parametrize("seed", range(20))
def test_any_calls_leave_every_result_with_its_design_and_the_front_exact(seed, tmp_path):
    play_with_reloads(seed, tmp_path / "study.lsmo")


@pytest.mark.parametrize("seed", range(20, 24))
def test_a_stored_study_that_crashes_answers_as_a_local_one_does(seed, tmp_path):
    play_beside_a_store(seed, tmp_path / "store.db")
