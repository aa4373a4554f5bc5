"""A study on a server, with the calls of `lsmo.Study`."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
import os
import threading
import time
import weakref
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsmo._support.files import replacing
from lsmo.arrays import Floats, Ints
from lsmo.errors import InvalidInput, Unavailable, Unsupported
from lsmo.results.choosing import Bounds, Weights
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Batch, Design, Designs
from lsmo.results.status import Attempt, Correction, Details, Failure, Progress, Receipt, Status
from lsmo.spec import Spec
from lsmo.spec.fields import as_study_name
from lsmo.study.arguments import as_count, as_ids, as_parallel, as_reason, as_seconds, as_spec
from lsmo.study.fork import Carried
from lsmo_client.asking import replies
from lsmo_client.details import details_of
from lsmo_client.leases import Renewer
from lsmo_client.requests import Requests, Upload, request_id
from lsmo_client.transport import Transport
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire import messages
from lsmo_wire.arrays import pages, to_array, to_ids

_LARGEST_COUNT = 2**32 - 1
_FRESH_SECONDS = 0.001
_FORK_SECONDS = 3600.0


class _LastReceipt(threading.local):
    """The usual loop asks `done` straight after `tell`, whose receipt has just said so.

    Sparing that call makes 32 clients with one candidate a call 1.5 times as fast.
    """

    unfinished = ""
    """The uid of the study of this thread's last receipt, unless that study was done."""
    at = 0.0


_last_receipt = _LastReceipt()


class RemoteStudy:
    """Get one from `Client.create` or `Client.open`. Any number of threads may share it.

    The calls mean what `lsmo.Study`'s do. Once `tell` has returned, its results are on disk.
    """

    carried: Carried | None = None
    """If `fork` has just made this study: how many results it carried over, and why it left any."""

    def __init__(self, transport: Transport, study: pb.Study, worker: str) -> None:
        self.name: str = study.name
        self.spec = messages.to_spec(study.spec)
        self.created: bool = study.created
        """Whether the call that gave this object made the study."""
        self.keeps_x: bool = study.keeps_x
        """Whether the store keeps every x, or only those of the population and the front."""
        if study.HasField("carried"):
            self.carried = Carried(study.carried.results, Counter(dict(sorted(study.carried.left.items()))))
        self.slots = 0
        """Set it to how many candidates this worker can evaluate at once, for the sake of `Status.busy`."""
        self._transport = transport
        self.worker = worker
        """The name that this client has in `Status.workers`."""
        self._to: dict[str, Any] = {"study": study.name, "uid": study.uid}
        self._requests = Requests(self.spec, self._to, worker)
        self._this = pb.StudyRequest(**self._to)
        self._leases = Renewer(functools.partial(_renew, transport, self._to, worker), transport.closed)
        weakref.finalize(self, self._leases.drop_all)

    @property
    def done(self) -> bool:
        said, _last_receipt.unfinished = _last_receipt.unfinished, ""
        if said == self._this.uid and time.perf_counter() - _last_receipt.at < _FRESH_SECONDS:
            return False
        return self.progress().done

    @property
    def evaluations(self) -> int:
        return self.progress().evaluations

    @property
    def budget(self) -> int:
        return self.progress().budget

    def ask(
        self,
        n: int | None = None,
        timeout: float | None = None,
        *,
        lease: float | None = None,
        renew: bool = True,
    ) -> Batch:
        """Up to n candidates. Waits until there are some, the study is done, or `timeout` seconds pass.

        They are leased for `lease` seconds (by default the server's choice), and the lease is renewed
        in the background unless `renew` is false. It waits through a pause by request, but raises
        `StudyPaused` if the study has paused itself because everything fails.
        """
        return self._take(self._ask_request(lease, renew), _wanted(n), _deadline(timeout))

    def tell(
        self,
        ids: ArrayLike,
        f: Any,
        g: Any = None,
        *,
        strict: bool = True,
        outputs: Any = None,
        seconds: ArrayLike | None = None,
    ) -> Receipt:
        """`seconds` is how long the evaluations took, for `attempts`: one number, or one for each id."""
        return messages.to_receipt(
            self._resolve("Tell", self._requests.tell(ids, f, g, outputs, strict, seconds))
        )

    def tell_and_ask(
        self,
        ids: ArrayLike,
        f: Any,
        g: Any = None,
        *,
        n: int | None = None,
        strict: bool = True,
        outputs: Any = None,
        seconds: ArrayLike | None = None,
        timeout: float | None = None,
        lease: float | None = None,
        renew: bool = True,
    ) -> Batch:
        """`tell`, then `ask`, in one round trip and one commit."""
        asking: dict[str, Any] = {"n": n, "timeout": timeout, "lease": lease, "renew": renew}
        return self.exchange(ids, f, g, strict=strict, outputs=outputs, seconds=seconds, **asking)[1]

    def exchange(
        self,
        ids: ArrayLike,
        f: Any,
        g: Any = None,
        *,
        n: int | None = None,
        strict: bool = True,
        outputs: Any = None,
        seconds: ArrayLike | None = None,
        timeout: float | None = None,
        lease: float | None = None,
        renew: bool = True,
    ) -> tuple[Receipt, Batch]:
        """`tell_and_ask` that also gives the receipt. If it raises `StudyPaused`, the results were taken."""
        ask, wanted, deadline = self._ask_request(lease, renew), _wanted(n), _deadline(timeout)
        requests = self._requests.tell(ids, f, g, outputs, strict, seconds)
        last = requests.pop() if wanted else None
        receipt = self._resolve("Tell", requests) if requests else pb.Receipt()
        with self._leases.ending(last.ids if last else ()):
            batch = self._take(ask, wanted, deadline, last, receipt.MergeFrom)
        return messages.to_receipt(receipt), batch

    def fail(
        self, ids: ArrayLike, reason: str = "", retry: bool = True, *, seconds: ArrayLike | None = None
    ) -> Receipt:
        requests = self._requests.fail(ids, reason, retry, seconds)
        return messages.to_receipt(self._resolve("Fail", requests))

    def release(self, ids: ArrayLike) -> None:
        for request in self._requests.release(ids):
            self._leases.drop(request.ids)
            self._transport.call("Release", request)

    def pending(self) -> Batch:
        return self._batch("ListPending")

    def unresolved(self) -> Batch:
        """Every candidate that `tell` would take: the pending ones, and those that are on offer again."""
        try:
            return self._batch("ListUnresolved")
        except Unsupported:
            return self.pending()

    def add(self, x: Any, f: Any = None, g: Any = None, *, outputs: Any = None) -> Ints:
        return to_ids(self._upload("Add", self._requests.add(x, f, g, outputs)).ids)

    def amend(self, ids: ArrayLike, f: Any, g: Any = None, *, outputs: Any = None) -> Receipt:
        return messages.to_receipt(self._upload("Amend", self._requests.amend(ids, f, g, outputs)))

    def retract(self, ids: ArrayLike, reason: str = "") -> Receipt:
        return messages.to_receipt(self._transport.call("Retract", self._requests.retract(ids, reason)))

    def corrections(self, id: int | None = None) -> list[Correction]:
        ids = [] if id is None else [as_count(id, "id", least=0)]
        request = pb.ListCorrectionsRequest(**self._to, ids=ids)
        return self._transport.collect("ListCorrections", request, messages.to_correction)

    def fork(self, spec: Spec, name: str | None = None) -> RemoteStudy:
        """A new study on the same server, called `name` or else `spec.name`. That name must be free."""
        spec = as_spec(spec)
        if (name := name or spec.name) is None:
            raise InvalidInput("a fork on a server needs a name; give the spec one, or pass name=")
        request = pb.ForkStudyRequest(
            **self._to, request_id=request_id(), name=as_study_name(name), spec=messages.spec_message(spec)
        )
        return RemoteStudy(
            self._transport, self._transport.call("ForkStudy", request, _FORK_SECONDS), self.worker
        )

    def set_parallel(self, n: int | None) -> None:
        request = pb.SetParallelRequest(**self._to, request_id=request_id(), parallel=as_parallel(n))
        self._transport.call("SetParallel", request)

    def extend(self, n: int) -> None:
        request = pb.ExtendRequest(**self._to, request_id=request_id(), evaluations=as_count(n, "n"))
        self._transport.call("Extend", request)

    def pause(self, reason: str = "", *, needs_attention: bool = False) -> None:
        """Workers wait through a pause. If it `needs_attention`, they stop and show the reason."""
        request = pb.PauseRequest(**self._to, reason=as_reason(reason), needs_attention=needs_attention)
        reply = self._transport.call("Pause", request)
        if needs_attention and reply.state == pb.STATE_PAUSED and not reply.needs_attention:
            raise Unsupported("the study is paused, but this server cannot make its workers stop; upgrade it")

    def resume(self) -> None:
        self._transport.call("Resume", self._this)

    def front(self, size: int | None = None, *, x: bool = True) -> Designs:
        most = 0 if size is None else min(as_count(size, "size"), _LARGEST_COUNT)
        return self._designs("GetFront", pb.GetFrontRequest(**self._to, size=most, without_x=not x))

    def best(self, weights: Weights | None = None, *, bounds: Bounds | None = None) -> Design:
        return self.front().best(weights, bounds=bounds)

    def population(self) -> Designs:
        return self._designs("GetPopulation", self._this)

    def design(self, id: int) -> Design:
        """The one result with this id."""
        request = pb.GetDesignRequest(**self._to, id=as_count(id, "id", least=0))
        return messages.to_designs(self.spec, self._transport.call("GetDesign", request))[0]

    def history(self, *, x: bool = True) -> Designs:
        """Every stored evaluation, in the order of their ids. For a large one, use `history_pages`."""
        return Designs.concatenate(self.spec, self.history_pages(x=x))

    def history_pages(self, first_id: int = 0, *, x: bool = True) -> Iterator[Designs]:
        """The history from `first_id` on, a few megabytes at a time."""
        start = as_count(first_id, "first_id", least=0)
        request = pb.ListHistoryRequest(**self._to, first_id=start, without_x=not x)

        def reopen() -> Iterator[pb.Designs]:
            stream = self._transport.receive("ListHistory", request)
            return itertools.chain(list(itertools.islice(stream, 1)), stream)

        while True:
            stream = self._transport.retrying(reopen)
            try:
                for message in stream:
                    request.first_id = message.ids[-1] + 1
                    yield messages.to_designs(self.spec, message)
                return
            except Unavailable:
                continue  # from where the stream broke off

    def convergence(self) -> Convergence:
        reply = self._transport.call("GetConvergence", self._this)
        return Convergence(to_ids(reply.evaluations), np.array(reply.gap, np.float64))

    def importance(self) -> dict[str, dict[str, float]]:
        """As `Study.importance`. It is computed here, from the history."""
        from lsmo.results.importance import importance

        return importance(self.spec, self.history_pages())

    def progress(self) -> Progress:
        """The state and the count alone, which is cheaper than `status`."""
        return messages.to_progress(self._transport.call("GetProgress", self._this))

    def status(self) -> Status:
        return messages.to_status(self._transport.call("GetStatus", self._this))

    def failures(self, limit: int = 100) -> list[Failure]:
        """The most recent failed attempts, oldest first."""
        request = pb.ListFailuresRequest(**self._to, limit=min(as_count(limit, "limit"), _LARGEST_COUNT))
        return self._transport.collect("ListFailures", request, messages.to_failure)

    def attempts(self, id: int) -> list[Attempt]:
        """The finished attempts at one candidate, oldest first, whether or not it has a result yet."""
        request = pb.ListAttemptsRequest(**self._to, ids=[as_count(id, "id", least=0)])
        return self._transport.collect("ListAttempts", request, messages.to_attempt)

    def details(self, ids: ArrayLike) -> Details:
        """Who gave these results, how long they took, and why any failed. The cost follows len(ids)."""
        return details_of(self._transport, self._to, as_ids(ids))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint with the whole history, for `lsmo.Study.load` or `Client.restore`."""

        def download() -> None:
            with replacing(path) as file:
                file.writelines(chunk.data for chunk in self._transport.receive("GetCheckpoint", self._this))

        self._transport.retrying(download)

    def patient(self) -> contextlib.AbstractContextManager[None]:
        """Evaluate in this block, so that an outage of the server or the store wastes no result.

        No call of this client gives up during the block, nor after it for as long again as it has lasted.
        """
        return self._transport.patient()

    def __repr__(self) -> str:
        return f"<RemoteStudy {self.name!r} at {self._transport.where}>"

    def _ask_request(self, lease: float | None, renew: bool) -> pb.AskRequest:
        seconds = 0.0 if lease is None else as_seconds(lease, "lease")
        return pb.AskRequest(
            **self._to, worker=self.worker, lease_seconds=seconds, fixed_lease=not renew, slots=self.slots
        )

    def _take(
        self,
        request: pb.AskRequest,
        wanted: int,
        deadline: float,
        results: pb.TellRequest | None = None,
        on_receipt: Callable[[pb.Receipt], object] | None = None,
    ) -> Batch:
        ids: list[int] = []
        x: list[Floats] = []
        try:
            for reply in replies(self._transport, request, wanted, deadline, results, on_receipt):
                ids += (page := list(reply.ids))
                x.append(to_array(reply.x, "x"))
                if not request.fixed_lease:
                    self._leases.hold(page, reply.lease_seconds)
        except BaseException:
            self._leases.drop(ids)
            raise
        rows = x[0] if len(x) == 1 else np.concatenate([np.empty((0, self.spec.n_var)), *x])
        return Batch(np.array(ids, np.int64), rows, self.spec)

    def _upload(self, method: str, requests: Upload) -> Any:
        return self._transport.retrying(lambda: self._transport.send(method, requests()))

    def _resolve(self, method: str, requests: list[Any]) -> pb.Receipt:
        total = pb.Receipt()
        for request in requests:
            with self._leases.ending(request.ids):
                total.MergeFrom(self._transport.call(method, request))
        _last_receipt.unfinished = "" if total.progress.state == pb.STATE_DONE else self._this.uid
        _last_receipt.at = time.perf_counter()
        return total

    def _batch(self, method: str) -> Batch:
        parts = self._transport.collect(method, self._this, lambda m: (to_ids(m.ids), to_array(m.x, "x")))
        ids, x = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        return Batch(ids, x, self.spec)

    def _designs(self, method: str, request: Any) -> Designs:
        parts = self._transport.collect(method, request, functools.partial(messages.to_designs, self.spec))
        return Designs.concatenate(self.spec, parts)


def _renew(transport: Transport, to: dict[str, Any], worker: str, ids: list[int]) -> Iterator[int]:
    for rows in pages(len(ids), 1):
        yield from transport.call("Renew", pb.RenewRequest(**to, worker=worker, ids=ids[rows])).lost


def _wanted(n: int | None) -> int:
    return _LARGEST_COUNT if n is None else min(as_count(n, "n", least=0), _LARGEST_COUNT)


def _deadline(timeout: float | None) -> float:
    return time.monotonic() + (math.inf if timeout is None else as_seconds(timeout, "timeout"))
