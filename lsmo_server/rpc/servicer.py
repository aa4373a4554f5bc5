"""One method per RPC. Each checks and translates its message; the service does the rest."""

import itertools
import math
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Protocol, TypeVar

import numpy as np

from lsmo import limits as study_limits
from lsmo.arrays import Floats, Ints
from lsmo.errors import InvalidInput, LimitExceeded
from lsmo.results.status import Progress, Receipt
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo.study.arguments import as_count, as_parallel, as_reason
from lsmo.study.values import as_values, as_warm_start, check_addition
from lsmo_server import limits
from lsmo_server.journal import events
from lsmo_server.rpc.uploads import spooled
from lsmo_server.service import Service
from lsmo_server.study.asks import AskRequest
from lsmo_server.study.readers import Reader
from lsmo_server.waiting import Cancellation
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire import messages
from lsmo_wire.arrays import PAGE_BYTES, as_durations, fill, rows_per_page, to_array, to_ids

M = TypeVar("M")


class _Addressed(Protocol):
    study: str
    uid: str


class Servicer:
    def __init__(self, service: Service) -> None:
        self._service = service

    def CreateStudy(self, request: pb.CreateStudyRequest) -> pb.Study:
        spec = messages.to_spec(request.spec)
        messages.spec_message(spec)  # a spec that is too large to be sent back is refused now
        return _study_message(*self._service.create(request.study or spec.name or "", spec))

    def GetStudy(self, request: pb.StudyRequest) -> pb.Study:
        return _study_message(self._service.studies.reader(request.study, request.uid), created=False)

    def ListStudies(self, request: pb.ListStudiesRequest) -> Iterator[pb.Status]:
        for status in self._service.statuses():
            yield messages.status_message(replace(status, failures=[], workers=[]))

    def DeleteStudy(self, request: pb.StudyRequest) -> pb.Empty:
        self._service.delete(request.study, request.uid)
        return pb.Empty()

    def ForkStudy(self, request: pb.ForkStudyRequest) -> pb.Study:
        spec = messages.to_spec(request.spec)
        messages.spec_message(spec)
        name, request_id = request.name or spec.name or "", _label(request.request_id, "request_id")
        study = self._service.fork(request.study, request.uid, name, spec, request_id)
        reply, carried = _study_message(study, created=True), study.carried()
        reply.carried.CopyFrom(pb.Carried(results=carried.results, left=carried.left))
        return reply

    def Ask(self, request: pb.AskRequest, cancellation: Cancellation | None = None) -> pb.AskReply:
        return self._ask(request, None, cancellation)

    def TellAndAsk(
        self, request: pb.TellAndAskRequest, cancellation: Cancellation | None = None
    ) -> pb.AskReply:
        ask, tell = request.ask, request.tell if request.HasField("tell") else None
        if tell is not None and (tell.study, tell.uid, tell.worker) != (ask.study, ask.uid, ask.worker):
            raise InvalidInput("tell and ask must have the same study, uid and worker")
        return self._ask(ask, tell, cancellation)

    def _ask(
        self, request: pb.AskRequest, tell: pb.TellRequest | None, cancellation: Cancellation | None
    ) -> pb.AskReply:
        study = self._service.studies.writer(request.study, request.uid)
        told = None if tell is None else _told(study.spec, tell)
        wanted = request.max_candidates or math.inf
        fit = min(rows_per_page(study.n_var, len(told.ids) if told else 0), limits.IDS)
        ask = AskRequest(
            _label(request.request_id, "request_id") or secrets.token_hex(16),
            _label(request.worker, "worker"),
            int(min(wanted, fit)),
            _seconds(request.wait_seconds, "wait_seconds", limits.WAIT_SECONDS),
            _seconds(request.lease_seconds, "lease_seconds", limits.LEASE_SECONDS)
            or self._service.lease_seconds,
            request.fixed_lease,
            request.max_candidates if wanted <= limits.IDS else None,
            request.slots,
        )
        answer = study.ask(ask, cancellation, told)
        reply = pb.AskReply(
            ids=answer.batch.ids.tolist(),
            lease_seconds=ask.lease_seconds,
            more=wanted > fit == len(answer.batch) and answer.left > 0,
            progress=messages.progress_message(answer.progress),
            uid=study.entry.uid,
            receipt=messages.receipt_message(answer.receipt) if answer.receipt else None,
        )
        fill(reply.x, answer.batch.x)
        return reply

    def Tell(self, request: pb.TellRequest) -> pb.Receipt:
        study = self._service.studies.writer(request.study, request.uid)
        told = _told(study.spec, request)
        return messages.receipt_message(*study.change(told, worker=_label(request.worker, "worker")))

    def Fail(self, request: pb.FailRequest) -> pb.Receipt:
        failed = events.Failed(
            _ids(request.ids), as_reason(request.reason), not request.no_retry, _durations(request)
        )
        worker = _label(request.worker, "worker")
        return messages.receipt_message(*self._change(request, failed, request.request_id, worker))

    def Renew(self, request: pb.RenewRequest) -> pb.RenewReply:
        study, worker = (
            self._service.studies.writer(request.study, request.uid),
            _label(request.worker, "worker"),
        )
        return pb.RenewReply(lost=study.renew(_ids(request.ids), worker))

    def Release(self, request: pb.ReleaseRequest) -> pb.Empty:
        released = events.Released(_ids(request.ids), expired=False)
        self._change(request, released, request.request_id, _label(request.worker, "worker"))
        return pb.Empty()

    def Add(self, requests: Iterator[pb.AddRequest]) -> pb.AddReply:
        first, stream = _peek(requests)
        spec = self._service.studies.writer(first.study, first.uid).spec
        x, values, rows = bytearray(), bytearray(), 0  # which grow in place, where joining arrays would copy
        for part in stream:
            check_addition(rows := rows + max(1, part.x.rows), spec.n_var + spec.n_con + spec.n_out)
            results = (_optional(getattr(part, name), name) for name in ("f", "g", "outputs"))
            more_x, more_values = as_warm_start(spec, to_array(part.x, "x"), *results)
            x += more_x.tobytes()
            values += more_values.tobytes()
        added = events.Added(
            np.frombuffer(x).reshape(-1, spec.n_var), np.frombuffer(values).reshape(-1, spec.n_values)
        )
        receipt, _ = self._change(first, added, first.request_id)
        return pb.AddReply(ids=receipt.accepted.tolist())

    def Amend(self, requests: Iterator[pb.AmendRequest]) -> pb.Receipt:
        first, stream = _peek(requests)
        spec = self._service.studies.writer(first.study, first.uid).spec
        ids, values, rows = [], [], 0
        most = min(study_limits.CORRECTIONS, study_limits.VALUES // spec.n_values)
        for part in stream:
            if (rows := rows + max(1, len(part.ids))) > most:
                raise LimitExceeded(f"one call can amend at most {most:,} results")
            ids.append(to_ids(part.ids))
            values.append(_values(spec, len(part.ids), part))
        amended = events.Amended(np.concatenate(ids), np.concatenate(values))
        return messages.receipt_message(*self._change(first, amended, first.request_id))

    def Retract(self, request: pb.RetractRequest) -> pb.Receipt:
        retracted = events.Retracted(_ids(request.ids), as_reason(request.reason))
        return messages.receipt_message(*self._change(request, retracted, request.request_id))

    def SetParallel(self, request: pb.SetParallelRequest) -> pb.Progress:
        changed = events.ParallelSet(as_parallel(request.parallel or None))
        return messages.progress_message(self._change(request, changed, request.request_id)[1])

    def Extend(self, request: pb.ExtendRequest) -> pb.Progress:
        extended = events.Extended(as_count(request.evaluations, "evaluations"))
        return messages.progress_message(self._change(request, extended, request.request_id)[1])

    def Pause(self, request: pb.PauseRequest) -> pb.Progress:
        paused = events.Paused(as_reason(request.reason) or "by request", request.needs_attention)
        return messages.progress_message(self._change(request, paused)[1])

    def Resume(self, request: pb.StudyRequest) -> pb.Progress:
        return messages.progress_message(self._change(request, events.Resumed())[1])

    def GetProgress(self, request: pb.StudyRequest) -> pb.Progress:
        return messages.progress_message(self._service.studies.reader(request.study, request.uid).progress())

    def GetStatus(self, request: pb.StudyRequest) -> pb.Status:
        return messages.status_message(self._service.studies.reader(request.study, request.uid).status())

    def GetFront(self, request: pb.GetFrontRequest) -> Iterator[pb.Designs]:
        front = self._service.studies.reader(request.study, request.uid).front(
            request.size or None, with_x=not request.without_x
        )
        return messages.designs_messages(front)

    def GetPopulation(self, request: pb.StudyRequest) -> Iterator[pb.Designs]:
        return messages.designs_messages(
            self._service.studies.reader(request.study, request.uid).population()
        )

    def GetDesign(self, request: pb.GetDesignRequest) -> pb.Designs:
        return next(
            messages.designs_messages(
                self._service.studies.reader(request.study, request.uid).design(request.id)
            )
        )

    def GetConvergence(self, request: pb.StudyRequest) -> pb.Convergence:
        curve = self._service.studies.reader(request.study, request.uid).convergence()
        return pb.Convergence(evaluations=curve.evaluations.tolist(), gap=curve.gap.tolist())

    def ListPending(self, request: pb.StudyRequest) -> Iterator[pb.Designs]:
        yield from messages.batch_messages(self._service.studies.reader(request.study, request.uid).pending())

    def ListUnresolved(self, request: pb.StudyRequest) -> Iterator[pb.Designs]:
        yield from messages.batch_messages(
            self._service.studies.reader(request.study, request.uid).unresolved()
        )

    def ListHistory(self, request: pb.ListHistoryRequest) -> Iterator[pb.Designs]:
        study = self._service.studies.reader(request.study, request.uid)
        for piece in study.history(max(0, request.first_id), with_x=not request.without_x):
            yield from messages.designs_messages(piece)

    def ListFailures(self, request: pb.ListFailuresRequest) -> Iterator[pb.Failure]:
        limit = min(request.limit or 100, limits.FAILURES_LISTED)
        return (
            pb.Failure(**asdict(failure))
            for failure in self._service.studies.reader(request.study, request.uid).failures(limit)
        )

    def ListAttempts(self, request: pb.ListAttemptsRequest) -> Iterator[pb.Attempts]:
        study = self._service.studies.reader(request.study, request.uid)
        return itertools.starmap(messages.attempts_message, study.attempts(_ids(request.ids)))

    def ListCorrections(self, request: pb.ListCorrectionsRequest) -> Iterator[pb.Correction]:
        study = self._service.studies.reader(request.study, request.uid)
        return map(messages.correction_message, study.corrections(_ids(request.ids)))

    def GetCheckpoint(self, request: pb.StudyRequest) -> Iterator[pb.Chunk]:
        for piece in self._service.studies.reader(request.study, request.uid).checkpoint():
            for start in range(0, len(piece), PAGE_BYTES):
                yield pb.Chunk(data=bytes(piece[start : start + PAGE_BYTES]))

    def RestoreStudy(self, requests: Iterator[pb.RestoreStudyRequest]) -> pb.Study:
        first, stream = _peek(requests)
        request_id = _label(first.request_id, "request_id")
        with spooled((part.data for part in stream), first.size) as file:
            study = self._service.restore(file, first.study, first.fallback_name, request_id)
        return _study_message(study, created=True)

    def _change(
        self, to: _Addressed, event: events.Event, request: str = "", worker: str = ""
    ) -> tuple[Receipt, Progress]:
        # The kind is part of the key, in case a client uses one id for an Ask and the Fail that follows.
        key = request and f"{type(event).__name__}:{_label(request, 'request_id')}"
        return self._service.studies.writer(to.study, to.uid).change(event, key, worker)


def _study_message(study: Reader, created: bool) -> pb.Study:
    spec = study.spec
    return pb.Study(
        name=study.entry.name,
        spec=messages.spec_message(spec),
        n_var=spec.n_var,
        n_obj=spec.n_obj,
        n_con=spec.n_con,
        n_out=spec.n_out,
        created=created,
        keeps_x=study.entry.keeps_x,
        uid=study.entry.uid,
    )


def _told(spec: Spec, request: pb.TellRequest) -> events.Told:
    ids = _ids(request.ids)
    values = _values(spec, len(ids), request)
    if not np.isfinite(values).all():
        values = ResultRules(spec).cleaned(values)
    return events.Told(ids, values, not request.skip_conflicts, _durations(request))


def _values(spec: Spec, rows: int, request: pb.TellRequest | pb.AmendRequest) -> Floats:
    g, outputs = _optional(request.g, "g"), _optional(request.outputs, "outputs")
    return as_values(spec, rows, to_array(request.f, "f"), g, outputs)


def _durations(request: pb.TellRequest | pb.FailRequest) -> Floats | None:
    return as_durations(list(request.seconds), len(request.ids)) if request.seconds else None


def _peek(stream: Iterator[M]) -> tuple[M, Iterator[M]]:
    first = next(stream, None)
    if first is None:
        raise InvalidInput("the stream has no message")
    return first, itertools.chain([first], stream)


def _optional(matrix: pb.Matrix, what: str) -> Floats | None:
    return to_array(matrix, what) if matrix.columns or matrix.values else None


def _ids(ids: Iterable[int]) -> Ints:
    found = to_ids(ids)
    if len(found) > limits.IDS:
        raise LimitExceeded(f"a request may have at most {limits.IDS:,} ids; send them in parts")
    return found


def _label(text: str, what: str) -> str:
    if len(text) > study_limits.NAME or not text.isprintable():
        raise InvalidInput(f"{what} must be at most {study_limits.NAME} printable characters")
    return text


def _seconds(value: float, what: str, most: float) -> float:
    if not 0 <= value <= most:
        raise InvalidInput(f"{what} must be from 0 to {most:,.0f}, not {value:g}")
    return value
