"""lsmo's records as messages, and back."""

import gzip
import zlib
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any, TypeVar, get_args

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats
from lsmo.errors import LimitExceeded, SpecError
from lsmo.results.designs import Batch, Designs
from lsmo.results.status import Attempt, Correction, Failure, Outcome, Progress, Receipt, Status, WorkerStatus
from lsmo.spec import Spec
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import PAGE_BYTES, fill, pages, to_array, to_ids

T = TypeVar("T", Attempt, Correction, Failure, WorkerStatus, Status, Progress)

_PLAIN_SPEC_BYTES = 2 * 2**20
_STATES = {"running": pb.STATE_RUNNING, "paused": pb.STATE_PAUSED, "done": pb.STATE_DONE}
_STATE_NAMES = {number: name for name, number in _STATES.items()}
_OUTCOMES = {name: getattr(pb, f"OUTCOME_{name.upper()}") for name in get_args(Outcome)}
_OUTCOME_NAMES = {number: name for name, number in _OUTCOMES.items()}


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
    for rows in pages(len(designs), spec.n_values + with_x * designs.x.shape[1]):
        message = pb.Designs(ids=designs.ids[rows].tolist())
        if with_x:
            fill(message.x, designs.x[rows])
        fill(message.f, designs.f[rows])
        fill(message.g, designs.g[rows])
        if spec.outputs:
            fill(message.outputs, designs.out[rows])
        yield message


def to_designs(spec: Spec, message: pb.Designs) -> Designs:
    x = to_array(message.x, "x") if message.HasField("x") else None
    names = ("f", "g", "outputs") if spec.outputs else ("f", "g")
    values = np.hstack([to_array(getattr(message, name), name) for name in names])
    return Designs.from_values(spec, to_ids(message.ids), x, values)


def fill_values(
    request: pb.TellRequest | pb.AddRequest | pb.AmendRequest, spec: Spec, values: Floats
) -> None:
    """Write (n, n_values) into a request's `f`, `g` and `outputs`."""
    n_obj, n_results = spec.n_obj, values.shape[1] - spec.n_out
    fill(request.f, values[:, :n_obj])
    if n_results > n_obj:
        fill(request.g, values[:, n_obj:n_results])
    if spec.outputs:
        fill(request.outputs, values[:, n_results:])


def receipt_message(receipt: Receipt, progress: Progress | None = None) -> pb.Receipt:
    lists = {name: ids.tolist() for name, ids in vars(receipt).items() if len(ids)}
    return pb.Receipt(progress=progress_message(progress) if progress else None, **lists)


def to_receipt(message: pb.Receipt) -> Receipt:
    return Receipt(*map(to_ids, (message.accepted, message.known, message.conflicting, message.ignored)))


def attempts_message(attempt: Attempt, ids: list[int]) -> pb.Attempts:
    """The same attempt at each of these ids."""
    values: dict[str, Any] = vars(attempt) | {"outcome": _OUTCOMES[attempt.outcome]}
    del values["id"]
    return pb.Attempts(ids=ids, **values)


def to_attempt(message: pb.Attempts) -> Attempt:
    """The attempt at the message's first id."""
    seconds = message.seconds if message.HasField("seconds") else None
    return _record(
        Attempt, message, id=message.ids[0], outcome=_OUTCOME_NAMES[message.outcome], seconds=seconds
    )


def correction_message(change: Correction) -> pb.Correction:
    old, new = change.old.tolist(), change.new.tolist()
    return pb.Correction(id=change.id, old_values=old, new_values=new, reason=change.reason, time=change.time)


def to_correction(message: pb.Correction) -> Correction:
    return _record(Correction, message, old=np.array(message.old_values), new=np.array(message.new_values))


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
        **{name: None for name in ("parallel", "best", "busy") if not message.HasField(name)},
    )


def to_failure(message: pb.Failure) -> Failure:
    return _record(Failure, message)


def _record(kind: type[T], message: object, **given: Any) -> T:
    """A dataclass from the message's fields of the same names, but for those `given`."""
    rest = {field.name: getattr(message, field.name) for field in fields(kind) if field.name not in given}
    return kind(**rest, **given)
