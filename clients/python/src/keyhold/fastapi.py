"""A dependency that guards single routes of a FastAPI application. `KeyholdMiddleware` guards them all."""

from typing import Any, Unpack, cast

from fastapi import FastAPI, HTTPException
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ._base import Client
from ._denial import Denial
from ._guard import Guard, GuardOptions
from ._presented import from_asgi
from ._verdict import Verdict
from .starlette import KeyholdMiddleware, _response, _with_limit_headers, verdict, watch

__all__ = ["KeyholdMiddleware", "Require", "install", "verdict", "watch"]


class _Denied(HTTPException):
    def __init__(self, denial: Denial, response: ASGIApp):
        super().__init__(denial.status, denial.detail, denial.headers)
        self.response = response


class Require:
    """A dependency whose value is the verdict. It does not close a WebSocket; use `watch`."""

    def __init__(self, client: Client, **options: Unpack[GuardOptions[Any, Response]]):
        self._guard = Guard(client, options)

    async def __call__(self, connection: HTTPConnection) -> Verdict:
        if denial := await self._guard.judge_async(connection, from_asgi(connection.scope), connection.scope):
            raise _Denied(denial, await _response(self._guard, connection, denial))
        return verdict(connection)


def install(app: FastAPI) -> None:
    """Lets `Require` send its own error bodies, and RateLimit headers on a pass.

    Without it a refusal has the right status and headers, and FastAPI's usual body.
    """

    async def respond(_: Request, error: Exception) -> Response:
        return cast(Response, cast(_Denied, error).response)

    app.add_exception_handler(_Denied, respond)
    app.add_middleware(_LimitHeaders)


class _LimitHeaders:
    def __init__(self, app: ASGIApp):
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, _with_limit_headers(scope, send))
