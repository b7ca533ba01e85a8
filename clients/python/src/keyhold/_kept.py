"""The lease and the verdicts kept under it, by the rules of docs/local-protocol.md.

A verdict is ended when it is named, so a check looks at no names. One that is still on its way is held against the
latest answers when it arrives.
"""

import contextlib
import functools
import math
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from operator import itemgetter
from time import monotonic, time
from typing import Any, NamedTuple

from ._clock import LONG_AGO, Moment
from ._question import PARTS, Question
from ._verdict import Verdict
from ._wire import Signal, member, optional, strings

MAX_VERDICTS = 100_000
MAX_PER_KEY = 16
ANSWERS_REMEMBERED = 256
_LINGER = 1.0  # seconds for which a verdict that has run out can still say how busy its key is


class Lease(NamedTuple):
    """An answer of the lease route."""

    store: str
    ms: int
    changed: frozenset[str]
    reset: bool

    @classmethod
    def parse(cls, body: dict[str, Any]) -> "Lease":
        member(body, "changed", list)
        changed = frozenset(strings(body, "changed"))
        return cls(member(body, "store", str), member(body, "lease_ms", int), changed, member(body, "reset", bool))


class Keep(NamedTuple):
    """The terms on which a verdict may be reused."""

    store: str
    names: tuple[str, ...]
    depends_on: tuple[str, ...]
    ms: int
    calls: int
    ticket: str | None

    @classmethod
    def parse(cls, body: dict[str, Any]) -> "Keep":
        member(body, "names", list)
        member(body, "depends_on", list)
        return cls(
            member(body, "store", str),
            strings(body, "names"),
            strings(body, "depends_on"),
            member(body, "ms", int),
            max(optional(body, "calls", int) or 0, 0),
            optional(body, "ticket", str),
        )


class Asked(NamedTuple):
    """When a verdict was asked for."""

    at: Moment
    number: int


class Use(NamedTuple):
    ticket: str
    calls: int
    unused: int


@dataclass(eq=False, slots=True, repr=False)
class Kept:
    verdict: Verdict
    keep: Keep
    asked: Moment
    until: Moment
    left: int  # of keep.calls
    reported: int = 0
    digest: bytes = b""
    pick: Callable[[Question], object] = tuple  # the parts of a question that the verdict depends on
    picked: object = None
    watcher: Signal | None = None  # set when the verdict ends

    @property
    def reused(self) -> int:
        return self.keep.calls - self.left


@functools.lru_cache(maxsize=64)  # shared, so that a check finds it in the processor's cache
def _picker(depends_on: tuple[str, ...]) -> Callable[[Question], object]:
    return itemgetter(*map(PARTS.index, depends_on)) if depends_on else itemgetter(slice(0))


class Verdicts:
    def __init__(self) -> None:
        self.reuses = 0
        self.expected: set[object] = set()
        self._lock = threading.Lock()
        self._closed = False
        self._lease = LONG_AGO
        self._store: str | None = None
        self._number = 0
        self._answers: deque[Lease] = deque(maxlen=ANSWERS_REMEMBERED)  # the last has _number
        self._oldest_first: OrderedDict[Kept, None] = OrderedDict()
        self._by_key: dict[bytes, list[Kept]] = {}
        self._by_name: dict[str, set[Kept]] = {}
        self._watched: set[Kept] = set()
        self._uses: list[Use] = []

    def reuse(self, digest: bytes, question: Question) -> Verdict | None:
        """The whole of a local check, so it reads the clocks itself."""
        with self._lock:
            for kept in self._by_key.get(digest, ()):
                if kept.left and kept.pick(question) == kept.picked:
                    steady, wall, lease, until = monotonic(), time(), self._lease, kept.until
                    if steady < lease[0] and wall < lease[1] and steady < until[0] and wall < until[1]:
                        kept.left -= 1
                        self.reuses += 1
                        return kept.verdict
        return None

    def lease_left(self) -> float:
        return max(self._lease.left(), 0)

    def renew(self, sent: Moment, answer: Lease) -> bool:
        """Takes in an answer of the lease route, and reports whether it counts."""
        until = sent.plus(answer.ms / 1000)
        with self._lock:
            if self._closed or until.left() <= 0:
                return False
            answer = answer._replace(reset=answer.reset or answer.store != self._store)
            self._number += 1
            self._answers.append(answer)
            if answer.reset:
                self._end_all()
            for name in answer.changed:
                for kept in list(self._by_name.get(name, ())):
                    self._end(kept)
            self._store, self._lease = answer.store, until
        return True

    def begin(self) -> Asked | None:
        """Call it just before asking. It returns None with no running lease."""
        with self._lock:
            return Asked(Moment.now(), self._number) if self._lease.left() > 0 else None

    @contextlib.contextmanager
    def expecting(self) -> Generator[None, None, None]:
        """Marks a verdict as on its way, so that closing waits to report its allotment."""
        mark = object()
        self.expected.add(mark)
        try:
            yield
        finally:
            self.expected.discard(mark)

    def end_spent(self, digest: bytes, question: Question) -> dict[str, int] | None:
        """Ends a verdict that no longer answers its question, and returns `recent`."""
        with self._lock:
            kept = self._held(digest, question)
            if not kept or (kept.left and kept.until.left() > 0):
                return None
            self._end(kept)
            return {"calls": kept.reused + 1, "ms": max(math.ceil(kept.asked.age() * 1000), 1)}

    def add(self, digest: bytes, question: Question, asked: Asked, verdict: Verdict, keep: Keep) -> None:
        kept = Kept(verdict, keep, asked.at, asked.at.plus(keep.ms / 1000), keep.calls, digest=digest)
        with self._lock:
            if not self._may_keep(asked, keep):
                self._note(kept, keep.calls)
                return
            if held := self._held(digest, question):
                if held.left > kept.left and held.until.left() > 0:
                    self._note(kept, keep.calls)
                    return
                self._end(held)
            if len(of_key := self._by_key.get(digest, [])) >= MAX_PER_KEY:
                self._end(of_key[0])
            if len(self._oldest_first) >= MAX_VERDICTS:
                self._end(next(iter(self._oldest_first)))
            kept.pick = _picker(keep.depends_on)
            kept.picked = kept.pick(question)
            self._oldest_first[kept] = None
            self._by_key.setdefault(digest, []).append(kept)
            self._index(kept)

    def watch(self, asked: Asked, verdict: Verdict, keep: Keep, named: Signal) -> Kept | None:
        """Sets `named` once the verdict is, which may be at once. It returns None for terms that it cannot follow."""
        kept = Kept(verdict, keep, asked.at, asked.at.plus(keep.ms / 1000), 0, watcher=named)
        with self._lock:
            if not self._can_follow(keep):
                return None
            if self._named_since(asked.number, keep.names):
                named.set()
            else:
                self._watched.add(kept)
                self._index(kept)
        return kept

    def unwatch(self, kept: Kept) -> None:
        with self._lock:
            if kept in self._watched:
                self._end(kept)

    def take_uses(self) -> list[Use]:
        """Ends the verdicts that have run out, and returns all that has yet to be reported."""
        with self._lock:
            steady, wall = Moment.now().plus(-_LINGER)
            for kept in list(self._oldest_first):
                if kept.until[0] < steady or kept.until[1] < wall:
                    self._end(kept)
                elif kept.reused > kept.reported:
                    self._note(kept, 0)
            uses, self._uses = self._uses, []
        return uses

    def close(self) -> None:
        with self._lock:
            self._closed, self._lease = True, LONG_AGO
            self._end_all()

    def _held(self, digest: bytes, question: Question) -> Kept | None:
        return next((k for k in self._by_key.get(digest, ()) if k.pick(question) == k.picked), None)

    def _can_follow(self, keep: Keep) -> bool:
        return not self._closed and keep.store == self._store and all(part in PARTS for part in keep.depends_on)

    def _may_keep(self, asked: Asked, keep: Keep) -> bool:
        return self._can_follow(keep) and not self._named_since(asked.number, keep.names)

    def _named_since(self, number: int, names: tuple[str, ...]) -> bool:
        count = self._number - number + 1  # the verdict's own number is included
        if count > len(self._answers):
            return True
        answers = (self._answers[-back] for back in range(1, count + 1))
        return any(answer.reset or not answer.changed.isdisjoint(names) for answer in answers)

    def _index(self, kept: Kept) -> None:
        for name in kept.keep.names:
            self._by_name.setdefault(name, set()).add(kept)

    def _end_all(self) -> None:
        for kept in [*self._oldest_first, *self._watched]:
            self._end(kept)

    def _end(self, kept: Kept) -> None:
        for name in set(kept.keep.names):
            self._by_name[name].remove(kept)
            if not self._by_name[name]:
                del self._by_name[name]
        if kept.watcher:
            self._watched.remove(kept)
            kept.watcher.set()
            return
        del self._oldest_first[kept]
        self._by_key[kept.digest].remove(kept)
        if not self._by_key[kept.digest]:
            del self._by_key[kept.digest]
        self._note(kept, kept.left)

    def _note(self, kept: Kept, unused: int) -> None:
        calls, kept.reported = kept.reused - kept.reported, kept.reused
        if kept.keep.ticket and (calls or unused):
            self._uses.append(Use(kept.keep.ticket, calls, unused))
