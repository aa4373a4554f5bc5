"""The dashboard's view of one study, as a single HTML file that needs no server and no network.

The page's own files go in as they are, and static/report.js answers its requests from what is packed here.
"""

import base64
import functools
import gzip
import hashlib
import json
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsmo.results.designs import Designs
from lsmo.spec import Spec
from lsmo_server.dashboard import payloads, rows
from lsmo_server.dashboard.assets import Asset, find_assets
from lsmo_server.dashboard.handler import EMPTY_STYLE
from lsmo_server.dashboard.payloads import Payload
from lsmo_server.dashboard.source import StudySource

_ROWS = 50_000
_CELLS = 1_000_000
_VARIABLES = 2_000
"""These keep the file at about 15 MB or less, which still goes by e-mail."""


@dataclass(frozen=True)
class Report:
    html: str
    left_out: list[str]
    """Sentences, which the page shows too."""


def make_report(study: StudySource) -> Report:
    spec, status = study.spec, study.status()
    n_var, total = min(spec.n_var, _VARIABLES), status.evaluations + status.added
    room = min(_ROWS, _CELLS // (spec.n_values + n_var))
    results = payloads.results(study, status, "report", most=min(room // 2, 1_000) if total > room else 1_000)
    front = results["front"]
    sample = _Sample(total, room, front["all"] if front["size"] <= room // 2 else front["ids"])
    whole_front = functools.cache(lambda: study.front(x=True))
    table = rows.table(study, sample.of(study.history_pages()), range(spec.n_values + n_var), whole_front)

    left_out = []
    if sample.taken < sample.seen:
        left_out.append(
            f"This report holds {sample.taken:,} of the study's {sample.seen:,} evaluations: "
            f"{len(sample.front):,} of the {front['size']:,} on the front, {sample.failed:,} of the "
            f"{status.failed:,} that failed, and one in {sample.stride:,} of the others. "
            "The filters count those alone."
        )
    if n_var < spec.n_var:
        left_out.append(f"This report holds the first {n_var:,} of the {spec.n_var:,} variables.")
    if not study.keeps_x:
        left_out.append("The study keeps the variables of its front alone.")
    answers = {
        "overview": payloads.overview([status], status),
        "spec": _with_first_variables(spec, n_var),
        "results": results,
        "rows": table,
        "importance": payloads.importance(study),
        "written": time.time(),
        "left_out": left_out,
    }
    return Report(_page(answers), left_out)


class _Sample:
    """About `room` of `total` results: these ids of the front, the first failures, and some others."""

    def __init__(self, total: int, room: int, front: list[int]) -> None:
        self.front, self._most_failures = np.array(front, np.int64), room // 10
        self.stride = 1 if total <= room else math.ceil(total / (room - len(front) - self._most_failures))
        self.seen = self.taken = self.failed = 0
        self._rng = np.random.default_rng(0)

    def of(self, pages: Iterator[Designs]) -> Iterator[Designs]:
        for page in pages:
            failed = page.failed
            # At random, since every n-th would be the same member of each batch.
            taken = (self._rng.integers(self.stride, size=len(page)) == 0) | np.isin(page.ids, self.front)
            taken |= failed & (self.failed + failed.cumsum() <= self._most_failures)
            self.seen += len(page)
            self.taken += int(taken.sum())
            self.failed += int((taken & failed).sum())
            yield page[taken]


def _with_first_variables(spec: Spec, n_var: int) -> Payload:
    described = payloads.spec(spec)
    if n_var < spec.n_var:
        described["constraints"] = [each for each in described["constraints"] if "linear" not in each]
        for block in described["variables"]:
            block["size"] = min(block["size"], n_var)
            n_var -= block["size"]
        described["variables"] = [block for block in described["variables"] if block["size"]]
    return described


def _page(answers: Payload) -> str:
    """index.html, with each file that it names inside it. Users' text is only in the packed answers."""
    assets = find_assets()
    plotly = assets.pop("/plotly.min.js")
    modules = {f"lsmo{path}": _data_url(asset) for path, asset in assets.items() if path.endswith(".js")}
    import_map = json.dumps({"imports": modules})
    digest = _base64(hashlib.sha256(import_map.encode()).digest())
    policy = (
        f"default-src 'none'; script-src data: blob: 'sha256-{digest}'; style-src data: {EMPTY_STYLE}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    packed = {"plotly": plotly.gzipped, "answers": gzip.compress(payloads.encode(answers), compresslevel=3)}
    attributes = " ".join(f'data-{key}="{_base64(content)}"' for key, content in packed.items())
    replacements = {
        "<title>": f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n  <title>',
        '"icon.svg"': f'"{_data_url(assets["/icon.svg"])}"',
        '"style.css"': f'"{_data_url(assets["/style.css"])}"',
        '<script defer src="plotly.min.js">': f'<script type="importmap">{import_map}',
        '"app.js"': f'"{modules["lsmo/app.js"]}"',
        "</body>": f'<div id="packed" {attributes}></div></body>',
    }
    page = assets["/"].path.read_text("utf-8")
    for old, new in replacements.items():
        page = page.replace(old, new)
    return page


def _data_url(asset: Asset) -> str:
    """A module in a data URL has no folder, so it finds the others through the import map."""
    content = asset.path.read_bytes().replace(b'from "./', b'from "lsmo/')
    return f"data:{asset.media_type};charset=utf-8;base64,{_base64(content)}"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
