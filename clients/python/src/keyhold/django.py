"""Middleware for Django, under WSGI and ASGI."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, Unpack, cast

from asgiref.sync import iscoroutinefunction
from django.core.handlers.asgi import ASGIRequest
from django.http import HttpRequest, HttpResponse, HttpResponseBase

from . import _guard
from ._base import Client
from ._denial import PROBLEM_TYPE, Denial
from ._guard import GuardOptions, headers_in, verdict_in, watched_in
from ._presented import Incoming, from_asgi, from_wsgi
from ._verdict import Verdict
from ._watch import AsyncWatch, Watch

__all__ = ["Guard", "verdict", "watch", "watch_async"]

View = TypeVar("View", bound=Callable[..., Any])


def verdict(request: HttpRequest) -> Verdict:
    """Returns the verdict on which a request was let through. For any other request it is one that refuses."""
    return verdict_in(request.META)


def watch(request: HttpRequest) -> Watch:
    """Starts to watch the key of a request that was let through."""
    return Watch(*watched_in(request.META))


def watch_async(request: HttpRequest) -> AsyncWatch:
    """`watch` for an async view."""
    return AsyncWatch(*watched_in(request.META))


class Guard:
    """Lets through only requests whose key passes. Name an instance in MIDDLEWARE, or decorate a view with it."""

    sync_capable = True
    async_capable = True

    def __init__(self, client: Client, **options: Unpack[GuardOptions[HttpRequest, HttpResponseBase]]):
        self._guard = _guard.Guard(client, options)

    def __call__(self, view: View) -> View:
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if denial := self._guard.judge(request, _incoming(request), request.META):
                return _denied(denial, self._guard.shape(request, denial))
            return _with(view(request, *args, **kwargs), headers_in(request.META))

        async def guarded_async(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if denial := await self._guard.judge_async(request, _incoming(request), request.META):
                return _denied(denial, await self._guard.shape_async(request, denial))
            return _with(await view(request, *args, **kwargs), headers_in(request.META))

        return cast(View, functools.wraps(view)(guarded_async if iscoroutinefunction(view) else guarded))


def _incoming(request: HttpRequest) -> Incoming:
    request = getattr(request, "_request", request)  # Django REST framework wraps it
    return from_asgi(request.scope) if isinstance(request, ASGIRequest) else from_wsgi(request.META)


def _denied(denial: Denial, shaped: HttpResponseBase | None) -> HttpResponseBase:
    if shaped is None:
        shaped = HttpResponse(denial.problem(), PROBLEM_TYPE, denial.status)
    return _with(shaped, denial.headers)


def _with(response: HttpResponseBase, headers: dict[str, str]) -> HttpResponseBase:
    for name, value in headers.items():
        response.setdefault(name, value)
    return response
