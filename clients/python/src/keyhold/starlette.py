"""Middleware for Starlette and FastAPI. `keyhold.fastapi` has a dependency for single routes."""

import contextlib
from collections import deque
from typing import Any, Unpack

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ._base import Client
from ._denial import PROBLEM_TYPE, Denial
from ._guard import Guard, GuardOptions, headers_in, verdict_in, watched_in
from ._presented import from_asgi
from ._verdict import Verdict
from ._watch import AsyncWatch

__all__ = ["KeyholdMiddleware", "verdict", "watch"]

_POLICY_VIOLATION = 1008
_TRY_AGAIN_LATER = 1013


def verdict(connection: HTTPConnection) -> Verdict:
    """Returns the verdict on which a request was let through. For any other request it is one that refuses."""
    return verdict_in(connection.scope)


def watch(connection: HTTPConnection) -> AsyncWatch:
    """Starts to watch the key of a request that was let through. Call it on the event loop."""
    return AsyncWatch(*watched_in(connection.scope))


class KeyholdMiddleware:
    """Lets through only requests and WebSockets whose key passes, and closes a WebSocket when its key stops working.

    The options' functions are given a `Request`, whose body they may read, or for a WebSocket an `HTTPConnection`.
    """

    def __init__(self, app: ASGIApp, client: Client, **options: Unpack[GuardOptions[Any, Response]]):
        self._app = app
        self._guard = Guard(client, options)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        read: deque[Message] = deque()

        async def record() -> Message:
            read.append(await receive())
            return read[-1]

        async def replay() -> Message:
            return read.popleft() if read else await receive()

        connection = Request(scope, record) if scope["type"] == "http" else HTTPConnection(scope)
        if denial := await self._guard.judge_async(connection, from_asgi(scope), scope):
            await (await _response(self._guard, connection, denial))(scope, replay, send)
        elif scope["type"] == "websocket" and verdict(connection):
            await self._serve_watched(connection, replay, _with_limit_headers(scope, send))
        else:
            await self._app(scope, replay, _with_limit_headers(scope, send))

    async def _serve_watched(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        closed = False

        async def note_close(message: Message) -> None:
            nonlocal closed
            closed = closed or message["type"] in ("websocket.close", "websocket.http.response.start")
            await send(message)

        async with watch(connection) as watching:
            async with watching.interrupting():
                await self._app(connection.scope, receive, note_close)
                return
            if not closed:
                code, reason = _close_reason(watching)
                with contextlib.suppress(OSError, RuntimeError):  # the peer has gone
                    await send({"type": "websocket.close", "code": code, "reason": reason})


def _close_reason(watching: AsyncWatch) -> tuple[int, str]:
    if watching.refusal is None:
        return _TRY_AGAIN_LATER, "unavailable"
    return _POLICY_VIOLATION, watching.refusal.code


def _with_limit_headers(scope: Scope, send: Send) -> Send:
    async def add(message: Message) -> None:
        if message["type"] in ("http.response.start", "websocket.accept") and (ours := headers_in(scope)):
            headers = MutableHeaders(raw=list(message.get("headers") or ()))
            for name, value in ours.items():
                headers.setdefault(name, value)
            message = {**message, "headers": headers.raw}
        await send(message)

    return add


async def _response(guard: Guard, connection: HTTPConnection, denial: Denial) -> ASGIApp:
    if connection.scope["type"] == "websocket" and "websocket.http.response" not in (
        connection.scope.get("extensions") or {}
    ):
        return _refuse_handshake
    response: Response | None = await guard.shape_async(connection, denial)
    if response is None:
        response = Response(denial.problem(), denial.status, media_type=PROBLEM_TYPE)
    for name, value in denial.headers.items():
        response.headers.setdefault(name, value)
    return response


async def _refuse_handshake(scope: Scope, receive: Receive, send: Send) -> None:
    """For a server that cannot send a response of ours. It sends a 403."""
    await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
