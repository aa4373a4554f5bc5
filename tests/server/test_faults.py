"""The short form of the fault run: real servers and real workers under SIGKILL."""

import pytest

from benchmarks import faults
from benchmarks.faulty_relay import Audit
from lsmo_wire import lsmo_pb2 as pb
from tests import postgres
from tests.server.kit import advance, box, matrix


@pytest.mark.parametrize("scenario", ["sqlite", "failover"])
def test_kills_lost_replies_and_repeated_calls_leave_exactly_the_undisturbed_run(scenario):
    if scenario != "sqlite" and (missing := postgres.what_is_missing()):
        pytest.skip(missing)
    counts = faults.run(scenario, kills=8, budget=701)
    assert all(
        counts[fault] for fault in ("server kills", "worker kills", "dropped replies", "repeated calls")
    )


def test_with_parallel_no_result_is_lost_or_counted_twice_and_every_recovery_is_exact():
    counts = faults.run("sqlite", kills=8, budget=701, parallel=12)
    assert counts["server kills"] and counts["TellAndAsk calls"]


def test_the_audit_notices_a_result_that_is_lost_or_paired_with_another_x(host):
    audit = Audit()
    for x in (0.25, 0.75):
        audit.offered(pb.AskReply(ids=[50], x=matrix([[x]])), len(audit.results))
        audit.acknowledged(pb.TellRequest(ids=[50], f=matrix([[1, 2]])), pb.Receipt(accepted=[50]), "server")
    audit.compare(advance(host.client.create("s", box()), 1).history())
    assert audit.violations == [
        "50 was handed out with two different x",
        "50 was handed out after its result was acknowledged",
        "50 was accepted twice",
        "the result of 50 was acknowledged, and is not stored",
    ]
