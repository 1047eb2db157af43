"""No job is lost when the process ends."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tests.harness.client import Job
from tests.harness.kills import Ordeal
from tests.harness.phantoms import endless_scan, scan
from tests.harness.server import Server, run_serve, run_tomod, wait_until


@pytest.mark.parametrize("end", [Server.kill, Server.stop])
def test_queued_and_running_jobs_run_after_a_restart(start, slow, end):
    before = start(workers=1, cores=1)
    ended = before.run(**scan())
    tomogram = ended.download("tomogram.npy")
    running = before.submit(**slow.fields).wait_until_running()
    queued, cancelled = before.submit(**scan()), before.submit(**scan())
    cancelled.cancel()
    assert (running.refresh()["state"], queued.refresh()["state"]) == ("running", "queued")
    end(before.server)

    after = start(workers=1)
    running, queued, cancelled = (Job(after, job) for job in (running, queued, cancelled))
    assert [job.wait() for job in (running, queued)] == ["succeeded", "succeeded"]
    assert running["finished_at"] <= queued["started_at"]
    assert running.download("tomogram.npy") == slow.tomogram
    assert queued.download("tomogram.npy") == tomogram
    assert cancelled.wait() == "cancelled"
    assert Job(after, ended).refresh() == ended
    assert Job(after, ended).download("tomogram.npy") == tomogram


def test_an_upload_that_a_crash_cut_off_is_swept_away(start):
    before = start()
    with before.begin_upload():
        before.server.kill()
    after = start()
    assert (after.server.stored_files(), after.listed_ids()) == ([], [])


def test_a_second_process_on_the_folder_is_refused(start):
    client = start()
    second = run_serve(client.server.data_dir)
    assert second.returncode > 0
    assert "Another tomod is using the data folder" in second.stderr
    assert client.run(**scan())["state"] == "succeeded"


@pytest.mark.heavy
@pytest.mark.parametrize("store", ["sqlite", "postgres"])
def test_kills_under_concurrent_submission_do_no_harm(tmp_path, request, store):
    postgres = request.getfixturevalue("postgres") if store == "postgres" else None
    tally = Ordeal(tmp_path / "data", seed=0, postgres=postgres).run(kills=8)
    assert not tally.faults
    assert tally.acknowledged - tally.worker_died >= 8 and tally.retried > 0


def test_a_job_that_is_running_at_three_deaths_fails_and_its_last_attempt_runs_alone(start):
    client = start(workers=2)
    job = client.submit(**endless_scan())
    for _ in range(2):
        Job(client, job).wait_until_running()
        client.server.kill()
        client = start(workers=2)
    Job(client, job).wait_until_running()
    bystander = client.submit(**scan(priority="stat"))
    assert bystander.refresh(wait=0.2)["state"] == "queued"
    client.server.kill()

    client = start(workers=2)
    job = Job(client, job)
    assert (job.wait(), job["error"]["code"]) == ("failed", "worker_died")
    assert f"POST {job.path}/rerun" in job["error"]["detail"]
    assert Job(client, bystander).wait() == "succeeded"
    assert job.rerun(max_iterations=1)["state"] == "succeeded"


@pytest.mark.heavy
def test_three_kills_do_not_fail_a_stack_that_finishes_slices_in_between(start):
    fields = endless_scan(operator="matrix_free", size=720)  # so large that each slice is a part
    sinogram = np.zeros((200, 12, 192), "f4")
    sinogram[:, 0] = fields["sinogram"]  # this slice is running at every kill
    client = start(workers=2)
    job = client.submit(**fields | {"sinogram": sinogram})

    def has_advanced():
        """By two, since a stack's leading slice runs before the others."""
        return len(client.server.events("part_run")) >= 2 or job.refresh()["progress"] > 0.9

    for _ in range(3):
        wait_until(has_advanced, "slices are finished")
        client.server.kill()
        client = start(workers=2)
        job = Job(client, job)
    assert job.refresh()["state"] == "running"
    job.cancel()


def test_files_of_no_job_are_swept_away_and_strangers_are_left(start):
    before = start()
    before.run(**scan())
    before.server.stop()
    folder = before.server.data_dir
    (folder / "inputs" / "notes.txt").touch()
    files = before.server.stored_files()
    for area in ("inputs", "results"):
        (folder / area / ("f" * 32)).mkdir()
        (folder / area / ("f" * 32) / "sinogram.npy").touch()
    assert start().server.stored_files() == files


@pytest.mark.parametrize("name", ["tomod.db", "tokens.db"])
def test_a_newer_schema_is_refused(start, tmp_path, name):
    server = start().server
    server.stop()
    with closing(sqlite3.connect(server.data_dir / name)) as database:
        database.execute("PRAGMA user_version = 999")
    for command in (["serve", "--listen", "127.0.0.1:0"], ["backup", tmp_path / "copy"]):
        result = run_tomod(*command, "--data-dir", server.data_dir)
        assert result.returncode > 0
        assert "999" in result.stderr and "newer" in result.stderr
