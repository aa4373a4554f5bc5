"""A call's results by `[simulator.patterns]`, and its failures by `fail_if`."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from lsmo.errors import SimulatorError, unknown_name
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo.spec.simulator import FailureSign
from lsmo_client.simulators.base import BadOutput, MissingOutput, Outcome, settings_of
from lsmo_client.simulators.outputs import require_file
from lsmo_client.simulators.reports.finder import Finder, Found
from lsmo_client.simulators.reports.labels import compiled
from lsmo_client.simulators.reports.text import first_line, windows


class Patterns:
    """`files` are the reports that are read."""

    def __init__(self, spec: Spec, default_file: str) -> None:
        settings, self._spec, self._rules = settings_of(spec), spec, ResultRules(spec)
        self._finders: dict[str, list[Finder]] = {}
        units = spec.units
        for name, given in settings.patterns.items():
            if name not in spec.value_names:
                raise SimulatorError(f"simulator.patterns: {unknown_name('result', name, spec.value_names)}")
            file = given.file or default_file
            self._finders.setdefault(file, []).append(Finder(name, given, settings.decimal, units.get(name)))
        for name in spec.result_names:
            if name not in settings.patterns:
                raise SimulatorError(f"simulator.patterns has no pattern for {name!r}")
        self.files = list(self._finders)

    def read(self, directory: Path) -> Outcome:
        """Outputs may be missing, and so may the other results of a design that breaks a constraint."""
        found = self._find(directory)
        errors = {name: each for name, each in found.items() if isinstance(each, BadOutput)}
        numbers = {name: each.value for name, each in found.items() if isinstance(each, Found)}
        row = [numbers.get(name, math.nan) for name in self._spec.value_names]
        values = np.array([row], np.float64)
        infeasible = self._rules.violates(values)[0]
        for name in self._spec.result_names:
            if name in errors and not (infeasible and isinstance(errors[name], MissingOutput)):
                raise errors[name]
        return Outcome(values, np.ones(1, bool), "; ".join(dict.fromkeys(map(str, errors.values()))))

    def sources(self, directory: Path) -> dict[str, str]:
        """The line from which each value is taken."""
        return {name: each.source for name, each in self._find(directory).items() if isinstance(each, Found)}

    def _find(self, directory: Path) -> dict[str, Found | BadOutput]:
        reports = (read_report(directory / file, finders) for file, finders in self._finders.items())
        return {name: each for report in reports for name, each in report.items()}


def read_report(path: Path, finders: Sequence[Finder]) -> dict[str, Found | BadOutput]:
    """Each finder's value, or why it has none."""
    found: dict[str, Found | BadOutput] = {}
    try:
        require_file(path)
        for window in windows(path):
            for finder in finders:
                if finder.takes_first and finder.name in found:
                    continue
                if (value := finder.look(window, path.name)) is not None:
                    found[finder.name] = value
        return found | {each.name: each.absence(path) for each in finders if each.name not in found}
    except BadOutput as error:
        return dict.fromkeys((finder.name for finder in finders), error)


class FailureSigns:
    """Text by which a solver says that its numbers are worthless, whatever its exit status."""

    def __init__(self, signs: Sequence[FailureSign], default_files: Collection[str]) -> None:
        self._searches = [
            (compiled(sign.pattern, "simulator.fail_if"), file)
            for sign in signs
            for file in ([sign.file] if sign.file else default_files)
        ]
        for regex, _ in self._searches:
            if regex.fullmatch(""):
                raise SimulatorError(f"simulator.fail_if: '{regex.pattern}' matches any output at all")

    def check(self, directory: Path) -> None:
        for regex, file in self._searches:
            if (directory / file).is_file() and (line := first_line(directory / file, regex)):
                raise BadOutput(f"fail_if matches {file}, {line}")
