"""Reports of what was answered locally. Each is sent unchanged until a node takes it, so that it counts once."""

import logging
import secrets
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ._clock import Moment
from ._kept import Use
from ._nodes import Nodes
from ._wire import Answer, Flow, Send, encode, send

MAX_USES = 1_000
MAX_TICKET_BYTES = 500_000
MAX_AGE = 3600.0
MAX_WAITING_BYTES = 64 << 20

log = logging.getLogger("keyhold")


class Report(NamedTuple):
    made: Moment
    body: bytes


def _split(uses: Iterable[Use]) -> Iterator[list[Use]]:
    part: list[Use] = []
    size = 0
    for use in uses:
        if part and (len(part) == MAX_USES or size + len(use.ticket) > MAX_TICKET_BYTES):
            yield part
            part, size = [], 0
        part.append(use)
        size += len(use.ticket)
    if part:
        yield part


class Reports:
    """For one thread."""

    def __init__(self, nodes: Nodes):
        self._nodes = nodes
        self.waiting: deque[Report] = deque()

    def add(self, uses: Iterable[Use]) -> None:
        for part in _split(uses):
            body = {"id": secrets.token_hex(16), "uses": [use._asdict() for use in part]}
            self.waiting.append(Report(Moment.now(), encode(body)))
        size, dropped = sum(len(report.body) for report in self.waiting), 0
        while self.waiting and (size > MAX_WAITING_BYTES or self.waiting[0].made.age() > MAX_AGE):
            size -= len(self.waiting.popleft().body)
            dropped += 1
        if dropped:
            log.warning("%d reports of local checks reached no node and were dropped", dropped)

    def deliver(self, within: float, each_within: float) -> Flow[None]:
        """Sends what waits, and stops at a report that no node takes."""
        deadline = time.monotonic() + within
        while self.waiting:
            for node in self._nodes.in_order(local=True):
                if (left := deadline - time.monotonic()) <= 0:
                    return
                step = Send(node, "POST", "/v1/verify/report", min(left, each_within), self.waiting[0].body)
                outcome = yield from send(step)
                status = outcome.status if isinstance(outcome, Answer) else None
                if status in (204, 400):
                    self.waiting.popleft()
                    break
                if status == 404:
                    node.lacks_local_routes()
                else:
                    self._nodes.failed(node)
            else:
                return
