"""What Keyhold says of a key."""

import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ._wire import member, optional, strings


@dataclass(frozen=True, slots=True)
class RateLimit:
    """The key's or the account's `ratelimit`. A node of an earlier release gives only the first three fields."""

    limit: int
    remaining: int
    retry_after_ms: int
    reset_ms: int | None = None
    window_ms: int | None = None
    owner: str | None = None


@dataclass(frozen=True, slots=True)
class Limit:
    """A named limit."""

    name: str
    limit: int
    remaining: int
    reset_ms: int
    window_ms: int | None = None
    owner: str | None = None


@dataclass(frozen=True, slots=True)
class Credits:
    """What the key has left to spend, as the node last knew it."""

    remaining: int
    resets_at: datetime | None


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    """A verdict is true if the key passed. The empty one refuses.

    It cannot be changed, because a local client gives the same one to many callers.
    """

    valid: bool = False
    code: str = ""
    reason: str | None = None
    key_id: str | None = None
    account_id: str | None = None
    permission: str | None = None
    scopes: tuple[str, ...] = ()
    environment: str | None = None
    kind: str | None = None
    name: str | None = None
    plan: str | None = None
    expires_at: datetime | None = None
    ratelimit: RateLimit | None = None
    limits: tuple[Limit, ...] = ()
    credits: Credits | None = None
    retry_after_ms: int | None = None
    stale: bool = False
    reservation: str | None = field(default=None, repr=False)
    _metadata: dict[str, Any] | None = field(default=None, repr=False, hash=False)
    _plan_metadata: dict[str, Any] | None = field(default=None, repr=False, hash=False)

    def __bool__(self) -> bool:
        return self.valid

    @property
    def metadata(self) -> dict[str, Any]:
        """A copy of the key's metadata."""
        return copy.deepcopy(self._metadata or {})

    @property
    def plan_metadata(self) -> dict[str, Any]:
        """A copy of the plan's metadata."""
        return copy.deepcopy(self._plan_metadata or {})


def parse_verdict(body: object) -> Verdict:
    """Raises ValueError for anything garbled."""
    v = _object(body)
    valid, code = member(v, "valid", bool), member(v, "code", str)
    if not code or valid != (code == "valid") or (valid and not (v.get("key_id") and v.get("account_id"))):
        raise ValueError("the verdict contradicts itself")
    rate, credits = optional(v, "ratelimit", dict), optional(v, "credits", dict)
    return Verdict(
        valid=valid,
        code=code,
        reason=optional(v, "reason", str),
        key_id=optional(v, "key_id", str),
        account_id=optional(v, "account_id", str),
        permission=optional(v, "permission", str),
        scopes=strings(v, "scopes"),
        environment=optional(v, "environment", str),
        kind=optional(v, "kind", str),
        name=optional(v, "name", str),
        plan=optional(v, "plan", str),
        expires_at=_time(v, "expires_at"),
        ratelimit=None if rate is None else _rate_limit(rate),
        limits=tuple(_limit(_object(limit)) for limit in optional(v, "limits", list) or ()),
        credits=None if credits is None else Credits(member(credits, "remaining", int), _time(credits, "resets_at")),
        retry_after_ms=optional(v, "retry_after_ms", int),
        stale=optional(v, "stale", bool) or False,
        reservation=optional(v, "reservation", str),
        _metadata=optional(v, "metadata", dict) or None,
        _plan_metadata=optional(v, "plan_metadata", dict) or None,
    )


def _object(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError("not an object")
    return value


def _time(members: dict[str, Any], name: str) -> datetime | None:
    text = optional(members, name, str)
    return None if text is None else datetime.fromisoformat(text)


def _rate_limit(state: dict[str, Any]) -> RateLimit:
    return RateLimit(
        limit=member(state, "limit", int),
        remaining=member(state, "remaining", int),
        retry_after_ms=member(state, "retry_after_ms", int),
        reset_ms=optional(state, "reset_ms", int),
        window_ms=optional(state, "window_ms", int),
        owner=optional(state, "owner", str),
    )


def _limit(state: dict[str, Any]) -> Limit:
    return Limit(
        name=member(state, "name", str),
        limit=member(state, "limit", int),
        remaining=member(state, "remaining", int),
        reset_ms=member(state, "reset_ms", int),
        window_ms=optional(state, "window_ms", int),
        owner=optional(state, "owner", str),
    )
