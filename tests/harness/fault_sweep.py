"""Makes the n-th call fail during each step of a job's life, and checks what is left afterwards.

A step is a context manager. It prepares, yields the requests that are to meet the failure, and then
checks and clears up on a server that works again.
"""

import contextlib
import functools
import uuid

from tests.harness.client import npy
from tests.harness.faults import FOR_GOOD
from tests.harness.phantoms import brightening, endless_scan, scan
from tests.harness.plain_client import all_jobs, call
from tests.harness.server import PATIENCE, wait_until

TINY = scan(size=6, views=4, bins=9, max_iterations=2, label="tiny", metadata='{"patient": "A"}')
DOWNLOADS = [
    *(f"tomogram.{ending}" for ending in ("npy", "png", "tiff", "json", "h5")),
    *("series.zip", "volume", "tomogram.png?plane=coronal&window=auto&fit=4"),
    *("sinogram.npy", "segmentation.png", "profile", "convergence", "sparsity"),
    *("matrix.png", "matrix.npz"),
]
# A broken connection, out of memory, and a failed write.
REFUSALS = (0, 503, 507)


class Trial:
    """A server with one job that has succeeded, and which nothing may harm."""

    def __init__(self, server, fields=TINY, postgres=None):
        self.server, self.fields, self.postgres = server, fields, postgres
        self.call = functools.partial(call, server)
        self.path = self.run_job()
        self.tomogram = self.read(f"{self.path}/tomogram.npy")
        self.files = self.stored_files()

    def stored_files(self):
        """In PostgreSQL, an upload that never got its job may stay until it is swept."""
        placed = "SELECT job, area, part FROM bundles WHERE job IS NOT NULL ORDER BY id"
        bundles = self.postgres and self.postgres.query(self.server.flags["database"], placed)
        return self.server.stored_files(), bundles

    def read(self, path):
        reply = self.call("GET", path)
        assert reply.status == 200, reply
        return reply.body

    def run_job(self):
        reply = self.call("POST", f"/v1/jobs?wait={PATIENCE}", self.fields)
        assert reply.status == 200 and reply.json()["state"] == "succeeded", reply
        return reply.location

    def delete(self, path):
        assert self.call("DELETE", path).status == 204

    def attempt(self, step, kind, first, count=1):
        """Returns how many calls of that kind the step made."""
        try:
            with step(self) as act:
                with self.server.failing(kind, first, count):
                    act()
                # After a connection has failed, the server waits a moment before it tries again.
                wait_until(lambda: self.call("GET", self.path).status == 200, "the store answers")
            assert [job["links"]["self"] for job in all_jobs(self.server)] == [self.path]
            wait_until(lambda: self.stored_files() == self.files, "no file is left over")
        except (AssertionError, OSError) as error:
            error.add_note(f"with {count} failing from call {first} on:")
            error.add_note(self.server.log()[-3000:])
            raise
        return self.server.control.calls

    def count_calls(self, step, kind):
        return self.attempt(step, kind, FOR_GOOD)


def _submission(trial, path, fields):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    replies = []

    def act():
        # A job's end cannot be recorded while all calls fail, so the wait is a short one.
        replies.append(trial.call("POST", f"{path}?wait=0.2", fields, key))

    yield act
    [reply] = replies
    assert reply.status in (200, 202, *REFUSALS), reply
    assert reply.status < 500 or len(all_jobs(trial.server)) == 1, "a refused job was kept"
    retry = trial.call("POST", f"{path}?wait={PATIENCE}", fields, key)
    assert retry.status == 200 and reply.location in (None, retry.location), (reply, retry)
    job, tomogram = retry.json(), trial.call("GET", f"{retry.location}/tomogram.npy")
    if job["state"] == "succeeded":
        original = trial.call("GET", trial.path).json()
        assert tomogram.body == trial.tomogram
        for member in ("options", "warnings", "label", "metadata", "inputs"):
            assert job[member] == original[member], job
        assert job["result"].keys() == original["result"].keys(), job
    else:
        assert job["error"]["code"] in ("out_of_memory", "storage_failed"), job
        assert tomogram.status == 409
    trial.delete(retry.location)


@contextlib.contextmanager
def submit_and_run(trial):
    yield from _submission(trial, "/v1/jobs", trial.fields)


@contextlib.contextmanager
def rerun(trial):
    yield from _submission(trial, f"{trial.path}/rerun", {"label": trial.fields["label"]})


@contextlib.contextmanager
def upload(trial):
    """Whatever the failure left of the piece, the client can go on from there."""
    data, tus = npy(trial.fields["sinogram"]), {"Tus-Resumable": "1.0.0"}
    path = trial.call("POST", "/v1/uploads", headers=tus | {"Upload-Length": len(data)}).location
    tus["Content-Type"] = "application/offset+octet-stream"
    replies = []
    yield lambda: replies.append(trial.call("PATCH", path, data, tus | {"Upload-Offset": 0}))
    [reply], offset = replies, trial.call("GET", path).json()["offset"]
    assert reply.status in REFUSALS or (reply.status, offset) == (204, len(data)), reply
    assert trial.call("PATCH", path, data[offset:], tus | {"Upload-Offset": offset}).status == 204
    job = trial.call("POST", f"/v1/jobs?wait={PATIENCE}", trial.fields | {"sinogram": path})
    assert trial.read(f"{job.location}/tomogram.npy") == trial.tomogram
    trial.delete(job.location)
    assert trial.call("DELETE", path, headers=tus).status == 204


@contextlib.contextmanager
def stack_sinogram(trial):
    fields = trial.fields | {"sinogram": brightening(trial.fields["sinogram"], 2)}
    path = trial.call("POST", f"/v1/jobs?wait={PATIENCE}", fields).location
    with read(trial, f"{path}/sinogram.npy") as act:
        yield act
    trial.delete(path)


@contextlib.contextmanager
def read(trial, name):
    path = name.format(job=trial.path)
    expected, replies = trial.read(path), []
    yield lambda: replies.append(trial.call("GET", path))
    [reply] = replies
    assert reply.status in REFUSALS or (reply.status, reply.body) == (200, expected), reply


@contextlib.contextmanager
def cancel(trial):
    path = trial.call("POST", "/v1/jobs", endless_scan()).location
    replies = []
    yield lambda: replies.append(trial.call("POST", f"{path}/cancel"))
    [reply] = replies
    job = trial.call("GET", path).json()
    # The failure may have met the job itself.
    assert reply.status in REFUSALS or (reply.status, job["state"]) in [
        (200, "cancelled"),
        (409, "failed"),
    ], (reply, job)
    trial.delete(path)


@contextlib.contextmanager
def delete(trial):
    path, replies = trial.run_job(), []
    yield lambda: replies.append(trial.call("DELETE", path))
    [reply] = replies
    tomogram = trial.call("GET", f"{path}/tomogram.npy")
    assert reply.status in (204, *REFUSALS), reply
    if tomogram.status == 404:
        assert reply.status in (204, 0), reply
    else:
        assert reply.status != 204 and tomogram.body == trial.tomogram, (reply, tomogram)
        trial.delete(path)


STEPS = {
    "submit and run": submit_and_run,
    "rerun": rerun,
    "upload": upload,
    "status": functools.partial(read, name="{job}"),
    "list": functools.partial(read, name="/v1/jobs"),
    **{name: functools.partial(read, name="{job}/" + name) for name in DOWNLOADS},
    "a stack's sinogram": stack_sinogram,
    "cancel": cancel,
    "delete": delete,
}
