"""What is asked about a key."""

import math
from collections.abc import Mapping, Sequence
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

_DEFAULTS: dict[str, Any] = dict.fromkeys(PARTS)


def question_of(options: VerifyOptions) -> Question:
    parts: dict[str, Any] = {**_DEFAULTS, **options}  # in the order of PARTS
    if len(parts) > len(PARTS):
        parts.pop("reserve", None)
        # A misspelt demand must not pass for no demand.
        if unknown := parts.keys() - PARTS:
            raise TypeError(f"unknown option: {', '.join(sorted(unknown))}")
    permission, scopes, environment, kind, resource, cost, units, ip, operation = parts.values()
    if scopes is not None:
        if isinstance(scopes, str):
            raise TypeError("scopes is a list of strings")
        scopes = tuple(scopes)
    if resource is not None:
        resource = tuple(sorted(resource.items()))
    units = tuple(sorted(units.items())) if units else None
    return permission, scopes, environment, kind, resource, 1 if cost is None else cost, units, ip, operation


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
