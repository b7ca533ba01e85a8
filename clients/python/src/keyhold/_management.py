"""Management calls, which are sent again only when that is safe."""

import contextlib
import random
import re
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import quote, urlencode

from ._errors import APIError, KeyholdError, Unavailable
from ._nodes import Nodes
from ._wire import Answer, Flow, NoAnswer, Pause, Send, encode, member, optional, send

ATTEMPTS = 3
FIRST_BACKOFF = 0.2
IN_PROGRESS_PAUSE = 1.0
IN_PROGRESS_WAIT = 30.0  # the longest that a dead node's try holds an idempotency key

KEY_SHAPE = re.compile(r"_(sk|pk|mk|gk)_(live|test)_[0-9A-Za-z]{44}_")
_IDEMPOTENCY_KEY = re.compile(r"[!#-~]([ !#-~]{0,253}[!#-~])?")


@dataclass(frozen=True, slots=True, repr=False)
class Call:
    method: str
    route: str
    retry: Literal["never", "repeatable", "keyed"]
    """A keyed call is made repeatable by an idempotency key."""
    ids: tuple[str, ...] = ()
    """They take the places of the route's parameters, in order."""
    query: Mapping[str, object] = field(default_factory=dict)
    body: object = None
    if_match: str | None = None
    idempotency_key: str | None = None
    timeout: float | None = None
    anonymous: bool = False

    def target(self, **more: object) -> str:
        """Refuses an id that would lead to another route, and a secret, because proxies log URLs."""
        if any(not isinstance(id, str) or id in ("", ".", "..") or "/" in id for id in self.ids):
            raise ValueError('an id is a string that is not empty, "." or "..", and holds no slash')
        ids = iter(self.ids)
        target = re.sub(r"\{\w+\}", lambda _: quote(next(ids), safe=""), self.route)
        query = {
            name: str(value).lower() if isinstance(value, bool) else value
            for name, value in {**self.query, **more}.items()
            if value is not None
        }
        if query:
            target += "?" + urlencode(query, doseq=True)
        if KEY_SHAPE.search(target):
            raise ValueError("a key's secret was given in place of an id or a filter, and was not sent")
        return target


def _lacks_idempotency(problem: APIError) -> bool:
    return problem.code == "invalid_request" and problem.field in ("idempotent", "Idempotency-Key")


class Management:
    def __init__(self, nodes: Nodes, key: str | None, timeout: float):
        self.nodes = nodes
        self.timeout = timeout
        self.credential = {"Authorization": f"Bearer {key}"} if key else {}

    def call(self, call: Call) -> Flow[Any]:
        if call.retry != "keyed":
            return (yield from self._repeat(call, call.target(), {}, safe=call.retry == "repeatable"))
        key = secrets.token_urlsafe(24) if call.idempotency_key is None else call.idempotency_key
        if not _IDEMPOTENCY_KEY.fullmatch(key):
            raise ValueError("an idempotency key is 1 to 255 printable ASCII characters other than a double quote")
        try:
            # An older node would ignore the header and do the work each time. The parameter makes it refuse.
            return (yield from self._repeat(call, call.target(idempotent=True), {"Idempotency-Key": key}, safe=True))
        except APIError as problem:
            if not _lacks_idempotency(problem):
                raise
        if call.idempotency_key is not None:
            raise KeyholdError("the node is too old for idempotency keys, or a proxy drops the header")
        return (yield from self._repeat(call, call.target(), {}, safe=False))

    def page(self, call: Call, cursor: str | None) -> Flow[tuple[list[Any], str | None]]:
        """Returns a page's items and the next cursor."""
        page = yield from self._repeat(call, call.target(cursor=cursor), {}, safe=True)
        try:
            items, following = member(page, "data", list), optional(page, "next_cursor", str) or None
        except ValueError:
            raise Unavailable(f"GET {call.route}: the answer is not a page") from None
        if following and following == cursor:
            raise Unavailable("the list does not advance; something on the way may be dropping the query")
        return items, following

    def _repeat(self, call: Call, target: str, headers: dict[str, str], *, safe: bool) -> Flow[dict[str, Any]]:
        if not call.anonymous:
            headers |= self.credential
        if call.if_match is not None:
            headers["If-Match"] = call.if_match
        body = None if call.body is None else encode(call.body)
        failures: list[str] = []
        in_doubt = False  # a try may have done the work
        backoff, wait_until = FIRST_BACKOFF, None
        while len(failures) < max(ATTEMPTS, len(self.nodes.all)):
            node = self.nodes.in_order()[0]
            if len(failures) >= len(self.nodes.all):
                yield _about(backoff)
                backoff *= 3
            outcome = yield from send(Send(node, call.method, target, call.timeout or self.timeout, body, headers))
            if isinstance(outcome, Answer) and outcome.status // 100 == 2:
                with contextlib.suppress(ValueError):
                    answer = {} if outcome.status == 204 else outcome.json()
                    self.nodes.worked(node)
                    return answer
            if isinstance(outcome, Answer) and outcome.status < 500 and (problem := outcome.problem()):
                if problem.code == "in_progress" and safe:
                    in_doubt, wait_until = True, wait_until or time.monotonic() + IN_PROGRESS_WAIT
                    if time.monotonic() < wait_until:
                        yield _about(IN_PROGRESS_PAUSE)
                        continue
                # A retry that was turned away unheard does not tell what the first try did.
                elif not (in_doubt and (problem.status in (401, 403, 429) or _lacks_idempotency(problem))):
                    raise problem
                failures.append(f"{node.url}: a retry got {problem}")
                break
            self.nodes.failed(node)
            failures.append(f"{node.url}: {outcome}")
            if call.method != "GET" and (not isinstance(outcome, NoAnswer) or outcome.sent):
                in_doubt = True
                if not safe:
                    break
        if in_doubt:
            failures.append("the call may have been carried out")
        raise Unavailable(f"{call.method} {call.route}: " + "; ".join(failures))


def _about(seconds: float) -> Pause:
    return Pause(random.uniform(seconds / 2, seconds))  # noqa: S311 - jitter guards no secret
