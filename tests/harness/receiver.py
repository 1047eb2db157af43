"""A webhook's receiver, on a free loopback port."""

import time
from typing import NamedTuple

from tests.harness.loopback import Handler, LoopbackServer


class Call(NamedTuple):
    path: str
    headers: dict
    body: bytes
    time: float


class _Handler(Handler):
    def do_POST(self):
        body = self.read_body()
        status = self.server.status
        self.server.calls.append(Call(self.path, dict(self.headers), body, time.monotonic()))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", "0")
        self.end_headers()


class Receiver(LoopbackServer):
    """Within a `with` block it keeps its `calls`, and answers them with its `status`."""

    def __init__(self):
        super().__init__(_Handler, "/hook")
        self.status = 200
        self.calls = []
