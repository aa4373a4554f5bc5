"""A read-only live page of the studies, which needs nothing from the internet.

browser (static/) -> web, handler (HTTP, access) -> feed (caching) -> source (a client of the service)
"""

from lsmo_server.dashboard.source import Source
from lsmo_server.dashboard.web import Dashboard

__all__ = ["Dashboard", "Source"]
