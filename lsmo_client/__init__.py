"""lsmo's client: the loop of `lsmo.Study` against a server, and the worker that runs simulators.

study = lsmo_client.Client("127.0.0.1:50051").create("wing", spec)
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lsmo_client.client import Client as Client
    from lsmo_client.remote import RemoteStudy as RemoteStudy
else:
    # Imported on first use, so that a simulator's process does not load gRPC.
    _HOMES = {"Client": "client", "RemoteStudy": "remote"}
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'lsmo_client' has no attribute {name!r}")
        return getattr(importlib.import_module(f"lsmo_client.{_HOMES[name]}"), name)
