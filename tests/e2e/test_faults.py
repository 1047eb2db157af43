"""Allocations and writes that fail, and a disk that is full."""

import itertools
import random

import numpy as np
import pytest

from tests.harness.client import Client, Job, assert_problem
from tests.harness.fault_sweep import STEPS, TINY, Trial
from tests.harness.faults import ALLOCATION, FOR_GOOD, WRITE, FaultyServer
from tests.harness.phantoms import endless_scan, scan, stacked_scan
from tests.harness.plain_client import call
from tests.harness.server import PATIENCE, wait_until


@pytest.fixture
def server(tmp_path):
    with FaultyServer(tmp_path / "data", workers=1) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def trial(request, tmp_path):
    postgres = request.getfixturevalue("postgres") if request.param == "postgres" else None
    flags = {"database": postgres.new_database(), "lease": "1s"} if postgres else {}
    with FaultyServer(tmp_path / "data", workers=1, **flags) as server:
        yield Trial(server, postgres=postgres)


@pytest.mark.parametrize("kind", [ALLOCATION, WRITE], ids=["allocation", "write"])
def test_a_call_that_fails_does_no_harm(trial, kind):
    """`make bench BENCH=faults` tries every call. Leaks show when this runs under ASan."""
    choice = random.Random(kind)
    counts = {step: trial.count_calls(step, kind) for step in STEPS.values()}
    if trial.postgres and kind == WRITE:
        assert counts[STEPS["submit and run"]] > 5  # it writes only its uploads and results
    else:
        assert counts[STEPS["submit and run"]] > 40 and counts[STEPS["delete"]] > 5
    for step, count in counts.items():
        for first in choice.sample(range(1, count + 1), min(count, 1 + int(count**0.5 / 4))):
            trial.attempt(step, kind, first)


def test_a_commit_whose_sync_fails_leaves_no_job_without_its_files(tmp_path, start):
    with FaultyServer(tmp_path / "data", traced=True, workers=1) as server:
        Client(server).submit(**endless_scan()).wait_until_running()
        for first in itertools.count(1):
            seen = len(server.trace())
            with server.failing(WRITE, first, FOR_GOOD):
                reply = call(server, "POST", "/v1/jobs", TINY)
                if reply.status == 507 and commit_sync_failed(server.trace()[seen:]):
                    server.kill()
                    break
            assert first < 500, "no sync of a commit was made to fail"
    after = start()
    endless, *others = (Job(after, job) for job in after.get("/v1/jobs").json()["jobs"][::-1])
    endless.cancel()
    assert {job.wait() for job in others} <= {"succeeded"}


def commit_sync_failed(trace):
    since_rename = itertools.dropwhile(lambda line: line[0] != "rename", trace)
    return any(name == "failed_sync" and path.endswith("-wal") for name, path, _ in since_rename)


def fill(client, **fields):
    """Runs jobs until one is refused, and returns those that were taken."""
    jobs = []
    while (reply := client.post(wait=PATIENCE, **fields)).status_code == 200:
        jobs.append(Job(client, reply.json()))
        assert len(jobs) < 100
    assert_problem(reply, 507, "storage_failed")
    return jobs


@pytest.mark.parametrize("free_bytes", [0, 300_000])
def test_a_full_disk_refuses_jobs_but_lets_them_be_read_and_deleted(server, free_bytes):
    client = Client(server)
    kept, deleted = client.run(**scan()), client.run(**scan())
    tomogram = kept.download("tomogram.npy")
    server.leave_room(free_bytes)
    # Small uploads, and ever more of them, take whatever room the server gives up.
    jobs = [job for _ in range(5) for job in fill(client, **scan())]
    assert_problem(client.get("/readyz"), 503, "unavailable")
    assert kept.download("tomogram.npy") == tomogram
    for job in jobs:
        if job["state"] == "succeeded":
            assert job.download("tomogram.npy") == tomogram
        else:
            assert job["error"]["code"] == "storage_failed"
    assert deleted.delete().status_code == 204
    assert not any(deleted["id"] in path for path in server.stored_files())

    server.leave_room(None)
    wait_until(lambda: client.get("/readyz").status_code == 200, "the server is ready again")
    assert client.run(**scan()).download("tomogram.npy") == tomogram
    assert len(client.listed_ids()) == len(jobs) + 2


def test_a_result_that_does_not_fit_fails_its_job_and_leaves_nothing(server):
    client = Client(server)
    server.leave_room(2_000_000)
    job = client.submit(**scan(size=1000, views=2, max_iterations=1))
    assert (job.wait(), job["error"]["code"]) == ("failed", "storage_failed")
    assert_problem(job.fetch("tomogram.npy"), 409, "job_not_succeeded")
    assert all(path.startswith("inputs/") for path in server.stored_files())
    assert client.run(**scan())["state"] == "succeeded"


@pytest.mark.parametrize("fitting_slices", [1, 3], ids=["an early slice", "the last"])
def test_a_slice_that_is_written_behind_and_does_not_fit_fails_its_job(server, fitting_slices):
    client = Client(server)
    server.leave_room(fitting_slices * 4_000_000 + 2_000_000)
    job = client.submit(**stacked_scan(4, views=2, size=1000))
    assert (job.wait(), job["error"]["code"]) == ("failed", "storage_failed")
    assert "No space left" in job["error"]["detail"]
    assert all(path.startswith("inputs/") for path in server.stored_files())


def test_an_upload_that_does_not_fit_is_refused_and_leaves_nothing(server):
    client = Client(server)
    server.leave_room(1_000_000)
    reply = client.post(sinogram=np.ones((500, 500)), angle_range="0,180")
    assert_problem(reply, 507, "storage_failed", mentions=["No space left"])
    assert (server.stored_files(), client.listed_ids()) == ([], [])
    assert client.run(**scan())["state"] == "succeeded"
