"""Asks the nodes for verdicts, and never sends twice what may have been charged."""

import contextlib
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, TypeVar

from ._errors import Unavailable
from ._kept import Keep, Verdicts
from ._nodes import Nodes
from ._question import Question, body_of
from ._verdict import Verdict, parse_verdict
from ._wire import Flow, NoAnswer, Send, encode, member, send

T = TypeVar("T")

LOCAL_ROUTE = "/v1/verify/local"
MAX_KEYS_KNOWN = 100_000


class NoLocalRoute(Exception):
    """The node is of an earlier release, and has spent nothing."""


def parse_local(body: dict[str, Any]) -> tuple[Verdict, Keep | None]:
    verdict, keep = parse_verdict(body.get("verdict")), None
    if verdict.valid and not verdict.stale:
        with contextlib.suppress(ValueError):  # the call has been charged, and its verdict stands without a keep
            keep = Keep.parse(member(body, "keep", dict))
    return verdict, keep


class Verifier:
    def __init__(self, nodes: Nodes, verdicts: Verdicts, timeout: float):
        self.asked = 0
        self._nodes = nodes
        self._verdicts = verdicts
        self._timeout = timeout
        self._lock = threading.Lock()
        self._unlimited: OrderedDict[bytes, None] = OrderedDict()
        self._under_named_limits: OrderedDict[bytes, None] = OrderedDict()

    def verify(self, key: str, digest: bytes, question: Question, reserve: str | timedelta | None) -> Flow[Verdict]:
        body = body_of(key, question, reserve)
        with self._lock:
            self.asked += 1
            # A named limit counts a request even at no cost.
            free = body["cost"] == 0 and "units" not in body and digest not in self._under_named_limits
            harmless = free or digest in self._unlimited
        verdict = None
        if reserve is None and (asked := self._verdicts.begin()):
            recent = self._verdicts.end_spent(digest, question)
            with contextlib.suppress(NoLocalRoute), self._verdicts.expecting():
                local_body = {**body, "recent": recent} if recent else body
                verdict, keep = yield from self.ask(LOCAL_ROUTE, local_body, parse_local, harmless=harmless)
                if keep:
                    self._verdicts.add(digest, question, asked, verdict, keep)
        if verdict is None:
            verdict = yield from self.ask("/v1/verify", body, parse_verdict, harmless=harmless)
        self._learn(digest, verdict, paid=body["cost"] != 0)
        return verdict

    def verify_batch(self, bodies: Sequence[dict[str, Any]]) -> Flow[list[Verdict]]:
        def parse(answer: dict[str, Any]) -> list[Verdict]:
            results = member(answer, "results", list)
            if len(results) != len(bodies):
                raise ValueError("verdicts are missing")
            return [parse_verdict(result) for result in results]

        if not bodies:
            return []
        return (yield from self.ask("/v1/verify/batch", {"requests": bodies}, parse, harmless=False))

    def ask(
        self,
        route: str,
        body: dict[str, Any],
        parse: Callable[[dict[str, Any]], T],
        *,
        harmless: bool,
        deadline: float = float("inf"),
    ) -> Flow[T]:
        """Tries each node once. Unless the call is harmless, it stops at one that may have charged it."""
        encoded, failures = encode(body), []
        for node in self._nodes.in_order(local=route == LOCAL_ROUTE):
            if (left := deadline - time.monotonic()) <= 0:
                break
            # The answer to `recent` can hold an allotment, which stays charged unless it is kept or reported.
            step = Send(node, "POST", route, min(self._timeout, left), encoded, must_finish="recent" in body)
            outcome = yield from send(step)
            if isinstance(outcome, NoAnswer):
                in_doubt = outcome.sent
            elif outcome.status == 404 and route == LOCAL_ROUTE:
                node.lacks_local_routes()
                raise NoLocalRoute
            elif problem := outcome.problem():
                if problem.status < 500 and problem.status != 404:
                    raise problem
                in_doubt = problem.code == "outcome_unknown"
            else:
                in_doubt = True
                if outcome.status == 200:
                    with contextlib.suppress(ValueError):
                        result = parse(outcome.json())
                        self._nodes.worked(node)
                        return result
            self._nodes.failed(node)
            failures.append(f"{node.url}: {outcome}")
            if in_doubt and not harmless:
                failures.append("the call may have been charged, so it was not sent again")
                break
        raise Unavailable("no verdict: " + "; ".join(failures))

    def _learn(self, digest: bytes, verdict: Verdict, *, paid: bool) -> None:
        """Remembers what a repeat of a call with this key could spend."""
        limited = bool(verdict.ratelimit or verdict.limits or verdict.credits)
        with self._lock:
            if verdict.valid or verdict.limits:
                _mark(self._under_named_limits, digest, bool(verdict.limits))
            if limited or not verdict.valid or paid:
                _mark(self._unlimited, digest, verdict.valid and not limited and not verdict.stale)


def _mark(keys: OrderedDict[bytes, None], digest: bytes, present: bool) -> None:
    keys.pop(digest, None)
    if present:
        keys[digest] = None
        if len(keys) > MAX_KEYS_KNOWN:
            keys.popitem(last=False)
