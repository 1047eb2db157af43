"""A client for thousands of requests to a server in trouble: it checks nothing, and is quick."""

import contextlib
import json
from http.client import HTTPConnection, HTTPException
from typing import NamedTuple
from urllib.parse import urlsplit

import urllib3

from tests.harness.client import form
from tests.harness.server import PATIENCE


class Reply(NamedTuple):
    status: int  # 0 if the connection broke
    body: bytes = b""
    location: str | None = None
    is_replay: bool = False

    def json(self):
        return json.loads(self.body)


def connect(server):
    connection = HTTPConnection(urlsplit(server.url).netloc, timeout=PATIENCE)
    connection.connect()
    return connection


def exchange(connection, method, path, fields=None, headers=None):
    """Sends one request, with the fields as a form unless they are bytes, and hangs up."""
    body, headers = fields, dict(headers or {})
    if isinstance(fields, dict):
        body, headers["Content-Type"] = urllib3.encode_multipart_formdata(form(fields))
    with contextlib.closing(connection):
        try:
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            is_replay = reply.getheader("Idempotent-Replayed") == "true"
            return Reply(reply.status, reply.read(), reply.getheader("Location"), is_replay)
        except (ConnectionError, HTTPException):
            return Reply(0)


def call(server, method, path, fields=None, headers=None):
    return exchange(connect(server), method, path, fields, headers)


def all_jobs(server):
    jobs, cursor = [], ""
    while cursor is not None:
        page = call(server, "GET", "/v1/jobs?limit=500" + (cursor and f"&cursor={cursor}")).json()
        jobs += page["jobs"]
        cursor = page["next"]
    return jobs
