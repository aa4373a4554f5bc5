"""The `[simulator]` table of a study file. Only workers read it; it never reaches a server."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lsmo._support.validation import AnyCase, Model
from lsmo.spec.fields import Whole

_KINDS = ("command", "function", "problem")
_TOP_LEVEL = ("retries", "deterministic", "budget", "seed", "algorithm", "keep", "parallel")
_LONGEST_TIMEOUT = 10**9


def _text(value: str) -> str:
    if "\0" in value:
        raise ValueError("should have no NUL character")
    return value


def _inside(name: str) -> str:
    path = PurePath(name)
    if not path.parts or path.anchor or ".." in path.parts:
        raise ValueError(f"{name!r} should be a name inside the evaluation's own directory")
    return name


def _words(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError('should be a list, such as ["solver", "{input}", "{output}"]: no shell splits it')
    return value


def _digits(value: Any) -> Any:
    return str(value) if type(value) is int else value


Text = Annotated[str, AfterValidator(_text)]
Word = Annotated[Text, BeforeValidator(_digits)]
FileName = Annotated[Text, AfterValidator(_inside)]
_ONE_OR_A_LIST = BeforeValidator(lambda value: [value] if isinstance(value, str | int | Mapping) else value)
_PATTERN_OR_TEXT = BeforeValidator(lambda value: {"pattern": value} if isinstance(value, str) else value)
Paths = Annotated[list[Text], _ONE_OR_A_LIST]
Statuses = Annotated[list[Annotated[Whole, Field(ge=0, lt=2**32)]], Field(min_length=1), _ONE_OR_A_LIST]


class Pattern(Model):
    """Where one result is in a simulator's output."""

    pattern: str = Field(min_length=1)
    file: FileName | None = None
    occurrence: Annotated[Literal["first", "last"], AnyCase] = "last"


class FailureSign(Model):
    """Text by which a simulator's output says that the call has failed."""

    pattern: str = Field(min_length=1)
    file: FileName | None = None


PatternOrText = Annotated[Pattern, _PATTERN_OR_TEXT]
FailureSigns = Annotated[list[Annotated[FailureSign, _PATTERN_OR_TEXT]], _ONE_OR_A_LIST]


class SimulatorSpec(Model):
    """How to evaluate a candidate: exactly one of `command`, `function` and `problem`."""

    command: Annotated[list[Word], BeforeValidator(_words), Field(min_length=1)] | None = None
    function: Text | None = None
    problem: str | None = None
    batch: Whole | None = Field(None, ge=1, description="The most rows in one call.")
    timeout: float | None = Field(None, gt=0, le=_LONGEST_TIMEOUT, description="Seconds for one call.")
    env: dict[Text, Word] = Field(default_factory=dict)
    vectorized: bool = True
    named: bool = Field(False, description="The function takes one design as a dict, and returns a dict.")

    # The rest is for a command alone.
    protocol: Annotated[Literal["csv", "dakota"], AnyCase] = "csv"
    input: FileName | None = None
    output: FileName | None = None
    template: Paths = Field(default_factory=list, description="Written instead of the protocol's input.")
    patterns: dict[str, PatternOrText] = Field(default_factory=dict, description="Read instead of it.")
    labeled: bool = Field(False, description="A Dakota driver must label its results, in order.")
    dakota_order: bool = Field(False, description="Group variables and constraints by kind, as Dakota does.")
    fail_if: FailureSigns = Field(default_factory=list)
    ok_statuses: Statuses | None = Field(None, description="The exit statuses after which output is read.")
    decimal: Literal[".", ","] | None = None
    copy_files: Paths = Field(default_factory=list)
    link_files: Paths = Field(default_factory=list)
    workdir: Text | None = None
    keep_files: Annotated[Literal["failed", "all", "none"], AnyCase] = "failed"

    @model_validator(mode="before")
    @classmethod
    def _refuse_study_keys(cls, data: Any) -> Any:
        for key in _TOP_LEVEL:
            if isinstance(data, Mapping) and key in data:
                raise ValueError(f"{key} belongs to the study: move it to the top, above the first [table]")
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("give exactly one of command, function and problem")
        if self.command is None:
            general = {*_KINDS, "batch", "timeout", "env", "vectorized", "named"}
            for key in self.model_dump(exclude_defaults=True, exclude=general):
                raise ValueError(f"{key} has a meaning only with a command")
        if self.named and self.function is None:
            raise ValueError("named has a meaning only with a function")
        if self.named and self.batch not in (None, 1):
            raise ValueError("a named function takes one design at a time; remove batch")
        if self.dakota_order and self.protocol != "dakota":
            raise ValueError('dakota_order has a meaning only with protocol = "dakota"')
        if self.function is not None and not all(self.function.rpartition(":")):
            raise ValueError(f'function should be "module:name", not {self.function!r}')
        for name in self.env:
            if not name or "=" in name:
                raise ValueError(f"{name!r} cannot be the name of an environment variable")
        return self
