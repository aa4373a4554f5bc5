"""Deciding what the next batch is, and telling the optimizer where the run stands.

Without `parallel`, a step comes when the last batch has closed. With it, a step comes whenever a slot is
free. If the optimizer's own batch is still open then, it either goes on without the stragglers, or proposes
extra candidates and goes on waiting. Late and extra results reach it as designs from elsewhere.
"""

from dataclasses import dataclass

import numpy as np

from lsmo import limits
from lsmo.engine.conversion import Converter
from lsmo.engine.driver import Driver, Inbox
from lsmo.engine.open_batch import RESOLVED, OpenBatch
from lsmo.engine.state import RunState
from lsmo.optimizers.base import Task
from lsmo.population import Population

_ROUNDS = 5
"""No optimizer waits for a straggler while every slot finishes more than this many extra candidates."""


@dataclass(frozen=True)
class Step:
    """`wanted` slots wait for candidates. `extra` ones leave the optimizer waiting for its own batch."""

    wanted: int = 1
    extra: bool = False


def choose(state: RunState, driver: Driver, wanted: int) -> Step:
    own = state.open.proposed
    if own is None or state.queue:
        return Step(wanted)
    longest = min(_ROUNDS * max(state.parallel or 0, len(own.record)), limits.VALUES // driver.task.n_var)
    return Step(wanted, extra=own.extras < longest and not driver.can_go_on(own.marks == RESOLVED))


def prepare(state: RunState, driver: Driver, convert: Converter, step: Step) -> None:
    """Set aside all that the optimizer will read, since results may arrive while it works."""
    task = driver.task
    task.budget, task.used = state.budget, state.spent + state.open.within_budget
    task.next_tag, task.parallel, task.wanted = state.next_id, state.parallel, step.wanted
    if not (state.open or len(task.pending_tags) or len(task.recent) or state.parallel):
        driver.take_inbox()
        return
    note_pending(task, state, convert)
    if step.extra:
        recent = task.empty().join(*driver.waiting.designs, *_undelivered(state.open.batches, convert))
        task.recent = recent if recent.ok.all() else recent[recent.ok]
        return
    task.recent = task.empty()
    driver.inbox = driver.inbox.then(results_so_far(state, convert))
    for batch in state.open:
        batch.proposed, batch.delivered = False, batch.marks == RESOLVED
    if state.parallel and len(driver.inbox.designs) > 1:
        driver.inbox.designs = [task.empty().join(*driver.inbox.designs)]
    driver.take_inbox()


def note_pending(task: Task, state: RunState, convert: Converter) -> None:
    """Tell the task which candidates have no result yet."""
    waiting = [(batch, batch.marks != RESOLVED) for batch in state.open]
    task.pending = np.vstack([task.pending[:0], *(convert.unit_x(b.record)[rows] for b, rows in waiting)])
    task.pending_tags = np.concatenate([task.pending_tags[:0], *(b.record.ids[rows] for b, rows in waiting)])


def results_so_far(state: RunState, convert: Converter) -> Inbox:
    """What the optimizer would get of the open batches, if it went on now."""
    own = state.open.proposed
    answer = None if own is None else convert.scored(own.record, own.values_so_far())
    return Inbox(answer, _undelivered([batch for batch in state.open if batch is not own], convert))


def _undelivered(batches: list[OpenBatch], convert: Converter) -> list[Population]:
    masks = ((batch, batch.undelivered()) for batch in batches if batch.resolved)
    return [convert.scored(batch.record, batch.values_so_far())[rows] for batch, rows in masks if rows.any()]
