"""Linear constraints that are known in advance: no candidate breaks one.

grouping    cuts the constraints into regions that share no variable
region      repairs points, by trying the three methods below in turn
system      a region's constraints in fractions of each variable's range, and what counts as meeting them
projection  moves continuous variables onto the constraints
rounding    moves discrete variables onto their values, and then step by step onto the constraints
program     a mixed-integer program, for what those cannot solve and to prove that nothing can
counting    counts the designs of a discrete region
"""

from lsmo.engine.linear.grouping import regions

__all__ = ["regions"]
