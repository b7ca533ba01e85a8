"""Requests and answers, and the steps in which the rules ask for I/O.

The rules are generators, called flows, that yield steps and do no I/O themselves. `_runner` carries the steps out
with blocking calls or on an event loop, so both clients share every rule.
"""

import json
import threading
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from ._errors import APIError
from ._nodes import Node

T = TypeVar("T")

_SECRET_MEMBERS = frozenset({"key", "secret", "url"})  # a portal link's URL holds a token, and a webhook's may


class _HoldsSecret(dict[str, Any]):
    def __repr__(self) -> str:
        return repr({name: "[secret]" if name in _SECRET_MEMBERS else value for name, value in self.items()})


def _mask(members: dict[str, Any]) -> dict[str, Any]:
    return members if _SECRET_MEMBERS.isdisjoint(members) else _HoldsSecret(members)


def encode(body: object) -> bytes:
    return json.dumps(body, separators=(",", ":"), allow_nan=False).encode()


def member(members: Mapping[str, Any], name: str, kind: type[T]) -> T:
    """Returns a member of an answer, and raises ValueError unless it is of that kind."""
    value = members.get(name)
    if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
        raise ValueError(f"{name} is not a {kind.__name__}")
    return value


def optional(members: Mapping[str, Any], name: str, kind: type[T]) -> T | None:
    return None if members.get(name) is None else member(members, name, kind)


def strings(members: Mapping[str, Any], name: str) -> tuple[str, ...]:
    values = tuple(optional(members, name, list) or ())
    if not all(isinstance(value, str) for value in values):
        raise ValueError(f"{name} is not a list of strings")
    return values


@dataclass(frozen=True, slots=True)
class Answer:
    status: int
    body: bytes = field(repr=False)
    retry_after: str = ""

    def __str__(self) -> str:
        return str(self.problem() or f"an answer with status {self.status} that is not from Keyhold's API")

    def json(self) -> dict[str, Any]:
        """Raises ValueError unless the body is an object."""
        try:
            members = json.loads(self.body, object_hook=_mask)
        except (ValueError, RecursionError):
            members = None  # the decoder's error holds the body
        if not isinstance(members, dict):
            raise ValueError("the body is not a JSON object")
        return members

    def problem(self) -> APIError | None:
        """Returns Keyhold's own error, as opposed to a proxy's."""
        try:
            body = self.json()
            if self.status < 400 or body.get("status") != self.status:
                return None
            wait = int(self.retry_after) if self.retry_after.isdecimal() else None
            code, detail = member(body, "code", str), member(body, "detail", str)
            return APIError(self.status, code, detail, optional(body, "field", str), wait)
        except ValueError:
            return None


@dataclass(frozen=True, slots=True)
class NoAnswer:
    why: str
    sent: bool  # the node may have got the request

    def __str__(self) -> str:
        return self.why


@dataclass(frozen=True, slots=True)
class Send:
    """A step that is answered with an Answer or a NoAnswer."""

    node: Node
    method: str
    target: str
    timeout: float
    body: bytes | None = field(default=None, repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    sink: Callable[[bytes], None] | None = None  # takes the body of a 200, and `timeout` bounds each silence
    must_finish: bool = False  # the rest of the flow goes on if its task is cancelled


class Signal:
    """An event that any thread can set, and a thread or a task can wait for."""

    def __init__(self) -> None:
        self.event = threading.Event()
        self.on_set: Callable[[], object] | None = None

    def set(self) -> None:
        self.event.set()
        if on_set := self.on_set:
            on_set()


@dataclass(frozen=True, slots=True)
class Pause:
    seconds: float
    unless: Signal | None = None


Flow: TypeAlias = Generator[Send | Pause, Any, T]


def send(step: Send) -> Flow[Answer | NoAnswer]:
    outcome: Answer | NoAnswer = yield step
    return outcome
