"""Stands between a client and the node, and spoils the answers that a test chooses."""

import contextlib
import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class Relay:
    def __init__(self, node):
        self.seen = []
        """The target and the body of each request."""
        self.spoil = lambda target, status, body: (status, body)
        """Is given the node's answer. It returns what to send, or None to break the connection."""
        relay = self

        class Handler(BaseHTTPRequestHandler):
            def pass_on(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                relay.seen.append((self.path, body))
                with contextlib.closing(http.client.HTTPConnection(urlsplit(node).netloc, timeout=10)) as onward:
                    onward.request(self.command, self.path, body, dict(self.headers))
                    answer = onward.getresponse()
                    spoilt = relay.spoil(self.path, answer.status, answer.read())
                if spoilt:
                    with contextlib.suppress(OSError):
                        self.send_response(spoilt[0])
                        self.send_header("Location", node + self.path)
                        self.end_headers()
                        self.wfile.write(spoilt[1])

            do_GET = do_POST = do_PATCH = do_DELETE = pass_on

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def spoil_once(self, route, answer):
        left = [answer]
        self.spoil = lambda target, *real: left.pop() if left and target.partition("?")[0] == route else real

    def bodies(self, route):
        return [body for target, body in self.seen if target.partition("?")[0] == route]

    def close(self):
        self._server.shutdown()
        self._server.server_close()
