"""The process in which a user's function runs. It answers each batch from `function` with a (kind, value)."""

import functools
import importlib
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from lsmo.results.designs import Batch
from lsmo.runner.evaluation import WrongShape, argument_of, describe, values_of
from lsmo.spec import Spec
from lsmo_client.simulators.base import settings_of


def main() -> None:
    requests, replies = _take_pipes()

    def reply(kind: str, value: Any) -> None:
        pickle.dump((kind, value), replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    spec, folder = pickle.load(requests)
    try:
        function = _load(str(settings_of(spec).function), folder)
    except (Exception, SystemExit) as error:
        return reply("raised", _explain(error))
    reply("ready", None)
    while True:
        ids, x = pickle.load(requests)
        reply(*_call(function, spec, Batch(ids, x, spec)))


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the worker's pipes out of the function's reach. What it prints goes to stderr."""
    pipes, nothing = (os.dup(0), os.dup(1)), os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # or a forked helper would hide this process's death
        os.register_at_fork(after_in_child=lambda: [os.dup2(nothing, pipe) for pipe in pipes])
    return open(pipes[0], "rb"), open(pipes[1], "wb")


def _load(reference: str, folder: Path) -> Callable[[Any], Any]:
    """`module:name`, `package.module:object.method` or `path/to/file.py:name`."""
    module, _, name = reference.rpartition(":")
    os.chdir(folder)
    if module.endswith(".py"):
        folder, module = (folder / module).parent, Path(module).stem
    sys.path.insert(0, str(folder))
    sys.argv = [module]
    if (folder / f"{module}.py").is_file():
        sys.modules.pop(module, None)  # the user's `random.py` is meant, not the one that is loaded
    function: Any = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    if not callable(function):
        raise TypeError(f"{name} is a {type(function).__name__}, not a function")
    found: Callable[[Any], Any] = function
    return found


def _call(function: Callable[[Any], Any], spec: Spec, batch: Batch) -> tuple[str, Any]:
    style = settings_of(spec).vectorized, settings_of(spec).named
    try:
        return "values", values_of(spec, function(argument_of(batch, *style)), len(batch), *style)
    except WrongShape as error:
        return "unfit", str(error)
    except (Exception, SystemExit) as error:
        return "raised", _explain(error)


def _explain(error: BaseException) -> str:
    """The exception, and the innermost line of the user's own that it passed."""
    libraries = (sys.prefix, sys.base_prefix, "<", __file__, str(Path(values_of.__code__.co_filename).parent))
    own = [at for at in traceback.extract_tb(error.__traceback__) if not at.filename.startswith(libraries)]
    return describe(error) + (f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else "")


if __name__ == "__main__":
    try:
        main()
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):  # the worker has gone
        sys.exit()
