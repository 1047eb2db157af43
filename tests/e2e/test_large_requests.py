"""Large uploads and downloads hold up no small one, and keep to the memory budget."""

import json

import numpy as np
import pytest
import scipy.sparse
import tifffile

from tests.harness import large
from tests.harness.client import Job, as_json, assert_problem
from tests.harness.containers import mat7, saved
from tests.harness.large import MEGABYTE, QUICK
from tests.harness.phantoms import endless_scan, scan
from tests.harness.server import wait_until


def assert_overtaken(client, request, count, make_small_request):
    """The server is killed afterwards, so the large ones can be many times as long as the test."""
    with large.sent_together(client.server, [request] * count) as connections:
        # One that is answered at once shows that the server has seen those before it.
        client.get("/healthz")
        make_small_request()
        assert large.answered_count(connections) < count / 2
    client.server.kill()


@pytest.mark.parametrize("name", ["tomogram.json", "tomogram.png", "matrix.png"])
def test_a_small_download_overtakes_large_ones(start, name):
    client = start()
    small, wide = client.run(**scan()), client.run(**large.wide_image())
    assert_overtaken(client, large.download(wide, name), 60, lambda: small.download(name))


def test_a_small_submission_overtakes_large_tables(start):
    client = start()
    table = large.upload(sinogram=large.csv(large.digits(4)), **QUICK)
    assert_overtaken(client, table, 24, lambda: client.submit(**scan(priority="stat")))


def padded(sinogram):
    """Requests that ask for much memory, and yet are quick to read."""
    blanks = 10 * MEGABYTE
    text = json.dumps(sinogram.tolist())
    body = large.json_upload(sinogram=sinogram.tolist(), **QUICK)
    zeros = np.zeros((5000, 1000))
    strip = saved(tifffile.imwrite, zeros, rowsperstrip=len(zeros), compression="zlib")
    return [
        body._replace(body=body.body + b" " * blanks),
        large.upload(sinogram=text.ljust(blanks).encode(), **QUICK),
        large.upload(sinogram=mat7(sinogram=zeros), **QUICK),
        large.upload(sinogram=strip, **QUICK),
    ]


@pytest.mark.threaded
def test_what_does_not_fit_beside_a_job_waits_and_small_ones_go_on(start):
    filling = endless_scan(operator="matrix_free", size=1500)
    probe = start("probe")
    running = probe.submit(**filling).wait_until_running()
    needed = wait_until(lambda: probe.gauge("memory_reserved_bytes"), "its memory is reserved")
    running.cancel()

    client = start(workers=2, memory=needed + 8 * MEGABYTE, max_json="16M")
    earlier = client.run(**scan())
    running = client.submit(**filling).wait_until_running()
    sinogram = scan()["sinogram"]
    requests = padded(sinogram)
    with large.sent_together(client.server, requests) as connections:
        wait_until(lambda: client.gauge("large_requests_waiting") == len(requests), "all wait")
        routine = client.submit(**scan())
        stat = client.run(sinogram=mat7(sinogram=sinogram), priority="stat", **QUICK)
        assert earlier.picture().size == (24, 24)
        assert (large.answered_count(connections), routine.refresh()["state"]) == (0, "queued")

        running.cancel()
        replies = [large.reply_of(connection) for connection in connections]
    assert [status for status, _ in replies] == [202] * len(requests), replies
    assert routine.wait() == "succeeded"
    for _, document in replies[:2]:
        job = Job(client, json.loads(document))
        assert job.wait() == "succeeded"
        np.testing.assert_array_equal(job.array(), stat.array())
    wait_until(lambda: client.gauge("request_memory_reserved_bytes") == 0, "all is given back")


def test_text_that_can_never_fit_is_refused(start):
    reply = start(memory="1M").post(sinogram=b" " * 10 * MEGABYTE, **QUICK)
    assert_problem(reply, 422, "limit_exceeded", "sinogram", ["80 MB of memory", ".npy"])


@pytest.mark.heavy
def test_a_decoder_that_runs_out_of_memory_gets_more(start):
    """The reader loads a sparse matrix before it can tell its size."""
    client = start(memory="1G")
    matrix = scipy.sparse.csc_matrix(np.ones((6000, 1024)))
    client.submit(matrix=mat7(matrix=matrix), sinogram=np.ones(6000)).cancel()


def test_a_body_that_is_still_arriving_waits_on_disk(start):
    client = start()
    with large.begun(client.server, [large.json_upload(sinogram=large.digits(1))]):
        folder = client.server.data_dir / "tmp"

        def bytes_on_disk():
            return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())

        wait_until(lambda: bytes_on_disk() > 0.9 * MEGABYTE, "it is on disk")


def test_long_fields_and_bodies_leave_no_trace(start):
    client = start()
    metadata = {"note": "n" * 5000}
    assert client.run(**scan(metadata=json.dumps(metadata)))["metadata"] == metadata
    fields = as_json(scan(views=90)) | {"metadata": metadata}
    assert client.run(json=fields)["metadata"] == metadata
    names = [name for name in client.server.stored_files() if "." in name]
    assert names and all(name.endswith(".npy") for name in names)

    twice = [("metadata", (None, json.dumps(metadata)))] * 2
    assert_problem(
        client.request("POST", "/v1/jobs", files=twice), 422, "invalid_option", "metadata"
    )


def test_an_option_gets_no_large_tree(client):
    reply = client.post(json={"size": [1] * 60_000})
    assert_problem(reply, 422, "invalid_option", "size", ["over 50000 values"])
