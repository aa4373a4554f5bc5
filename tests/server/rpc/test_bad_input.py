"""Each bad request gets its status code and a message that names the cause, and changes nothing."""

import gzip
import json

import pytest

from lsmo import limits
from lsmo.checkpoint import container
from lsmo_wire import lsmo_pb2 as pb
from tests.server.kit import advance, box, matrix, refused, serving

NAN = float("nan")
GOOD = [[1.0, 2.0]]


def create(name="new", **changes):
    spec = pb.Spec(json=json.dumps(json.loads(box().to_json()) | changes))
    return "CreateStudy", pb.CreateStudyRequest(study=name, spec=spec)


def create_from(**form):
    return "CreateStudy", pb.CreateStudyRequest(study="new", spec=pb.Spec(**form))


def tell(ids, f, **fields):
    return "Tell", pb.TellRequest(
        study="s", ids=ids, f=f if isinstance(f, pb.Matrix) else matrix(f), **fields
    )


def ask(**fields):
    return "Ask", pb.AskRequest(**{"study": "s"} | fields)


def add(*parts):
    return "Add", [pb.AddRequest(study="s", x=x if isinstance(x, pb.Matrix) else matrix(x)) for x in parts]


def restore(data, **fields):
    return "RestoreStudy", [pb.RestoreStudyRequest(study="new", data=data, **fields)]


def variables(size):
    return [{"name": "x", "size": size, "lower": 0, "upper": 1}]


EMPTY = container.dumps({})
INVALID = {
    "did you mean 'nsga2'": create(algorithm="nsga-2"),
    "budget": create(budget=0),
    "equal to 100": create(variables=variables(10**9)),
    "population x variables": create(variables=variables(100_000), options={"population": 10_000}),
    "objectives": create(objectives=[{"name": f"f{i}"} for i in range(16)]),
    "hidden": create(algorithm="gan-lmef", options={"hidden": 10**9}),
    "samples": create(algorithm="lmoea-ds", options={"samples": 10**9}),
    "128": create("n" * 129),
    "JSON": create_from(json="{"),
    "not gzip": create_from(json_gzip=b"plain"),
    "spec is past the limit": create_from(json_gzip=gzip.compress(b" " * (limits.SPEC_BYTES + 1), 1)),
    "shape (1, 3)": tell([10], [[1, 2, 3]]),
    "shape (2, 2)": tell([10, 11], GOOD),
    "g has shape": tell([10], GOOD, g=matrix([[1]])),
    "but has 2 values": tell([10], pb.Matrix(rows=2**32 - 1, columns=2**32 - 1, values=[1, 2])),
    "at most 200,000 ids": ("Fail", pb.FailRequest(study="s", ids=[10] * 200_001)),
    "worker must be": tell([10], GOOD, worker="two\nlines"),
    "request_id must be": ask(request_id="r" * 129),
    "wait_seconds": ask(wait_seconds=NAN),
    "lease_seconds": ask(lease_seconds=-1),
    "evaluations must be": ("Extend", pb.ExtendRequest(study="s", evaluations=-5)),
    "budget would pass": ("Extend", pb.ExtendRequest(study="s", evaluations=2**63 - 1)),
    "x[1] is 7": add([[0.5] * 4], [[0, 7, 0, 0]]),
    "x has shape": add([[0.5] * 3]),
    "at most 100,000 designs": add(pb.Matrix(rows=2**32 - 1)),
    "no message": ("Add", []),
    "not an lsmo checkpoint": restore(b"PK, a zip file"),
    "truncated": restore(EMPTY[:-6]),
    "newer": restore(EMPTY[:8] + b"\x63" + EMPTY[9:]),
    "it has 49 bytes": restore(EMPTY[:12] + (2**60).to_bytes(8, "little") + bytes(29)),
    "does not hold a study": restore(EMPTY),
    "checkpoint is past the limit": restore(b"", size=2**40),
}
CASES = [
    *(("INVALID_ARGUMENT", words, call) for words, call in INVALID.items()),
    ("NOT_FOUND", "did you mean 's'", ask(study="S")),
    ("NOT_FOUND", "unknown study", ("DeleteStudy", pb.StudyRequest(study="other"))),
    ("NOT_FOUND", "unknown id 19", tell([10, 19], GOOD * 2)),
    ("NOT_FOUND", "unknown id -1", ("Fail", pb.FailRequest(study="s", ids=[10, -1]))),
    ("NOT_FOUND", "no result has the id 10", ("GetDesign", pb.GetDesignRequest(study="s", id=10))),
    ("ALREADY_EXISTS", "candidate 0 already has", tell([10, 0], GOOD * 2)),
    ("ALREADY_EXISTS", "candidate 10 already has", tell([10, 10], [[1, 2], [3, 4]])),
    ("ALREADY_EXISTS", "seed", create("s", seed=9)),
]


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The study "s" has results for the ids 0 to 9, and has handed out 10 to 12."""
    with serving(tmp_path_factory.mktemp("bad") / "lsmo.db") as server:
        advance(server.client.create("s", box()), 1).ask(3, lease=3600, renew=False)
        yield server


def state_of(server):
    status = server.client.open("s").status()
    return server.service.store.entries(), vars(status) | {"rate": 0, "workers": len(status.workers)}


@pytest.mark.parametrize(("code", "words", "call"), CASES, ids=[words for _, words, _ in CASES])
def test_a_bad_request_is_refused(served, code, words, call):
    (method, request), state = call, state_of(served)
    with refused(code, words):
        getattr(served.stub, method)(iter(request) if isinstance(request, list) else request)
    assert state_of(served) == state


def test_bytes_that_are_no_message_are_the_callers_mistake(served):
    with refused("INVALID_ARGUMENT", "not a valid TellRequest"):
        served.channel.unary_unary("/lsmo.v1.Studies/Tell")(b"\xff\xff")


def test_a_message_past_four_mebibytes_is_refused(served):
    with refused("RESOURCE_EXHAUSTED"):
        served.stub.Pause(pb.PauseRequest(study="s", reason="x" * 2**22))


def test_a_long_message_in_any_script_still_reaches_the_caller(served):
    with refused("INVALID_ARGUMENT", "🜂"):
        served.stub.CreateStudy(create(**{"🜂" * 5000: 1})[1])
