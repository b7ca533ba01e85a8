"""Which node to call. A client stays with one until it fails, and goes back to a failed one only after a probe."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from urllib.parse import urlsplit

REST = 3.0
"""Seconds for which a failed node is left alone."""


@dataclass(eq=False, slots=True)
class Node:
    url: str
    failed_at: float | None = None
    probing: bool = False
    old_until: float = 0.0

    def lacks_local_routes(self) -> None:
        self.old_until = time.monotonic() + REST


def parse_urls(urls: str | Iterable[str]) -> list[str]:
    parsed = [_parse_url(url.strip()) for url in (urls.split(",") if isinstance(urls, str) else urls)]
    if not parsed:
        raise ValueError("give the URL of at least one node")
    return list(dict.fromkeys(parsed))


def _parse_url(url: str) -> str:
    if url.startswith("unix:") and url != "unix:":
        return url
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable() or any(mark in url for mark in "@?# "):
        raise ValueError("a node's URL is http://HOST, https://HOST or unix:PATH, with no user, query or fragment")
    return url.rstrip("/")


class Nodes:
    def __init__(self, urls: Sequence[str], is_ready: Callable[[Node], bool]):
        self.all = tuple(Node(url) for url in urls)
        self._order = list(self.all)
        self._is_ready = is_ready
        self._lock = threading.Lock()

    def in_order(self, *, local: bool = False) -> list[Node]:
        """Returns every node, best first. With `local`, those known to lack the local routes come later."""
        if len(self.all) == 1:
            return list(self.all)
        now = time.monotonic()
        with self._lock:
            order = sorted(self._order, key=lambda n: (n.failed_at is not None, local and now < n.old_until))
            due = [n for n in order if n.failed_at is not None and now - n.failed_at > REST and not n.probing]
            for node in due:
                node.probing = True
        for node in due:
            try:
                threading.Thread(target=self._probe, args=(node,), name="keyhold-probe", daemon=True).start()
            except RuntimeError:  # no threads to be had, so a later call is the probe
                node.probing, node.failed_at = False, None
        return order

    def failed(self, node: Node) -> None:
        with self._lock:
            node.failed_at = time.monotonic()
            self._order.remove(node)
            self._order.append(node)

    def worked(self, node: Node) -> None:
        node.failed_at = None

    def _probe(self, node: Node) -> None:
        try:
            if self._is_ready(node):
                self.worked(node)
            else:
                self.failed(node)
        finally:
            node.probing = False
