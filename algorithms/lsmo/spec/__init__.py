"""What a user declares: variables, results and the simulator; reading and comparing specs."""

from lsmo.spec.spec import Spec

__all__ = ["Spec"]
