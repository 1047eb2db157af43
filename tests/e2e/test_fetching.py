"""Downloads in one request with their submission, after a wait, and in parts."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

from tests.harness.client import Job, assert_problem, form
from tests.harness.phantoms import endless_scan, scan, stacked_scan
from tests.harness.server import PATIENCE

WHOLE = ["tomogram.npy", "tomogram.tiff", "tomogram.nii", "tomogram.h5", "series.zip"]


def submit(client, query, path="/v1/jobs", **fields):
    return client.request("POST", f"{path}?{query}", files=form(fields))


def job_of(client, reply):
    return Job(client, client.get(reply.headers["Location"]).json())


@pytest.mark.parametrize(
    "result",
    [
        "tomogram.png&window=auto&depth=16",
        "tomogram.png?window=auto&depth=16",
        "tomogram.png%3Fwindow=auto%26depth=16",
    ],
)
@pytest.mark.threaded
def test_a_submission_answers_with_the_download(client, result):
    reply = submit(client, f"wait={PATIENCE}&result={result}", **scan())
    job = job_of(client, reply)
    direct = job.fetch("tomogram.png", window="auto", depth=16)
    assert (reply.status_code, reply.content) == (200, direct.content)
    assert reply.headers["ETag"] == direct.headers["ETag"]
    assert "Tomod-Warnings" not in reply.headers


def test_any_download_can_be_the_result_of_a_rerun(client, job):
    for link in set(job["links"].values()) - {job.path}:
        name = link.split("/")[-1]
        reply = submit(client, f"wait={PATIENCE}&result={name}", f"{job.path}/rerun", label="x")
        assert (reply.status_code, reply.content) == (200, job_of(client, reply).download(name))


def test_a_large_result_comes_with_the_warnings_and_is_audited(start):
    client = start().signed_in("ada", "admin")
    fields = scan(method="fbp", max_iterations="", size=1100, pixel_size=0.02)
    fields["angles"] = np.radians(fields["angles"])
    reply = submit(client, f"wait={PATIENCE}&result=tomogram.png", **fields)
    entries = client.get("/v1/audit").json()["entries"]
    assert ("read", "tomogram.png") in [(entry["action"], entry["resource"]) for entry in entries]
    assert Image.open(io.BytesIO(reply.content)).size == (1100, 1100)
    codes = [warning["code"] for warning in job_of(client, reply)["warnings"]]
    assert codes and reply.headers["Tomod-Warnings"] == ", ".join(codes)


def test_without_a_result_the_answer_is_the_job(client):
    late = submit(client, "wait=0.05&result=tomogram.png", **endless_scan())
    job_of(client, late).cancel()
    assert (late.status_code, late.json()["result"]) == (202, None)
    failed = submit(client, f"wait={PATIENCE}&result=tomogram.png", **endless_scan(time_limit=0.01))
    assert (failed.status_code, failed.json()["state"]) == (200, "failed")


@pytest.mark.parametrize(
    ("result", "field"),
    [
        ("tomogram.jpg", "result"),
        ("cancel", "result"),
        ("comparison.png", "result"),
        ("tomogram.npy&depth=8", "depth"),
        ("tomogram.png?depth=9", "depth"),
        ("tomogram.png?slice=0&slice=0", "slice"),
        ("tomogram.png&slice=1", "slice"),
        ("tomogram.png&min=2&max=1", "min"),
        ("tomogram.png&window=lung", "window"),
        ("&window=auto", "window"),
    ],
)
def test_a_bad_result_makes_no_job(client, result, field):
    before = client.listed_ids()
    assert_problem(submit(client, f"wait=9&result={result}", **scan()), 400, "invalid_query", field)
    assert client.listed_ids() == before


def test_a_result_that_proves_impossible_still_names_its_job(client):
    reply = submit(client, f"wait={PATIENCE}&result=tomogram.npy&plane=coronal&slice=24", **scan())
    assert_problem(reply, 400, "invalid_query", "slice")
    assert job_of(client, reply)["state"] == "succeeded"


@pytest.mark.threaded
def test_a_download_waits_for_its_job(start):
    client = start(workers=1)
    running = client.submit(**endless_scan()).wait_until_running()
    queued = client.submit(**scan())
    assert_problem(queued.fetch("tomogram.npy", wait=0.05), 409, "job_not_succeeded")
    assert_problem(queued.fetch("comparison.png", wait=600), 404, "no_such_result")
    with ThreadPoolExecutor() as threads:
        lost, made = (
            threads.submit(job.fetch, "series.zip", wait=600) for job in (running, queued)
        )
        assert_problem(queued.fetch("tomogram.npy", wait=0.1), 409, "job_not_succeeded")
        running.cancel()
        assert_problem(lost.result(), 409, "job_not_succeeded", mentions=["cancelled"])
        assert made.result().content == queued.download("series.zip")


def fetch(job, name, method="GET", **headers):
    return job.client.sending(**headers).request(method, f"{job.path}/{name}")


@pytest.mark.parametrize("store", ["sqlite", "postgres"])
def test_any_part_of_a_download_is_those_bytes_of_the_whole(start, request, store):
    flags = {"database": request.getfixturevalue("database")} if store == "postgres" else {}
    job = start(**flags).run(**stacked_scan(40, size=90, pixel_size=0.3))
    random = np.random.default_rng(0)
    for name in [*WHOLE, "tomogram.png", "tomogram.dcm", "tomogram.json", "matrix.png?row=9"]:
        whole = fetch(job, name)
        size, tag = len(whole.content), whole.headers["ETag"]
        assert whole.headers["Accept-Ranges"] == "bytes"
        for first, last in [(1, 1), (size - 99, size - 1), sorted(random.integers(size, size=2))]:
            part = fetch(job, name, Range=f"bytes={first}-{last}", If_Range=tag)
            assert (part.status_code, part.headers["ETag"]) == (206, tag)
            assert part.headers["Content-Range"] == f"bytes {first}-{last}/{size}"
            assert part.content == whole.content[first : last + 1]
        assert fetch(job, name, If_None_Match=tag).status_code == 304
    with zipfile.ZipFile(io.BytesIO(job.download("series.zip"))) as archive:
        assert (archive.testzip(), len(archive.namelist())) == (None, 40)


@pytest.mark.parametrize(
    ("asked", "part"),
    [
        ("bytes=100-", slice(100, None)),
        ("bytes=-10", slice(-10, None)),
        ("BYTES=-99999", slice(None)),
        ("bytes=5-" + "9" * 30, slice(5, None)),
        *[
            (asked, None)
            for asked in ("bytes=9-5", "bytes=0-1,4-5", "bytes=-", "bytes=", "rows=1-")
        ],
    ],
)
def test_a_range_is_read_as_the_standard_says_or_ignored(job, asked, part):
    reply = fetch(job, "tomogram.npy", Range=asked)
    assert reply.status_code == (206 if part else 200)
    assert reply.content == job.download("tomogram.npy")[part or slice(None)]


def test_a_range_past_the_end_is_refused(job):
    size = len(job.download("tomogram.npy"))
    for asked in f"bytes={size}-", "bytes=-0":
        reply = fetch(job, "tomogram.npy", Range=asked)
        assert_problem(reply, 416, "range_not_satisfiable")
        assert reply.headers["Content-Range"] == f"bytes */{size}"


def test_a_tag_belongs_to_one_download(client, job):
    tag = fetch(job, "tomogram.png?min=0").headers["ETag"]
    head = fetch(job, "tomogram.png?wait=5&min=0.0", "HEAD", Range="bytes=1-")
    assert (head.status_code, head.headers["ETag"]) == (200, tag)
    assert fetch(job, "tomogram.png?min=0", If_None_Match=f'"a", W/{tag}').status_code == 304
    for other, name in (job, "tomogram.png?max=0"), (client.run(**scan()), "tomogram.png?min=0"):
        reply = fetch(other, name, If_None_Match=tag, If_Range=tag, Range="bytes=1-")
        assert reply.status_code == 200 and reply.headers["ETag"] != tag
