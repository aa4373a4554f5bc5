"""Prints what programs can rely on, one fact a line: names, signatures, study-file keys, flags and RPCs.

At a release, keep its facts and its packages beside this file:

    python tests/release/surface.py > tests/release/COMMIT.txt
    git archive COMMIT algorithms/lsmo protos/lsmo_wire lsmo_server lsmo_client lsmo_cli \
        | gzip -9n > tests/release/COMMIT.tar.gz
"""

import dataclasses
import importlib
import inspect
import sys
import typing

import pydantic
import typer.main

# The modules that the manual shows, and those that hold what their calls take and return.
MODULES = [
    *("lsmo", "lsmo.arrays", "lsmo.bench", "lsmo.errors", "lsmo.indicators", "lsmo.limits", "lsmo.plot"),
    *("lsmo.population", "lsmo.problems", "lsmo.interop.gest", "lsmo.interop.pymoo"),
    *("lsmo.operators.variation", "lsmo.optimizers.base", "lsmo_client", "lsmo_server.limits"),
]
NAMES = {
    "lsmo.convergence": ["Convergence"],
    "lsmo.designs": ["Batch", "Design", "Designs"],
    "lsmo.loop": ["optimize"],
    "lsmo.simulator_spec": ["Pattern", "SimulatorSpec"],
    "lsmo.spec": ["Spec"],
    "lsmo.spec_parts": ["Constraint", "Objective", "Stop", "Variable"],
    "lsmo.status": ["Failure", "Progress", "Receipt", "Status", "WorkerStatus"],
    "lsmo.study": ["Study"],
    "lsmo_cli.main": ["main"],
    "lsmo_client.remote": ["RemoteStudy"],
    "lsmo_client.worker": ["work"],
}


def public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and (getattr(value, "__module__", "") == module.__name__ or name.isupper() or is_alias(module, name))
    ]


def is_alias(module, name):
    return name in vars(module).get("__annotations__", {})


def shown(default):
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "..."


def signature_facts(path, function):
    yield f"call {path}"
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f"at {at}" if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name
        yield f"parameter {path} {parameter.name} {place}"
        if parameter.kind not in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_ONLY):
            yield f"parameter {path} {parameter.name} by name"
        if parameter.default is not parameter.empty:
            yield f"default {path} {parameter.name} {shown(parameter.default)}"
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"required {path} {parameter.name}"


def key_facts(path, model):
    yield f"call {path}"
    for key, field in model.model_fields.items():
        yield f"key {path} {key}"
        yield (
            f"required {path} {key}"
            if field.is_required()
            else f"default {path} {key} {shown(field.default)}"
        )
        if typing.get_origin(field.annotation) is typing.Literal:
            yield from (f"value {path} {key} {value!r}" for value in typing.get_args(field.annotation))


def class_facts(path, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("lsmo")]
    if issubclass(kind, Exception):
        yield from (f"base {path} {base.__name__}" for base in kind.__mro__[1:])
    elif issubclass(kind, pydantic.BaseModel):
        yield from key_facts(path, kind)
    elif kind.__name__ != "RemoteStudy":  # which only a Client makes
        yield from signature_facts(path, kind)
    if dataclasses.is_dataclass(kind):
        yield from (f"name {path}.{field.name}" for field in dataclasses.fields(kind))
    names = {name for base in own for name in vars(base) if not name.startswith(("_", "model_"))}
    for name in names | {name for name in ("__getitem__", "__iter__", "__len__") if hasattr(kind, name)}:
        yield f"name {path}.{name}"
        if not name.startswith("_") and inspect.isroutine(member := getattr(kind, name)) and callable(member):
            yield from signature_facts(f"{path}.{name}", member)


def python_facts():
    modules = {path: importlib.import_module(path) for path in (*MODULES, *NAMES)}
    for path, module in modules.items():
        for name in NAMES.get(path) or public_names(module):
            value = getattr(module, name)
            yield f"name {path}.{name}"
            if inspect.isclass(value) and value.__module__.startswith("lsmo"):
                yield from class_facts(f"{path}.{name}", value)
            elif inspect.isfunction(value):
                yield from signature_facts(f"{path}.{name}", value)


def registry_facts():
    import lsmo
    from lsmo.optimizers import optimizer_class

    yield from (f"problem {name}" for name in lsmo.problems.names())
    for name in lsmo.available_algorithms():
        yield from key_facts(f"algorithm:{name}", optimizer_class(name).options_type)


def command_facts():
    from lsmo_cli.main import build_app

    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"call command:{name}"
        arguments = [option for option in command.params if option.param_type_name == "argument"]
        for option in command.params:
            flags = [*option.opts, *option.secondary_opts]
            flags = [f"#{arguments.index(option)}"] if option in arguments else flags
            yield from (f"flag command:{name} {flag}" for flag in flags)
            if option.required:
                yield f"required command:{name} {flags[0]}"


def rpc_facts():
    from lsmo_wire.lsmo_pb2 import DESCRIPTOR

    for method in DESCRIPTOR.services_by_name["Studies"].methods:
        streams = f"streams in {method.client_streaming}, out {method.server_streaming}"
        yield f"rpc {method.full_name} {method.input_type.name} {method.output_type.name} {streams}"
    for message in DESCRIPTOR.message_types_by_name.values():
        for field in message.fields:
            kind = field.message_type.name if field.message_type else field.type
            yield f"field {field.full_name} {field.number} {kind} repeated {field.is_repeated}"
    for enum in DESCRIPTOR.enum_types_by_name.values():
        yield from (f"enum {enum.full_name} {value.name} {value.number}" for value in enum.values)


def facts():
    return {*python_facts(), *registry_facts(), *command_facts(), *rpc_facts()}


if __name__ == "__main__":
    sys.stdout.writelines(f"{fact}\n" for fact in sorted(facts()))
