"""What is Python's own in the middleware. clients/scenarios judges what the three clients share."""

import contextlib
from ipaddress import ip_network
from typing import Annotated

import django.http
import django.urls
import flask
import httpx2
import pytest
from fastapi import Depends, FastAPI, Request, WebSocket
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import keyhold
import keyhold.django
import keyhold.flask
from keyhold._presented import address_of, from_asgi, from_wsgi, operation_of
from keyhold.fastapi import KeyholdMiddleware, Require, install

from servers import ASGIServer, WSGIServer, django_site

ROUTES = {"read": {"scopes": ["orders:read"]}, "dear": {"cost": 5}, "admin": {"scopes": ["admin"]}}


def is_health(request):
    return "health" in str(getattr(request, "path", None) or request.url)


def stacked_fastapi(client):
    app = FastAPI()
    app.add_middleware(KeyholdMiddleware, client=client, skip=is_health)
    install(app)
    app.get("/health")(lambda: "ok")
    for name, rule in ROUTES.items():

        @app.get(f"/{name}")
        def view(caller: Annotated[keyhold.Verdict, Depends(Require(client, **rule))]):
            return {"account_id": caller.account_id}

    return ASGIServer(app)


def stacked_flask(client):
    def view():
        return {"account_id": keyhold.flask.verdict().account_id}

    app = flask.Flask(__name__)
    app.before_request(keyhold.flask.Guard(client, skip=is_health).check)
    app.get("/health")(view)
    for name, rule in ROUTES.items():
        app.get(f"/{name}", endpoint=name)(keyhold.flask.Guard(client, **rule)(view))
    return WSGIServer(app)


def stacked_django(client, is_async=False):
    def view(request):
        return django.http.JsonResponse({"account_id": keyhold.django.verdict(request).account_id})

    async def view_async(request):
        return view(request)

    routes = [django.urls.path("health", view)]
    for name, rule in ROUTES.items():
        routes.append(django.urls.path(name, keyhold.django.Guard(client, **rule)(view_async if is_async else view)))
    return django_site(keyhold.django.Guard(client, skip=is_health), routes, is_async=is_async)


def stacked_django_asgi(client):
    return stacked_django(client, is_async=True)


@contextlib.contextmanager
def calling(server, key):
    headers = {"X-API-Key": key["key"]}
    with contextlib.closing(server), httpx2.Client(base_url=server.url, headers=headers, trust_env=False) as http:
        yield http


@pytest.mark.parametrize("serve", [stacked_fastapi, stacked_flask, stacked_django, stacked_django_asgi])
def test_stacked_guards_each_apply_and_charge_once(serve, admin, account, client):
    admin.set_credits(account, remaining=100)
    limits = [{"name": "calls", "limit": 50, "per": "1d"}]
    key = admin.create_key(account, permission="none", scopes=["orders:*"], limits=limits)
    with calling(serve(client), key) as http:
        assert http.get("/read").json() == {"account_id": account}
        assert client.stats.remote == 1
        dear = http.get("/dear")
        assert dear.headers["RateLimit-Policy"] == '"key";q=50;w=86400'
        assert dear.headers["RateLimit"].startswith('"key";r=48;t=')
        assert admin.get_credits(account)["remaining"] == 94
        refused = http.get("/admin")
        assert (refused.status_code, refused.json()["code"]) == (403, "forbidden")
        assert refused.headers["Content-Type"] == "application/problem+json"
        assert http.get("/read", headers={"X-API-Key": ""}).status_code == 401
        assert http.get("/health", headers={"X-API-Key": ""}).status_code == 200


def test_the_cost_can_come_from_a_body_that_the_handler_reads_too(admin, account, client, key):
    async def cost(request):
        return len(await request.json())

    admin.set_credits(account, remaining=100)
    app = FastAPI()
    app.add_middleware(KeyholdMiddleware, client=client, cost=cost)

    @app.post("/")
    async def echo(request: Request):
        return await request.json()

    with calling(ASGIServer(app), key) as http:
        assert http.post("/", json=[1, 2, 3]).json() == [1, 2, 3]
    assert admin.get_credits(account)["remaining"] == 97


def test_require_refuses_without_install(client, key):
    app = FastAPI(dependencies=[Depends(Require(client, permission="full"))])
    app.get("/")(lambda: "ok")
    with calling(ASGIServer(app), key) as http:
        assert http.get("/").status_code == 403


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
def test_an_async_skip_does_not_open_a_sync_application(client):
    async def never(_):
        return False

    guard = keyhold.flask.Guard(client, skip=never)
    with flask.Flask(__name__).test_request_context(), pytest.raises(TypeError, match="async"):
        guard.check()


def test_a_websocket_needs_a_key_and_ends_with_it(admin, local, key, eventually):
    app, ended = FastAPI(), []
    app.add_middleware(KeyholdMiddleware, client=local, allow_query_key=True)

    @app.websocket("/")
    async def echo(socket: WebSocket):
        await socket.accept()
        try:
            async for text in socket.iter_text():
                await socket.send_text(text)
        finally:
            ended.append(True)

    with contextlib.closing(ASGIServer(app)) as server:
        address = server.url.replace("http", "ws")
        with pytest.raises(InvalidStatus, match="401"), connect(address, proxy=None):
            pass
        with connect(f"{address}/?api_key={key['key']}", proxy=None) as socket:
            socket.send("hello")
            assert socket.recv(10) == "hello"
            admin.revoke_key(key["id"])
            with pytest.raises(ConnectionClosed) as caught:
                socket.recv(10)
    assert (caught.value.rcvd.code, caught.value.rcvd.reason) == (1008, "revoked")
    eventually(lambda: ended)


@pytest.mark.parametrize(
    "options",
    [
        {"scope": ["admin"]},
        {"scopes": "admin"},
        {"scopes": ["two words"]},
        {"permission": "root"},
        {"cost": -1},
        {"skip": ["/health"]},
        {"key_headers": ["Cookie"]},
        {"trusted_proxies": ["nowhere"]},
    ],
)
def test_a_mistaken_rule_fails_at_start_up(client, options):
    with pytest.raises((TypeError, ValueError)):
        keyhold.flask.Guard(client, **options)


def test_the_operation_is_the_path_as_it_was_written():
    for target in ("/a%2Fb?secret", "http://example.com/a%2Fb?secret"):
        assert (
            operation_of(from_wsgi({"REQUEST_METHOD": "GET", "RAW_URI": target, "PATH_INFO": "/a/b"})) == "GET /a%2Fb"
        )
    assert (
        operation_of(from_wsgi({"REQUEST_METHOD": "GET", "SCRIPT_NAME": "/v1", "PATH_INFO": "/a?"})) == "GET /v1/a%3F"
    )
    assert operation_of(from_asgi({"method": "PUT", "raw_path": b"/a%2Fb", "path": "/a/b"})) == "PUT /a%2Fb"
    assert operation_of(from_asgi({"method": "PUT", "raw_path": b"/\xff", "path": "/"})) is None


@pytest.mark.parametrize(
    ("peer", "forwarded", "address"),
    [
        ("192.0.2.1", "198.51.100.1", "192.0.2.1"),
        ("::ffff:127.0.0.1", "198.51.100.1, 192.0.2.1:80, 127.0.0.2", "192.0.2.1"),
        ("127.0.0.1", "[2001:db8::1]:80", "2001:db8::1"),
        ("127.0.0.1", "192.0.2.1, unknown", None),
        ("", "192.0.2.1", None),
    ],
)
def test_the_address_is_the_nearest_that_is_not_a_trusted_proxys(peer, forwarded, address):
    request = from_wsgi({"REQUEST_METHOD": "GET", "REMOTE_ADDR": peer, "HTTP_X_FORWARDED_FOR": forwarded})
    assert address_of(request, [ip_network("127.0.0.0/8")]) == address
