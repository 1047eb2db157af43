"""What is deleted is gone, and what is kept is private."""

import contextlib
import json
import os
import random
import re
import stat
from pathlib import Path

import pytest

from tests.harness.client import Job, assert_problem, form
from tests.harness.phantoms import endless_scan, scan
from tests.harness.plain_client import call
from tests.harness.server import PATIENCE, run_tomod, wait_until


def marked(number, repeats=1, **fields):
    """Fields whose private texts can be found again, even in pieces."""
    mark = f"<{number:05}>"
    return fields | {
        "label": mark * min(repeats, 30),
        "metadata": json.dumps({"a": mark * repeats}),
    }


def marks_on_disk(server):
    marks = set()
    for folder, _, names in os.walk(server.data_dir):
        for name in names:
            with contextlib.suppress(FileNotFoundError):
                marks.update(re.findall(rb"<(\d{5})>", Path(folder, name).read_bytes()))
    return set(map(int, marks))


def test_the_name_of_a_file_is_never_logged_and_is_erased_with_its_job(start):
    client = start()
    files = form(scan())
    files["sinogram"] = ("<00007>.npy", files["sinogram"][1])
    job = Job(client, client.request("POST", "/v1/jobs?wait=60", files=files).json())
    assert client.listed_ids(search="<00007>") == [job["id"]]
    assert marks_on_disk(client.server) == {7}
    job.delete()
    assert marks_on_disk(client.server) == set()
    told = [
        client.server.events("request"),
        client.get("/v1/audit").text,
        client.get("/metrics").text,
    ]
    assert "<00007>" not in str(told)


def test_a_delete_leaves_no_trace_whatever_the_state_of_the_job(start):
    client = start(workers=1)
    ended = client.run(**marked(1, 1000, **scan()))
    running = client.submit(**marked(2, **endless_scan())).wait_until_running()
    queued = client.submit(**marked(3, **scan()))
    cancelled = client.submit(**marked(4, **scan()))
    cancelled.cancel()
    left = {1, 2, 3, 4}
    assert marks_on_disk(client.server) == left
    for number, job in {4: cancelled, 3: queued, 1: ended, 2: running}.items():
        assert job.delete().status_code == 204
        left.remove(number)
        assert marks_on_disk(client.server) == left
    wait_until(lambda: not client.server.stored_files(), "the data folder is empty")


@pytest.mark.heavy
def test_deletes_among_many_jobs_leave_no_trace(start):
    """Rows move between the database's pages as they grow and go, and must leave no copy."""
    server, choice = start().server, random.Random(0)
    tiny = {"kind": "matrix", "size": 2, "angles": "0,90"}
    paths = {}
    for number in choice.sample(range(10**5), 120):
        fields = marked(number, choice.choice([1, 3, 10, 30, 100]), **tiny)
        paths[number] = call(server, "POST", "/v1/jobs", fields).location
    for number in choice.sample(sorted(paths), 100):
        call(server, "GET", f"{paths[number]}?wait={PATIENCE}")
        assert call(server, "DELETE", paths.pop(number)).status == 204
        if len(paths) % 10 == 0:
            assert not marks_on_disk(server) ^ set(paths)


@pytest.mark.heavy
def test_retention_deletes_the_jobs_that_ended_long_enough_ago(start):
    before = start()
    old = before.run(**marked(1, **scan()))
    before.server.stop()
    patient = start(retention="1h")
    assert Job(patient, old).refresh() == old
    patient.server.stop()

    client = start(retention="0.1s", workers=1)
    running = client.submit(**marked(2, **endless_scan())).wait_until_running()
    new = client.submit(**marked(3, **scan(priority="stat")))
    wait_until(lambda: client.listed_ids() == [running["id"]], "the jobs that ended expire")
    assert_problem(client.get(new.path), 404, "not_found")
    wait_until(lambda: not list(client.server.data_dir.glob("results/*")), "their files go")
    assert {path.name for path in client.server.data_dir.glob("inputs/*")} == {running["id"]}
    expired = client.get("/v1/audit", action="expire").json()["entries"]
    assert [entry["job"] for entry in expired] == [new["id"], old["id"]]
    running.cancel()


def test_the_data_folder_and_its_backup_are_private_whatever_the_umask(start, tmp_path):
    umask = os.umask(0)
    try:
        client = start()
        client.run(**scan()).rerun(max_iterations=1)
        folder = client.server.data_dir
        assert run_tomod("backup", tmp_path / "copy", "--data-dir", folder).returncode == 0
        assert run_tomod("token", "list", "--data-dir", tmp_path / "tokens").returncode == 0
    finally:
        os.umask(umask)
    with client.begin_upload():
        modes = {path: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")}
    assert len(modes) > 30
    assert [path for path, mode in modes.items() if mode & 0o077] == []
