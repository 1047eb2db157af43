"""Large requests, and a way to have several of them reach a server at the same moment."""

import contextlib
import json
import select
from typing import NamedTuple

import numpy as np
import urllib3

from tests.harness.client import form
from tests.harness.plain_client import connect

MEGABYTE = 10**6
QUICK = {"angle_range": "0,180", "method": "fbp", "size": 8, "views": 3}


class Request(NamedTuple):
    method: str
    path: str
    body: bytes = b""
    media_type: str = "application/json"


def upload(**fields):
    return Request("POST", "/v1/jobs", *urllib3.encode_multipart_formdata(form(fields)))


def json_upload(**fields):
    return Request("POST", "/v1/jobs", json.dumps(fields, separators=(",", ":")).encode())


def download(job, name):
    return Request("GET", f"{job['links']['self']}/{name}")


def digits(megabytes):
    """Rows that take so much as text: of single digits, which is the most numbers to a byte."""
    return [[7, 3, 5, 2] * 500] * (megabytes * MEGABYTE // 4000)


def csv(rows):
    return ((",".join(map(str, rows[0])) + "\n") * len(rows)).encode()


def wide_image():
    """The fields of a quick job whose tomogram is 2048², with no two neighbours alike."""
    sinogram = np.random.default_rng(0).standard_normal((3, 2048))
    return QUICK | {"sinogram": sinogram, "size": 2048}


@contextlib.contextmanager
def begun(server, requests):
    """Their connections, with all sent but each body's last byte."""
    with contextlib.ExitStack() as stack:
        connections = [stack.enter_context(contextlib.closing(connect(server))) for _ in requests]
        for connection, request in zip(connections, requests, strict=True):
            headers = {"Content-Type": request.media_type, "Content-Length": len(request.body)}
            connection.request(request.method, request.path, request.body[:-1], headers)
        yield connections


@contextlib.contextmanager
def sent_together(server, requests):
    """Their connections, whose replies are still to be read."""
    with begun(server, requests) as connections:
        for connection, request in zip(connections, requests, strict=True):
            connection.send(request.body[-1:])
        yield connections


def answered_count(connections):
    return len(select.select([connection.sock for connection in connections], [], [], 0)[0])


def reply_of(connection):
    reply = connection.getresponse()
    return reply.status, reply.read()
