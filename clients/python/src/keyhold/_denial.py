"""What the middleware tells a caller."""

import json
import math
from dataclasses import dataclass
from http import HTTPStatus

from ._presented import KeyHeaders
from ._verdict import Limit, RateLimit, Verdict

PROBLEM_TYPE = "application/problem+json"

_NOT_A_KEY = frozenset({"malformed", "not_found", "revoked", "expired", "disabled", "wrong_environment"})


@dataclass(frozen=True, slots=True)
class Denial:
    """Why a request is not let through."""

    status: int
    code: str
    detail: str
    headers: dict[str, str]
    """They are added to a response of `on_error` that lacks them."""
    verdict: Verdict | None
    """None if the key could not be checked."""

    def problem(self) -> bytes:
        """The body that is sent by default."""
        title = HTTPStatus(self.status).phrase
        body = {"type": "about:blank", "title": title, "status": self.status, "code": self.code, "detail": self.detail}
        return json.dumps(body).encode()


def outage() -> Denial:
    return Denial(503, "unavailable", "the key could not be checked; try again", {"Retry-After": "1"}, None)


def refusal(verdict: Verdict, key_headers: KeyHeaders) -> Denial:
    """A code that is not known, from a newer server, is a 403."""
    code = verdict.code
    if code in _NOT_A_KEY:
        headers = {"WWW-Authenticate": key_headers.challenge}
        return Denial(401, code, f"send one valid key, as {key_headers.ways}", headers, verdict)
    wait = verdict.retry_after_ms or 0
    if code == "rate_limited":
        wait = max(wait, verdict.ratelimit.retry_after_ms if verdict.ratelimit else 0, 1)
        headers = {**limit_headers(verdict, wait), "Retry-After": _seconds(wait)}
        return Denial(429, code, "the rate limit is exceeded", headers, verdict)
    if code == "out_of_credits":
        headers = limit_headers(verdict) | ({"Retry-After": _seconds(wait)} if wait else {})
        return Denial(429, code, "there are not enough credits left", headers, verdict)
    return Denial(403, code, "the key does not allow this request", {}, verdict)


def limit_headers(verdict: Verdict, wait_ms: int = 0) -> dict[str, str]:
    """The fields of the IETF draft "RateLimit header fields for HTTP"."""
    limit = _tightest(verdict)
    if limit is None:
        return {}
    name = '"account"' if limit.owner == "account" else '"key"'
    policy, state = f"{name};q={limit.limit}", f"{name};r={limit.remaining}"
    # A node of the first release gives neither the window nor the reset.
    if limit.window_ms:
        policy += f";w={limit.window_ms // 1000}"
    if limit.window_ms or wait_ms:
        state += f";t={_seconds(wait_ms or limit.reset_ms or 0)}"
    return {"RateLimit-Policy": policy, "RateLimit": state}


def _tightest(verdict: Verdict) -> RateLimit | Limit | None:
    """Returns the limit that refused, or else the one with the fewest left."""
    limits: list[RateLimit | Limit] = [limit for limit in verdict.limits if verdict.reason == f"limit:{limit.name}"]
    if not limits and verdict.ratelimit and verdict.ratelimit.retry_after_ms:
        return verdict.ratelimit
    if not limits:
        limits = [verdict.ratelimit, *verdict.limits] if verdict.ratelimit else [*verdict.limits]
    return min(limits, key=lambda limit: limit.remaining, default=None)


def _seconds(ms: int) -> str:
    return str(math.ceil(ms / 1000))
