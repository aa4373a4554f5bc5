import dataclasses

import pytest

import lsmo
from lsmo import errors
from lsmo.results.status import Failure, WorkerStatus
from lsmo_wire import addresses, codes, messages
from lsmo_wire import lsmo_pb2 as pb
from tests.server.kit import advance, box

RAISED_BY_THE_CLIENT_OR_AT_START = (errors.StudyPaused, errors.SimulatorError, errors.StoreInUse)
KINDS = [
    kind
    for kind in vars(errors).values()
    if isinstance(kind, type)
    and issubclass(kind, errors.LsmoError)
    and kind not in RAISED_BY_THE_CLIENT_OR_AT_START
]


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_crosses_the_wire_as_itself(kind):
    error = codes.error_of(*codes.code_of(kind("why")), "why")
    assert (type(error), str(error)) == (kind, "why")


def test_an_error_of_a_later_release_arrives_as_the_general_one_of_its_code():
    code, _ = codes.code_of(errors.SpecError())
    assert type(codes.error_of(code, "NewKind", "why")) is errors.InvalidInput


def test_a_status_crosses_the_wire_whole():
    status = dataclasses.replace(
        advance(lsmo.Study(box()), 2).status(),
        failures=[Failure(3, "翼", True, "w")],
        workers=[WorkerStatus("w", 20, 2, 1.5, 0.25)],
    )
    assert (
        messages.to_status(pb.Status.FromString(messages.status_message(status).SerializeToString()))
        == status
    )


def test_a_spec_is_sent_without_its_simulator():
    message = messages.spec_message(box(simulator={"command": ["solver", "--licence", "private"]}))
    assert b"private" not in message.SerializeToString()
    assert messages.to_spec(message) == box()


@pytest.mark.parametrize(
    ("text", "expected"),
    [("8000", ("127.0.0.1", 8000)), (" localhost:0 ", ("localhost", 0)), ("[::1]:65535", ("[::1]", 65535))],
)
def test_an_address_is_a_host_and_a_port(text, expected):
    assert addresses.split(text) == expected
    assert addresses.is_loopback(expected[0])


@pytest.mark.parametrize(
    "text", ["", "localhost", "::1:80", "http://localhost:80", "localhost:65536", "a:٨٠"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(errors.InvalidInput, match="write HOST:PORT"):
        addresses.split(text)


def test_a_stores_url_given_as_an_address_does_not_show_its_password():
    with pytest.raises(errors.InvalidInput) as caught:
        addresses.split("postgresql://lsmo:SECRET@localhost:5432/lsmo")
    assert "SECRET" not in str(caught.value)
