"""A batch in its other forms: for the user, for the optimizer and for the archive."""

import hashlib

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.engine.archive import Entries
from lsmo.engine.history import BatchRecord
from lsmo.engine.space import Space
from lsmo.operators.selection import nondominated
from lsmo.optimizers.base import Task
from lsmo.population import Population
from lsmo.results.designs import Batch
from lsmo.results.values import HUGE, feasible, minimised, squeezed
from lsmo.spec import Spec


class Converter:
    def __init__(self, spec: Spec) -> None:
        self.n_var = spec.n_var
        self.space = space = Space(spec)
        self.signs, self.bounds = spec.signs, spec.constraint_bounds
        # An optimizer divides by the bounds, so one next to 0 is given as 0.
        lower, upper = np.where(abs(self.bounds) < 1 / HUGE, 0.0, squeezed(self.bounds))
        self.task = Task(space.n_free, spec.n_obj, space.levels, lower, upper, spec.budget, signs=self.signs)

    def x_of(self, record: BatchRecord, rows: Ints) -> Floats:
        """A copy of these rows' x, in the user's units. `rows` ascend."""
        assert record.x is not None
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        x = record.x[rows[0] : rows[-1] + 1] if unbroken else record.x[rows]
        return x.copy() if record.given else self.space.decode(x)

    def batch(self, record: BatchRecord | None, ids: Ints) -> Batch:
        """The candidates with these ascending ids. Any thread may call this: a record's x is fixed."""
        if record is None or not len(ids):
            return Batch(ids, np.empty((0, self.n_var)))
        return Batch(ids, self.x_of(record, ids - record.first_id))

    def scored(self, record: BatchRecord, values: Floats) -> Population:
        """The record with these values, as an optimizer sees it."""
        assert record.x is not None
        unit = self.space.encode(record.x) if record.given else record.x
        f, g = minimised(values, self.signs), values[:, self.task.n_obj :]
        violation = np.zeros(len(values))
        if self.task.n_con:
            g = squeezed(g)
            excess = squeezed(self.task.margins(g).clip(0)).sum(axis=1)
            violation = np.where(feasible(values, self.bounds), 0.0, excess.clip(np.finfo(float).tiny))
        failed = np.isnan(f[:, 0])
        if failed.any():
            violation[failed] = np.inf
            f[failed] = 0.0 if failed.all() else f[~failed].max(axis=0)
            g = np.nan_to_num(g)
        return Population(unit, f, violation, g, record.ids)

    def entries(self, record: BatchRecord, results: Population) -> Entries:
        """The record's feasible, non-dominated rows."""
        rows = np.flatnonzero(results.violation == 0)
        rows = rows[nondominated(results.f[rows])]
        return Entries(results.tag[rows], self.x_of(record, rows), record.values[rows], results.f[rows])

    def digests(self, record: BatchRecord) -> Ints:
        """(n,) a hash of each row's x in the user's units."""
        # Adding 0 turns -0 into 0, which is the same design.
        rows = (self.x_of(record, np.array([row]))[0] + 0.0 for row in range(len(record)))
        return np.frombuffer(b"".join(hashlib.sha256(row.data).digest()[:8] for row in rows), np.int64)
