"""What is asked about a key."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from typing import Any, Literal, TypeAlias, TypedDict

from .types import Permission, ResourceInput

MAX_KEY_BYTES = 512


class Demands(TypedDict, total=False):
    """What a key must allow. What is left out has the default of `/v1/verify`."""

    permission: Permission | None
    scopes: Sequence[str] | None
    environment: Literal["live", "test", "any"] | None
    kind: Literal["secret", "publishable", "any"] | None
    resource: ResourceInput | None


class WatchOptions(Demands, total=False):
    operation: str | None
    """The method and the path, such as "GET /orders/7"."""
    ip: str | None
    """The address of the key's holder."""


class VerifyOptions(WatchOptions, total=False):
    cost: int | None
    units: Mapping[str, int] | None
    reserve: str | timedelta | None
    """Makes cost and units an estimate, to be settled within this time, such as "5m"."""


PARTS = ("permission", "scopes", "environment", "kind", "resource", "cost", "units", "ip", "operation")

Question: TypeAlias = tuple[Any, ...]
"""The values of PARTS, each immutable. A plain tuple, because every local check makes one."""

_OPTIONS = frozenset(VerifyOptions.__annotations__)


def question_of(options: VerifyOptions) -> Question:
    # A misspelt demand must not pass for no demand.
    if not _OPTIONS.issuperset(options):
        raise TypeError(f"unknown option: {', '.join(sorted(options.keys() - _OPTIONS))}")
    get: Callable[[str], Any] = options.get
    scopes, resource, cost, units = get("scopes"), get("resource"), get("cost"), get("units")
    if isinstance(scopes, str):
        raise TypeError("scopes is a list of strings")
    return (
        get("permission"),
        None if scopes is None else tuple(scopes),
        get("environment"),
        get("kind"),
        None if resource is None else tuple(sorted(resource.items())),
        1 if cost is None else cost,
        tuple(sorted(units.items())) if units else None,
        get("ip"),
        get("operation"),
    )


def body_of(key: str, question: Question, reserve: str | timedelta | None = None) -> dict[str, Any]:
    body: dict[str, Any] = {"key": key}
    for name, value in zip(PARTS, question, strict=True):
        if value is not None:
            body[name] = dict(value) if name in ("resource", "units") else value
    if reserve is not None:
        body["reserve"] = f"{math.ceil(reserve.total_seconds())}s" if isinstance(reserve, timedelta) else reserve
    return body


def bytes_of(key: str) -> bytes | None:
    """Returns None for what cannot be a key. The server would read a lone surrogate as another character."""
    if not isinstance(key, str):
        raise TypeError("a key is a string")
    try:
        encoded = key.encode()
    except UnicodeEncodeError:
        return None
    return encoded if 0 < len(encoded) <= MAX_KEY_BYTES else None
