"""Whatever a request holds, it is answered or refused with a code that blames the caller."""

import json

import grpc
import pytest
from google.protobuf import message_factory
from hypothesis import given, settings
from hypothesis import strategies as st

from lsmo.errors import UnknownStudy
from lsmo_wire import lsmo_pb2 as pb
from tests.server.kit import PATIENCE, advance, box, raw_call, serving

METHODS = pb.DESCRIPTOR.services_by_name["Studies"].methods_by_name
SPEC = json.loads(box(constraints=1).to_json())

doubles = st.floats(0, 1) | st.floats()
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["name", "lower", "size", "population"]), inner)
    ),
    max_leaves=4,
)


@st.composite
def matrices(draw, columns):
    rows = draw(st.integers(0, 2))
    values = draw(st.lists(doubles, min_size=rows * columns, max_size=rows * columns))
    claimed = st.sampled_from(
        [(rows, columns)] * 6 + [(columns, rows), (0, 0), (2**32 - 1, 0), (0, 2**32 - 1)]
    )
    rows, columns = draw(claimed)
    return pb.Matrix(rows=rows, columns=columns, values=values)


BY_NAME = {
    "study": st.sampled_from(["s"] * 8 + ["", "\0", "t" * 200]),
    "uid": st.sampled_from([""] * 8 + ["\0"]),
    "wait_seconds": st.sampled_from([0.0] * 6 + [1e-3, -1.0, 1e300, float("nan")]),
    "x": matrices(4),
    "f": matrices(2),
    "g": st.none() | matrices(1),
    "outputs": st.sampled_from([None] * 6 + [pb.Matrix(rows=1, columns=1, values=[1])]),
    "seconds": st.just([]) | st.just([]) | st.lists(doubles, max_size=2),
    "spec": st.one_of(
        st.builds(pb.Spec, json=st.text()),
        st.builds(pb.Spec, json_gzip=st.binary()),
        st.dictionaries(st.sampled_from(list(SPEC)), anything, max_size=2).map(
            lambda changes: pb.Spec(json=json.dumps(SPEC | changes))
        ),
    ),
}
KIND = type(METHODS["Ask"].input_type.fields[0])
BY_TYPE = {
    KIND.TYPE_STRING: st.sampled_from(["", "a", "b"]) | st.text(),
    KIND.TYPE_BYTES: st.binary(),
    KIND.TYPE_BOOL: st.booleans(),
    KIND.TYPE_DOUBLE: doubles,
    KIND.TYPE_UINT32: st.sampled_from([0, 1, 3, 2**32 - 1]),
    KIND.TYPE_UINT64: st.sampled_from([0, 2**64 - 1]),
    KIND.TYPE_INT64: st.integers(8, 14) | st.sampled_from([0, -1, 2**63 - 1, -(2**63)]),
}
BY_NAME["ids"] = st.lists(BY_TYPE[KIND.TYPE_INT64], max_size=2)


def messages(kind):
    fields = {f.name: BY_NAME[f.name] if f.name in BY_NAME else BY_TYPE[f.type] for f in kind.fields}
    return st.builds(message_factory.GetMessageClass(kind), **fields)


BY_NAME["ask"] = messages(pb.AskRequest.DESCRIPTOR)
BY_NAME["tell"] = st.none() | messages(pb.TellRequest.DESCRIPTOR)


def requests(method):
    sound = messages(method.input_type).map(lambda message: message.SerializeToString())
    one = st.one_of(
        sound,
        sound,
        sound,
        st.tuples(sound, st.integers(0, 40)).map(lambda cut: cut[0][: cut[1]]),
        st.binary(),
    )
    return st.lists(one, max_size=2) if method.client_streaming else one


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("any") / "lsmo.db") as server:
        yield server


def ensure_study(server):
    try:
        return server.service.studies.writer("s")
    except UnknownStudy:
        advance(server.client.create("s", box()), 1).ask(4, lease=3600, renew=False)
        return server.service.studies.writer("s")


def state_of(study):
    by_the_clock = ["rate", "workers", "pending", "available", "expired", "idle", "busy", "waits_for_batches"]
    return vars(study.status()) | dict.fromkeys(by_the_clock)


@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=40)
@given(data=st.data())
def test_no_request_gives_an_unknown_status_a_fault_or_a_hang(served, name, data):
    method, study = METHODS[name], ensure_study(served)
    request, state = data.draw(requests(method)), state_of(study)
    call = raw_call(served.channel, method)
    try:
        list(call(iter(request) if method.client_streaming else request, timeout=PATIENCE))
    except grpc.RpcError as error:
        code, details = error.code().name, error.details()
    else:
        if name != "DeleteStudy":  # what was accepted can be replayed
            state = state_of(study)
            study.abandon("crashed")
            assert state_of(served.service.studies.writer("s")) == state
        return
    assert code in ("INVALID_ARGUMENT", "NOT_FOUND", "ALREADY_EXISTS"), details
    assert "Traceback" not in details
    assert state_of(study) == state


@pytest.fixture(autouse=True)
def fresh_study(served):
    ensure_study(served)
    served.service.delete("s")
