"""A fresh directory for each call of a command, with the user's files copied or linked in."""

from __future__ import annotations

import contextlib
import glob
import os
import re
import shutil
import stat
from collections.abc import Callable, Collection
from pathlib import Path

from lsmo.arrays import Ints
from lsmo.errors import SimulatorError
from lsmo.spec import Spec
from lsmo_client.simulators.base import settings_of


class Directories:
    """`reserved` are the names of inputs and outputs, of which no stale copy may be brought in."""

    def __init__(self, spec: Spec, folder: Path, cwd: Path, reserved: Collection[str]) -> None:
        settings = settings_of(spec)
        base = cwd / "lsmo-work" if settings.workdir is None else folder / _expanded(settings.workdir)
        self.root = base.absolute() / re.sub(r"^\.|[^\w.-]", "_", spec.name or "study")[:60]
        self._reserved = [Path(name) for name in reserved]
        self._copies = self._sources(folder, settings.copy_files, "copy_files")
        self._links = self._sources(folder, settings.link_files, "link_files")
        self.brought_in = self._copies | self._links
        for name, source in self._links.items():
            if name in self._copies:
                raise SimulatorError(f"{name} is in both copy_files and link_files; keep one")
            if any(path.parts[0] == name for path in self._reserved):
                raise SimulatorError(f"every evaluation would write into the one {source}; use copy_files")

    def _sources(self, folder: Path, patterns: list[str], key: str) -> dict[str, Path]:
        found: dict[str, Path] = {}
        for pattern in map(_expanded, patterns):
            exact = (folder / pattern).exists()
            matches = [pattern] if exact else sorted(glob.glob(pattern, root_dir=folder))
            if not matches:
                raise SimulatorError(f"simulator.{key}: there is no {folder / pattern}")
            for source in (Path(os.path.abspath(folder / match)) for match in matches):
                if self.root.resolve().is_relative_to(source.resolve()):
                    if exact:
                        raise SimulatorError(f"simulator.{key}: {source} holds the evaluations' directories")
                elif (
                    Path(source.name) not in self._reserved
                    and found.setdefault(source.name, source) != source
                ):
                    raise SimulatorError(f"simulator.{key}: two files are both named {source.name}")
        return found

    def make(self, ids: Ints) -> Path:
        """`17` for candidate 17, `17-24` for several, and `17.2` if that is taken by an earlier attempt."""
        stem = f"{ids[0]}" if len(ids) == 1 else f"{ids[0]}-{ids[-1]}"
        attempt = 0
        while True:
            attempt += 1
            directory = self.root / (stem if attempt == 1 else f"{stem}.{attempt}")
            try:
                directory.mkdir(parents=True)
                return directory
            except FileExistsError:
                if not os.path.lexists(directory) and os.path.lexists(self.root) and not self.root.is_dir():
                    raise
            except FileNotFoundError:  # another worker has just tidied the empty root away
                if attempt > 100:
                    raise

    def bring_in(self, directory: Path) -> None:
        for name, source in self._copies.items():
            (shutil.copytree if source.is_dir() else shutil.copy2)(source, directory / name)
        for name, source in self._links.items():
            _link(source, directory / name)
        for path in self._reserved:
            if path.parts[0] in self._copies:
                (directory / path).unlink(missing_ok=True)

    def tidy(self) -> None:
        """Remove the root and the default `lsmo-work`, if they are empty."""
        with contextlib.suppress(OSError):
            self.root.rmdir()
            if self.root.parent.name == "lsmo-work":
                self.root.parent.rmdir()


def remove(directory: Path) -> None:
    """Remove an evaluation's directory, as far as that can be done. Windows protects read-only files."""

    def unprotect(action: Callable[[str], object], path: str, _: object) -> None:
        with contextlib.suppress(OSError):
            # A linked file has its source's protection, which must stay.
            if action is os.unlink and not os.path.islink(path) and os.stat(path).st_nlink == 1:
                os.chmod(path, stat.S_IWRITE)
                os.unlink(path)

    shutil.rmtree(directory, onerror=unprotect)


def _link(source: Path, target: Path) -> None:
    """Windows lets few users make symbolic links, and some file systems have none."""
    try:
        target.symlink_to(source, source.is_dir())
    except OSError:
        if source.is_dir():
            shutil.copytree(source, target, copy_function=_hard_link_or_copy)
        else:
            _hard_link_or_copy(source, target)


def _hard_link_or_copy(source: str | Path, target: str | Path) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


def _expanded(path: str) -> str:
    return os.path.expanduser(os.path.expandvars(path))
