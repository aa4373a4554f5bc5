"""The files that a command is given and gives back.

The protocol, CSV or Dakota's, says what both are. `template` replaces its input and `patterns` its output.
"""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from lsmo.errors import InvalidInput, SimulatorError
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo_client.simulators import dakota
from lsmo_client.simulators.base import BadOutput, Outcome, rows_per_call, settings_of
from lsmo_client.simulators.fields import Fields
from lsmo_client.simulators.outputs import read_text, require_file
from lsmo_client.simulators.patterns import Patterns
from lsmo_client.simulators.templates import Template
from lsmo_client.tables import ReadOptions, read_output, write_candidates

STDOUT, STDERR = "stdout.txt", "stderr.txt"

_NAMES = {"csv": ("input.csv", "output.csv"), "dakota": ("params.in", "results.out")}
_NOT_VARIABLES = re.compile(r"\{(input|output|here|python|PARAMETERS|RESULTS)\}")


class Protocol:
    """`inputs` and `outputs` are names in an evaluation's directory. `{input}` is the first input."""

    def __init__(self, spec: Spec, folder: Path) -> None:
        self._spec = spec
        self._settings = settings = settings_of(spec)
        self.is_dakota = settings.protocol == "dakota"
        self.fields = Fields(spec)
        self._templates = [Template.read(folder / path) for path in settings.template]

        usual_input, usual_output = _NAMES[settings.protocol]
        self.inputs = [template.name for template in self._templates] or [usual_input]
        self.inputs[0] = settings.input or self.inputs[0]
        if settings.patterns and not self.is_dakota:
            named = any("{output}" in word for word in settings.command or ())
            usual_output = "output.txt" if named else STDOUT
        self.output = settings.output or usual_output
        self._patterns = Patterns(spec, self.output) if settings.patterns else None
        self.outputs = self._patterns.files if self._patterns else [self.output]
        self._check()

    def _check(self) -> None:
        used: set[int] = set()
        for template in self._templates:
            used |= self.fields.check(template.text, template.source.name)
        for word in self._settings.command or ():
            used |= self.fields.check(_NOT_VARIABLES.sub("", word), "the command")
        if self._templates:
            self.fields.require_all(used)
        if self.is_dakota:
            dakota.check_labels(self._spec)
        if rows_per_call(self._settings) != 1 and (used or self.is_dakota or self._patterns):
            raise SimulatorError("only CSV files hold several candidates in one call; remove batch")
        taken = [*self.inputs, *{*self.outputs, STDOUT, STDERR}]
        for name in self.inputs:
            if taken.count(name) > 1:
                raise SimulatorError(f"two of the simulator's files are both named {name}; rename one")

    def write(self, directory: Path, batch: Batch) -> None:
        for name in (*self.inputs, self.output):
            if os.path.dirname(name):
                (directory / name).parent.mkdir(parents=True, exist_ok=True)
        id_, x, first = int(batch.ids[0]), batch.x[0], directory / self.inputs[0]
        if self._templates:
            for template, name in zip(self._templates, self.inputs, strict=True):
                template.write(directory / name, self.fields.fill(template.text, id_, x))
        elif self.is_dakota:
            first.write_text(dakota.parameters(self._spec, id_, x), "utf-8")
        else:
            write_candidates(first, self._spec, batch.ids, batch.x)

    def accepts(self, status: int) -> bool:
        """Whether output is read after this exit status. Dakota lets the results file decide."""
        return 0 <= status < 255 if self.is_dakota else status == 0

    def read(self, directory: Path, batch: Batch) -> Outcome:
        path, settings = directory / self.output, self._settings
        if self._patterns:
            return Outcome.of(np.array([self._patterns.read(directory)]))
        if self.is_dakota:
            values = dakota.read_results(read_text(path), self._spec.result_names, labeled=settings.labeled)
            return Outcome.of(np.array([values]))
        require_file(path)
        options = ReadOptions(decimal=settings.decimal, spell='{name} = "{value}" in [simulator]')
        try:
            table, answered = read_output(path, self._spec, batch.ids, options)
        except InvalidInput as error:
            raise BadOutput(str(error).replace(f"{directory}{os.sep}", "")) from None
        missing = batch.ids[~answered]
        reason = f"{path.name} has no complete result for id {missing[0]}" if len(missing) else ""
        return Outcome(table, answered, reason)
