"""What the sync and the async client share."""

import os
import ssl
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, NamedTuple

from ._background import Background
from ._errors import Unavailable
from ._kept import Verdicts
from ._management import Call, Management
from ._nodes import Node, Nodes
from ._question import VerifyOptions, body_of, bytes_of, question_of
from ._runner import Runner
from ._verdict import Verdict
from ._verifier import Verifier
from ._wire import Answer, Flow, Send, Signal

PROBE_TIMEOUT = 2.0
MALFORMED = Verdict(code="malformed")


class Stats(NamedTuple):
    """How many of this process's checks were answered from memory, and how many by a call."""

    local: int
    remote: int


@dataclass(frozen=True, slots=True)
class Settings:
    urls: list[str]
    key: str | None = field(repr=False)
    local: bool
    timeout: float
    management_timeout: float
    ssl_context: ssl.SSLContext | None


class Core:
    """A client's state in one process. The child of a fork gets a new one, and never touches its parent's."""

    def __init__(self, settings: Settings):
        self.pid = os.getpid()
        self.settings = settings
        self.closed = False
        self.nodes = Nodes(settings.urls, self._is_ready)
        self.runner = Runner(self.nodes.all, settings.ssl_context)
        self.verdicts = Verdicts()
        self.verifier = Verifier(self.nodes, self.verdicts, settings.timeout)
        self.watches: set[Signal] = set()
        self.background = Background(self.verdicts, self.nodes, self.runner, self.watches)
        self._management = Management(self.nodes, settings.key, settings.management_timeout)

    def verify(self, key: str, options: VerifyOptions) -> Verdict | Flow[Verdict]:
        """Returns the verdict if that takes no call, and otherwise the flow that gets it."""
        question, reserve = question_of(options), options.get("reserve")
        if (encoded := bytes_of(key)) is None:
            return MALFORMED
        digest = sha256(encoded).digest()
        if reserve is None and (verdict := self.verdicts.reuse(digest, question)) is not None:
            return verdict
        self.begin_checking()
        return self.verifier.verify(key, digest, question, reserve)

    def verify_batch(self, checks: Iterable[tuple[str, VerifyOptions]]) -> Flow[list[Verdict]]:
        self._require_open()
        bodies = [
            body_of(key if bytes_of(key) else "", question_of(options), options.get("reserve"))
            for key, options in checks
        ]
        return self.verifier.verify_batch(bodies)

    def settle(self, reservation: str, cost: int | None, units: Mapping[str, int] | None) -> Flow[Any]:
        body = {"reservation": reservation, "cost": cost, "units": None if units is None else dict(units)}
        call = Call("POST", "/v1/verify/settle", "repeatable", body=body, timeout=self.settings.timeout, anonymous=True)
        return self.management.call(call)

    @property
    def management(self) -> Management:
        self._require_open()
        return self._management

    def begin_checking(self) -> None:
        self._require_open()
        if self.settings.local:
            self.background.start()

    def close(self) -> None:
        self.closed = True
        for signal in self.watches.copy():
            signal.set()
        self.background.stop()
        self.runner.close()

    def _require_open(self) -> None:
        if self.closed:
            raise Unavailable("the client is closed")

    def _is_ready(self, node: Node) -> bool:
        outcome = self.runner.send(Send(node, "GET", "/readyz", PROBE_TIMEOUT))
        # A load balancer may pass on only the API's routes.
        return isinstance(outcome, Answer) and outcome.status in (200, 404)
