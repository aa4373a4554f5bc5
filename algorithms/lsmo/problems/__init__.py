"""Benchmark problems with known fronts: LSMOP, IMF, DTLZ, WFG, MaF, VNT and ZDT.

    problem = lsmo.problems.get("lsmop1", n_var=1000, n_obj=2)
    f = problem.evaluate(x)
    lsmo.indicators.igd(f, problem.front())

Default sizes and reference fronts follow the conventions of PlatEMO 4.15 (Tian, Cheng, Zhang, Jin, IEEE
Computational Intelligence Magazine 12(4), 2017), on which the published tables rest.
"""

import numbers

from lsmo import limits
from lsmo.errors import InvalidInput, LimitExceeded, unknown_name
from lsmo.problems import _dtlz, _imf, _lsmop, _maf, _vnt, _wfg, _zdt
from lsmo.problems._disguise import disguised
from lsmo.problems._problem import Definition, Problem, ProblemLike

__all__ = ["Problem", "ProblemLike", "get", "names", "scalable"]


_DEFINITIONS: dict[str, Definition] = {
    name: definition
    for suite in (_lsmop, _imf, _dtlz, _wfg, _maf, _vnt, _zdt)
    for name, definition in suite.DEFINITIONS.items()
}


def names() -> list[str]:
    """The names that `get` accepts, suite by suite."""
    return list(_DEFINITIONS)


def get(
    name: str, n_var: int | None = None, n_obj: int | None = None, disguise: int | None = None
) -> Problem:
    """The problem of this name, at its usual size unless another is given.

    `disguise` is a seed. It permutes, mirrors, rescales and offsets the variables, so that nothing is gained
    by favouring one corner of the box or one order of the variables. The front is unchanged.

    A size that the problem cannot have is an error, never adjusted silently.
    """
    key = _key(name)
    definition = _DEFINITIONS[key]

    n_obj = definition.n_obj if n_obj is None else _whole_number("n_obj", n_obj, 2, limits.OBJECTIVES)
    if definition.fixed_n_obj and n_obj != definition.n_obj:
        raise InvalidInput(f"{key} always has {definition.n_obj} objectives, not {n_obj}; leave n_obj out")

    usual = definition.n_var(n_obj)
    n_var = usual if n_var is None else _whole_number("n_var", n_var, 2, limits.VARIABLES)
    if definition.fixed_n_var and n_var != usual:
        raise InvalidInput(f"{key} always has {usual} variables, not {n_var}; leave n_var out")
    if not definition.fixed_n_var and n_var < n_obj:
        raise InvalidInput(f"{key} with {n_obj} objectives needs at least {n_obj} variables, not {n_var}")

    problem = definition.build(key, n_var, n_obj)
    return problem if disguise is None else disguised(problem, _whole_number("disguise", disguise, 0))


def scalable(name: str) -> tuple[bool, bool]:
    """Whether the problem's n_var, and its n_obj, can be chosen."""
    definition = _DEFINITIONS[_key(name)]
    return not definition.fixed_n_var, not definition.fixed_n_obj


def _key(name: str) -> str:
    key = str(name).strip().lower()
    if key not in _DEFINITIONS:
        raise InvalidInput(unknown_name("problem", str(name), _DEFINITIONS))
    return key


def _whole_number(what: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InvalidInput(f"{what} must be a whole number of at least {least}, not {value!r}")
    if most is not None and int(value) > most:
        raise LimitExceeded(f"{what} must be at most {most:,}, not {int(value):,}")
    return int(value)
