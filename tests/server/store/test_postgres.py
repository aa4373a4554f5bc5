"""What only a shared database has: owners, fencing, failover and passwords."""

import contextlib
import signal
import traceback

import pytest

from lsmo.errors import StoreError, Unavailable
from lsmo_client import Client
from lsmo_server.service import Service
from lsmo_server.store import Changes, Store
from lsmo_server.store.postgres import Postgres
from lsmo_server.study import open_studies
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.lsmo_pb2_grpc import StudiesStub
from tests.postgres import PASSWORD
from tests.processes import ForkedServer, wait_until
from tests.server.kit import (
    PATIENCE,
    Host,
    advance,
    answer,
    assert_same,
    box,
    calm,
    finish,
    in_background,
    matrix,
    refused,
    serving,
    stock_channel,
)


@pytest.fixture
def url(postgres):
    return postgres.emptied()


@pytest.fixture
def no_chores(monkeypatch):
    """A server does not notice by itself that it has lost a study."""
    monkeypatch.setattr(open_studies, "_ROUND_SECONDS", 600)


def seem_dead(postgres):
    """End the sessions by which the servers show that they are alive, as a long silence would."""
    postgres.execute("SELECT pg_terminate_backend(pid, 60000) FROM pg_locks WHERE locktype = 'advisory'")


def test_servers_that_start_together_on_an_empty_database_all_come_up(url):
    servers = [in_background(ForkedServer, url) for _ in range(3)]
    with contextlib.ExitStack() as stack:
        addresses = [stack.enter_context(server.result(PATIENCE)).address for server in servers]
        with Client(addresses) as client:
            assert client.list() == []


def test_a_study_has_one_owner_and_a_stale_one_cannot_write(postgres, url):
    with contextlib.closing(Store(url)) as one, contextlib.closing(Store(url)) as other:
        one.create("s", "", True, Changes(snapshot=b"first"))
        stale = one.claim(one.find("s"))
        assert other.claim(stale) is None
        seem_dead(postgres)
        fresh = other.claim(stale)
        for write in (lambda: one.commit(stale, 0, 1, Changes({1: b"stale"})), lambda: one.delete(stale)):
            with pytest.raises(Unavailable, match="passed to another server"):
                write()
        one.disown(stale)
        assert one.claim(stale) is None
        other.commit(fresh, 0, 1, Changes({1: b"fresh"}))
        assert one.read(stale).journal == [b"fresh"]


def test_an_owner_that_hangs_in_a_transaction_does_not_keep_the_study_locked(postgres, url):
    with contextlib.closing(Store(url)) as one, contextlib.closing(Store(url)) as other:
        one.create("s", "", True, Changes(snapshot=b"first"))
        entry = one.claim(one.find("s"))
        with pytest.raises(Unavailable), one._transaction(write=True) as hanging:
            hanging.exec_driver_sql("SET idle_in_transaction_session_timeout = 0")
            hanging.exec_driver_sql("UPDATE lsmo_studies SET seq = 99")
            seem_dead(postgres)
            assert in_background(other.claim, entry).result(PATIENCE).seq == 0


def test_a_stale_owner_acknowledges_nothing_and_does_not_call_the_new_ones_ids_unknown(
    postgres, url, no_chores
):
    with Host(url) as one, Host(url) as other:
        first = one.client.create("s", box()).ask(renew=False)
        stale = one.service.studies.writer("s")
        seem_dead(postgres)
        study = other.client.open("s")
        answer(study, first)
        later = study.ask()
        for id_ in (later.ids[0], first.ids[0]):
            with pytest.raises(Unavailable, match="another server"):
                one.Tell(pb.TellRequest(study="s", ids=[id_], f=matrix([[9, 9]])))
        assert not stale.usable
        answer(study, later)
        assert_same(finish(study).history(), calm(box()).history())


def test_any_server_answers_questions_and_only_the_owner_takes_changes(url):
    with serving(url) as one, serving(url) as other:
        assert other.client.create("s", box()).evaluations == 0  # a look makes nobody the owner
        study = advance(one.client.open("s"), 2)
        assert_same(other.client.open("s").front(), study.front())
        assert [status.evaluations for status in other.client.list()] == [20]
        for call, request in [(other.stub.Ask, pb.AskRequest), (other.stub.DeleteStudy, pb.StudyRequest)]:
            with refused("UNAVAILABLE", "another server owns the study 's'"):
                call(request(study="s"))


def test_a_client_remembers_each_studys_owner(url):
    with serving(url) as one, serving(url) as other, Client([one.address, other.address]) as client:
        for server, name in ((one, "a"), (other, "b")):
            advance(server.client.create(name, box()), 1)
        studies = [client.open("a"), client.open("b")]
        for _ in range(5):
            for study in studies:
                advance(study, 1)
        labels = {"method": "Ask", "code": "UNAVAILABLE"}
        refusals = [
            server.metrics.registry.get_sample_value("lsmo_calls_total", labels) for server in (one, other)
        ]
        assert refusals == [1, None]


def test_an_idle_study_is_free_for_another_server(url):
    with Host(url, idle_seconds=0.05) as one, Host(url) as other:
        advance(one.client.create("s", box()), 1)
        wait_until(lambda: other.service.store.find("s").owner is None)
        assert_same(finish(other.client.open("s")).front(), calm(box()).front())


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP])
def test_a_client_fails_over_with_the_candidates_that_it_holds(url, blow):
    with ForkedServer(url) as one, ForkedServer(url) as other, Client([one.address, other.address]) as client:
        study = advance(client.create("s", box()), 2)
        held = study.ask()
        one.process.send_signal(blow)
        if blow == signal.SIGTERM:
            one.process.wait(PATIENCE)
        assert len(answer(study, held).accepted) == 10
        advance(study, 1)
        assert '"study opened"' in other.log
        if blow == signal.SIGSTOP:
            one.process.send_signal(signal.SIGCONT)
            with stock_channel(one.address) as channel, refused("UNAVAILABLE"):
                StudiesStub(channel).Tell(pb.TellRequest(study="s", ids=held.ids[:1], f=matrix([[9, 9]])))
        assert_same(finish(study).history(), calm(box()).history())


def test_a_server_rides_out_a_crash_of_the_database(postgres, url):
    with ForkedServer(url) as server, Client(server.address) as client:
        study = advance(client.create("s", box()), 2)
        held = study.ask()
        postgres.crash()
        try:
            told = in_background(answer, study, held)
            wait_until(lambda: "cannot write to the store" in server.log)
            assert not told.done()
        finally:
            postgres.start()
        assert len(told.result(PATIENCE).accepted) == 10
        assert_same(finish(study).history(), calm(box()).history())
        assert "lsmo:***@" in server.log
        assert PASSWORD not in server.log


def test_commits_are_synchronous_whatever_the_databases_default(postgres):
    url = postgres.new_database()
    postgres.execute(f"ALTER DATABASE {url.rpartition('/')[2]} SET synchronous_commit = off")
    with contextlib.closing(Store(url)) as store, store._transaction(write=True) as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"


def test_another_programs_tables_are_left_alone(postgres, url):
    postgres.execute("CREATE TABLE studies AS SELECT 7; CREATE TABLE alembic_version AS SELECT 'x'", url)
    Service(url).close()
    assert postgres.execute("SELECT * FROM studies, alembic_version", url) == [(7, "x")]


def test_a_database_that_cannot_hold_every_name_is_refused(postgres):
    with pytest.raises(StoreError, match="ENCODING UTF8"):
        Service(postgres.new_database("ENCODING LATIN1 TEMPLATE template0"))


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://lsmo:SECRET@{at}/postgres",
        "postgres://lsmo@{at}/postgres?password=SECRET",
        "postgresql://lsmo:SECRET@{at}/postgres?nonsense=1",
        "postgresql://lsmo:a@SECRET@{at}/postgres",
        "postgresql://lsmo:a?b@SECRET@{at}/postgres",
        "postgresql://lsmo:SECRET/postgres",
        "postgresql:/lsmo:SECRET@{at}/postgres",
        "postgersql://lsmo:SECRET@{at}/postgres",
        "lsmo:SECRET@{at}/postgres",
        "host=127.0.0.1 user=lsmo password=SECRET",
    ],
)
def test_no_message_shows_a_password(postgres, form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StoreError) as caught:
        Service(form.format(at=f"127.0.0.1:{postgres.port}"))
    assert "SECRET" not in "".join(traceback.format_exception(caught.value))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("place", ["127.0.0.1:5432/db", "127.0.0.1:5432", "[::1]/db", "[::1]:5432/db"])
def test_the_tail_of_a_password_in_the_query_is_not_taken_for_the_host(place):
    with pytest.raises(StoreError, match="%40"):
        Postgres(f"postgresql://{place}?user=me&password=a@SECRET", read_only=True)
    escaped = Postgres(f"postgresql://{place}?user=me&password=a%40SECRET", read_only=True)
    assert escaped.where == f"the store postgresql://{place}"
