"""What SIGTERM does."""

import contextlib
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.harness.client import Job, assert_problem
from tests.harness.phantoms import endless_scan, scan
from tests.harness.plain_client import connect
from tests.harness.server import PATIENCE, wait_until


def begin_to_stop(server):
    server.process.send_signal(signal.SIGTERM)
    wait_until(lambda: server.events("stopping"), "the server begins to stop")


@pytest.mark.heavy
def test_intake_stops_while_work_that_can_finish_does(start, slow):
    client = start(workers=1, cores=1, grace="1h")
    running = client.submit(**slow.fields).wait_until_running()
    queued = client.submit(**scan())
    with ThreadPoolExecutor() as pool:
        waits = [pool.submit(job.wait) for job in (running, queued)]
        wait_until(lambda: client.server.connection_count() >= 2, "the clients are connected")
        assert client.get("/readyz").status_code == 200
        begin_to_stop(client.server)
        assert_problem(client.get("/readyz"), 503, "unavailable")
        assert_problem(client.post(**scan()), 503, "unavailable", mentions=["shutting down"])
    assert [wait.result() for wait in waits] == ["succeeded", "queued"]
    assert client.server.process.wait(PATIENCE) == 0

    after = start()
    assert after.listed_ids() == [queued["id"], running["id"]]
    assert Job(after, running).refresh() == running
    assert Job(after, queued).wait() == "succeeded"


@pytest.mark.heavy
def test_long_work_is_queued_again_and_that_counts_as_no_death(start):
    client = start(grace="1s")
    job = client.submit(**endless_scan())
    for _ in range(3):
        Job(client, job).wait_until_running()
        client.server.stop()
        client = start(grace="1s")
    Job(client, job).wait_until_running()
    assert client.run(**scan(priority="stat"))["state"] == "succeeded"
    Job(client, job).cancel()


def test_work_that_cannot_be_interrupted_is_queued_again_before_the_end(start):
    front = start(role="api")
    job = front.submit(**scan())
    front.server.stop()
    sinogram = front.server.data_dir / "inputs" / job["id"] / "sinogram.npy"
    sinogram.unlink()
    os.mkfifo(sinogram)  # opening it never ends

    client = start(grace="1h")
    job = Job(client, job).wait_until_running()
    try:
        begin_to_stop(client.server)
        wait_until(lambda: job.refresh()["state"] == "queued", "its claim is given up")
    finally:
        client.server.kill()


def test_a_client_that_stalls_cannot_outlast_the_grace_period(start):
    client = start(grace="0.2s")
    with client.begin_upload():
        begin_to_stop(client.server)
        assert client.server.process.wait(PATIENCE) == 0
    assert client.server.events("grace_period_over")
    after = start()
    assert (after.server.stored_files(), after.listed_ids()) == ([], [])


def test_an_idle_connection_does_not_hold_the_server_up(start):
    server = start(grace="1h", timeout="1h").server
    with contextlib.closing(connect(server)):
        begin_to_stop(server)
        assert server.process.wait(PATIENCE) == 0
