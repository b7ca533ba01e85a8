"""The middleware's rules, for every framework."""

import inspect
import logging
import re
from collections.abc import Awaitable, Callable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from ipaddress import ip_network
from typing import Any, Generic, TypeAlias, TypeVar, cast, get_args

from ._base import Client
from ._denial import Denial, limit_headers, outage, refusal
from ._errors import KeyholdError
from ._presented import Incoming, KeyHeaders, address_of, operation_of
from ._question import Demands, VerifyOptions, WatchOptions, question_of
from ._verdict import Verdict
from ._wire import Flow
from .types import Permission

T = TypeVar("T")
Request = TypeVar("Request")
Response = TypeVar("Response")

PerRequest: TypeAlias = T | Callable[[Request], T] | Callable[[Request], Awaitable[T]]

MAX_COST = 1_000_000_000
MAX_SCOPES = 100

_SCOPE = re.compile(r"\*|(?=.{1,128}$)[A-Za-z0-9._~:/@+-]+(:\*)?")
_CHOICES = {
    "permission": get_args(Permission),
    "environment": ("live", "test", "any"),
    "kind": ("secret", "publishable", "any"),
}
_AMOUNTS = ("cost", "units", "reserve")
_PASS = "keyhold.pass"  # noqa: S105 - a name in the request's scope or environ

log = logging.getLogger("keyhold")


class GuardOptions(Demands, Generic[Request, Response], total=False):
    """The middleware's options. Under ASGI each function may be async."""

    cost: PerRequest[int | None, Request]
    units: PerRequest[Mapping[str, int] | None, Request]
    reserve: PerRequest[str | timedelta | None, Request]
    key_headers: Sequence[str]
    """Names of headers, "bearer" and "basic", in place of Authorization: Bearer and X-API-Key."""
    allow_query_key: bool
    """Takes a key from ?api_key= too. URLs end up in logs."""
    trusted_proxies: Sequence[str]
    """The ranges whose X-Forwarded-For is believed."""
    allow_preflights: bool
    """Lets CORS preflights through, with no identity."""
    skip: Callable[[Request], bool] | Callable[[Request], Awaitable[bool]]
    """Picks the requests that need no key."""
    on_error: Callable[[Request, Denial], Response] | Callable[[Request, Denial], Awaitable[Response]]
    """Makes the response to a refusal or an outage."""


@dataclass(frozen=True, slots=True, repr=False)
class Pass:
    """Records that a guard let a request through, for its handler and for the guards further in."""

    client: Client
    key: str
    asked: WatchOptions
    verdict: Verdict
    cost: int  # paid so far, as are the units
    units: Mapping[str, int]
    outer: "Pass | None"

    def answers(self, asked: WatchOptions) -> bool:
        """Reports whether the verdict shows that another question passes. Refusing is left to the server."""
        held = self.verdict
        return (
            all(asked.get(part) == self.asked.get(part) for part in ("environment", "kind", "resource", "ip"))
            and (asked.get("permission") in (None, "none", held.permission) or held.permission == "full")
            and all(
                any(want == have or (have.endswith("*") and want.startswith(have[:-1])) for have in held.scopes)
                for want in asked.get("scopes") or ()
            )
        )


def verdict_in(store: Mapping[str, Any]) -> Verdict:
    passed: Pass | None = store.get(_PASS)
    return passed.verdict if passed else Verdict()


def headers_in(store: Mapping[str, Any]) -> dict[str, str]:
    return limit_headers(verdict_in(store))


def watched_in(store: Mapping[str, Any]) -> tuple[Client, str, WatchOptions]:
    """Returns what to watch: the innermost guard's question, with the demands of those outside it."""
    passed: Pass | None = store.get(_PASS)
    if not passed:
        raise RuntimeError("no guard has let this request through, so it has no key to watch")
    asked, outer = passed.asked.copy(), passed.outer
    while outer:
        asked["scopes"] = sorted({*(asked.get("scopes") or ()), *(outer.asked.get("scopes") or ())})
        wanted = {asked.get("permission"), outer.asked.get("permission")} - {None, "none"}
        asked["permission"] = "full" if len(wanted) > 1 else next(iter(wanted), None)  # only full satisfies two
        outer = outer.outer
    return passed.client, passed.key, asked


class Guard:
    """A request that meets several guards must satisfy each, and pays once: the highest of their amounts.

    `store` is the request's ASGI scope or WSGI environ, and `request` is what the options' functions are given.
    """

    def __init__(self, client: Client, options: GuardOptions[Any, Any]):
        if not isinstance(client, Client):
            raise TypeError("a guard needs a Keyhold or an AsyncKeyhold")
        _check(options)
        self._client = client
        self._options: Mapping[str, Any] = dict(options)
        self._demands = {name: value for name, value in options.items() if name in Demands.__annotations__}
        self._key_headers = KeyHeaders(options.get("key_headers", ()))
        self._trusted = [ip_network(text, strict=False) for text in options.get("trusted_proxies", ())]

    def judge(self, request: object, incoming: Incoming, store: MutableMapping[str, Any]) -> Denial | None:
        if self._is_preflight(incoming) or self._value("skip", request):
            return None
        amounts = [self._value(name, request) for name in _AMOUNTS]
        return self._client._core().runner.run(self._admit(incoming, store, *amounts))

    async def judge_async(self, request: object, incoming: Incoming, store: MutableMapping[str, Any]) -> Denial | None:
        if self._is_preflight(incoming) or await self._value_async("skip", request):
            return None
        amounts = [await self._value_async(name, request) for name in _AMOUNTS]
        return await self._client._core().runner.run_async(self._admit(incoming, store, *amounts))

    def shape(self, request: object, denial: Denial) -> Any:
        """Returns the response of `on_error`, or None."""
        return self._value("on_error", request, denial)

    async def shape_async(self, request: object, denial: Denial) -> Any:
        return await self._value_async("on_error", request, denial)

    def _value(self, name: str, *arguments: object) -> Any:
        option = self._options.get(name)
        value = option(*arguments) if callable(option) else option
        if inspect.isawaitable(value):  # which, being true, would skip every request
            raise TypeError(f"{name} cannot be async where the request is not")
        return value

    async def _value_async(self, name: str, *arguments: object) -> Any:
        option = self._options.get(name)
        value = option(*arguments) if callable(option) else option
        return await value if inspect.isawaitable(value) else value

    def _is_preflight(self, incoming: Incoming) -> bool:
        return (
            bool(self._options.get("allow_preflights"))
            and incoming.method == "OPTIONS"
            and any(incoming.header("origin"))
            and any(incoming.header("access-control-request-method"))
        )

    def _admit(
        self,
        incoming: Incoming,
        store: MutableMapping[str, Any],
        cost: int | None = None,
        units: Mapping[str, int] | None = None,
        reserve: str | timedelta | None = None,
    ) -> Flow[Denial | None]:
        key = self._key_headers.key(incoming, from_query=bool(self._options.get("allow_query_key")))
        where = {"operation": operation_of(incoming), "ip": address_of(incoming, self._trusted)}
        asked = cast(WatchOptions, self._demands | where)
        cost, units = 1 if cost is None else cost, dict(units or {})
        owed, owed_units = cost, units
        outer: Pass | None = store.get(_PASS)
        if outer and (outer.key != key or outer.client._settings.urls != self._client._settings.urls):
            outer = None
        if outer:
            paid = {"requests": 1, **outer.units}
            owed, cost = max(cost - outer.cost, 0), max(cost, outer.cost)
            owed_units = {unit: n - paid.get(unit, 0) for unit, n in units.items() if n > paid.get(unit, 0)}
            units = {**outer.units, **{unit: units[unit] for unit in owed_units}}
            if not owed and not owed_units and reserve is None and outer.answers(asked):
                store[_PASS] = Pass(self._client, key, asked, outer.verdict, cost, units, outer)
                return None
            if outer.verdict.limits:
                owed_units.setdefault("requests", 0)  # it has been counted
        options = cast(VerifyOptions, {**asked, "cost": owed, "units": owed_units, "reserve": reserve})
        try:
            found = self._client._core().verify(key, options)
            verdict = found if isinstance(found, Verdict) else (yield from found)
        except KeyholdError as error:
            log.error("a key could not be checked: %s", error)
            return outage()
        if not verdict.valid:
            return refusal(verdict, self._key_headers)
        if outer and outer.verdict.reservation and not verdict.reservation:
            verdict = replace(verdict, reservation=outer.verdict.reservation)
        store[_PASS] = Pass(self._client, key, asked, verdict, cost, units, outer)
        return None


def _check(options: Mapping[str, Any]) -> None:
    """Raises for what the server would take for invalid, so that the mistake shows at start-up."""
    if unknown := options.keys() - GuardOptions.__annotations__.keys():
        raise TypeError(f"unknown option: {', '.join(sorted(unknown))}")
    scopes = question_of({"scopes": options.get("scopes")})[1] or ()
    if len(scopes) > MAX_SCOPES or not all(_SCOPE.fullmatch(scope) for scope in scopes):
        raise ValueError(f'scopes are up to {MAX_SCOPES} names such as "orders:read" or "orders:*"')
    for name, choices in _CHOICES.items():
        if options.get(name) not in (None, *choices):
            raise ValueError(f"{name} is one of {', '.join(choices)}")
    if (resource := options.get("resource")) is not None and (resource.keys() != {"type", "id"} or not resource["id"]):
        raise ValueError("resource has a type and an id")
    cost = options.get("cost")
    if not (cost is None or callable(cost) or (type(cost) is int and 0 <= cost <= MAX_COST)):
        raise ValueError(f"cost is a function, or a whole number from 0 to {MAX_COST}")
    if isinstance(options.get("trusted_proxies"), str):
        raise TypeError("trusted_proxies is a list of ranges")
    if not all(callable(options[name]) for name in ("skip", "on_error") if name in options):
        raise TypeError("skip and on_error are functions")
