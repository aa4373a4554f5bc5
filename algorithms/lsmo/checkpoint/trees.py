"""Generic saving: dataclasses to and from a tree of JSON values and arrays.

A field may be an array, a scalar, a `Literal`, an rng, a dataclass, or a list, string-keyed dict or
union of these. What is rebuilt follows from the annotations, never from the data, so a file cannot
make lsmo construct anything else.
"""

import dataclasses
import functools
import types
import typing
from collections.abc import Iterable
from typing import Any, Literal, TypeVar

import numpy as np

from lsmo.errors import CheckpointError

T = TypeVar("T")

CLASS = "class"
"""The key that tells the dataclasses of a union apart. Being a keyword, it is no field's name."""
_LEAVES = (np.ndarray, str, float, int, bool, types.NoneType)


def to_tree(value: Any) -> Any:
    """Plain dicts, lists, scalars and arrays. The arrays are not copied."""
    kind: type = type(value)
    if kind in _LEAVES:
        return value
    if (names := _field_names(kind)) is not None:
        return {CLASS: kind.__name__} | {name: to_tree(getattr(value, name)) for name in names}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, _LEAVES):
        return value
    if isinstance(value, np.random.Generator):
        return dict(value.bit_generator.state)
    if isinstance(value, list):
        return [to_tree(item) for item in value]
    if isinstance(value, dict):
        return {key: to_tree(item) for key, item in value.items()}
    raise TypeError(f"a {type(value).__name__} cannot be part of a saved state")


def find_all(kind: type[T], value: Any) -> list[T]:
    """Every `kind` within a value that `to_tree` takes, or within a tree. Nothing is converted or copied."""
    found, waiting = [], [value]
    while waiting:
        value = waiting.pop()
        if isinstance(value, kind):
            found.append(value)
        elif type(value) not in _LEAVES:
            waiting += _parts(value)
    return found


def _parts(value: Any) -> Iterable[Any]:
    kind: type = type(value)
    if (names := _field_names(kind)) is not None:
        return [getattr(value, name) for name in names]
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


@functools.cache
def _field_names(kind: type) -> tuple[str, ...] | None:
    return tuple(field.name for field in dataclasses.fields(kind)) if dataclasses.is_dataclass(kind) else None


def from_tree(kind: type[T], tree: Any) -> T:
    """Rebuild a `kind` from what `to_tree` gave. A field that the tree lacks takes its default."""
    try:
        return typing.cast(T, _build(kind, tree))
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise CheckpointError(f"the saved state is not a valid {kind.__name__}: {error}") from error


def _build(kind: Any, tree: Any) -> Any:
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if hasattr(origin, "__value__"):  # an alias made by the `type` statement, as NumPy's may be
        return _build(origin.__value__, tree)
    if origin in (typing.Union, types.UnionType):
        return _build(_member(arguments, tree), tree)
    if origin is Literal:
        if tree not in arguments:
            raise ValueError(f"{tree!r} is not one of {arguments}")
        return tree
    if origin is list:
        return [_build(arguments[0], item) for item in _checked(tree, list)]
    if origin is dict:
        return {key: _build(arguments[1], item) for key, item in _checked(tree, dict).items()}
    if origin is np.random.Generator:
        rng = np.random.default_rng(0)
        rng.bit_generator.state = tree
        return rng
    if isinstance(origin, type) and dataclasses.is_dataclass(origin):
        hints = _hints(origin)
        fields = {name: item for name, item in _checked(tree, dict).items() if name != CLASS}
        return origin(**{name: _build(hints[name], item) for name, item in fields.items()})
    if isinstance(tree, int) and tree.bit_length() > 64:
        raise OverflowError("a number is too large")
    return _checked(tree, (int, float) if origin is float else origin)


def _member(union: tuple[Any, ...], tree: Any) -> Any:
    """The member of a union that the tree was made from."""
    if tree is None:
        return types.NoneType if types.NoneType in union else union[0]
    members = [member for member in union if member is not types.NoneType]
    if len(members) == 1:
        return members[0]
    return {member.__name__: member for member in members}[_checked(tree, dict)[CLASS]]


def _checked(tree: Any, kind: Any) -> Any:
    if not isinstance(tree, kind):
        raise TypeError(f"found a {type(tree).__name__} in place of {getattr(kind, '__name__', 'a number')}")
    return tree


_hints = functools.cache(typing.get_type_hints)
