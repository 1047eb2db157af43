"""An HTTP client that holds every reply to openapi.yaml."""

import contextlib
import io
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import requests
import scipy.sparse
import urllib3
from PIL import Image

from tests.harness.server import PATIENCE, wait_until
from tests.harness.spec import check_reply


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def form(fields):
    """Multipart parts: arrays, bytes and paths travel as files, and the rest as text."""

    def part(name, value):
        if isinstance(value, np.ndarray):
            value = npy(value)
        if isinstance(value, Path):
            value = value.read_bytes()
        return (name, value) if isinstance(value, bytes) else (None, str(value))

    return {name: part(name, value) for name, value in fields.items()}


def as_json(fields):
    return {name: np.asarray(value).tolist() for name, value in fields.items()}


def assert_problem(reply, status, code, field=None, mentions=()):
    assert reply.status_code == status, reply.content[:1000]
    problem = reply.json()
    assert problem["code"] == code, problem
    assert field is None or problem.get("field") == field, problem
    for words in mentions:
        assert words in problem["detail"], problem


def codes(job):
    """Of its warnings."""
    return [warning["code"] for warning in job["warnings"]]


class Client:
    def __init__(self, server, headers=None):
        self.server = server
        self.headers = headers or {}

    def sending(self, **headers):
        """Another client, which adds headers: Idempotency_Key="a" is Idempotency-Key: a."""
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        return Client(self.server, self.headers | named)

    def signed_in(self, owner, role="submit", *flags):
        """Another client, with a new token."""
        return self.sending(Authorization=f"Bearer {self.server.create_token(owner, role, *flags)}")

    def request(self, method, path, **arguments):
        """Takes the arguments of requests.request. Any thread may call it."""
        with requests.Session() as session:
            session.trust_env = False  # a proxy cannot reach our loopback
            session.headers.update(self.headers)
            session.verify = self.server.flags.get("tls_cert", True)
            reply = session.request(method, self.server.url + path, timeout=PATIENCE, **arguments)
        check_reply(method, reply.url, reply.status_code, reply.headers, reply.content)
        return reply

    def get(self, path, **query):
        return self.request("GET", path, params=query)

    def post(self, path="/v1/jobs", wait=None, json=None, **fields):
        """Sends `json` if it is given, and otherwise the fields as a form."""
        return self.request("POST", path, params={"wait": wait}, json=json, files=form(fields))

    def submit(self, **fields):
        reply = self.post(**fields)
        assert reply.status_code == 202, reply.text
        return Job(self, reply.json())

    def run(self, **fields):
        """A job that has succeeded."""
        reply = self.post(wait=PATIENCE, **fields)
        assert reply.status_code == 200 and reply.json()["state"] == "succeeded", reply.text
        return Job(self, reply.json())

    @contextlib.contextmanager
    def begin_upload(self):
        """Sends half of an upload, and gives its socket. It hangs up after the block."""
        body, media_type = urllib3.encode_multipart_formdata(form({"sinogram": np.ones(2**15)}))
        headers = {"Content-Type": media_type, "Content-Length": len(body)}
        files = self.server.stored_files()
        with contextlib.closing(HTTPConnection(urlsplit(self.server.url).netloc)) as connection:
            connection.request("POST", "/v1/jobs", body[: len(body) // 2], headers)
            wait_until(lambda: len(self.server.stored_files()) > len(files) + 1, "it is on disk")
            yield connection.sock

    def gauge(self, name):
        lines = self.get("/metrics").text.splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(f"tomod_{name} "))

    def listed_ids(self, **query):
        return [job["id"] for job in self.get("/v1/jobs", **query).json()["jobs"]]


class Job(dict):
    """A job's document as it was last fetched, and what can be done with the job."""

    def __init__(self, client, document):
        super().__init__(document)
        self.client = client
        self.path = document["links"]["self"]

    def refresh(self, wait=None):
        reply = self.client.get(self.path, wait=wait)
        assert reply.status_code == 200, reply.text
        self.update(reply.json())
        return self

    def wait(self):
        """The state in which it ends."""
        return self.refresh(wait=PATIENCE)["state"]

    def wait_until_running(self):
        wait_until(lambda: self.refresh()["state"] != "queued", "the job starts")
        assert self["state"] == "running", self
        return self

    def cancel(self):
        return self.client.post(f"{self.path}/cancel")

    def finish(self, wait=PATIENCE):
        return self.client.post(f"{self.path}/finish", wait=wait)

    def delete(self):
        return self.client.request("DELETE", self.path)

    def rerun(self, **fields):
        return self.client.run(path=f"{self.path}/rerun", **fields)

    def fetch(self, name, **query):
        """The reply to a download, whatever its status."""
        return self.client.get(f"{self.path}/{name}", **query)

    def download(self, name, **query):
        reply = self.fetch(name, **query)
        assert reply.status_code == 200, reply.text
        return reply.content

    def array(self, name="tomogram.npy", **query):
        return np.load(io.BytesIO(self.download(name, **query)))

    def picture(self, name="tomogram.png", **query):
        return Image.open(io.BytesIO(self.download(name, **query)))

    def matrix(self):
        return scipy.sparse.load_npz(io.BytesIO(self.download("matrix.npz")))
