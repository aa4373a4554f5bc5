"""Fronts and convergence on matplotlib axes, with the user's names, units and signs.

ax = lsmo.plot.front(study, highlight=study.front().knee())
ax.figure.savefig("front.png")
"""

from lsmo.plot.fronts import front
from lsmo.plot.parts import AnyStudy
from lsmo.plot.progress import convergence

__all__ = ["AnyStudy", "convergence", "front"]
