"""The page's files: its own, and plotly.js out of the `plotly` package."""

import functools
import gzip
import hashlib
import importlib.util
from dataclasses import dataclass
from pathlib import Path

from lsmo.errors import MissingExtra

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@dataclass(frozen=True)
class Asset:
    path: Path

    @property
    def media_type(self) -> str:
        return _TYPES[self.path.suffix]

    @functools.cached_property
    def gzipped(self) -> bytes:
        return gzip.compress(self.path.read_bytes(), compresslevel=3, mtime=0)

    @functools.cached_property
    def etag(self) -> str:
        return f'W/"{hashlib.sha256(self.gzipped).hexdigest()[:24]}"'


def find_assets() -> dict[str, Asset]:
    """By the path that asks for each. No part of a request ever names a file."""
    own = [path for path in Path(__file__).with_name("static").iterdir() if path.suffix in _TYPES]
    assets = {f"/{path.name}": Asset(path) for path in (*own, _plotly())}
    return assets | {"/": assets["/index.html"]}


def _plotly() -> Path:
    package = importlib.util.find_spec("plotly")
    if package and package.origin:
        path = Path(package.origin).with_name("package_data") / "plotly.min.js"
        if path.is_file():
            return path
    raise MissingExtra("the dashboard needs plotly.js, which comes with plotly: pip install plotly")
