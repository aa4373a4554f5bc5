"""Input decks with `{name}` fields."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from lsmo._support.encodings import marked_encoding
from lsmo._support.files import read_within
from lsmo.errors import SimulatorError

_SUFFIXES = (".template", ".tmpl", ".tpl")
_MOST_BYTES = 2**28


@dataclass(frozen=True)
class Template:
    """A deck is written in UTF-8, or in the template's own bytes if that has a legacy code page."""

    source: Path
    text: str

    @classmethod
    def read(cls, source: Path) -> Self:
        data = read_within(source, _MOST_BYTES, "the template", SimulatorError)
        marked = marked_encoding(data)
        text = data.decode(marked, "replace") if marked else data.decode(errors="surrogateescape")
        return cls(source, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))

    @property
    def name(self) -> str:
        """The deck's name: `beam.inp` from `beam.inp.template`."""
        return self.source.stem if self.source.suffix.lower() in _SUFFIXES else self.source.name

    def write(self, target: Path, filled: str) -> None:
        target.write_text(filled, "utf-8", "surrogateescape")
        target.chmod(self.source.stat().st_mode | 0o200)  # the deck may be the script that is run
