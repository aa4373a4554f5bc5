"""Import this before Xopt reads a dump or an input file whose generator has the name `lsmo`."""

import xopt.generators  # noqa: F401

from lsmo.interop.gest import LsmoGenerator, register_with_xopt

__all__ = ["LsmoGenerator"]

register_with_xopt()
