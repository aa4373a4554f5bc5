"""The service agrees with a model that is too simple to be wrong."""

import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import to_array
from tests.server.kit import Host, box

BATCH, RETRIES, LEASE = 4, 1, 30
MOST = 28
"""Fewer than the failures in a row that would pause the study."""


class ServiceAndModel(RuleBasedStateMachine):
    parallel = None

    def __init__(self):
        super().__init__()
        self.now = 1e9
        self.clock = mock.patch("time.time", lambda: self.now)
        self.clock.start()
        self.folder = tempfile.TemporaryDirectory()
        self.host = Host(Path(self.folder.name, "lsmo.db"))
        self.study = self.host.client.create(
            "s", box(budget=10, population=BATCH, retries=RETRIES, parallel=self.parallel)
        )
        self.budget, self.expired = 10, 0
        self.x, self.results, self.attempts = {}, {}, {}
        self.expiries = Counter()
        self.leases = {}  # the end of each one's lease, and whether that is fixed

    def teardown(self):
        self.host.__exit__()
        self.folder.cleanup()
        self.clock.stop()

    def some(self, data):
        """A few recent ids in any state; or all that are out, so that batches do end."""
        few = st.sets(st.sampled_from(sorted(self.x)[-BATCH - 1 :]), min_size=1)
        return sorted(data.draw(st.just(set(self.leases)) | few if self.leases else few))

    @rule(n=st.integers(1, BATCH + 1), fixed=st.booleans())
    def ask(self, n, fixed):
        first = len(self.results) // BATCH * BATCH
        batch = range(self.budget) if self.parallel else range(first, min(first + BATCH, self.budget))
        free = [id_ for id_ in batch if id_ not in self.results and id_ not in self.leases]
        free = free[: max(0, (self.parallel or BATCH) - len(self.leases))]
        offer = self.host.Ask(pb.AskRequest(study="s", max_candidates=n, fixed_lease=fixed))
        assert offer.ids == free[:n]
        for id_, x in zip(free[:n], to_array(offer.x, "x").tolist(), strict=True):
            assert self.x.setdefault(id_, x) == x
            self.leases[id_] = self.now + LEASE, fixed

    @precondition(lambda self: self.x)
    @rule(data=st.data(), value=st.sampled_from([1.0, 2.0, np.nan]))
    def tell(self, data, value):
        ids = self.some(data)
        told = {id_: None if np.isnan(value) else (value + id_ % 3, value - id_ % 5) for id_ in ids}
        receipt = self.study.tell(ids, [f or (np.nan, 0) for f in told.values()], strict=False)
        old = [id_ for id_ in ids if id_ in self.results]
        assert receipt.accepted.tolist() == [id_ for id_ in ids if id_ not in old]
        assert receipt.known.tolist() == [id_ for id_ in old if self.results[id_] == told[id_]]
        assert receipt.conflicting.tolist() == [id_ for id_ in old if self.results[id_] != told[id_]]
        for id_ in ids:
            self.results.setdefault(id_, told[id_])
            self.leases.pop(id_, None)

    @precondition(lambda self: self.x)
    @rule(data=st.data(), retry=st.booleans())
    def fail(self, data, retry):
        ids = self.some(data)
        fresh = [id_ for id_ in ids if id_ not in self.results]
        assert self.study.fail(ids, retry=retry).accepted.tolist() == fresh
        for id_ in fresh:
            self.leases.pop(id_, None)
            self.attempts[id_] = self.attempts.get(id_, 0) + 1
            if self.attempts[id_] > RETRIES * retry:
                self.results[id_] = None

    @precondition(lambda self: self.results and self.parallel)  # it may change the size of a batch
    @rule(data=st.data(), value=st.sampled_from([None, 0.0, 9.0]))
    def correct(self, data, value):
        id_ = data.draw(st.sampled_from(sorted(self.results)))
        new = None if value is None else (value + id_, value - id_)
        receipt = self.study.amend([id_], [new]) if new else self.study.retract([id_])
        assert len(receipt.accepted) == (new != self.results[id_])
        self.results[id_] = new

    @precondition(lambda self: self.parallel)
    @rule(n=st.integers(1, BATCH))
    def set_parallel(self, n):
        self.study.set_parallel(n)
        self.parallel = n

    @precondition(lambda self: all(self.expiries[id_] < 3 for id_ in self.leases))  # or they go out apart
    @rule(seconds=st.sampled_from([20, 31]))
    def expire(self, seconds):
        self.now += seconds
        running = {id_: lease for id_, lease in self.leases.items() if lease[0] > self.now}
        self.expired += len(self.leases) - len(running)
        self.expiries.update(self.leases.keys() - running.keys())
        self.leases = running

    @precondition(lambda self: self.budget < MOST - 3)
    @rule(n=st.integers(1, 3))
    def extend(self, n):
        self.study.extend(n)
        self.budget += n

    @rule(crash=st.booleans())
    def restart(self, crash):
        self.host.restart(crash=crash)
        self.leases = {
            id_: (end if fixed else self.now + LEASE, fixed) for id_, (end, fixed) in self.leases.items()
        }

    @invariant()
    def agree(self):
        status, history = self.study.status(), self.study.history()
        assert (status.budget, status.evaluations, status.expired) == (
            self.budget,
            len(self.results),
            self.expired,
        )
        assert status.done == (len(self.results) == self.budget)
        assert status.failed == list(self.results.values()).count(None)
        assert self.study.pending().ids.tolist() == sorted(self.leases)
        assert history.x.tolist() == [self.x[id_] for id_ in sorted(self.results)]
        stored = zip(history.ids.tolist(), map(tuple, history.f.tolist()), strict=True)
        assert {id_: None if np.isnan(f[0]) else f for id_, f in stored} == self.results
        good = {f for f in self.results.values() if f}
        best = {f for f in good if not any(g != f and g[0] <= f[0] and g[1] <= f[1] for g in good)}
        assert set(map(tuple, self.study.front().f.tolist())) == best


class WithParallel(ServiceAndModel):
    parallel = BATCH


TestServiceAndModel, TestWithParallel = ServiceAndModel.TestCase, WithParallel.TestCase
TestServiceAndModel.settings = TestWithParallel.settings = settings(max_examples=10, stateful_step_count=40)
