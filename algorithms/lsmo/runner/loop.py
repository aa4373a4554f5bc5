"""`lsmo.optimize`: the whole ask/tell loop around a Python function."""

from __future__ import annotations

import contextlib
import math
import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, OptimizerError, StudyPaused
from lsmo.results.designs import Batch
from lsmo.runner.autosave import Autosave, resume_or_start
from lsmo.runner.calls import DaskClient, Finished, Function, InPlace, OnExecutor
from lsmo.runner.evaluation import (
    NoAnswer,
    WrongShape,
    argument_of,
    describe,
    divide,
    parts_of,
    values_of,
)
from lsmo.runner.outages import ADVICE, Judge, Verdict
from lsmo.runner.progress import Display
from lsmo.spec import Spec
from lsmo.study import Study
from lsmo.study.arguments import as_count, as_seconds, as_spec

_MISTAKES = (
    *(ArithmeticError, AssertionError, AttributeError, ImportError, LookupError, NameError),
    *(NoAnswer, NotImplementedError, TypeError, ValueError),
)
"""A function that has never answered, and raises one of these, is wrong rather than away."""


def optimize(
    fn: Function,
    spec: Spec,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | DaskClient | None = None,
    progress: bool | None = None,
    vectorized: bool = True,
    *,
    batch: int | None = None,
    named: bool = False,
    outage: float | None = None,
) -> Study:
    """Optimize `fn` until the study is done, and return the study.

        front = lsmo.optimize(simulate, spec, checkpoint="wing.lsmo").front()

    fn          takes x (n, n_var) and returns `f` (n, n_obj) or `(f, g)`; one row if not `vectorized`
    checkpoint  a file to resume from, if it exists, and to save to: often, on Ctrl-C and at the end.
                A larger budget in `spec` extends the study, and `parallel` may change; nothing else may
    executor    a `concurrent.futures` executor or a Dask `Client`. Results are told as they finish
    progress    whether to show progress on stderr; by default, only on a terminal
    batch       the most rows in one call; by default all that there are, or one with an executor
    named       `fn` takes one design as a dict, and returns a dict of objectives, constraints and outputs
    outage      the seconds to wait for a function that fails on everything; by default 60 to 3,600

    If `fn` raises, it is called again on halves of the rows until the candidates at fault stand alone.
    Those are tried `spec.retries` more times, and then count as failed. A NaN is a failure at once.
    While every call fails, as in an outage, it is tried again at growing intervals and at no cost.
    If `fn` never gives an answer, its own exception is raised and the checkpoint is left as it was.
    """
    if not callable(fn) or not isinstance(spec, Spec):
        raise InvalidInput("optimize takes a function and then a Spec; make one with Spec.box")
    rows = None if batch is None else as_count(batch, "batch")
    if named or not vectorized or (rows is None and executor is not None):
        rows = 1
    seconds = None if outage is None else as_seconds(outage, "outage")
    path = None if checkpoint is None else Path(checkpoint).absolute()
    study = Study(spec) if path is None else resume_or_start(path, as_spec(spec))
    judge = Judge(spec.retries, seconds, study.status())
    argument = partial(argument_of, vectorized=vectorized, named=named)
    read = partial(values_of, vectorized=vectorized, named=named)
    calls = (
        InPlace(fn, argument, judge.begin)
        if executor is None
        else OnExecutor(fn, argument, judge.begin, executor)
    )
    with Display(study.status, progress) as display:
        _Loop(study, calls, judge, Autosave(study, path), display, rows, read).run()
    return study


class _Loop:
    def __init__(
        self,
        study: Study,
        calls: InPlace | OnExecutor,
        judge: Judge,
        autosave: Autosave,
        display: Display,
        rows: int | None,
        read: Callable[[Spec, Any, int], Floats],
    ) -> None:
        self.study, self.calls, self.autosave, self.display = study, calls, autosave, display
        self.judge, self.rows, self.read = judge, rows, read
        self.outage = judge.seconds
        self.parallel = bool(study.status().parallel)
        self.waiting: deque[Batch] = deque()
        self.held: dict[int, Batch] = {}
        """The candidates whose failures the judge has not decided on."""
        self.last_error: BaseException | None = None

    def run(self) -> None:
        try:
            while not self.study.done:
                self.follow(self.judge.decide(stuck=False))
                self.submit()
                if self.held and self.is_stuck and self.follow(self.judge.decide(stuck=True)):
                    continue
                for finished in () if self.study.done else self.calls.finished():
                    self.take(finished)
                self.autosave.tick()
                self.display.tick()
        except StudyPaused as paused:
            raise paused from self.last_error
        finally:
            for finished in self.calls.close():
                with contextlib.suppress(WrongShape, NoAnswer):
                    self.tell(finished)
            self.study.release(self.study.pending().ids)
            # An optimizer that stopped halfway cannot be saved, and why it stopped is the error to show.
            with contextlib.suppress(OptimizerError):
                self.autosave.flush()

    @property
    def is_stuck(self) -> bool:
        """Whether a slot has nothing to start. With `parallel`, a held candidate keeps its own slot empty."""
        return self.calls.is_idle or (self.parallel and self.calls.has_room)

    def submit(self) -> None:
        if self.judge.blocks:
            return
        if self.calls.has_room and not self.waiting:
            # In place, a candidate that is asked for later knows more results.
            batch = self.study.ask(self.rows if self.parallel and isinstance(self.calls, InPlace) else None)
            if self.judge.has_answered and self.study.done:
                self.autosave.changed()  # repeats that were answered from the record ended the study
            self.waiting.extend(divide(batch, math.ceil(len(batch) / self.rows) if self.rows else 1))
        while self.waiting and self.calls.has_room:
            self.calls.submit(self.waiting.popleft())

    def take(self, finished: Finished) -> None:
        piece, start, _, error = finished
        if error is None:
            try:
                return self.tell(finished)
            except (WrongShape, NoAnswer) as unfit:
                if isinstance(unfit, WrongShape) and not self.judge.has_answered:
                    raise
                error = unfit
        if len(piece) > 1:
            self.judge.forget(start)
            return self.waiting.extendleft(reversed(divide(piece, 2)))
        if not self.judge.has_answered and self.outage is None:
            self.judge.seconds = 0 if isinstance(error, _MISTAKES) else None
        self.last_error, self.held[id_ := int(piece.ids[0])] = error, piece
        self.judge.fail(start, id_, describe(error))
        return self.display.note(f"candidate {id_} failed: {describe(error)}")

    def tell(self, finished: Finished) -> None:
        spec, piece = self.study.spec, finished.piece
        values = self.read(spec, finished.answer, len(piece))
        self.judge.succeed(finished.start, piece.ids.tolist())
        self.judge.seconds = self.outage
        self.held.pop(int(piece.ids[0]), None)
        self.autosave.changed()
        self.study.tell(piece.ids, **parts_of(spec, values))

    def follow(self, verdict: Verdict) -> bool:
        """Returns whether the study has changed."""
        study = self.study
        if verdict.note:
            self.display.note(verdict.note, important=True)
        if verdict.give_up and not self.judge.has_answered:
            raise self.own_error()
        if verdict.give_up:
            study.pause(verdict.give_up)
            self.autosave.changed()
            raise StudyPaused(f"the study is paused: {verdict.give_up}; {ADVICE.format(flag='outage=0')}")
        for id_, reasons in verdict.blamed.items():
            del self.held[id_]
            for reason in reasons:
                study.fail([id_], reason)
        if verdict.blamed and study.done and not self.judge.has_results:
            raise self.own_error()
        if verdict.blamed and (self.judge.has_answered or study.done):
            self.autosave.changed()
        for id_ in verdict.again:
            if self.calls.has_room:
                self.calls.submit(self.held.pop(id_))
            else:
                self.waiting.appendleft(self.held.pop(id_))
        return bool(verdict.blamed)

    def own_error(self) -> BaseException:
        assert self.last_error is not None
        self.last_error.add_note(
            "lsmo stopped because the function failed on every candidate that it was given. "
            "If such designs cannot be evaluated, return NaN for them."
        )
        if isinstance(self.last_error, IndexError) and "only integers" in str(self.last_error):
            self.last_error.add_note("If it takes one design as a dict, pass named=True.")
        return self.last_error
