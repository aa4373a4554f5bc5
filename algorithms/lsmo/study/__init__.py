"""`Study`, the user's calls on a run, and the checks of their arguments."""

from lsmo.study.study import Study

__all__ = ["Study"]
