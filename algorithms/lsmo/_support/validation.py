"""The base of lsmo's pydantic models, and one-line messages for their errors."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from lsmo.errors import unknown_name

_SHOWN_ERRORS = 3

AnyCase = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
"""Annotate an enumerated value with this to accept it in any letter case."""


class Model(BaseModel):
    """Frozen, and strict about keys: an unknown one is an error that suggests the nearest."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(unknown_name("key", str(key), cls.model_fields))
        return data


def explain(error: ValidationError) -> str:
    """Say in one line what is wrong, and where: `variables[0].lower: ...`."""
    found = error.errors(include_url=False)
    lines = []
    for item in found[:_SHOWN_ERRORS]:
        where = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in item["loc"])
        what = item["msg"].removeprefix("Value error, ").replace("Input should", "should")
        if item["type"] == "missing":
            what = "is required"
        elif item["type"] == "list_type" and len(item["loc"]) == 1 and isinstance(item["input"], Mapping):
            what += f"; in TOML, write [[{item['loc'][0]}]], with two brackets"
        elif item["type"] != "value_error" and isinstance(item["input"], str | int | float):
            what += f", not {_brief(item['input'])}"
        lines.append(f"{where.removeprefix('.')}: {what}" if where else what)
    if len(found) > _SHOWN_ERRORS:
        lines.append(f"and {len(found) - _SHOWN_ERRORS} more")
    return "; ".join(lines)


def _brief(value: str | int | float) -> str:
    if isinstance(value, int) and abs(value) > 10**40:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else text[:60] + "..."
