"""Who may connect, and what they may do: TLS and bearer tokens."""

from __future__ import annotations

import hashlib
import hmac
import os
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from lsmo.errors import InvalidInput
from lsmo_wire.addresses import is_loopback
from lsmo_wire.token_file import is_sendable, read_lines

Role = Literal["read-only", "read-write"]

_VARIABLES: dict[str, Role] = {"LSMO_READ_WRITE_TOKEN": "read-write", "LSMO_READ_ONLY_TOKEN": "read-only"}
_SHORTEST = 16


@dataclass(frozen=True)
class Access:
    """Without tokens, everyone who can connect may read and write."""

    certificate: Path | None = None
    key: Path | None = None
    tokens: Mapping[str, Role] = field(default_factory=dict, repr=False)
    insecure: bool = False

    @classmethod
    def load(
        cls,
        certificate: Path | None = None,
        key: Path | None = None,
        token_file: Path | None = None,
        insecure: bool = False,
    ) -> Access:
        """Check the TLS files, and read the tokens from `token_file` and the environment."""
        if (certificate is None) != (key is None):
            raise InvalidInput("TLS needs both --tls-cert and --tls-key")
        if certificate is not None:
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
            except OSError as error:
                cause = "they must be a matching, unencrypted PEM pair"
                cause = cause if isinstance(error, ssl.SSLError) else str(error.strerror)
                raise InvalidInput(f"cannot use {certificate} and {key} for TLS: {cause}") from None
        tokens = {} if token_file is None else _read_tokens(token_file)
        for variable, role in _VARIABLES.items():
            if variable in os.environ:
                _admit(tokens, os.environ[variable].strip(), role, variable)
        return cls(certificate, key, tokens, insecure)

    def role_of(self, token: str | None) -> Role | None:
        """What this token allows, if anything. The time taken says nothing about the real ones."""
        if not self.tokens:
            return "read-write"
        given, found = _digest(token or ""), None
        for known, role in self.tokens.items():
            if hmac.compare_digest(given, _digest(known)):
                found = role
        return found

    def check_listen(self, host: str) -> None:
        """Refuse to listen beyond loopback without TLS and tokens, unless told `insecure`."""
        needs = {"TLS (--tls-cert, --tls-key)": self.certificate, "tokens (--token-file)": self.tokens}
        missing = [what for what, present in needs.items() if not present]
        if missing and not (self.insecure or is_loopback(host)):
            raise InvalidInput(
                f"listening on {host} reaches beyond this machine, so it needs {' and '.join(missing)}; "
                "on a network that you trust, pass --insecure"
            )


def bearer_token(header: str) -> str | None:
    """The token in an Authorization header."""
    scheme, _, token = header.partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _read_tokens(path: Path) -> dict[str, Role]:
    """Lines of `ROLE TOKEN`. No message may quote one, since any word of it might be a token."""
    tokens: dict[str, Role] = {}
    for number, words in read_lines(path):
        if len(words) != 2 or words[0].lower() not in get_args(Role):
            raise InvalidInput(f"{path}, line {number}: write 'read-write TOKEN' or 'read-only TOKEN'")
        role: Role = "read-write" if words[0].lower() == "read-write" else "read-only"
        _admit(tokens, words[1], role, f"{path}, line {number}")
    if not tokens:
        raise InvalidInput(f"{path} has no tokens; write lines of 'read-write TOKEN' or 'read-only TOKEN'")
    return tokens


def _admit(tokens: dict[str, Role], token: str, role: Role, where: str) -> None:
    if len(token) < _SHORTEST or not is_sendable(token):
        raise InvalidInput(
            f"{where}: a token needs {_SHORTEST} to 1,024 ASCII characters, without spaces; "
            "make one with 'openssl rand -hex 24'"
        )
    if tokens.setdefault(token, role) != role:
        raise InvalidInput(f"{where}: this token already has the other role")
