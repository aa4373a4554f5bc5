"""The description of a study: one pydantic model, from Python, TOML or JSON."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationError, field_validator, model_validator

from lsmo import limits
from lsmo._support.validation import AnyCase, Model, explain
from lsmo.arrays import Floats
from lsmo.errors import LimitExceeded, SpecError, unknown_name
from lsmo.optimizers import DEFAULT, available_algorithms, optimizer_class
from lsmo.optimizers.base import Options
from lsmo.spec.fields import Name, Whole
from lsmo.spec.file import parse_json, read_study_file
from lsmo.spec.linear import LinearSystem, linear_system
from lsmo.spec.results import Constraint, Objective, Output
from lsmo.spec.simulator import SimulatorSpec
from lsmo.spec.stop import Stop
from lsmo.spec.variables import Variable

_ALWAYS_SENT = ("constraints", "seed", "options", "retries", "deterministic")
"""The first release's keys that may be empty. Workers in other languages may read them."""


class Spec(Model):
    """What to optimize, with which algorithm, and for how many evaluations."""

    name: Name | None = None
    variables: list[Variable] = Field(min_length=1, max_length=limits.VARIABLES)
    objectives: list[Objective] = Field(min_length=1, max_length=limits.OBJECTIVES)
    constraints: list[Constraint] = Field(default_factory=list, max_length=limits.CONSTRAINTS)
    outputs: list[Output] = Field(default_factory=list, max_length=limits.OUTPUTS)
    budget: Whole = Field(ge=1, le=limits.BUDGET)
    seed: Whole = Field(0, ge=0, lt=2**64)
    algorithm: Annotated[str, AnyCase] = DEFAULT
    options: dict[str, Any] = Field(default_factory=dict)
    retries: Whole = Field(2, ge=0, le=100, description="How often a failed candidate is offered again.")
    deterministic: bool = Field(False, description="Answer a repeated design from the record.")
    keep: Annotated[Literal["auto", "all", "front"], AnyCase] = Field("auto", description="Whose x is kept.")
    parallel: Whole | None = Field(None, ge=1, le=limits.PARALLEL, description="Evaluations kept under way.")
    stop: Stop = Field(default_factory=Stop)
    simulator: SimulatorSpec | None = None

    @classmethod
    def box(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: int | Sequence[str | Objective | Mapping[str, Any]] = 2,
        *,
        budget: int,
        constraints: int | Sequence[str | Constraint | Mapping[str, Any]] = 0,
        outputs: Sequence[str | Output | Mapping[str, Any]] = (),
        **settings: Any,
    ) -> Self:
        """A spec of continuous variables `x[0]`, `x[1]`, ... between two bounds.

        `objectives` and `constraints` are counts, names or full entries. A count or a name means an
        objective to minimise, or a constraint `g <= 0`. `outputs` are names or entries, and `settings`
        are the spec's other fields.
        """
        try:
            size = max(np.size(lower), np.size(upper))
        except ValueError as error:
            raise SpecError("lower and upper should be numbers or flat lists of numbers") from error
        return cls.from_dict(
            {
                "variables": [{"name": "x", "size": size, "lower": lower, "upper": upper}],
                "objectives": _entries(objectives, "objectives", "f", limits.OBJECTIVES),
                "constraints": _entries(constraints, "constraints", "g", limits.CONSTRAINTS, upper=0.0),
                "outputs": _entries(outputs, "outputs", "y", limits.OUTPUTS),
                "budget": budget,
                **settings,
            }
        )

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """As `model_validate`, but a mistake raises `SpecError`, with one line that says where it is."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise SpecError(explain(error)) from None

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls.from_dict(parse_json(text))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """Read a TOML or JSON study file."""
        try:
            return cls.from_dict(read_study_file(Path(path)))
        except (SpecError, LimitExceeded) as error:
            raise type(error)(f"{path}: {error}") from None

    def to_json(self) -> str:
        """The spec as it is stored and sent: without its simulator, and without newer keys that are unused.

        A client of an earlier release refuses a key that it does not know. So a new key is None by default,
        or, at the top level, empty.
        """
        unused = {key for key, value in self if key not in _ALWAYS_SENT and not value}
        return self.model_dump_json(exclude={"simulator", *unused}, exclude_none=True)

    @property
    def n_var(self) -> int:
        return sum(variable.size for variable in self.variables)

    @property
    def n_obj(self) -> int:
        return len(self.objectives)

    @property
    def n_con(self) -> int:
        """The constraints that a simulator reports. Linear ones are not among them."""
        return len(self.reported_constraints)

    @property
    def n_out(self) -> int:
        return len(self.outputs)

    @property
    def n_values(self) -> int:
        return self.n_obj + self.n_con + self.n_out

    @property
    def reported_constraints(self) -> list[Constraint]:
        return [constraint for constraint in self.constraints if constraint.linear is None]

    @property
    def linear_system(self) -> LinearSystem:
        return linear_system(self.variables, [known for known in self.constraints if known.linear])

    @property
    def start_design(self) -> Floats | None:
        """(n_var,) the design that is evaluated first, if every free variable has a `start`."""
        values: list[float] = []
        for variable in self.variables:
            if (own := variable.start_values) is None:
                return None
            values += own
        return np.array(values, np.float64)

    @property
    def variable_names(self) -> list[str]:
        """One name per column of x: `width`, `thickness[0]`, `thickness[1]`, ..."""
        return [column for variable in self.variables for column in variable.columns]

    @property
    def objective_names(self) -> list[str]:
        return [objective.name for objective in self.objectives]

    @property
    def constraint_names(self) -> list[str]:
        return [constraint.name for constraint in self.reported_constraints]

    @property
    def result_names(self) -> list[str]:
        """What a simulator must report: the objectives, then the constraints."""
        return self.objective_names + self.constraint_names

    @property
    def output_names(self) -> list[str]:
        return [output.name for output in self.outputs]

    @property
    def value_names(self) -> list[str]:
        """One name per column of an array of `values`: objectives, constraints and outputs."""
        return self.result_names + self.output_names

    @property
    def units(self) -> dict[str, str]:
        """The unit of each variable, block, column of a block and value that has one."""
        parts: tuple[Any, ...] = (*self.variables, *self.objectives, *self.constraints, *self.outputs)
        columns = {name: block.unit for block in self.variables if block.unit for name in block.columns}
        return columns | {part.name: part.unit for part in parts if part.unit}

    @property
    def choices_by_column(self) -> dict[int, list[str]]:
        """The texts of each column of x that holds the index of a choice."""
        per_column = (variable.choices for variable in self.variables for _ in range(variable.size))
        return {column: choices for column, choices in enumerate(per_column) if choices}

    @property
    def signs(self) -> Floats:
        """(n_obj,) -1 for an objective that is maximised, and else 1."""
        return np.array([-1.0 if goal.direction == "maximize" else 1.0 for goal in self.objectives])

    def algorithm_options(self) -> Options:
        """`options`, checked and completed with the algorithm's defaults."""
        kind = optimizer_class(self.algorithm).options_type
        for key in self.options:
            if key not in kind.model_fields:
                raise SpecError(unknown_name(f"{self.algorithm} option", key, kind.model_fields))
        try:
            return kind.model_validate(self.options)
        except ValidationError as error:
            raise SpecError(f"options: {explain(error)}") from None

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        sizes = f"n_var={self.n_var}, n_obj={self.n_obj}, n_con={self.n_con}"
        return f"Spec({name}{sizes}, algorithm={self.algorithm!r}, budget={self.budget}, seed={self.seed})"

    __str__ = __repr__

    @field_validator("options")
    @classmethod
    def _plain_options(cls, options: dict[str, Any]) -> dict[str, Any]:
        return {key: _plain(value) for key, value in options.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        n_var = self.n_var
        if n_var > limits.VARIABLES:
            raise ValueError(f"{n_var:,} variables are past the limit of {limits.VARIABLES:,}")
        if all(variable.is_fixed for variable in self.variables):
            raise ValueError("every variable is fixed; give at least one a range")
        options = self.algorithm_options()
        if options.population * n_var > limits.VALUES:
            raise ValueError(
                f"population x variables is {options.population * n_var:,}, "
                f"past the limit of {limits.VALUES:,}; lower the population"
            )
        if self.n_obj == 1 and not optimizer_class(self.algorithm).single_objective:
            able = [name for name in available_algorithms() if optimizer_class(name).single_objective]
            raise ValueError(
                f"algorithm: {self.algorithm} needs two objectives or more; for one, use {' or '.join(able)}"
            )
        options.check(n_var, self.n_obj)
        self._check_names()
        _ = self.linear_system  # which checks the names and the sizes of its coefficients
        return self

    def _check_names(self) -> None:
        """Names head the columns of files, which are read without regard to letter case."""
        seen = {"id"}
        blocks = [variable.name for variable in self.variables if variable.size > 1]
        linear = (constraint.name for constraint in self.constraints if constraint.linear)
        for name in (*blocks, *self.variable_names, *self.value_names, *linear):
            if name.casefold() in seen:
                clash = "is reserved" if name.casefold() == "id" else "is used twice (letter case aside)"
                raise ValueError(f"the name {name!r} {clash}")
            seen.add(name.casefold())


def _entries(given: Any, kind: str, prefix: str, limit: int, **defaults: float) -> Any:
    if isinstance(given, int | np.integer):
        if not 0 <= given <= limit:
            raise SpecError(f"{kind}: {given} is outside the limits of 0 to {limit:,}")
        given = [f"{prefix}{i + 1}" for i in range(given)]
    if not isinstance(given, list | tuple):
        raise SpecError(f"{kind}: should be a count or a list")
    return [{"name": entry, **defaults} if isinstance(entry, str) else entry for entry in given]


def _plain(value: Any) -> Any:
    """NumPy's values as Python's, so that a spec can be written as JSON."""
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
