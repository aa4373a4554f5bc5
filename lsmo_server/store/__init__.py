"""Durable storage of studies, on SQLite or PostgreSQL."""

from lsmo_server.store.changes import Changes, Entry, Stored
from lsmo_server.store.store import Store

__all__ = ["Changes", "Entry", "Store", "Stored"]
