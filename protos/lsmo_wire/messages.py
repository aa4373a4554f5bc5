"""lsmo's records as messages, and back."""

import gzip
import zlib
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any, TypeVar

import numpy as np

from lsmo import limits
from lsmo.errors import LimitExceeded, SpecError
from lsmo.results.designs import Batch, Designs
from lsmo.results.status import Failure, Progress, Status, WorkerStatus
from lsmo.spec import Spec
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import PAGE_BYTES, fill, pages, to_array, to_ids

T = TypeVar("T", Failure, WorkerStatus, Status, Progress)

_PLAIN_SPEC_BYTES = 2 * 2**20
_STATES = {"running": pb.STATE_RUNNING, "paused": pb.STATE_PAUSED, "done": pb.STATE_DONE}
_STATE_NAMES = {number: name for name, number in _STATES.items()}


def study_of(request: object) -> str:
    """The name of the study that a request is about, if any."""
    return getattr(request.ask if isinstance(request, pb.TellAndAskRequest) else request, "study", "")


def spec_message(spec: Spec) -> pb.Spec:
    text = spec.to_json().encode()
    if len(text) <= _PLAIN_SPEC_BYTES:
        return pb.Spec(json=text.decode())
    packed = gzip.compress(text, compresslevel=6)
    if len(text) > limits.SPEC_BYTES or len(packed) > PAGE_BYTES:
        raise LimitExceeded(
            f"the spec is past the limit of {limits.SPEC_BYTES:,} bytes, or {PAGE_BYTES:,} compressed; "
            "group like variables into blocks with `size`"
        )
    return pb.Spec(json_gzip=packed)


def to_spec(message: pb.Spec) -> Spec:
    if not message.HasField("json_gzip"):
        return Spec.from_json(message.json)
    try:
        text = zlib.decompressobj(wbits=31).decompress(message.json_gzip, limits.SPEC_BYTES + 1)
    except zlib.error:
        raise SpecError("json_gzip is not gzip") from None
    if len(text) > limits.SPEC_BYTES:
        raise LimitExceeded(f"the spec is past the limit of {limits.SPEC_BYTES:,} bytes")
    return Spec.from_json(text.decode(errors="replace"))


def batch_messages(batch: Batch) -> Iterator[pb.Designs]:
    for rows in pages(*batch.x.shape):
        message = pb.Designs(ids=batch.ids[rows].tolist())
        fill(message.x, batch.x[rows])
        yield message


def designs_messages(designs: Designs) -> Iterator[pb.Designs]:
    spec, with_x = designs.spec, designs.has_x
    for rows in pages(len(designs), spec.n_obj + spec.n_con + with_x * designs.x.shape[1]):
        message = pb.Designs(ids=designs.ids[rows].tolist())
        if with_x:
            fill(message.x, designs.x[rows])
        fill(message.f, designs.f[rows])
        fill(message.g, designs.g[rows])
        yield message


def to_designs(spec: Spec, message: pb.Designs) -> Designs:
    x = to_array(message.x, "x") if message.HasField("x") else None
    values = np.hstack([to_array(message.f, "f"), to_array(message.g, "g")])
    return Designs.from_values(spec, to_ids(message.ids), x, values)


def progress_message(progress: Progress) -> pb.Progress:
    values: dict[str, Any] = vars(progress) | {"state": _STATES[progress.state]}
    return pb.Progress(**values)


def to_progress(message: pb.Progress) -> Progress:
    return _record(Progress, message, state=_STATE_NAMES[message.state])


def status_message(status: Status) -> pb.Status:
    own = asdict(status)
    progress = Progress(**{field.name: own.pop(field.name) for field in fields(Progress)})
    return pb.Status(progress=progress_message(progress), **own)


def to_status(message: pb.Status) -> Status:
    return _record(
        Status,
        message,
        failures=[to_failure(failure) for failure in message.failures],
        workers=[_record(WorkerStatus, worker) for worker in message.workers],
        **vars(to_progress(message.progress)),
        **{name: None for name in ("parallel", "best") if not message.HasField(name)},
    )


def to_failure(message: pb.Failure) -> Failure:
    return _record(Failure, message)


def _record(kind: type[T], message: object, **given: Any) -> T:
    """A dataclass from the message's fields of the same names, but for those `given`."""
    rest = {field.name: getattr(message, field.name) for field in fields(kind) if field.name not in given}
    return kind(**rest, **given)
