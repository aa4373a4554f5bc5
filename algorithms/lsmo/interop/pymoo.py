"""Optimizing a pymoo `Problem` as it is.

from lsmo.interop.pymoo import optimize

front = optimize(problem, budget=20_000).front()
"""

from __future__ import annotations

import os
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lsmo.arrays import Floats
from lsmo.errors import SpecError
from lsmo.interop._choices import choice_texts
from lsmo.runner import loop
from lsmo.runner.calls import DaskClient
from lsmo.spec import Spec
from lsmo.study import Study

__all__ = ["PymooProblem", "optimize"]

TOLERANCE = 1e-4
"""How far from 0 an equality constraint may be in a feasible design."""


class PymooProblem:
    """A pymoo problem as lsmo sees one: `spec(...)` describes it, and calling it on x gives `(f, g)`.

    The columns of `g` are pymoo's G, and then its H. For a `Choice`, x holds the option's index.
    """

    def __init__(self, problem: Any) -> None:
        if not all(hasattr(problem, name) for name in ("evaluate", "n_obj", "n_ieq_constr", "n_eq_constr")):
            raise SpecError(f"expected a Problem of pymoo 0.6 or later, not a {type(problem).__name__}")
        if isinstance(problem, type) or problem.n_obj < 1:
            raise SpecError("lsmo needs an instance of a Problem, with an objective")
        self.problem = problem
        self._named: dict[str, Any] | None = getattr(problem, "vars", None)

    def spec(
        self, *, budget: int, tolerance: float = TOLERANCE, choices: bool = False, **settings: Any
    ) -> Spec:
        """`settings` are the spec's other fields, such as `algorithm`, `options` and `seed`.

        With `choices`, the options of a `Choice` have no order, and go by their text. Without it, they are
        searched as integers, so that the spec stays that of a study which the first release has begun.
        """
        problem = self.problem
        inequalities = [{"name": f"g{i + 1}", "upper": 0} for i in range(problem.n_ieq_constr)]
        equalities = [
            {"name": f"h{i + 1}", "lower": -tolerance, "upper": tolerance} for i in range(problem.n_eq_constr)
        ]
        named = self._named
        variables = [_variable(*item, choices) for item in named.items()] if named else [_block(problem)]
        # A problem's own variables may be called f1 or h1.
        taken = {variable["name"].casefold() for variable in variables}
        objectives: list[dict[str, Any]] = [{"name": f"f{i + 1}"} for i in range(problem.n_obj)]
        constraints: list[dict[str, Any]] = [*inequalities, *equalities]
        for entry in (*objectives, *constraints):
            while entry["name"] in taken:
                entry["name"] += "_"
        parts = {"variables": variables, "objectives": objectives, "constraints": constraints}
        return Spec.from_dict(parts | {"budget": budget} | settings)

    def to_pymoo(self, x: ArrayLike) -> NDArray[Any]:
        """Rows of x as the problem takes them: floats, integers, booleans, or a dict for each row."""
        rows = np.atleast_2d(x)
        if not self._named:
            return rows.astype(_element_type(self.problem))
        named = self._named.items()
        return np.array(
            [
                {name: _value(variable, value) for (name, variable), value in zip(named, row, strict=True)}
                for row in rows.tolist()
            ]
        )

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        out = self.problem.evaluate(self.to_pymoo(x), return_as_dictionary=True)
        g = [np.reshape(out[key], (len(x), -1)) for key in ("G", "H") if key in out]
        return out["F"], np.hstack([np.empty((len(x), 0)), *g])

    def __repr__(self) -> str:
        return f"PymooProblem({type(self.problem).__name__})"


def optimize(
    problem: Any,
    *,
    budget: int,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | DaskClient | None = None,
    progress: bool | None = None,
    batch: int | None = None,
    tolerance: float = TOLERANCE,
    choices: bool = False,
    **settings: Any,
) -> Study:
    """`lsmo.optimize` for a pymoo problem. The other arguments are those of `PymooProblem.spec`."""
    adapted = PymooProblem(problem)
    spec = adapted.spec(budget=budget, tolerance=tolerance, choices=choices, **settings)
    return loop.optimize(adapted, spec, checkpoint, executor, progress, batch=batch)


def _element_type(problem: Any) -> type:
    declared = getattr(problem, "vtype", None)
    if isinstance(declared, type) and issubclass(declared, bool | np.bool_):
        return bool
    return int if isinstance(declared, type) and issubclass(declared, int | np.integer) else float


def _block(problem: Any) -> dict[str, Any]:
    kind = _element_type(problem)
    lower, upper = (0, 1) if kind is bool else (problem.xl, problem.xu)
    if lower is None or upper is None or problem.n_var < 1:
        raise SpecError("lsmo searches between bounds, so the problem needs n_var, xl and xu")
    block = {"name": "x", "size": problem.n_var, "lower": lower, "upper": upper}
    if kind is float:
        return block
    return block | {"type": "integer", "lower": np.ceil(lower), "upper": np.floor(upper)}


def _variable(name: str, variable: Any, choices: bool) -> dict[str, Any]:
    from pymoo.core.variable import Binary, Choice, Integer, Real

    if choices and isinstance(variable, Choice):
        return {"name": str(name), "choices": choice_texts(variable.options)}
    if isinstance(variable, Real | Integer):
        lower, upper = variable.bounds
    elif isinstance(variable, Binary | Choice):
        lower, upper = 0, len(variable.options) - 1 if isinstance(variable, Choice) else 1
    else:
        raise SpecError(f"the variable {name!r} is a {type(variable).__name__}, which lsmo cannot search")
    kind = "continuous" if isinstance(variable, Real) else "integer"
    return {"name": str(name), "lower": lower, "upper": upper, "type": kind}


def _value(variable: Any, value: float) -> Any:
    from pymoo.core.variable import Binary, Choice, Integer

    if isinstance(variable, Choice):
        return variable.options[int(value)]
    if isinstance(variable, Binary):
        return bool(value)
    return int(value) if isinstance(variable, Integer) else value
