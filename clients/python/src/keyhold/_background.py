"""The two threads of a local client: one keeps the lease, and one reports.

The async client uses threads too, so that a busy event loop does not lose it the lease.
"""

import atexit
import logging
import math
import os
import threading
import time

from ._clock import Moment
from ._kept import Lease, Verdicts
from ._nodes import Nodes
from ._reports import Reports
from ._runner import Runner
from ._wire import Answer, NoAnswer, Send, Signal, encode

LEASE_TIMEOUT = 1.0
PAUSE_AFTER_FAILURE = 0.1
PAUSE_WITHOUT_ROUTE = 1.0
IDLE_AFTER = 10.0  # seconds with no check or watch, after which the lease is left to lapse until the next
REPORT_EVERY = 2.0
REPORT_TIMEOUT = 5.0
CLOSE_WITHIN = 5.0

log = logging.getLogger("keyhold")


def _lease_in(outcome: Answer | NoAnswer) -> Lease | None:
    try:
        return Lease.parse(outcome.json()) if isinstance(outcome, Answer) and outcome.status == 200 else None
    except ValueError:
        return None


class Background:
    def __init__(self, verdicts: Verdicts, nodes: Nodes, runner: Runner, watches: set[Signal]):
        self._verdicts = verdicts
        self._nodes = nodes
        self._runner = runner
        self._watches = watches
        self._asks = 0
        self._pid = os.getpid()
        self._lock = threading.Lock()
        self._started = False
        self._stopping = threading.Event()
        self._reporter = threading.Thread(target=self._report, name="keyhold-report", daemon=True)
        self.abandoned = False
        """Stops the threads soon. Setting it takes no lock, so a finalizer may."""

    def start(self) -> None:
        """Call it before each check that asks a node."""
        with self._lock:
            self._asks += 1
            if self._started or self._stopping.is_set():
                return
            self._started = True
            try:
                # In this order, so that there is never a lease without reports.
                self._reporter.start()
                threading.Thread(target=self._keep_lease, name="keyhold-lease", daemon=True).start()
            except RuntimeError:
                log.warning("no thread could be started, so every key is checked by a call")
            atexit.register(self.stop)

    def stop(self) -> None:
        """Ends every verdict and waits, for a bounded time, until the last reports are sent."""
        if os.getpid() != self._pid:  # a child inherits its parent's exit handlers
            return
        with self._lock:
            self._stopping.set()
        self._verdicts.close()
        if self._reporter.is_alive():
            self._reporter.join(CLOSE_WITHIN)
        atexit.unregister(self.stop)

    def _keep_lease(self) -> None:
        counted: Moment | None = None
        checks, used = 0, time.monotonic()
        while not self._stopping.is_set():
            if (count := self._asks + self._verdicts.reuses) != checks or self._watches:
                checks, used = count, time.monotonic()
            elif time.monotonic() - used > IDLE_AFTER:
                self._stopping.wait(PAUSE_AFTER_FAILURE)
                continue
            node = self._nodes.in_order(local=True)[0]
            sent = Moment.now()
            body = {"left_ms": int(self._verdicts.lease_left() * 1000)}
            if counted:
                body["since_ms"] = math.ceil(counted.age() * 1000)
            outcome = self._runner.send(Send(node, "POST", "/v1/verify/lease", LEASE_TIMEOUT, encode(body)))
            if isinstance(outcome, Answer) and outcome.status == 404:
                node.lacks_local_routes()
                another = self._nodes.in_order(local=True)[0].old_until < time.monotonic()
                self._stopping.wait(PAUSE_AFTER_FAILURE if another else PAUSE_WITHOUT_ROUTE)
            elif not (lease := _lease_in(outcome)):
                self._nodes.failed(node)
                self._stopping.wait(PAUSE_AFTER_FAILURE)
            elif self._verdicts.renew(sent, lease):
                counted = sent
            else:
                self._stopping.wait(max(PAUSE_AFTER_FAILURE - sent.age(), 0))

    def _report(self) -> None:
        reports = Reports(self._nodes)
        try:
            while not self._stopping.wait(REPORT_EVERY) and not self.abandoned:
                reports.add(self._verdicts.take_uses())
                self._runner.run(reports.deliver(REPORT_TIMEOUT, REPORT_EVERY))
        finally:
            self._stopping.set()
            self._verdicts.close()
        deadline = time.monotonic() + CLOSE_WITHIN
        while (left := deadline - time.monotonic()) > 0:
            more_to_come = bool(self._verdicts.expected)
            reports.add(self._verdicts.take_uses())
            if not reports.waiting and not more_to_come:
                break
            self._runner.run(reports.deliver(left, REPORT_EVERY))
            if reports.waiting or more_to_come:
                time.sleep(PAUSE_AFTER_FAILURE)
        if reports.waiting:
            log.warning("%d reports of local checks reached no node before closing", len(reports.waiting))
        if self.abandoned:
            self._runner.close()
            atexit.unregister(self.stop)
