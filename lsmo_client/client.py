"""A connection to one lsmo server, or to several that share a database."""

from __future__ import annotations

import builtins
import contextlib
import itertools
import os
import secrets
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lsmo.errors import CheckpointError, InvalidInput, MissingExtra, StoreError, UnknownStudy
from lsmo.results.status import Status
from lsmo.spec import Spec
from lsmo.spec.fields import as_study_name
from lsmo_client.remote import RemoteStudy
from lsmo_client.transport import Transport
from lsmo_wire import addresses, messages, token_file
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import PAGE_BYTES


class Client:
    """Creates, opens and lists studies.

    address          HOST:PORT; or several, as a list or with commas, to fail over between
    token            by default $LSMO_TOKEN, or the one in the file $LSMO_TOKEN_FILE
    tls              the path of the authority's certificate, or True for the system's authorities;
                     by default $LSMO_TLS_CA, which is a path or the word "system"
    worker           the name in `lsmo status`; by default the host and the process
    connect_seconds  how long to try before any server has answered
    retry_seconds    how long to try after that, as when the server restarts
    """

    def __init__(
        self,
        address: str | Sequence[str] | Transport = addresses.DEFAULT,
        *,
        token: str | None = None,
        tls: bool | str | os.PathLike[str] | None = None,
        worker: str | None = None,
        connect_seconds: float = 10.0,
        retry_seconds: float = 900.0,
    ) -> None:
        self._worker = worker or f"{socket.gethostname()[:100]}:{os.getpid()}"
        if isinstance(address, Transport):
            self._transport = address
            return
        from lsmo_client.channel import GrpcTransport

        servers = address.split(",") if isinstance(address, str) else address
        if not servers:
            raise InvalidInput("give the address of at least one server")
        self._transport = GrpcTransport(servers, _token(token), _tls(tls), connect_seconds, retry_seconds)

    def create(self, name: str, spec: Spec) -> RemoteStudy:
        """Create the study, or open it if it exists with the same spec. If not, say what differs."""
        if not isinstance(spec, Spec):
            raise InvalidInput("create needs a Spec; make one with Spec.box or Spec.from_file")
        request = pb.CreateStudyRequest(study=as_study_name(name), spec=messages.spec_message(spec))
        return self._study(self._transport.call("CreateStudy", request))

    def open(self, name: str) -> RemoteStudy:
        return self._study(self._transport.call("GetStudy", pb.StudyRequest(study=as_study_name(name))))

    def list(self) -> builtins.list[Status]:
        """The status of every study, by name, without failures and workers."""
        return self._transport.collect("ListStudies", pb.ListStudiesRequest(), messages.to_status)

    def delete(self, name: str) -> None:
        """Delete the study, with all of its results."""
        request, attempts = pb.StudyRequest(study=as_study_name(name)), itertools.count()
        with contextlib.suppress(StoreError, MissingExtra):  # one that cannot be opened can be deleted
            request.uid = self._transport.call("GetStudy", request).uid

        def attempt() -> None:
            repeated = next(attempts) > 0
            try:
                self._transport.send("DeleteStudy", request)
            except UnknownStudy:
                if not repeated:  # else it is the first attempt's reply that was lost
                    raise

        self._transport.retrying(attempt)

    def restore(self, path: str | os.PathLike[str], name: str | None = None) -> RemoteStudy:
        """Create a study from a checkpoint, under `name`, or the name in its spec, or the file's."""
        fields: dict[str, Any] = {
            "study": "" if name is None else as_study_name(name),
            "fallback_name": Path(path).stem,
            "request_id": secrets.token_hex(16),
        }

        def upload() -> pb.Study:
            try:
                file = open(path, "rb")  # noqa: SIM115
            except OSError as error:
                raise CheckpointError(error.strerror) from None
            with file:
                fields["size"] = os.fstat(file.fileno()).st_size
                chunks = itertools.chain(
                    [b""], iter(lambda: b"" if file.closed else file.read(PAGE_BYTES), b"")
                )
                requests = (pb.RestoreStudyRequest(data=chunk, **fields) for chunk in chunks)
                reply: pb.Study = self._transport.send("RestoreStudy", requests)
                return reply

        try:
            return self._study(self._transport.retrying(upload))
        except CheckpointError as error:
            raise CheckpointError(f"cannot read the checkpoint {path}: {error}") from None

    def close(self) -> None:
        """Stop renewing leases, and end any call that is waiting."""
        self._transport.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client of {self._transport.where}>"

    def _study(self, message: pb.Study) -> RemoteStudy:
        return RemoteStudy(self._transport, message, self._worker)


def read_token(path: Path) -> str:
    """The token in a file that has one: alone, or after its role as in a server's file."""
    lines = token_file.read_lines(path)
    if len(lines) != 1 or len(lines[0][1]) > 2:
        raise InvalidInput(f"the token file {path} should have exactly one token")
    return lines[0][1][-1]


def token_from_environment() -> str | None:
    if token := os.environ.get("LSMO_TOKEN", "").strip():
        return token
    return read_token(Path(path)) if (path := os.environ.get("LSMO_TOKEN_FILE")) else None


def _token(token: str | None) -> str | None:
    token = token or token_from_environment()
    if token and not token_file.is_sendable(token):
        raise InvalidInput("a token has only ASCII letters, digits and punctuation")
    return token or None


def _tls(tls: bool | str | os.PathLike[str] | None) -> bool | Path:
    if tls is None:
        tls = os.environ.get("LSMO_TLS_CA") or False
    if isinstance(tls, bool):
        return tls
    return True if tls == "system" else Path(tls)
