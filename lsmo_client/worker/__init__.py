"""The worker, which keeps a simulator busy with a study's candidates. Start reading at `loop`."""

from lsmo_client.worker.loop import work

__all__ = ["work"]
