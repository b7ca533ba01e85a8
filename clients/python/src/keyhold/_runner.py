"""Carries out flows, with blocking calls or on an event loop.

It uses HTTPX's transports without its client, so that no redirect is followed, no proxy is taken from the
environment, and the lease calls do not fill the application's log.
"""

import asyncio
import contextlib
import ssl
import threading
import time
from collections.abc import Sequence
from typing import Any, TypeVar

import httpx2

from ._nodes import Node
from ._wire import Answer, Flow, NoAnswer, Pause, Send

T = TypeVar("T")

MAX_ANSWER = 64 << 20  # far above the largest page
_LIMITS = httpx2.Limits(max_connections=None, max_keepalive_connections=64, keepalive_expiry=20)
_HEADERS = {"Accept": "application/json, application/problem+json", "User-Agent": "keyhold-python"}
_UNSENT = (httpx2.ConnectError, httpx2.ConnectTimeout, httpx2.PoolTimeout)


class _Exchange:
    """One request, and its answer as it arrives."""

    def __init__(self, step: Send):
        self._step = step
        self._deadline = time.monotonic() + step.timeout
        self._body = bytearray()
        base = "http://localhost" if step.node.url.startswith("unix:") else step.node.url
        headers = {**_HEADERS, **step.headers}
        if step.body is not None:
            headers["Content-Type"] = "application/json"
        timeouts = {"timeout": httpx2.Timeout(step.timeout).as_dict()}
        self.request = httpx2.Request(
            step.method, base + step.target, headers=headers, content=step.body, extensions=timeouts
        )

    def take(self, response: httpx2.Response, chunk: bytes) -> None:
        if self._step.sink and response.status_code == 200:
            self._step.sink(chunk)
            return
        self._body += chunk
        if len(self._body) > MAX_ANSWER:
            raise httpx2.DecodingError("the answer is too long")
        if time.monotonic() > self._deadline:
            raise httpx2.ReadTimeout("the answer is too slow")

    def answer(self, response: httpx2.Response) -> Answer:
        return Answer(response.status_code, bytes(self._body), response.headers.get("Retry-After", ""))


def _no_answer(error: Exception) -> NoAnswer:
    # Once there is a connection, an error's text can quote the headers or the answer.
    if isinstance(error, _UNSENT):
        return NoAnswer(f"no connection ({str(error) or type(error).__name__})", sent=False)
    return NoAnswer(f"no answer ({type(error).__name__})", sent=True)


class Runner:
    def __init__(self, nodes: Sequence[Node], ssl_context: ssl.SSLContext | None):
        if ssl_context is None:
            # Loading the roots is slow, so it is done once, and only if they are needed.
            secure = any(node.url.lower().startswith("https:") for node in nodes)
            ssl_context = httpx2.create_ssl_context() if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._settings: dict[Node, dict[str, Any]] = {
            node: {
                "verify": ssl_context,
                "limits": _LIMITS,
                "uds": node.url.removeprefix("unix:") if node.url.startswith("unix:") else None,
            }
            for node in nodes
        }
        self._pools = {node: httpx2.HTTPTransport(**settings) for node, settings in self._settings.items()}
        self._loop_pools: dict[asyncio.AbstractEventLoop, dict[Node, httpx2.AsyncHTTPTransport]] = {}
        self._finishing: set[asyncio.Task[Any]] = set()
        self._lock = threading.Lock()

    def run(self, flow: Flow[T]) -> T:
        outcome = None
        with contextlib.closing(flow):
            while True:
                try:
                    step = flow.send(outcome)
                except StopIteration as end:
                    result: T = end.value
                    return result
                if isinstance(step, Send):
                    outcome = self.send(step)
                elif step.unless:
                    step.unless.event.wait(step.seconds)
                else:
                    time.sleep(step.seconds)

    async def run_async(self, flow: Flow[T], begun: Send | None = None) -> T:
        outcome = await self._send_async(begun) if begun else None
        while True:
            try:
                step = flow.send(outcome)
            except StopIteration as end:
                result: T = end.value
                return result
            if isinstance(step, Send) and step.must_finish and not begun:
                rest = asyncio.create_task(self.run_async(flow, step))
                self._finishing.add(rest)
                rest.add_done_callback(self._finished)
                return await asyncio.shield(rest)
            try:
                if isinstance(step, Send):
                    outcome = await self._send_async(step)
                else:
                    await _pause(step)
            except BaseException:
                flow.close()
                raise

    def _finished(self, task: asyncio.Task[Any]) -> None:
        self._finishing.discard(task)
        if not task.cancelled():
            task.exception()  # with no caller left, asyncio would log it

    def send(self, step: Send) -> Answer | NoAnswer:
        exchange = _Exchange(step)
        try:
            with contextlib.closing(self._pools[step.node].handle_request(exchange.request)) as response:
                for chunk in response.iter_raw():
                    exchange.take(response, chunk)
        except (httpx2.RequestError, ssl.SSLError) as error:
            return _no_answer(error)
        return exchange.answer(response)

    async def _send_async(self, step: Send) -> Answer | NoAnswer:
        exchange = _Exchange(step)
        try:
            pool = self._pools_of_loop()[step.node]
            async with contextlib.aclosing(await pool.handle_async_request(exchange.request)) as response:
                async for chunk in response.aiter_raw():
                    exchange.take(response, chunk)
        except (httpx2.RequestError, ssl.SSLError) as error:
            return _no_answer(error)
        return exchange.answer(response)

    def _pools_of_loop(self) -> dict[Node, httpx2.AsyncHTTPTransport]:
        """A connection belongs to the event loop that opened it."""
        loop = asyncio.get_running_loop()
        with self._lock:
            if loop not in self._loop_pools:
                self._loop_pools = {old: pools for old, pools in self._loop_pools.items() if not old.is_closed()}
                self._loop_pools[loop] = {n: httpx2.AsyncHTTPTransport(**s) for n, s in self._settings.items()}
            return self._loop_pools[loop]

    def close(self) -> None:
        for pool in self._pools.values():
            pool.close()

    async def close_async(self) -> None:
        with self._lock:
            pools = self._loop_pools.pop(asyncio.get_running_loop(), {})
        for pool in pools.values():
            await pool.aclose()


async def _pause(step: Pause) -> None:
    if not step.unless:
        await asyncio.sleep(step.seconds)
        return
    loop, woken = asyncio.get_running_loop(), asyncio.Event()

    def wake() -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(woken.set)

    step.unless.on_set = wake
    if not step.unless.event.is_set():
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(step.seconds):
                await woken.wait()
