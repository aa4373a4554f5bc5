"""`lsmo.optimize`: the whole ask/tell loop around a Python function."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, OptimizerError, StudyPaused
from lsmo.runner.autosave import Autosave, resume_or_start
from lsmo.runner.calls import DaskClient, Finished, Function, InPlace, OnExecutor
from lsmo.runner.evaluation import (
    BROKEN_AFTER,
    NoAnswer,
    WrongShape,
    argument_of,
    describe,
    divide,
    parts_of,
    values_of,
)
from lsmo.runner.progress import Display
from lsmo.spec import Spec
from lsmo.study import Study
from lsmo.study.arguments import as_count, as_spec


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
) -> Study:
    """Optimize `fn` until the study is done, and return the study.

        front = lsmo.optimize(simulate, spec, checkpoint="wing.lsmo").front()

    fn          takes x (n, n_var) and returns `f` (n, n_obj) or `(f, g)`; one row if not `vectorized`
    checkpoint  a file to resume from, if it exists, and to save to: often, on Ctrl-C and at the end.
                A larger budget in `spec` extends the study; any other difference is an error
    executor    a `concurrent.futures` executor or a Dask `Client`. Results are told as they finish
    progress    whether to show progress on stderr; by default, only on a terminal
    batch       the most rows in one call; by default all that there are, or one with an executor
    named       `fn` takes one design as a dict, and returns a dict of objectives, constraints and outputs

    If `fn` raises, it is called again on halves of the rows until the candidates at fault stand alone.
    Those are tried `spec.retries` more times, and then count as failed. A NaN is a failure at once.
    If `fn` never gives an answer, its own exception is raised and the checkpoint is left as it was.
    """
    if not callable(fn) or not isinstance(spec, Spec):
        raise InvalidInput("optimize takes a function and then a Spec; make one with Spec.box")
    rows = None if batch is None else as_count(batch, "batch")
    if named or not vectorized or (rows is None and executor is not None):
        rows = 1
    argument = partial(argument_of, vectorized=vectorized, named=named)
    read = partial(values_of, vectorized=vectorized, named=named)
    calls = InPlace(fn, argument) if executor is None else OnExecutor(fn, argument, executor)
    path = None if checkpoint is None else Path(checkpoint).absolute()
    study = Study(spec) if path is None else resume_or_start(path, as_spec(spec))
    with Display(study.status, progress) as display:
        _Loop(study, calls, Autosave(study, path), display, rows, read).run()
    return study


class _Loop:
    def __init__(
        self,
        study: Study,
        calls: InPlace | OnExecutor,
        autosave: Autosave,
        display: Display,
        rows: int | None,
        read: Callable[[Spec, Any, int], Floats],
    ) -> None:
        self.study, self.calls, self.autosave, self.display = study, calls, autosave, display
        self.rows, self.read = rows, read
        self.has_answered = False
        self.last_error: BaseException | None = None
        self.at_start = status = study.status()
        # What is left of a resumed batch may be the very candidates that fail.
        self.broken_at = status.evaluations + BROKEN_AFTER + (status.available if status.retried else 0)

    def run(self) -> None:
        try:
            while not self.study.done:
                self.submit()
                if not self.study.done and (finished := self.calls.next()):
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

    def submit(self) -> None:
        batch = self.study.ask()
        if self.has_answered and self.study.done:
            self.autosave.changed()  # repeats that were answered from the record ended the study
        self.calls.submit(divide(batch, math.ceil(len(batch) / self.rows) if self.rows else 1))

    def take(self, finished: Finished) -> None:
        piece, _, error = finished
        if error is None:
            try:
                return self.tell(finished)
            except (WrongShape, NoAnswer) as unfit:
                if isinstance(unfit, WrongShape) and not self.has_answered:
                    raise
                error = unfit
        if len(piece) > 1:
            return self.calls.submit(divide(piece, 2))
        self.last_error = error
        self.study.fail(piece.ids, describe(error))
        self.display.note(f"candidate {piece.ids[0]} failed: {describe(error)}")
        if self.has_answered:
            self.autosave.changed()
        else:
            self.stop_if_broken(error)
        return None

    def tell(self, finished: Finished) -> None:
        spec, piece = self.study.spec, finished.piece
        values = self.read(spec, finished.answer, len(piece))
        self.has_answered = True
        self.autosave.changed()
        self.study.tell(piece.ids, **parts_of(spec, values))

    def stop_if_broken(self, error: BaseException) -> None:
        study, start = self.study, self.at_start
        worked_before = start.evaluations > start.failed
        if study.evaluations >= self.broken_at or (study.done and not worked_before):
            error.add_note(
                f"lsmo stopped because the function failed on each of the first "
                f"{study.evaluations - start.evaluations} candidates. "
                "If such designs cannot be evaluated, return NaN for them."
            )
            raise error
        if study.done:
            self.autosave.changed()
