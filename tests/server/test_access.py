"""TLS and tokens."""

import hashlib
import shutil
import subprocess

import grpc
import pytest

from lsmo.errors import AccessDenied, InvalidInput, ReadOnly, Unavailable
from lsmo_client import Client
from lsmo_server.access import Access
from lsmo_wire import lsmo_pb2 as pb
from tests.processes import ForkedServer
from tests.server.kit import PATIENCE, advance, box, raw_call, serving

WRITE, READ, WRONG = (hashlib.sha256(word).hexdigest()[:48] for word in (b"write", b"read", b"wrong"))
TOKENS = f"# the team's\nread-write {WRITE}\n\nread-only {READ}\n"
METHODS = pb.DESCRIPTOR.services_by_name["Studies"].methods


def certify(folder):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    files = folder / "certificate.pem", folder / "key.pem"
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=lsmo"
    )
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", files[0], "-keyout", files[1]]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
    return files


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    certificate, key = certify(folder)
    (folder / "tokens").write_text(TOKENS)
    flags = ["--tls-cert", certificate, "--tls-key", key, "--token-file", folder / "tokens"]
    with ForkedServer(folder / "lsmo.db", *flags) as server:
        server.certificate = certificate
        yield server


def test_each_token_has_its_role_and_none_is_logged_or_shown(guarded):
    def client(token):
        return Client(guarded.address, token=token, tls=guarded.certificate, connect_seconds=PATIENCE)

    with client(WRITE) as writer, client(READ) as reader:
        advance(writer.create("s", box()), 1)
        assert len(reader.open("s").history()) == 10
        with pytest.raises(ReadOnly, match="Ask needs a read-write one"):
            reader.open("s").ask()
        said = repr(writer) + repr(writer.open("s"))
    for token, words in [(None, "is missing"), (WRONG, "is wrong"), (WRITE[:-1], "is wrong")]:
        with client(token) as stranger, pytest.raises(AccessDenied, match=words) as caught:
            stranger.list()
        said += str(caught.value)
    assert "UNAUTHENTICATED" in guarded.log
    assert not any(token[:16] in said + guarded.log for token in (WRITE, READ, WRONG))


def test_a_client_takes_its_credentials_from_the_environment(guarded, monkeypatch, tmp_path):
    (tmp_path / "token").write_text(f"read-only {READ}\r\n", encoding="utf-16", newline="")
    monkeypatch.setenv("LSMO_TOKEN_FILE", str(tmp_path / "token"))
    monkeypatch.setenv("LSMO_TLS_CA", str(guarded.certificate))
    with Client(guarded.address, connect_seconds=PATIENCE) as client, pytest.raises(ReadOnly):
        client.create("new", box())


@pytest.mark.parametrize("mistake", ["no TLS", "another authority", "a plain server"])
def test_a_mistake_about_tls_is_named(guarded, served, tmp_path, mistake):
    address, tls, words = {
        "no TLS": (guarded.address, False, "if it uses TLS, set LSMO_TLS_CA"),
        "another authority": (guarded.address, certify(tmp_path)[0], "certificate is not trusted"),
        "a plain server": (served.address, guarded.certificate, "check that the server uses TLS"),
    }[mistake]
    with Client(address, tls=tls, connect_seconds=0) as client, pytest.raises(Unavailable, match=words):
        client.list()


def test_every_call_is_guarded(tmp_path):
    def code(method, token):
        call = raw_call(server.channel, method)
        try:
            metadata = [("authorization", f"Bearer {token}")] if token else []
            list(call(iter([b""]) if method.client_streaming else b"", metadata=metadata))
        except grpc.RpcError as error:
            return error.code().name
        return "OK"

    with serving(tmp_path / "lsmo.db", Access(tokens={WRITE: "read-write", READ: "read-only"})) as server:
        assert {code(method, token) for method in METHODS for token in (None, WRONG)} == {"UNAUTHENTICATED"}
        assert {code(method, WRITE) for method in METHODS} == {"OK", "INVALID_ARGUMENT"}
        denied = {method.name for method in METHODS if code(method, READ) == "PERMISSION_DENIED"}
    changes = "CreateStudy DeleteStudy RestoreStudy Ask Tell Fail Renew Release Add Extend Pause Resume"
    assert denied == {*changes.split(), "TellAndAsk", "Amend", "Retract", "ForkStudy", "SetParallel"}


def test_every_token_is_compared_in_constant_time_whichever_matches(monkeypatch):
    compared = []
    monkeypatch.setattr("hmac.compare_digest", lambda a, b: compared.append((len(a), len(b))) or a == b)
    access = Access(tokens={WRITE: "read-write", READ: "read-only"})
    assert [access.role_of(token) for token in (WRITE, READ, "x")] == ["read-write", "read-only", None]
    assert compared == [(32, 32)] * 6


@pytest.mark.parametrize("host", ["0.0.0.0", "[::]", "localhost.example"])
def test_listening_beyond_loopback_needs_tls_and_tokens_or_the_word_insecure(tmp_path, host):
    """The rule alone: nothing is looked up or bound."""
    tls, tokens = {"certificate": tmp_path, "key": tmp_path}, {"tokens": {WRITE: "read-write"}}
    for settings, lacks in [({}, "TLS .* and tokens"), (tls, "tokens"), (tokens, "TLS")]:
        with pytest.raises(InvalidInput, match=f"needs {lacks}.*--insecure"):
            Access(**settings).check_listen(host)
        Access(**settings, insecure=True).check_listen(host)
    Access(**tls, **tokens).check_listen(host)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_tokens_come_from_a_file_however_it_is_saved_and_from_the_environment(
    tmp_path, monkeypatch, encoding, newline
):
    (tmp_path / "tokens").write_text(TOKENS, encoding=encoding, newline=newline)
    monkeypatch.setenv("LSMO_READ_ONLY_TOKEN", f"{WRONG}\n")
    access = Access.load(token_file=tmp_path / "tokens")
    assert access.tokens == {WRITE: "read-write", READ: "read-only", WRONG: "read-only"}
    assert WRITE not in repr(access)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "has no tokens"),
        (WRITE, "line 1: write 'read-write TOKEN'"),
        (f"{WRITE} read-write", "line 1"),
        (f"\nread-write {WRITE[:15]}", "line 2: a token needs 16"),
        (f"read-write {WRITE}\nread-only {WRITE}", "already has the other role"),
    ],
)
def test_a_bad_token_file_is_refused_without_being_quoted(tmp_path, text, words):
    (tmp_path / "tokens").write_text(text)
    with pytest.raises(InvalidInput, match=words) as caught:
        Access.load(token_file=tmp_path / "tokens")
    assert WRITE[:15] not in str(caught.value)


def test_an_empty_token_in_the_environment_does_not_open_the_server(monkeypatch):
    monkeypatch.setenv("LSMO_READ_WRITE_TOKEN", "")
    with pytest.raises(InvalidInput, match="LSMO_READ_WRITE_TOKEN"):
        Access.load()


def test_a_key_that_is_absent_or_of_another_certificate_is_refused(guarded, tmp_path):
    with pytest.raises(InvalidInput, match="needs both"):
        Access.load(guarded.certificate)
    with pytest.raises(InvalidInput, match="matching, unencrypted PEM pair"):
        Access.load(guarded.certificate, certify(tmp_path)[1])
