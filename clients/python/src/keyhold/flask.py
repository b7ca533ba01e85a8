"""Middleware for Flask."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, Unpack, cast

from flask import Request, Response, after_this_request, current_app, make_response, request
from flask.typing import ResponseReturnValue

from . import _guard
from ._base import Client
from ._denial import PROBLEM_TYPE
from ._guard import GuardOptions, headers_in, verdict_in, watched_in
from ._presented import from_wsgi
from ._verdict import Verdict
from ._watch import Watch

__all__ = ["Guard", "verdict", "watch"]

View = TypeVar("View", bound=Callable[..., Any])


def verdict() -> Verdict:
    """Returns the verdict on which this request was let through. For any other request it is one that refuses."""
    return verdict_in(request.environ)


def watch() -> Watch:
    """Starts to watch the key of this request, which was let through."""
    return Watch(*watched_in(request.environ))


class Guard:
    """Lets through only requests whose key passes. Give `check` to `before_request`, or decorate a view."""

    def __init__(self, client: Client, **options: Unpack[GuardOptions[Request, ResponseReturnValue]]):
        self._guard = _guard.Guard(client, options)

    def check(self) -> Response | None:
        """Returns the response that turns this request away, or None."""
        denial = self._guard.judge(request, from_wsgi(request.environ), request.environ)
        if not denial:
            after_this_request(lambda response: _with(response, headers_in(request.environ)))
            return None
        shaped = self._guard.shape(request, denial)
        if shaped is None:
            shaped = Response(denial.problem(), denial.status, content_type=PROBLEM_TYPE)
        return _with(make_response(shaped), denial.headers)

    def __call__(self, view: View) -> View:
        @functools.wraps(view)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            denied = self.check()
            return current_app.ensure_sync(view)(*args, **kwargs) if denied is None else denied

        return cast(View, guarded)


def _with(response: Response, headers: dict[str, str]) -> Response:
    for name, value in headers.items():
        response.headers.setdefault(name, value)
    return response
