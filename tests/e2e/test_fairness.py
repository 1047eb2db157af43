"""Whose turn it is, and the limits that keep one client from taking all."""

import socket
from urllib.parse import urlsplit

import numpy as np
import pytest

from tests.harness.client import assert_problem
from tests.harness.phantoms import endless_scan, scan
from tests.harness.server import wait_until


def test_jobs_start_by_priority_and_then_in_order(start):
    client = start(workers=1)
    blocker = client.submit(**endless_scan(priority="stat")).wait_until_running()
    priorities = ["routine", "urgent", "stat", "routine", "urgent", "stat"]
    jobs = [client.submit(**scan(priority=priority)) for priority in priorities]
    assert {job.refresh()["state"] for job in jobs} == {"queued"}
    blocker.cancel()
    assert {job.wait() for job in jobs} == {"succeeded"}
    wait_until(lambda: len(client.server.events("part_run")) == 7, "all are logged")
    order = [line["job"] for line in client.server.events("part_run")]
    assert order[1:] == [jobs[index]["id"] for index in (2, 5, 1, 4, 0, 3)]


@pytest.mark.threaded
def test_a_stat_job_does_not_wait_behind_a_long_stack(start):
    client = start(workers=1)
    stack = np.random.default_rng(0).standard_normal((200, 40, 192)).astype("f4")
    long = client.submit(**endless_scan(sinogram=stack)).wait_until_running()
    urgent = client.submit(**scan(priority="urgent"))
    assert client.run(**scan(priority="stat"))["priority"] == "stat"
    assert (long.refresh()["state"], urgent.refresh()["state"]) == ("running", "queued")
    long.cancel()
    assert urgent.wait() == "succeeded"


def test_jobs_start_only_when_they_fit_and_none_overtakes(start):
    probe = start("probe")
    large = endless_scan(operator="matrix_free")
    running = probe.submit(**large).wait_until_running()
    needed = wait_until(lambda: probe.gauge("memory_reserved_bytes"), "its memory is reserved")
    running.cancel()

    client = start(workers=4, memory=int(1.9 * needed))
    first = client.submit(**large).wait_until_running()
    second, small = client.submit(**large), client.submit(**scan())
    assert (small.refresh(wait=0.3)["state"], second.refresh()["state"]) == ("queued", "queued")
    second.cancel()
    assert (small.wait(), first.refresh()["state"]) == ("succeeded", "running")
    first.cancel()
    reply = client.post(**large, size=2000)
    assert_problem(reply, 422, "limit_exceeded", mentions=["MB of memory"])


@pytest.mark.threaded
def test_a_job_that_runs_out_of_time_fails(start):
    client = start(max_job_time="0.4s")
    for limit, words in (0.1, "its time_limit of 0.1"), (500, "this server's limit of 0.4"):
        job = client.submit(**endless_scan(time_limit=limit))
        assert job.wait() == "failed"
        assert job["error"]["code"] == "time_limit_exceeded" and words in job["error"]["detail"]


def test_a_full_queue_refuses_all_but_retries(start):
    client = start(workers=1, max_queued=2)
    blocker = client.submit(**endless_scan()).wait_until_running()
    keyed = client.sending(Idempotency_Key="k")
    queued = [client.submit(**scan()), keyed.submit(**scan())]
    reply = client.post(**scan())
    assert_problem(reply, 429, "queue_full", mentions=["2 jobs"])
    assert int(reply.headers["Retry-After"]) > 0
    assert keyed.submit(**scan())["id"] == queued[1]["id"]
    blocker.cancel()
    queued[1].wait()
    client.run(**scan())


UPLOAD = (
    b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    b"Content-Length: 1000000\r\n\r\n"
)


@pytest.mark.threaded
@pytest.mark.parametrize(
    ("opening", "drip"),
    [(b"", b""), (b"GET /healthz HTTP/1.1\r\nX: ", b"x"), (UPLOAD, b" ")],
    ids=["idle", "headers", "body"],
)
def test_a_slow_client_is_hung_up_on(start, opening, drip):
    client = start(timeout="0.5s")
    address = urlsplit(client.server.url)
    with socket.create_connection((address.hostname, address.port), timeout=0.05) as connection:
        connection.sendall(opening)

        def has_hung_up():
            try:
                connection.sendall(drip)
                return connection.recv(1) == b""
            except TimeoutError:
                return False
            except ConnectionError:
                return True

        wait_until(has_hung_up, "the server hangs up")
    wait_until(lambda: not client.server.stored_files(), "the upload is gone")


def test_a_client_that_waits_for_a_job_is_not_idle(start):
    job = start(timeout="1s").submit(**endless_scan())
    assert job.refresh(wait=1.6)["state"] in ("queued", "running")
    job.cancel()
