"""Resumable uploads, with a real tus client and by hand, with each store."""

import base64
import contextlib
import io
import itertools
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
import pytest
import tifffile
from tusclient.client import TusClient

from tests.harness.client import Job, assert_problem, npy
from tests.harness.phantoms import scan
from tests.harness.server import run_tomod, wait_until
from tests.harness.tus import PIECE, TUS, create, offset_of, patch, try_to_create, upload

FIELDS = scan()
SINOGRAM = npy(FIELDS["sinogram"])


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(params=["sqlite", "postgres"])
def node(request, start):
    """Starts a server on the test's one store: with PostgreSQL, another machine each time."""
    if request.param == "sqlite":
        return start
    names, database = itertools.count(), request.getfixturevalue("database")
    return lambda **flags: start(f"node{next(names)}", database=database, **flags)


def piece_count(client, request):
    if database := client.server.flags.get("database"):
        query = "SELECT count(*) FROM bundles WHERE area = 3"
        return int(request.getfixturevalue("postgres").query(database, query))
    return len(list(client.server.data_dir.glob("uploads/*/*")))


@contextlib.contextmanager
def sending_only(client, path, offset, data, length):
    """Sends the start of a piece. Gives the connection, and hangs up after the block."""
    with contextlib.closing(HTTPConnection(urlsplit(client.server.url).netloc)) as connection:
        connection.request(
            "PATCH", path, data, PIECE | {"Upload-Offset": offset, "Content-Length": length}
        )
        wait_until(lambda: list(client.server.data_dir.glob("**/tomod-*/piece")), "it is admitted")
        yield connection


@pytest.mark.threaded
def test_a_tus_client_resumes_after_a_kill_and_a_job_names_the_upload(node, job, request):
    def uploader(client, **settings):
        tus = TusClient(client.server.url + "/v1/uploads")
        return tus.uploader(
            file_stream=io.BytesIO(SINOGRAM), chunk_size=2000, upload_checksum=True, **settings
        )

    client = node()
    first = uploader(client, metadata={"filename": "y.npy"})
    first.upload(stop_at=4000)
    path = urlsplit(first.url).path
    assert_problem(
        client.post(**FIELDS | {"sinogram": path}), 409, "upload_incomplete", "sinogram", ["4000"]
    )
    client.server.kill()

    client = node()
    second = uploader(client, url=client.server.url + path)
    assert second.offset == 4000
    second.upload()
    assert client.get(path).headers["Upload-Metadata"] == "filename eS5ucHk="
    angles = upload(client, npy(FIELDS["angles"]))
    by_form = client.run(**FIELDS | {"sinogram": second.url, "angles": angles.rpartition("/")[2]})
    by_json = client.run(json=FIELDS | {"sinogram": path, "angles": angles})
    rerun = by_json.rerun(sinogram=path)

    for each in path, angles:
        assert client.request("DELETE", each, headers=TUS).status_code == 204
    assert piece_count(client, request) == 0
    assert_problem(client.get(path), 404, "not_found")
    assert_problem(client.post(**FIELDS | {"sinogram": path}), 422, "invalid_file", "sinogram")
    for each in by_form, by_json, rerun, by_form.rerun():
        assert np.array_equal(each.array(), job.array())


@pytest.mark.threaded
def test_what_came_before_a_connection_broke_is_kept(node, job):
    client = node()
    path = create(client, len(SINOGRAM))
    with sending_only(client, path, 0, SINOGRAM[:1000], len(SINOGRAM)):
        pass
    wait_until(lambda: offset_of(client, path) == 1000, "the start is kept")

    # A client may resume before the server has noticed that its first connection is dead.
    with sending_only(client, path, 1000, SINOGRAM[1000:2000], len(SINOGRAM) - 1000) as resumed:
        assert patch(client, path, 1000, SINOGRAM[1000:3000]).status_code == 204
        resumed.send(SINOGRAM[2000:])
        assert resumed.getresponse().headers["Upload-Offset"] == str(len(SINOGRAM))
    assert np.array_equal(client.run(**FIELDS | {"sinogram": path}).array(), job.array())


def test_uploads_make_a_series_in_the_order_of_their_names(client):
    stack = np.random.default_rng(0).random((4, 2, 16), "f4")
    parts = []
    for view in 2, 0, 3, 1:
        tifffile.imwrite(file := io.BytesIO(), stack[view])
        name = base64.b64encode(f"view_{view}.tif".encode()).decode()
        path = upload(client, file.getvalue(), Upload_Metadata=f"private,filename {name}")
        parts.append(("sinogram", (None, path)))
    parts += [("angle_range", (None, "0,180")), ("method", (None, "fbp"))]
    job = Job(client, client.request("POST", "/v1/jobs", files=parts).json())
    assert job.wait() == "succeeded"
    assert np.array_equal(job.array("sinogram.npy"), stack.swapaxes(0, 1))


def test_the_protocol_refuses_what_it_must(client):
    offered = client.request("OPTIONS", "/v1/uploads").headers
    assert offered["Tus-Extension"] == "creation,expiration,termination,checksum"
    unversioned = client.request("POST", "/v1/uploads", headers={"Upload-Length": "1"})
    assert_problem(unversioned, 412, "unsupported_tus_version")
    assert unversioned.headers["Tus-Version"] == unversioned.headers["Tus-Resumable"] == "1.0.0"
    for length in "", "-1", "1e3":
        assert_problem(try_to_create(client, length), 400, "malformed_request", "Upload-Length")
    for length in int(offered["Tus-Max-Size"]) + 1, 10**30:
        assert_problem(try_to_create(client, length), 413, "body_too_large")
    for metadata in "filename ?", ",", "a " + "QUFB" * 300:
        assert_problem(try_to_create(client, 1, Upload_Metadata=metadata), 400, "malformed_request")

    path = create(client, 4)
    assert_problem(patch(client, path, 1, b"a"), 409, "wrong_offset", mentions=["stands at 0"])
    assert_problem(patch(client, path, 0, b"abcde"), 413, "body_too_large")
    assert_problem(patch(client, path, 0, iter([b"abc", b"de"])), 413, "body_too_large")
    assert_problem(
        patch(client, path, 0, b"a", Content_Type="text/plain"), 415, "unsupported_media_type"
    )
    assert_problem(
        patch(client, path, 0, b"a", Upload_Checksum="md5 AAAA"), 400, "malformed_request"
    )
    wrong = "sha1 " + base64.b64encode(bytes(20)).decode()
    assert_problem(patch(client, path, 0, b"a", Upload_Checksum=wrong), 460, "checksum_mismatch")
    assert patch(client, path, 0, b"").status_code == 204 and offset_of(client, path) == 0

    with contextlib.closing(HTTPConnection(urlsplit(client.server.url).netloc)) as connection:
        connection.request(
            "POST", path, b"abcd", PIECE | {"Upload-Offset": 0, "X-HTTP-Method-Override": "PATCH"}
        )
        assert connection.getresponse().headers["Upload-Offset"] == "4"
    assert_problem(
        client.post(**FIELDS | {"sinogram": create(client, 0)}), 422, "invalid_file", "sinogram"
    )


def test_an_upload_is_its_owners_and_counts_against_their_room(node):
    anyone = node(max_uploads_per_owner="10K")
    ann, bob = anyone.signed_in("ann"), anyone.signed_in("bob")
    path = upload(ann, SINOGRAM)
    assert_problem(try_to_create(anyone, 1), 401, "unauthorized")
    assert_problem(try_to_create(anyone.signed_in("ann", "read-only"), 1), 403, "forbidden")
    for reply in bob.get(path), patch(bob, path, 0, b""), bob.request("DELETE", path, headers=TUS):
        assert_problem(reply, 404, "not_found")
    assert_problem(
        bob.post(**FIELDS | {"sinogram": path}), 422, "invalid_file", mentions=["no upload"]
    )

    assert_problem(try_to_create(ann, len(SINOGRAM)), 429, "uploads_full")
    create(bob, len(SINOGRAM))
    ann.request("DELETE", path, headers=TUS)
    create(ann, len(SINOGRAM))


def test_an_upload_expires(node, request):
    client = node(upload_expiry="2s")
    path = upload(client, SINOGRAM)
    wait_until(lambda: piece_count(client, request) == 0, "it is erased")
    assert_problem(client.get(path), 404, "not_found")


def test_a_backup_and_a_move_to_postgresql_keep_uploads(start, database, job, tmp_path):
    client = start()
    path = create(client, len(SINOGRAM))
    for offset in 0, 100:
        patch(client, path, offset, SINOGRAM[offset : offset + 100])
    client.server.run_beside("backup", tmp_path / "copy")
    moved = run_tomod("migrate", "--data-dir", tmp_path / "copy", "--database", database)
    assert moved.returncode == 0, moved.stderr
    client = start("other", database=database)
    patch(client, path, 200, SINOGRAM[200:])
    assert np.array_equal(client.run(**FIELDS | {"sinogram": path}).array(), job.array())
