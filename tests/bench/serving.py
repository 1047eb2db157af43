"""tomod through HTTP, with a client that adds as little time of its own as Python allows."""

import contextlib
import io
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import urllib3

from tests.bench.measure import median_time
from tests.harness.client import form
from tests.harness.plain_client import connect
from tests.harness.server import BINARY, PATIENCE, Server


def encode(fields):
    """A form's body and headers."""
    body, content_type = urllib3.encode_multipart_formdata(form(fields))
    return body, {"Content-Type": content_type}


class Service:
    def __init__(self, server):
        self.server = server
        self.connection = connect(server)

    def request(self, method, path, *content):
        self.connection.request(method, path, *content)
        reply = self.connection.getresponse()
        body = reply.read()
        assert reply.status < 300, body
        return body

    def submit(self, upload):
        """Does not wait for the job."""
        return json.loads(self.request("POST", "/v1/jobs", *upload))

    def run(self, upload):
        job = json.loads(self.request("POST", f"/v1/jobs?wait={PATIENCE}", *upload))
        assert job["state"] == "succeeded", job
        return job

    def download(self, job, name, query=""):
        return self.request("GET", f"/v1/jobs/{job['id']}/{name}{query}")

    def image(self, job):
        return np.load(io.BytesIO(self.download(job, "tomogram.npy")))

    def time(self, fields, runs, result="tomogram.npy"):
        """The median seconds from the upload to the end of the result's download, and a job."""
        upload = encode(fields)

        def upload_to_result():
            job = self.run(upload)
            self.download(job, result)
            return job

        return median_time(upload_to_result, runs)

    def time_iteration(self, fields, count, runs):
        """The seconds that each LSQR iteration after the first adds, and a job of `count`."""
        fields = fields | {"atol": 0, "btol": 0}
        first, _ = self.time(fields | {"max_iterations": 1}, runs)
        whole, job = self.time(fields | {"max_iterations": count}, runs)
        assert job["result"]["iterations"] == count
        return (whole - first) / (count - 1), job


@contextlib.contextmanager
def serve(setup, binary=BINARY):
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), binary=binary, **setup._asdict()) as server,
    ):
        service = Service(server)
        with contextlib.closing(service.connection):
            yield service


def serve_release(setup):
    """The latest release, which `make bench` builds."""
    return serve(setup, Path(os.environ["TOMOD_RELEASED_BINARY"]))
