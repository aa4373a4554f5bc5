"""A page of candidates in its other forms: for the user, for the optimizer and for the archive."""

import hashlib

import numpy as np

from lsmo import memory
from lsmo.archive import Entries
from lsmo.arrays import Floats, Ints
from lsmo.designs import Batch
from lsmo.history import Page
from lsmo.operators.selection import nondominated
from lsmo.optimizers.base import Task
from lsmo.outcomes import Outcomes
from lsmo.population import Population
from lsmo.space import Space
from lsmo.spec import Spec


class Converter:
    def __init__(self, spec: Spec) -> None:
        self.n_var = spec.n_var
        self.space = space = Space(spec)
        self.outcomes = outcomes = Outcomes(spec)
        lower, upper = outcomes.task_bounds()
        self.task = Task(
            space.n_free, spec.n_obj, space.levels, lower, upper, spec.budget, signs=outcomes.signs
        )

    def x_of(self, page: Page, rows: Ints) -> Floats:
        """A copy of these rows' x, in the user's units. `rows` ascend."""
        assert page.x is not None
        unbroken = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
        x = page.x[rows[0] : rows[-1] + 1] if unbroken else memory.gathered(page.x, rows)
        return x.copy() if page.given else self.space.decode(x)

    def batch(self, page: Page | None, ids: Ints) -> Batch:
        """The candidates with these ascending ids. A page's x never changes, so any thread may call this."""
        if page is None or not len(ids):
            return Batch(ids, np.empty((0, self.n_var)))
        return Batch(ids, self.x_of(page, ids - page.first_id))

    def scored(self, page: Page, values: Floats) -> Population:
        """The page with these values, as an optimizer sees it."""
        assert page.x is not None
        unit = self.space.encode(page.x) if page.given else page.x
        return self.outcomes.population(self.task, unit, values, page.ids)

    def entries(self, page: Page, results: Population) -> Entries:
        """The page's feasible, non-dominated rows."""
        rows = np.flatnonzero(results.violation == 0)
        rows = rows[nondominated(results.f[rows])]
        return Entries(results.tag[rows], self.x_of(page, rows), page.values[rows], results.f[rows])

    def digests(self, page: Page) -> Ints:
        """(n,) a hash of each row's x in the user's units."""
        # Adding 0 turns -0 into 0, which is the same design.
        rows = (self.x_of(page, np.array([row]))[0] + 0.0 for row in range(len(page)))
        return np.frombuffer(b"".join(hashlib.sha256(row.data).digest()[:8] for row in rows), np.int64)
