"""What each release stored is served whole. tests/stored/write.py says what the archives hold."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.harness import tus
from tests.harness.archives import unpack
from tests.harness.client import Client, Job, assert_problem
from tests.harness.phantoms import scan
from tests.harness.server import PATIENCE, ROOT, Server, wait_until
from tests.stored.write import FOLDER, HALF_SENT, delivery_states, destinations_in, hash_of, send


class Release:
    """An archive, unpacked into `folder`, and today's server on its store."""

    def __init__(self, folder, server):
        self.folder = folder
        self.served = json.loads((folder / "served.json").read_text())
        self.clients = {
            name: Client(server).sending(Authorization=f"Bearer {secret}")
            for name, secret in self.served["tokens"].items()
        }
        self.client = self.clients["owner"]

    def job(self, name):
        return Job(self.client, self.served["jobs"][name]).refresh()

    def names(self, *states):
        names = [name for name, job in self.served["jobs"].items() if job["state"] in states]
        assert names
        return names

    def send_again(self, name, **headers):
        body = (self.folder / name / "request").read_bytes()
        reply = send(
            self.client.sending(**headers), body, self.served["jobs"][name].get("rerun_of")
        )
        assert reply.status_code == 202, reply.text
        return Job(self.client, reply.json())


def restore(dump, postgres):
    database = postgres.new_database()
    command = ["psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--file", dump, database]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=PATIENCE)
    return database


@pytest.fixture(params=sorted(path.name for path in FOLDER.glob("*.tar.xz")))
def release(request, tmp_path):
    unpack(FOLDER / request.param, tmp_path)
    flags = {}
    if (tmp_path / "dump.sql").exists():
        flags["database"] = restore(tmp_path / "dump.sql", request.getfixturevalue("postgres"))
    with (
        destinations_in(tmp_path) as (destinations, _),
        Server(tmp_path / "data", destinations=destinations, **flags) as server,
    ):
        yield Release(tmp_path, server)


def assert_holds(now, then):
    """A later release may add members to an object, and change nothing else."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value)
    elif isinstance(then, list):
        for item, value in zip(now, then, strict=True):
            assert_holds(item, value)
    else:
        assert now == then


def assert_like_a_new_job(release, job, name):
    """Both are computed today, so they agree only if the stored inputs and options are whole."""
    new = release.send_again(name)
    assert (job.wait(), new.wait()) == ("succeeded", "succeeded")
    output = "tomogram.npy" if "tomogram_npy" in new["links"] else "sinogram.npy"
    expected = new.array(output)
    assert np.ptp(expected) > 0
    np.testing.assert_allclose(job.array(output), expected, rtol=0, atol=1e-4 * np.ptp(expected))


def wait_until_delivered(job):
    wait_until(lambda: delivery_states(job.refresh()) == {"delivered"}, "it is delivered")


def check_interrupted_job(release):
    job = release.job("interrupted")
    wait_until(lambda: job.finish().status_code == 200, "it has started again")
    assert job.wait() == "succeeded"
    undisturbed = job.rerun(max_iterations=job["result"]["iterations"])
    assert np.array_equal(job.array(), undisturbed.array())


def check_upload_goes_on(release):
    client, path = release.client, release.served["upload"]
    offset = tus.offset_of(client, path)
    assert 0 < offset < len(HALF_SENT)
    assert tus.patch(client, path, offset, HALF_SENT[offset:]).status_code == 204
    job = client.run(**scan(sinogram=path))
    assert np.array_equal(job.array("sinogram.npy"), np.float32(scan()["sinogram"]))


def check_ended_jobs(release):
    for name in release.names("succeeded", "failed", "cancelled"):
        then, job = release.served["jobs"][name], release.job(name)
        if "pending" in delivery_states(then):
            wait_until_delivered(job)
            then = then | {"deliveries": {}}
        assert_holds(job, then)
        for link in then["links"].values():
            reply = release.client.get(link)
            assert reply.status_code == 200, reply.text
            kept = release.folder / name / Path(link).name
            if kept.exists() and kept.suffix == ".npy":
                np.testing.assert_array_equal(job.array(kept.name), np.load(kept), strict=True)
            elif kept.exists():
                assert_holds(reply.json(), json.loads(kept.read_text()))


def check_access(release):
    assert_problem(release.clients["revoked"].get("/v1/jobs"), 401, "unauthorized")
    assert_problem(release.client.get("/v1/audit"), 403, "forbidden")
    trail = release.clients["admin"].get("/v1/audit", limit=500).json()["entries"]
    assert_holds(trail[-len(release.served["audit"]) :], release.served["audit"])


def check_keys_and_order(release):
    jobs = release.served["jobs"]
    for name, job in jobs.items():
        assert release.send_again(name, Idempotency_Key=name)["id"] == job["id"]
    assert release.client.listed_ids() == [job["id"] for job in reversed(jobs.values())]


def check_work_goes_on(release):
    queued = release.job("queued")
    assert_like_a_new_job(release, queued, "queued")
    wait_until_delivered(queued)
    for name in set(release.names("succeeded")) - {"finished_early"}:
        job = release.job(name)
        assert_like_a_new_job(release, job.rerun(kind=job["kind"]), name)


def test_a_store_of_any_release_is_served_whole(release):
    """One test, so that the store is opened once however the tests are shared out."""
    for path, digest in release.served["migrations"].items():
        assert hash_of(ROOT / path) == digest, f"{path} is released: add a migration instead"
    check_access(release)
    check_keys_and_order(release)
    # The first release had neither checkpoints nor uploads.
    if "interrupted" in release.served["jobs"]:
        check_interrupted_job(release)
    if "upload" in release.served:
        check_upload_goes_on(release)
    check_ended_jobs(release)
    check_work_goes_on(release)
