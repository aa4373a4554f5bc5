"""The words of a command, with their paths found and their fields filled in. No shell is involved."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from lsmo.errors import SimulatorError
from lsmo.results.designs import Batch
from lsmo.spec.simulator import SimulatorSpec
from lsmo_client.simulators import windows
from lsmo_client.simulators.protocol import Protocol
from lsmo_client.simulators.slots import environment_for

_SCRIPTS = (".py", ".sh", ".js", ".jl", ".r", ".pl", ".rb", ".ps1")
_SHELL_WORDS = ("|", "<", ">", ">>", "2>", "2>&1", "&&", "||")


class CommandLine:
    """A command runs in an evaluation's directory, but is written as if from the study file's folder."""

    def __init__(
        self, settings: SimulatorSpec, folder: Path, protocol: Protocol, brought_in: Mapping[str, Path]
    ) -> None:
        assert settings.command is not None
        self._folder, self._protocol = folder, protocol
        self._env = settings.env
        self._local = {str(Path(name)) for name in (*brought_in, *protocol.inputs, *protocol.watched)}
        self._constants = {"python": sys.executable, "here": str(folder)}
        program, *arguments = settings.command
        self._program = self._find_program(program)
        self._check(arguments)
        self._arguments = [(word, self._beside_study(word)) for word in arguments]
        if protocol.is_dakota and not any("{input}" in word or "{output}" in word for word in arguments):
            self._arguments += [("{input}", None), ("{output}", None)]

    def for_call(self, directory: Path, batch: Batch, slot: int) -> tuple[list[str], dict[str, str]]:
        """The words and the environment."""
        protocol, id_ = self._protocol, int(batch.ids[0])
        # Dakota gives a driver bare names, and some have little room for more.
        base = Path() if protocol.is_dakota else directory
        files = {"input": str(base / protocol.inputs[0]), "output": str(base / protocol.output)}
        environment = environment_for(slot, self._env) | {"PWD": str(directory), "LSMO_ID": str(id_)}
        if protocol.is_dakota:
            files |= {"PARAMETERS": files["input"], "RESULTS": files["output"]}
            environment |= {"DAKOTA_PARAMETERS_FILE": files["input"], "DAKOTA_RESULTS_FILE": files["output"]}
            first = [str(directory), os.curdir, str(self._folder)]
            environment["PATH"] = os.pathsep.join([*first, environment.get("PATH", os.defpath)])
        others = self._constants | files
        words = [
            path or protocol.fields.fill(word, id_, batch.x[0], slot, others)
            for word, path in self._arguments
        ]
        return [str(directory / self._program), *words], environment

    def _find_program(self, word: str) -> str:
        """In the evaluation's directory, beside the study file, on the PATH, or beside this Python."""
        for name, value in self._constants.items():
            word = word.replace(f"{{{name}}}", value)
        names = windows.program_names(word)
        if local := next(filter(self._is_local, names), None):
            return local
        beside = self._folder / os.path.expanduser(word)
        found = next(filter(None, map(shutil.which, windows.program_names(str(beside)))), None)
        if found is None and not os.path.dirname(word):
            path = [environment_for(0, self._env).get("PATH", os.defpath), os.path.dirname(sys.executable)]
            found = shutil.which(word, path=os.pathsep.join(path))
        if found:
            return str(Path(found).absolute())
        if beside.is_file():
            chmod = "" if windows.IS_WINDOWS else "chmod +x it, or "
            raise SimulatorError(f"{beside} is not executable; {chmod}put its interpreter first")
        advice = "give each word as its own item of the list" if " " in word else "check the spelling"
        raise SimulatorError(f"the command {word!r} is not found in {self._folder} or on the PATH; {advice}")

    def _check(self, arguments: list[str]) -> None:
        for word in arguments:
            if word in _SHELL_WORDS:
                raise SimulatorError(f"no shell runs the command, so {word} means nothing; use a script")
        for script in arguments[:1]:
            plain = script.lower().endswith(_SCRIPTS) and not script.startswith("-") and "{" not in script
            if plain and not (self._is_local(script) or self._beside_study(script) or shutil.which(script)):
                raise SimulatorError(f"the script {self._folder / script} is not found; check the spelling")

    def _beside_study(self, word: str) -> str | None:
        """The full path, if the word names a file in the study's folder, or a folder there as `./name`."""
        path = os.path.join(self._folder, word)
        if self._is_local(word) or os.path.normpath(word) == ".":
            return None
        found = os.path.isfile(path) or (os.path.dirname(word) and os.path.isdir(path))
        return path if found else None

    def _is_local(self, word: str) -> bool:
        path = Path(word)
        return bool(path.parts) and (path.parts[0] in self._local or str(path) in self._local)
