"""HOST:PORT addresses."""

import ipaddress

from lsmo.errors import InvalidInput

DEFAULT = "127.0.0.1:50051"


def split(address: str) -> tuple[str, int]:
    """The host and the port. A port alone means loopback; an IPv6 host keeps its brackets."""
    host, _, port = address.strip().rpartition(":")
    bracketed = host.startswith("[") and host.endswith("]")
    odd_host = any(character in host for character in ("/@ " if bracketed else "/@ :"))
    if odd_host or not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        shown = address.rpartition("@")[2][:80]  # a store's URL, given by mistake, may have a password
        raise InvalidInput(f"{shown!r} is not an address; write HOST:PORT, as in {DEFAULT}")
    return host or "127.0.0.1", int(port)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
