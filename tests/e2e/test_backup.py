"""tomod backup, and serving the copy."""

import fcntl
import itertools
import os
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.harness.client import Job
from tests.harness.phantoms import endless_scan, scan
from tests.harness.plain_client import all_jobs, call
from tests.harness.server import PATIENCE, run_serve, run_tomod, wait_until


def back_up(server, folder):
    result = run_tomod("backup", folder, "--data-dir", server.data_dir)
    assert (result.returncode, result.stderr) == (0, "")


def test_the_copy_serves_the_jobs_and_the_tokens_of_its_moment(start, tmp_path):
    client = start(workers=1)
    ended = client.run(**scan(label="kept", metadata='{"patient": "A"}'))
    tomogram = ended.download("tomogram.npy")
    running = client.submit(**endless_scan()).wait_until_running()
    queued = client.submit(**scan())
    back_up(client.server, tmp_path / "copy")
    assert ended.delete().status_code == 204
    running.cancel()

    copy = start("copy", workers=1)
    assert Job(copy, ended).refresh() == ended
    assert Job(copy, running).wait_until_running().cancel().status_code == 200
    assert Job(copy, queued).wait() == "succeeded"
    assert {Job(copy, job).download("tomogram.npy") for job in (ended, queued)} == {tomogram}

    headers = client.signed_in("ward").headers
    client.server.stop()
    back_up(client.server, tmp_path / "guarded")
    guarded = start("guarded")
    assert guarded.get("/v1/jobs").status_code == 401
    assert guarded.request("GET", "/v1/jobs", headers=headers).status_code == 200


def keep_replacing_jobs(server, paths, is_over):
    """Always adds a job before it deletes the oldest."""
    while not is_over.is_set():
        paths.append(call(server, "POST", "/v1/jobs", scan()).location)
        assert call(server, "DELETE", paths.pop(0)).status == 204


@pytest.mark.heavy
def test_a_backup_is_of_one_moment_while_jobs_come_run_and_go(start, tmp_path):
    client = start()
    server, first = client.server, client.run(**scan())
    tomogram = first.download("tomogram.npy")
    paths = [first.path] + [call(server, "POST", "/v1/jobs", scan()).location for _ in range(19)]
    is_over = threading.Event()
    with ThreadPoolExecutor() as pool:
        churn = pool.submit(keep_replacing_jobs, server, paths, is_over)
        try:
            for name in "abc":
                back_up(server, tmp_path / name)
        finally:
            is_over.set()
        churn.result()
    assert first.path not in paths
    kept = {path.split("/")[-1] for path in paths}
    wait_until(
        lambda: {path.split("/")[1] for path in server.stored_files()} == kept,
        "the files of the deleted jobs are gone",
    )

    for name in "abc":
        with closing(sqlite3.connect(tmp_path / name / "tomod.db")) as database:
            numbers = [row[0] for row in database.execute("SELECT sequence FROM jobs ORDER BY 1")]
        assert len(numbers) in (20, 21) and {b - a for a, b in itertools.pairwise(numbers)} == {1}
        copy = start(name).server
        for path in (job["links"]["self"] for job in all_jobs(copy)):
            assert call(copy, "GET", f"{path}?wait={PATIENCE}").json()["state"] == "succeeded"
            assert call(copy, "GET", f"{path}/tomogram.npy").body == tomogram


@pytest.mark.heavy
def test_a_job_deleted_during_a_backup_keeps_its_files_only_until_the_backup_ends(start):
    client = start()
    job = client.run(**scan())
    files = client.server.stored_files()
    hold = os.open(client.server.data_dir / "inputs", os.O_RDONLY)
    fcntl.flock(hold, fcntl.LOCK_EX)  # as tomod backup does
    assert job.delete().status_code == 204
    assert (client.listed_ids(), client.server.stored_files()) == ([], files)
    os.close(hold)
    wait_until(lambda: not client.server.stored_files(), "its files are gone")


def test_a_folder_that_is_in_use_or_is_no_data_folder_is_refused(client, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    occupied = run_tomod("backup", tmp_path, "--data-dir", client.server.data_dir)
    assert occupied.returncode > 0 and "is not empty" in occupied.stderr
    no_data = run_tomod("backup", tmp_path / "copy", "--data-dir", tmp_path)
    assert no_data.returncode > 0 and "is no data folder" in no_data.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_backup_that_failed_cannot_be_served(start, tmp_path):
    client = start()
    job = client.run(**scan())
    (client.server.data_dir / "results" / job["id"]).rename(tmp_path / "moved")
    result = run_tomod("backup", tmp_path / "copy", "--data-dir", client.server.data_dir)
    assert result.returncode > 0 and job["id"] in result.stderr
    result = run_serve(tmp_path / "copy")
    assert result.returncode > 0 and "backup" in result.stderr
