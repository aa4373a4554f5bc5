"""Keeping a study in a checkpoint file: resuming from it, and saving often at a bounded cost."""

import logging
import os
import tempfile
import time
from pathlib import Path

from lsmo._support.interrupts import Uninterrupted
from lsmo.errors import CheckpointError
from lsmo.spec import Spec
from lsmo.spec.comparison import require_same
from lsmo.study import Study

log = logging.getLogger(__name__)

_SHARE = 0.05
"""Saving takes at most this share of the run's time."""


def resume_or_start(path: Path, spec: Spec) -> Study:
    """The study in `path`, with the spec's `parallel` and any larger budget; or else a new one."""
    if not path.exists():
        _require_writable(path)
        return Study(spec)
    study = Study.load(path)
    same_budget = spec.model_copy(update={"budget": min(spec.budget, study.budget)})
    require_same(study.spec, same_budget, study.budget, f"the checkpoint {path}")
    if spec.budget > study.budget:
        study.extend(spec.budget - study.budget)
    study.set_parallel(spec.parallel)
    study.resume()
    if study.done:  # perhaps with a function that has been changed since
        log.warning("lsmo: the study in %s is done, so nothing is evaluated; for a new run, delete it", path)
    else:
        _require_writable(path)
    return study


def _require_writable(path: Path) -> None:
    """Find out before the first evaluation, not after it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise CheckpointError(f"cannot write the checkpoint {path}: {error.strerror}") from None


class Autosave:
    """Saves a study that has changed, as soon as that is affordable. Without a path it does nothing."""

    def __init__(self, study: Study, path: str | os.PathLike[str] | None) -> None:
        self._study, self._path = study, path
        self._changed = False
        self._due = 0.0

    def changed(self) -> None:
        self._changed = True

    def tick(self) -> None:
        if time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        if self._changed and self._path is not None:
            start = time.monotonic()
            with Uninterrupted():
                self._study.save(self._path)
                self._changed = False
            self._due = start + (time.monotonic() - start) / _SHARE
