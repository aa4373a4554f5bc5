"""Many runs: in this process or in several, skipping those that a results file already has."""

import contextlib
import dataclasses
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection

from lsmo.bench._case import Case, Result, run_case
from lsmo.bench._results_file import ResultsFile, key
from lsmo.errors import InvalidInput, LsmoError


def run_all(
    cases: Iterable[Case],
    *,
    jobs: int = 1,
    results: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    on_result: Callable[[Result, bool], None] | None = None,
) -> list[Result]:
    """The result of each case, in the cases' order. Every run has one BLAS thread.

    jobs       above 1, runs go to so many spawned processes: a script needs `if __name__ == "__main__":`
    results    a file that gets each result as it comes, and whose results are not computed again
    fresh      run these cases again whatever the file holds, as one must after changing an algorithm's code
    on_result  called once per case, with its result and whether that came from the file
    """
    if jobs < 1:
        raise InvalidInput(f"jobs must be at least 1, not {jobs}")
    cases = list(cases)
    file = None if results is None else ResultsFile(results)
    if file and fresh:
        file.withdraw(cases)

    places: dict[str, list[int]] = {}  # cases with equal settings share one run
    for place, case in enumerate(cases):
        places.setdefault(key(case.settings), []).append(place)
    finished: dict[int, Result] = {}

    def finish(result: Result, reused: bool) -> None:
        for place in places[key(result.case.settings)]:
            finished[place] = dataclasses.replace(result, case=cases[place])
            if on_result:
                on_result(finished[place], reused)

    waiting = []
    for first, *_ in places.values():
        if file and (known := file.get(cases[first])):
            finish(known, reused=True)
        else:
            waiting.append(cases[first])

    jobs = min(jobs, len(waiting))
    runs = _in_parallel(waiting, jobs) if jobs > 1 else (_run(case) for case in waiting)
    with contextlib.closing(runs):
        for result in runs:
            if file:
                file.add(result)
            finish(result, reused=False)
    return [finished[place] for place in range(len(cases))]


def _run(case: Case) -> Result:
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, and only loaded ones can be limited)
    from threadpoolctl import threadpool_limits

    try:
        with threadpool_limits(1):
            return run_case(case)
    except LsmoError as error:
        raise type(error)(f"{case}: {error}") from error


def _in_parallel(cases: list[Case], jobs: int) -> Generator[Result, None, None]:
    """Results as they come. However this ends, even by SIGKILL, the pipe closes and the workers exit."""
    for case in cases:
        try:
            pickle.dumps(case.problem)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InvalidInput(f"{case}: the problem cannot be pickled ({error}); use one job") from error
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, ProcessPoolExecutor(jobs, context, _start_worker, (lifeline,)) as pool:
        try:
            for future in as_completed([pool.submit(_run, case) for case in cases]):
                yield future.result()
        except BrokenProcessPool as error:
            raise LsmoError(
                "a benchmark process died, perhaps for lack of memory; run again with fewer jobs"
            ) from error
        except BaseException:
            held.close()
            raise


def _start_worker(lifeline: Connection) -> None:
    def exit_with_parent() -> None:
        with contextlib.suppress(OSError):
            lifeline.poll(None)
        os._exit(1)

    os.environ["OMP_NUM_THREADS"] = "1"  # for libraries that load later, such as torch
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
