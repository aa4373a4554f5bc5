"""A file of a benchmark's finished runs, so that it can be resumed and its peers run only once."""

import json
from collections.abc import Callable
from pathlib import Path

Figures = dict[str, float]


class KeptResults:
    """One line of JSON for each run."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        self._runs: dict[str, Figures] = dict(map(json.loads, lines))

    def get(self, name: str, run: Callable[[], Figures], *, fresh: bool = False) -> Figures:
        """The figures of the run with this name. It is made if the file lacks it, or if `fresh`."""
        if fresh or name not in self._runs:
            self._runs[name] = run()
            with self._path.open("a") as file:
                print(json.dumps([name, self._runs[name]]), file=file)
        return self._runs[name]
