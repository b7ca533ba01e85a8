"""The guarded server of clients/scenarios in each framework, on a free loopback port.

Each imports its framework itself, so that a driver starts quickly.
"""

import asyncio
import logging
import socket
import sys
import threading
import time
import types


class ASGIServer:
    def __init__(self, app):
        import uvicorn

        listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        config = uvicorn.Config(
            app, log_level="error", proxy_headers=False, lifespan="off", timeout_graceful_shutdown=1
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    def close(self):
        self._server.should_exit = True
        self._thread.join()


class WSGIServer:
    def __init__(self, app):
        from werkzeug.serving import make_server

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = make_server("127.0.0.1", 0, app, threaded=True)
        self.url = f"http://127.0.0.1:{self._server.port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def close(self):
        self._server.shutdown()


def ticks():
    while True:
        yield "tick\n"
        time.sleep(0.05)


async def ticks_async():
    while True:
        yield "tick\n"
        await asyncio.sleep(0.05)


def serve_fastapi(client, shape_errors=False, **options):
    from fastapi import FastAPI, Request
    from fastapi.responses import JSONResponse, StreamingResponse

    from keyhold.fastapi import KeyholdMiddleware, verdict, watch

    if shape_errors:
        options["on_error"] = lambda _, denial: JSONResponse({"oops": denial.code}, denial.status)
    app = FastAPI()
    app.add_middleware(KeyholdMiddleware, client=client, **options)

    @app.get("/stream")
    async def stream(request: Request):
        return StreamingResponse(watch(request).stream(ticks_async()))

    @app.api_route("/{path:path}", methods=["GET", "POST", "OPTIONS"])
    async def hello(request: Request):
        return {"account_id": verdict(request).account_id}

    return ASGIServer(app)


def serve_flask(client, shape_errors=False, **options):
    from flask import Flask

    from keyhold.flask import Guard, verdict, watch

    if shape_errors:
        options["on_error"] = lambda _, denial: ({"oops": denial.code}, denial.status)
    app = Flask(__name__)
    app.before_request(Guard(client, **options).check)

    @app.get("/stream")
    def stream():
        return watch().stream(ticks())

    @app.route("/<path:path>", methods=["GET", "POST", "OPTIONS"])
    def hello(path):
        return {"account_id": verdict().account_id}

    return WSGIServer(app)


def django_site(guard, urlpatterns, *, is_async):
    """Django's settings belong to the process, so each site replaces the one before."""
    from django.conf import settings
    from django.core.asgi import get_asgi_application
    from django.core.wsgi import get_wsgi_application
    from django.urls import clear_url_caches

    site = sys.modules["django_site"] = types.ModuleType("django_site")
    site.guard, site.urlpatterns = guard, urlpatterns
    if not settings.configured:
        settings.configure(ROOT_URLCONF="django_site", ALLOWED_HOSTS=["*"], MIDDLEWARE=["django_site.guard"])
    clear_url_caches()
    return ASGIServer(get_asgi_application()) if is_async else WSGIServer(get_wsgi_application())


def serve_django(client, shape_errors=False, is_async=False, **options):
    from django.http import JsonResponse, StreamingHttpResponse
    from django.urls import path, re_path

    from keyhold.django import Guard, verdict, watch, watch_async

    if shape_errors:
        options["on_error"] = lambda _, denial: JsonResponse({"oops": denial.code}, status=denial.status)

    def stream(request):
        return StreamingHttpResponse(watch(request).stream(ticks()))

    async def stream_async(request):
        return StreamingHttpResponse(watch_async(request).stream(ticks_async()))

    def hello(request):
        return JsonResponse({"account_id": verdict(request).account_id})

    routes = [path("stream", stream_async if is_async else stream), re_path("", hello)]
    return django_site(Guard(client, **options), routes, is_async=is_async)


def serve_django_asgi(client, **options):
    return serve_django(client, is_async=True, **options)


FRAMEWORKS = {"fastapi": serve_fastapi, "flask": serve_flask, "django": serve_django, "django-asgi": serve_django_asgi}
