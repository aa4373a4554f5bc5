import pytest

from lsmo.errors import CheckpointError, InvalidInput, StudyExists, Unavailable, UnknownStudy
from lsmo_client import Client
from lsmo_client.client import read_token
from lsmo_server.rpc.servicer import Servicer
from tests.server.kit import Host, advance, box


@pytest.fixture
def client(tmp_path):
    with Host(tmp_path / "lsmo.db") as host:
        yield host.client


def test_create_opens_a_study_with_the_same_spec_and_says_what_differs_in_another(client):
    assert advance(client.create("wing", box()), 1).created
    again = client.create("wing", box(simulator={"problem": "zdt1"}))
    assert (again.created, again.evaluations) == (False, 10)
    with pytest.raises(StudyExists, match=r"population.*10.*12|population.*12.*10"):
        client.create("wing", box(population=12))


def test_studies_are_listed_by_name_until_they_are_deleted(client):
    for name in ("wing", "beam"):
        client.create(name, box())
    assert [status.name for status in client.list()] == ["beam", "wing"]
    client.delete("beam")
    assert [status.name for status in client.list()] == ["wing"]
    with pytest.raises(UnknownStudy, match="did you mean 'wing'"):
        client.delete("wnig")


def test_a_delete_whose_reply_is_lost_succeeds(client, monkeypatch):
    delete = Servicer.DeleteStudy

    def unanswered(self, request):
        delete(self, request)
        raise Unavailable("the reply was lost")

    monkeypatch.setattr(Servicer, "DeleteStudy", unanswered)
    client.create("wing", box())
    client.delete("wing")
    assert client.list() == []


@pytest.mark.parametrize(("name", "words"), [("absent", "No such file"), (".", "directory")])
def test_a_checkpoint_that_cannot_be_read_is_named(client, tmp_path, name, words):
    with pytest.raises(CheckpointError, match=words):
        client.restore(tmp_path / name)


def test_settings_that_cannot_work_are_refused_before_any_connection(tmp_path):
    (tmp_path / "junk").write_text("two words\nand more")
    for words, settings in {
        "at least one server": {"address": []},
        "not an address": {"address": "127.0.0.1:1,nonsense"},
        "only ASCII": {"token": "sécret"},
        "cannot read the certificate": {"tls": tmp_path / "absent"},
        "not a certificate": {"tls": tmp_path / "junk"},
    }.items():
        with pytest.raises(InvalidInput, match=words):
            Client(**settings)
    with pytest.raises(InvalidInput, match="exactly one token"):
        read_token(tmp_path / "junk")
