"""A read-only live page of the studies, which needs nothing from the internet.

browser (static/) -> web, handler (HTTP, access) -> feed (caching) -> source (a client of the service)

`payloads` and `rows` make what the page reads, and `report` packs that into one file with the page.
"""

from lsmo_server.dashboard.source import Source
from lsmo_server.dashboard.web import Dashboard

__all__ = ["Dashboard", "Source"]
