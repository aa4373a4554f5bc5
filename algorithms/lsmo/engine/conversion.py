"""A batch in its other forms: for the user, for the optimizer and for the archive."""

import hashlib
from collections.abc import Iterable

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.engine.archive import Entries
from lsmo.engine.history import BatchRecord
from lsmo.engine.open_batch import OpenBatch
from lsmo.engine.space import Space
from lsmo.operators.selection import nondominated
from lsmo.optimizers.base import Task
from lsmo.population import Population
from lsmo.results.designs import Batch
from lsmo.results.values import HUGE, ResultRules, minimised, squeezed
from lsmo.spec import Spec


class Converter:
    def __init__(self, spec: Spec) -> None:
        self.spec, self.signs, self.rules = spec, spec.signs, ResultRules(spec)
        self.space = space = Space(spec)
        bounds = np.array([self.rules.lower, self.rules.upper])[:, self.rules.limited]
        # An optimizer divides by the bounds, so one next to 0 is given as 0.
        lower, upper = np.where(abs(bounds) < 1 / HUGE, 0.0, squeezed(bounds))
        self.unreported_g: Floats = np.clip(0.0, lower, upper)
        """What an optimizer gets for a constraint that was not reported: a value within its bounds."""
        self.task = Task(
            space.n_free,
            spec.n_obj,
            space.levels,
            lower,
            upper,
            spec.budget,
            signs=self.signs,
            widths=space.widths,
            unordered=space.unordered,
            catalogues=space.catalogues,
            linear=space.linear,
            repair=space.repair,
        )

    def x_of(self, record: BatchRecord, rows: Ints) -> Floats:
        """A copy of these rows' x, in the user's units. `rows` ascend."""
        assert record.x is not None
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        x = record.x[rows[0] : rows[-1] + 1] if unbroken else record.x[rows]
        return x.copy() if record.given else self.space.decode(x)

    def batch(self, ids: Ints, sources: list[tuple[OpenBatch, Ints]]) -> Batch:
        """The candidates with these ascending ids. Any thread may call this: a record's x is fixed."""
        parts = [self.x_of(batch.record, rows) for batch, rows in sources]
        x = parts[0] if len(parts) == 1 else np.vstack([np.empty((0, self.spec.n_var)), *parts])
        return Batch(ids, x, self.spec)

    def unit_x(self, record: BatchRecord) -> Floats:
        assert record.x is not None
        return self.space.encode(record.x) if record.given else record.x

    def scored(self, record: BatchRecord, values: Floats) -> Population:
        """The record with these values, as an optimizer sees it."""
        task, rules = self.task, self.rules
        f: Floats = values[:, : task.n_obj] * self.signs
        g, violation = values[:, :0], np.zeros(len(values))
        ordinary = abs(f).max(initial=0.0) <= HUGE  # no objective is huge or missing
        f = f if ordinary else squeezed(f)
        if task.n_con:
            g = squeezed(values.take(rules.limited, axis=1))
            g = np.where(np.isnan(g), self.unreported_g, g)
            excess = squeezed(task.margins(g).clip(0)).sum(axis=1)
            violation = np.where(rules.feasible(values), 0.0, excess.clip(np.finfo(float).tiny))
        no_f = None
        if not ordinary and (lacking := np.isnan(f[:, 0])).any():
            failed = rules.failed(values)
            f[lacking] = 0.0 if lacking.all() else f[~lacking].max(axis=0)
            violation[failed], g[failed] = np.inf, 0.0
            no_f = lacking & ~failed if (lacking != failed).any() else None
        return Population(self.unit_x(record), f, violation, g, record.ids, no_f)

    def entries(self, record: BatchRecord, values: Floats, scored: Population | None = None) -> Entries:
        """The feasible, non-dominated rows. Their x is NaN if it is not kept. `scored` saves work."""
        f = minimised(values, self.signs) if scored is None else scored.f
        rows = (self.rules.feasible(values) if scored is None else scored.violation == 0).nonzero()[0]
        rows = rows[nondominated(f.take(rows, axis=0))]
        x = (
            np.broadcast_to(np.nan, (len(rows), self.spec.n_var))
            if record.x is None
            else self.x_of(record, rows)
        )
        return Entries(rows + record.first_id, x, values.take(rows, axis=0), f.take(rows, axis=0))

    def no_entries(self) -> Entries:
        widths = self.spec.n_var, self.spec.n_values, self.spec.n_obj
        return Entries(np.empty(0, np.int64), *(np.empty((0, width)) for width in widths))

    def feasible_objectives(self, batches: Iterable[OpenBatch]) -> Floats:
        """(n, n_obj) the minimised objectives of the feasible results that these batches have so far."""
        so_far = (batch.values_so_far() for batch in batches if batch.resolved)
        values = np.vstack([np.empty((0, self.spec.n_values)), *so_far])
        return minimised(values[self.rules.feasible(values)], self.signs)

    def digests(self, record: BatchRecord) -> Ints:
        """(n,) a hash of each row's x in the user's units."""
        # Adding 0 turns -0 into 0, which is the same design.
        rows = (self.x_of(record, np.array([row]))[0] + 0.0 for row in range(len(record)))
        return np.frombuffer(b"".join(hashlib.sha256(row.data).digest()[:8] for row in rows), np.int64)
