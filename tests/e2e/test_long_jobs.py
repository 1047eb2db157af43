"""Finishing a job early, and going on from a checkpoint, with each store."""

import numpy as np
import pytest

from tests.harness import cone
from tests.harness.client import Job, assert_problem
from tests.harness.phantoms import endless_scan, scan
from tests.harness.server import run_tomod, wait_until


@pytest.fixture(params=["sqlite", "postgres"])
def node(request, start):
    """Starts a server on the test's one store, which saves checkpoints as often as it can."""
    flags = {"cores": 1, "workers": 1, "checkpoint_interval": "0.01s"}
    if request.param == "postgres":
        flags |= {"database": request.getfixturevalue("database"), "lease": "1s"}
    return lambda **more: start(**flags | more)


def wait_for_checkpoint(client, job):
    def is_saved():
        return any(line["job"] == job["id"] for line in client.server.events("checkpoint_saved"))

    wait_until(is_saved, "a checkpoint is saved")


def checkpoint_count(client, request):
    if database := client.server.flags.get("database"):
        query = "SELECT count(*) FROM bundles WHERE area = 2"
        return int(request.getfixturevalue("postgres").query(database, query))
    return len(list(client.server.data_dir.glob("checkpoints/*/*")))


def warning_of(job):
    (warning,) = [each for each in job["warnings"] if each["code"] == "finished_early"]
    return warning


def stack_with_one_endless_row(row, rows):
    """Empty rows are solved at once. The parts are of 27 slices."""
    fields = endless_scan()
    sinogram = np.zeros((200, rows, 192), "f4")
    sinogram[:, row] = fields["sinogram"]
    return fields | {"sinogram": sinogram, "center": 95.5}


@pytest.mark.threaded
def test_a_finished_job_keeps_its_iterate(node, request):
    client = node()
    job = client.submit(**endless_scan())
    waiting = client.submit(**scan())
    assert_problem(waiting.finish(), 409, "job_not_started", mentions=["cancel"])
    wait_for_checkpoint(client, job)
    assert job.finish().status_code == 200
    result = job.refresh()["result"]
    assert (job["state"], job["progress"], result["stop_reason"]) == ("succeeded", 1, "requested")
    assert warning_of(job)["field"] == "max_iterations"
    assert len(job.fetch("convergence").json()["iteration"]) == result["iterations"]
    assert np.array_equal(job.array(), job.rerun(max_iterations=result["iterations"]).array())

    assert job.finish().json() == job
    assert len(client.get("/v1/audit", action="finish").json()["entries"]) == 1
    assert waiting.wait() == "succeeded"
    assert_problem(waiting.finish(), 409, "job_already_ended")
    assert_problem(client.post(f"/v1/jobs/{'0' * 32}/finish"), 404, "not_found")
    wait_until(lambda: checkpoint_count(client, request) == 0, "the checkpoints are erased")


def test_a_finished_stack_keeps_the_parts_that_are_done(node, request, tmp_path):
    client = node()
    fields = stack_with_one_endless_row(2 * 30, rows=2 * 130) | {"slices": "0::2"}
    job = client.submit(**fields)
    wait_until(lambda: len(client.server.events("part_run")) == 2, "two parts are done")
    assert job.finish(wait=None).status_code == 200

    def check(job):
        assert job["options"]["slices"] == "0:53:2,108:161:2"
        assert warning_of(job)["suggest"] == {"slices": "54:107:2,162:259:2"}
        assert (job["result"]["slices"], job["result"]["stop_reason"]) == (54, "requested")
        assert job.array().shape == (54, 192, 192)
        kept = [*range(0, 53, 2), *range(108, 161, 2)]
        assert np.array_equal(job.array("sinogram.npy"), fields["sinogram"][:, kept].swapaxes(0, 1))
        assert job.fetch("convergence", slice=53).status_code == 200
        assert_problem(job.fetch("tomogram.png", slice=54), 400, "invalid_query")

    check(job.refresh())
    if "database" not in client.server.flags:
        client.server.stop()
        database = request.getfixturevalue("database")
        moved = run_tomod("migrate", "--data-dir", tmp_path / "data", "--database", database)
        assert moved.returncode == 0, moved.stderr
        check(Job(node(database=database), job).refresh())


def test_a_part_keeps_its_whole_slices_or_else_its_first_as_it_stands(start):
    client = start(checkpoint_interval="0.01s")
    for row, slices, codes in (3, "0:3", ["slices"]), (0, "0", ["max_iterations", "slices"]):
        job = client.submit(**stack_with_one_endless_row(row, rows=6))
        wait_for_checkpoint(client, job)
        job.update(job.finish().json())
        assert job["options"]["slices"] == slices
        assert [w["field"] for w in job["warnings"] if w["code"] == "finished_early"] == codes
        assert job.array().shape == (max(row, 1), 192, 192) and job.array().any() == (row == 0)
        assert job.array("sinogram.npy").shape == (max(row, 1), 200, 192)


def test_a_finished_study_has_every_method(client):
    job = client.submit(**endless_scan(kind="compare", method="lsqr,fbp"))
    wait_until(lambda: job.refresh()["progress"] > 0, "it iterates")
    job.update(job.finish().json())
    assert [each["stop_reason"] for each in job["result"]["methods"]] == ["requested", "direct"]
    assert warning_of(job) and job.array().shape == (2, 192, 192)


def test_a_job_that_saves_checkpoints_outlives_any_number_of_deaths(node, request):
    """The last start only has to finish it, which was asked of a machine without workers."""
    scanner = cone.circular_scan(20, views=24)
    noise = np.random.default_rng(0).standard_normal((24, 20, 20))
    fields = scanner.fields() | {"sinogram": noise, "method": "sirt", "max_iterations": 100_000}
    client = node()
    job = client.submit(**fields)
    for death in range(4):
        wait_for_checkpoint(client, job)
        assert len(client.server.events("checkpoint_found")) == (death > 0)
        client.server.kill()
        client = node(role="all" if death < 3 else "api")
    assert checkpoint_count(client, request) > 0
    assert Job(client, job).finish(wait=None).status_code == 202
    client.server.stop()

    job = Job(node(), job)
    assert job.wait() == "succeeded" and job["result"]["stop_reason"] == "requested"
    undisturbed = job.rerun(max_iterations=job["result"]["iterations"])
    assert np.array_equal(job.array(), undisturbed.array())
    assert job.fetch("convergence").json() == undisturbed.fetch("convergence").json()


@pytest.mark.parametrize("end", [Job.cancel, Job.delete])
def test_checkpoints_replace_each_other_and_go_with_their_job(node, request, end):
    client = node()
    job = client.submit(**endless_scan())
    wait_until(lambda: len(client.server.events("checkpoint_saved")) >= 3, "three are saved")
    assert checkpoint_count(client, request) in (1, 2)
    end(job)
    wait_until(lambda: client.server.events("part_run"), "the worker has stopped")
    assert checkpoint_count(client, request) == 0


def test_a_backup_has_no_checkpoint_and_starts_afresh(start, tmp_path):
    client = start(checkpoint_interval="0.01s")
    job = client.submit(**endless_scan())
    wait_for_checkpoint(client, job)
    client.server.run_beside("backup", tmp_path / "copy")
    job.cancel()
    restored = Job(start("copy"), job).wait_until_running()
    assert restored.finish().json()["state"] == "succeeded"
    assert not restored.client.server.events("checkpoint_found")
