"""A proxy that stands in a client's way, and the faults that it can make."""

import contextlib
import json
import time
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from urllib.parse import urlsplit

from tests.harness.loopback import Handler, LoopbackServer


@dataclass
class Seen:
    method: str
    path: str
    key: str | None
    time: float


def forward(reply):
    return reply()


def drop(reply):
    """The server acts on the request, but the client never hears."""
    reply()
    return b""


def cut(reply):
    return reply()[:-100]


def answer(status, document, headers=""):
    """The server never sees the request."""
    return lambda _: raw_reply(status, json.dumps(document).encode(), headers)


def raw_reply(status, body, headers=""):
    head = f"HTTP/1.1 {status} X\r\nContent-Length: {len(body)}\r\nConnection: close\r\n{headers}"
    return f"{head}\r\n".encode() + body


class Relay(Handler):
    def relay(self):
        proxy = self.server
        body = self.read_body()
        key = self.headers.get("Idempotency-Key")
        proxy.seen.append(Seen(self.command, self.path, key, time.monotonic()))
        ending = next((ending for ending in proxy.faults if self.path.endswith(ending)), None)
        act = next(proxy.faults[ending], forward) if ending else forward
        with contextlib.suppress(OSError, HTTPException):
            self.wfile.write(act(lambda: self.ask_server(body)))

    def ask_server(self, body):
        if not (url := self.server.target):
            return b""
        with contextlib.closing(HTTPConnection(urlsplit(url).netloc)) as connection:
            connection.request(self.command, self.path, body or None, dict(self.headers))
            reply = connection.getresponse()
            return raw_reply(reply.status, reply.read())

    do_GET = do_POST = relay


class Proxy(LoopbackServer):
    """On loopback, before the server at `target`. While that is None, it hangs up.

    `faults` has, for the ending of a path, what to do with the first requests for it.
    """

    def __init__(self, target, faults=None):
        super().__init__(Relay)
        self.target = target
        self.faults = {ending: iter(acts) for ending, acts in (faults or {}).items()}
        self.seen = []

    def submissions(self):
        return [seen for seen in self.seen if seen.path == "/v1/jobs"]
