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
from lsmo_client.simulators.base import BadOutput, Outcome, rows_per_call, settings_of
from lsmo_client.simulators.dakota import DakotaFiles
from lsmo_client.simulators.fields import Fields
from lsmo_client.simulators.outputs import read_text, require_file
from lsmo_client.simulators.reports.patterns import FailureSigns, Patterns
from lsmo_client.simulators.templates import Template
from lsmo_client.tables import ReadOptions, read_output, write_candidates

STDOUT, STDERR = "stdout.txt", "stderr.txt"

_NAMES = {"csv": ("input.csv", "output.csv"), "dakota": ("params.in", "results.out")}
_NOT_VARIABLES = re.compile(r"\{(input|output|here|python|PARAMETERS|RESULTS)\}")


class Protocol:
    """`inputs` and `outputs` are names in an evaluation's directory. `{input}` is the first input.

    `watched` are all the files that are read after a call: the outputs, the logs, and those of `fail_if`.
    """

    def __init__(self, spec: Spec, folder: Path) -> None:
        self._spec = spec
        self._settings = settings = settings_of(spec)
        self.is_dakota = settings.protocol == "dakota"
        self._dakota = DakotaFiles(spec) if self.is_dakota else None
        self.fields = Fields(spec)
        self._templates = [Template.read(folder / path) for path in settings.template]

        usual_input, usual_output = _NAMES[settings.protocol]
        self.inputs = [template.name for template in self._templates] or [usual_input]
        self.inputs[0] = settings.input or self.inputs[0]
        if settings.patterns and not self.is_dakota:
            named = any("{output}" in word for word in settings.command or ())
            usual_output = "output.txt" if named else STDOUT
        self.output = settings.output or usual_output
        self.patterns = Patterns(spec, self.output) if settings.patterns else None
        self.outputs = self.patterns.files if self.patterns else [self.output]
        usual = list(dict.fromkeys([STDOUT, STDERR, *self.outputs]))
        self._signs = FailureSigns(settings.fail_if, usual)
        self.watched = {*usual, *(sign.file for sign in settings.fail_if if sign.file)}
        self._check()

    def shortcomings(self) -> list[str]:
        """The fields that cannot hold every value of their variable."""
        texts = [(template.text, template.source.name, True) for template in self._templates]
        texts += [(word, "the command", False) for word in self._settings.command or ()]
        return [
            found
            for text, where, has_columns in texts
            for found in self.fields.shortcomings(text, where, has_columns=has_columns)
        ]

    def notes(self) -> list[str]:
        """What may surprise a Dakota driver, though it need not be a fault."""
        if self._dakota is None:
            return []
        spaced = [text for block in self._spec.variables for text in block.choices or () if " " in text]
        notes = [self._dakota.difference_in_order()]
        if spaced and not self._templates:
            notes.append(f"the choice {spaced[0]!r} has a space, at which many drivers split a line")
        return list(filter(None, notes))

    def _check(self) -> None:
        used: set[int] = set()
        for template in self._templates:
            used |= self.fields.check(template.text, template.source.name)
        for word in self._settings.command or ():
            used |= self.fields.check(_NOT_VARIABLES.sub("", word), "the command")
        if self._templates:
            self.fields.require_all(used)
        if rows_per_call(self._settings) != 1 and (used or self.is_dakota or self.patterns):
            raise SimulatorError("only CSV files hold several candidates in one call; remove batch")
        taken = [*self.inputs, *self.watched]
        for name in self.inputs:
            if taken.count(name) > 1:
                raise SimulatorError(f"two of the simulator's files are both named {name}; rename one")

    def write(self, directory: Path, batch: Batch, slot: int) -> None:
        for name in (*self.inputs, self.output):
            if os.path.dirname(name):
                (directory / name).parent.mkdir(parents=True, exist_ok=True)
        id_, x, first = int(batch.ids[0]), batch.x[0], directory / self.inputs[0]
        if self._templates:
            for template, name in zip(self._templates, self.inputs, strict=True):
                template.write(directory / name, self.fields.fill(template.text, id_, x, slot))
        elif self._dakota:
            first.write_text(self._dakota.parameters(id_, x), "utf-8")
        else:
            write_candidates(first, self._spec, batch.ids, batch.x)

    def accepts(self, status: int) -> bool:
        """Whether output is read after this exit status. Dakota lets the results file decide."""
        if self._settings.ok_statuses:
            return status in self._settings.ok_statuses
        return 0 <= status < 255 if self.is_dakota else status == 0

    def read(self, directory: Path, batch: Batch) -> Outcome:
        path, settings = directory / self.output, self._settings
        self._signs.check(directory)
        if self.patterns:
            return self.patterns.read(directory)
        if self._dakota:
            return Outcome.of(np.array([self._dakota.results(read_text(path))]))
        require_file(path)
        options = ReadOptions(decimal=settings.decimal, spell='{name} = "{value}" in [simulator]')
        try:
            table, answered = read_output(path, self._spec, batch.ids, options)
        except InvalidInput as error:
            raise BadOutput(str(error).replace(f"{directory}{os.sep}", "")) from None
        missing = batch.ids[~answered]
        reason = f"{path.name} has no complete result for id {missing[0]}" if len(missing) else ""
        return Outcome(table, answered, reason)
