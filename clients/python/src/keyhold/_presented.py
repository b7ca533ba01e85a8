"""Reads the key, the operation and the address from a request, as Keyhold's forward auth does."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address
from typing import Any, NamedTuple
from urllib.parse import parse_qs, quote

from ._management import KEY_SHAPE

MAX_OPERATION = 8 << 10

_SPACE = " \t\r\n\v\f"
_OTHER_USE = re.compile(
    "host|connection|content-length|content-type|cookie|expect|trailer|transfer-encoding|upgrade|user-agent"
    "|x-forwarded-.*|x-keyhold-.*"
)
_PATH_MARKS = "/!$&'()*+,;=:@"


class Incoming(NamedTuple):
    """A request of any framework. Its strings hold a character for each byte, as WSGI's do."""

    method: str
    path: str  # as the client wrote it
    query: str
    peer: str
    header: Callable[[str], list[str]]  # the values under a name in lower case


def from_asgi(scope: Mapping[str, Any]) -> Incoming:
    def header(name: str) -> list[str]:
        wanted = name.encode()
        return [value.decode("latin-1") for sent, value in scope["headers"] if sent.lower() == wanted]

    raw = scope.get("raw_path")
    path = _path_of(raw.decode("latin-1")) if raw else quote(scope["path"], _PATH_MARKS, errors="replace")
    peer = scope["client"][0] if scope.get("client") else ""
    return Incoming(scope.get("method", "GET"), path, scope.get("query_string", b"").decode("latin-1"), peer, header)


def from_wsgi(environ: Mapping[str, Any]) -> Incoming:
    def header(name: str) -> list[str]:
        # The server has joined repeated headers with commas.
        value: str | None = environ.get("HTTP_" + name.upper().replace("-", "_"))
        if value is None:
            return []
        if name == "x-forwarded-for":
            return [value]
        if name == "authorization":
            return re.split(r"(?i),\s*(?=(?:bearer|basic)[ \t])", value)
        parts = {part.strip(_SPACE) for part in value.split(",")}
        # An imported key may hold a comma of its own.
        return list(parts) if len(parts) == 1 or any(map(KEY_SHAPE.search, parts)) else [value]

    if target := environ.get("RAW_URI") or environ.get("REQUEST_URI"):
        path = _path_of(target)
    else:  # the decoded path is all that the application sees, too
        decoded = environ.get("SCRIPT_NAME", "") + environ.get("PATH_INFO", "")
        path = quote(decoded, _PATH_MARKS, errors="replace")  # Django has decoded it as UTF-8
    peer = environ.get("REMOTE_ADDR") or ""
    return Incoming(environ["REQUEST_METHOD"], path, environ.get("QUERY_STRING", ""), peer, header)


def _path_of(target: str) -> str:
    return re.sub(r"^[A-Za-z][A-Za-z0-9+.-]*://[^/]*", "", target.partition("?")[0])


def _utf8(text: str) -> str | None:
    try:
        return text.encode("latin-1").decode()
    except UnicodeError:
        return None


class KeyHeaders:
    """Where a key is looked for: headers by their names, "bearer" and "basic"."""

    def __init__(self, names: Sequence[str]):
        if isinstance(names, str):
            raise TypeError("key_headers is a list of names")
        ways = {}
        for name in map(str.strip, names or ("bearer", "X-API-Key")):
            if not re.fullmatch(r"[A-Za-z0-9._-]+", name) or _OTHER_USE.fullmatch(name.lower()):
                raise ValueError("key_headers holds bearer, basic, or names of headers that have no other use")
            ways[name.lower()] = f"{name}: KEY"
        self._bare = [name for name in ways if name not in ("bearer", "basic")]
        self._bearer, self._basic = "bearer" in ways, "basic" in ways
        schemes = {"bearer": "Authorization: Bearer KEY", "basic": "the user or password of Authorization: Basic"}
        self.ways = " or ".join(schemes.get(name, way) for name, way in ways.items())
        challenges = ["Basic"] * self._basic + ["Bearer"] * (self._bearer or not self._basic)
        self.challenge = ", ".join(f'{scheme} realm="keyhold"' for scheme in challenges)

    def key(self, request: Incoming, *, from_query: bool) -> str:
        """Returns the request's one key. With none, or several that differ, it is empty and so malformed."""
        found: list[str] = []
        for value in request.header("authorization"):
            # Any other scheme is for somebody else.
            scheme, _, rest = value.replace("\t", " ", 1).partition(" ")
            if self._bearer and scheme.lower() == "bearer":
                found.append(rest)
            elif self._basic and scheme.lower() == "basic":
                found += _basic_keys(rest)
        for name in self._bare:
            found += (v for v in request.header(name) if name != "authorization" or not re.search("[ \t]", v))
        if from_query:
            found += parse_qs(request.query, encoding="latin-1").get("api_key", [])
        keys = {text.strip(_SPACE) for text in found} - {""}
        return (_utf8(keys.pop()) or "") if len(keys) == 1 else ""


def _basic_keys(encoded: str) -> list[str]:
    """One half is often a filler, as in "api:KEY". An imported key has no shape, so it is taken to be the longer."""
    try:
        user, _, password = base64.b64decode(encoded.strip(_SPACE), validate=True).decode("latin-1").partition(":")
    except ValueError:
        return []
    return [half for half in (user, password) if KEY_SHAPE.search(half)] or [max(password, user, key=len)]


def operation_of(request: Incoming) -> str | None:
    """None passes only keys that allow every operation."""
    operation = f"{request.method} {request.path}"
    return _utf8(operation) if len(operation) <= MAX_OPERATION else None


def address_of(request: Incoming, trusted: Iterable[IPv4Network | IPv6Network]) -> str | None:
    """Returns the nearest address that is not a trusted proxy's. What stands left of it is its own invention."""
    address = _parse_hop(request.peer)
    for hop in reversed([hop for value in request.header("x-forwarded-for") for hop in value.split(",")]):
        if address is None or not any(address in network for network in trusted):
            break
        address = _parse_hop(hop.strip(_SPACE))
    return None if address is None else str(address)


def _parse_hop(hop: str) -> IPv4Address | IPv6Address | None:
    if with_port := re.fullmatch(r"\[(.*:.*)\]:[0-9]+|([^:]*):[0-9]+", hop):
        hop = with_port[1] or with_port[2]
    try:
        address = ip_address(hop)
    except ValueError:
        return None
    return (address.ipv4_mapped or IPv6Address(address.packed)) if isinstance(address, IPv6Address) else address
