"""Watches a key, so that a stream or a WebSocket can end when the key stops working."""

import asyncio
import contextlib
import threading
import time
import weakref
from collections.abc import AsyncGenerator, AsyncIterable, Generator, Iterable
from typing import Any, Self, TypeVar, cast

from ._base import Client
from ._clock import Moment
from ._core import MALFORMED
from ._errors import APIError, Unavailable
from ._kept import Keep, Kept
from ._question import VerifyOptions, WatchOptions, body_of, bytes_of, question_of
from ._verdict import Verdict, parse_verdict
from ._verifier import LOCAL_ROUTE, NoLocalRoute, parse_local
from ._wire import Flow, Pause, Signal

T = TypeVar("T")

LEAST_GAP = 0.25
POLL_EVERY = 5.0
RETRY_EVERY = 1.0
GIVE_UP_AFTER = 30.0


class _Watching:
    def __init__(self, client: Client, key: str, options: WatchOptions):
        self.refusal: Verdict | None = None
        """Why the watch ended. It is None if the key could not be checked, or the watch or its client was closed."""
        self._client = client  # a client that is collected stops its lease
        self._core = client._core()
        self._body = body_of(key, question_of(cast(VerifyOptions, options)))
        self._wake = Signal()
        self._closed = False
        self._core.begin_checking()

    def _ending_with(self, stream: T) -> T:
        """A generator that is never started, as for a HEAD request, never runs its `finally`."""
        weakref.finalize(stream, setattr, self, "_closed", True)
        return stream

    def _follow(self) -> Flow[None]:
        """Returns when the stream must end."""
        core = self._core
        if bytes_of(self._body["key"]) is None:
            self.refusal = MALFORMED
            return
        core.watches.add(self._wake)
        try:
            give_up = None
            while True:
                self._wake.event.clear()
                if self._closed or core.closed:
                    return
                began, asked = Moment.now(), core.verdicts.begin()
                give_up = give_up or began.plus(GIVE_UP_AFTER)
                try:
                    verdict, keep = yield from self._ask(time.monotonic() + give_up.left())
                except (Unavailable, APIError):
                    yield Pause(max(min(RETRY_EVERY, give_up.left()), 0), self._wake)
                    if give_up.left() <= 0:
                        return
                    continue
                give_up = None
                if not verdict.valid and verdict.code not in ("rate_limited", "out_of_credits"):
                    self.refusal = verdict
                    return
                kept = core.verdicts.watch(asked, verdict, keep, self._wake) if asked and keep else None
                try:
                    yield from self._rest(began, kept, awaits_lease=core.settings.local and not asked)
                finally:
                    if kept:
                        core.verdicts.unwatch(kept)
        finally:
            core.watches.discard(self._wake)

    def _ask(self, deadline: float) -> Flow[tuple[Verdict, Keep | None]]:
        ask = self._core.verifier.ask
        body: dict[str, Any] = {**self._body, "watch": True}
        with contextlib.suppress(NoLocalRoute):
            return (yield from ask(LOCAL_ROUTE, body, parse_local, harmless=True, deadline=deadline))
        body = {**self._body, "cost": 0}
        return (yield from ask("/v1/verify", body, parse_verdict, harmless=True, deadline=deadline)), None

    def _rest(self, began: Moment, kept: Kept | None, *, awaits_lease: bool) -> Flow[None]:
        """Returns when it is time to ask again."""
        lease_left, poll = self._core.verdicts.lease_left, began.plus(POLL_EVERY)
        yield Pause(max(LEAST_GAP - began.age(), 0))
        while not self._wake.event.is_set() and not self._closed:
            if kept:
                wait = min(kept.until.left(), POLL_EVERY if lease_left() else poll.left())
            elif awaits_lease:
                wait = 0 if lease_left() else min(poll.left(), LEAST_GAP)
            else:
                wait = poll.left()
            if wait <= 0:
                return
            yield Pause(wait, self._wake)


class Watch(_Watching):
    """Follows a key on a thread of its own, until it ends or is closed."""

    def __init__(self, client: Client, key: str, options: WatchOptions):
        super().__init__(client, key, options)
        self._ended = threading.Event()
        threading.Thread(target=self._run, name="keyhold-watch", daemon=True).start()

    @property
    def ended(self) -> bool:
        return self._ended.is_set()

    def wait(self, timeout: float | None = None) -> bool:
        """Waits for the watch to end, and reports whether it has."""
        return self._ended.wait(timeout)

    def stream(self, items: Iterable[T]) -> Generator[T, None, None]:
        """Passes items on until the watch ends, and then closes both. It cannot interrupt the wait for an item."""
        return self._ending_with(self._stream(items))

    def _stream(self, items: Iterable[T]) -> Generator[T, None, None]:
        try:
            for item in items:
                if self.ended:
                    return
                yield item
        finally:
            self.close()
            if isinstance(items, Generator):
                items.close()

    def close(self) -> None:
        self._closed = True
        self._ended.set()
        self._wake.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        try:
            self._core.runner.run(self._follow())
        finally:
            self._ended.set()


class AsyncWatch(_Watching):
    """Follows a key in a task of the running event loop, until it ends or is closed."""

    def __init__(self, client: Client, key: str, options: WatchOptions):
        super().__init__(client, key, options)
        self._task = asyncio.get_running_loop().create_task(self._core.runner.run_async(self._follow()))

    @property
    def ended(self) -> bool:
        return self._closed or self._task.done()

    async def wait(self) -> None:
        """Waits for the watch to end."""
        await asyncio.wait([self._task])

    def stream(self, items: AsyncIterable[T]) -> AsyncGenerator[T, None]:
        """Passes items on until the watch ends, also while it waits for one, and then closes both."""
        return self._ending_with(self._stream(items))

    async def _stream(self, items: AsyncIterable[T]) -> AsyncGenerator[T, None]:
        iterator = aiter(items)
        try:
            while not self.ended:
                try:
                    async with self.interrupting():
                        item = await anext(iterator)
                except StopAsyncIteration:
                    return
                if not self.ended:
                    yield item
        finally:
            self.close()
            if isinstance(iterator, AsyncGenerator):
                await iterator.aclose()

    @contextlib.asynccontextmanager
    async def interrupting(self) -> AsyncGenerator[None, None]:
        """Cancels the block when the watch ends, and goes on after it."""
        scope, inside = asyncio.timeout(None), True

        def interrupt(_: object) -> None:
            if inside:
                scope.reschedule(0)

        try:
            async with scope:
                self._task.add_done_callback(interrupt)
                try:
                    yield
                finally:
                    inside = False
                    self._task.remove_done_callback(interrupt)
        except TimeoutError:
            if not scope.expired():
                raise

    def close(self) -> None:
        self._closed = True
        self._task.cancel()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()
