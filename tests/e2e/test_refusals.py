"""Bad input gets a 4xx that names the cause, and leaves nothing behind."""

import io
import socket

import numpy as np
import pytest
import urllib3

from tests.harness.client import Client, assert_problem, form, npy
from tests.harness.phantoms import scan
from tests.harness.server import Server, wait_until

SINOGRAM, ANGLES = scan()["sinogram"], scan()["angles"]
JSON = "application/json"


@pytest.fixture(scope="module")
def empty_server(tmp_path_factory):
    limits = {"max_upload": "1M", "max_json": "64K", "max_bins": 2000, "max_views": 500}
    with Server(tmp_path_factory.mktemp("data"), max_size=1000, memory="16M", **limits) as server:
        yield server


@pytest.fixture
def client(empty_server):
    """Of a server with low limits, which must hold nothing after each test."""
    client = Client(empty_server)
    yield client
    kept = client.listed_ids()
    for job in kept:
        client.request("DELETE", f"/v1/jobs/{job}")
    assert kept == []
    wait_until(lambda: not empty_server.stored_files(), "the data folder is empty")


def with_value(array, place, value):
    array = array.astype(np.result_type(array, value))
    array[place] = value
    return array


def npy_claiming(shape):
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + bytes(64)


# The field at fault and its value, the code, and what else the detail must mention.
BAD_FIELDS = {
    "cut-off samples": ("sinogram", npy(SINOGRAM)[:-100], "invalid_file"),
    "cut-off header": ("sinogram", npy(SINOGRAM)[:40], "invalid_file"),
    "empty file": ("sinogram", b"", "invalid_file", "empty"),
    "no known format": ("sinogram", bytes(range(256)), "invalid_file"),
    "a forgotten @": ("sinogram", "y.npy", "invalid_file", "sinogram=@"),
    "pickled objects": ("sinogram", np.array([{}, 1], dtype=object), "invalid_file"),
    "strings": ("sinogram", np.array(["a", "b"]), "invalid_file"),
    "records": ("sinogram", np.zeros(30, "f4,i4"), "invalid_file"),
    "no samples": ("sinogram", np.zeros((30, 0)), "invalid_file"),
    "a shape that overflows": ("sinogram", npy_claiming((2**61, 8)), "invalid_file"),
    "a negative shape": ("sinogram", npy_claiming((-2, -4)), "invalid_file"),
    "no sinogram": ("sinogram", "", "missing_option"),
    "an odd length": ("sinogram", SINOGRAM.ravel()[:-1], "shape_mismatch", "1049", "30"),
    "a view short": ("sinogram", SINOGRAM[:-1], "shape_mismatch", "29 × 35", "30"),
    "a stack of other views": ("sinogram", np.zeros((29, 2, 35)), "shape_mismatch"),
    "NaN": ("sinogram", with_value(SINOGRAM, (17, 23), np.nan), "invalid_values", "17", "23"),
    "infinity": ("sinogram", with_value(SINOGRAM, (0, 0), -np.inf), "invalid_values"),
    "beyond float32": ("sinogram", with_value(SINOGRAM, (29, 34), 1e300), "invalid_values"),
    "complex": ("sinogram", with_value(SINOGRAM, (1, 1), 1j), "invalid_values"),
    "NaN angle": ("angles", with_value(ANGLES, 19, np.nan), "invalid_values", "19"),
    "a word among angles": ("angles", "0,ten,20", "invalid_file", "ten"),
    "a table of angles": ("angles", ANGLES.reshape(5, 6), "shape_mismatch", "5 × 6"),
    "no angles": ("angles", "", "missing_option", "angle_range"),
    "angles twice over": ("angle_range", "0,180", "invalid_option"),
    "a typo": ("sise", 24, "unknown_option", "size"),
    "part of a name": ("iterations", 5, "unknown_option", "max_iterations"),
    "size 0": ("size", 0, "invalid_option"),
    "a fraction": ("size", 24.5, "invalid_option", "24.5", "whole"),
    "a unit": ("size", "24px", "invalid_option", "24px"),
    "an absurd size": ("size", 2**64 + 24, "invalid_option"),
    "over the size limit": ("size", 1001, "limit_exceeded", "1001", "1000"),
    "a decimal comma": ("atol", "0,001", "invalid_option", "decimal point"),
    "NaN option": ("damp", "nan", "invalid_option"),
    "an unknown choice": ("model", "siddon", "invalid_option", "linear", "joseph"),
    "the wrong layout": ("layout", "bins_first", "shape_mismatch"),
    "the wrong bins": ("detector_bins", 36, "shape_mismatch", "36"),
    "mixed units": ("pixel_size", 1000, "invalid_option", "bin_size"),
    "ignored": ("angle_endpoint", "true", "inapplicable_option", "angle_range"),
    "an ignored file": ("image", np.eye(3), "inapplicable_option", "kind=project"),
    "no rank": ("rank", "all", "invalid_option", "auto, or a whole number"),
    "cut-off metadata": ("metadata", '{"a": ', "invalid_option", "line 1"),
    "a long ID": ("metadata", '{"id": 9007199254740991}', "invalid_option", "in id", "string"),
    "long metadata": ("metadata", '{"a":"' + "x" * 16377 + '"}', "invalid_option", "16385"),
    "a long label": ("label", "é" * 129, "invalid_option", "256"),
    "a label not in UTF-8": ("label", b"caf\xe9", "invalid_option", "UTF-8"),
}


@pytest.mark.parametrize("case", BAD_FIELDS.values(), ids=BAD_FIELDS)
def test_a_bad_field(client, case):
    field, value, code, *mentions = case
    assert_problem(client.post(**scan() | {field: value}), 422, code, field, [field, *mentions])


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"kind": "matrix"}, "missing_option", "size"),
        ({"kind": "matrix", "size": 4, "damp": 1}, "inapplicable_option", "damp"),
        ({"kind": "matrix", "size": 4, "views": 501}, "limit_exceeded", "angles"),
        ({"kind": "matrix", "size": 4, "detector_bins": 2001}, "limit_exceeded", "detector_bins"),
        ({"kind": "matrix", "size": 1000}, "limit_exceeded", "size"),
        ({"kind": "matrix", "size": 200, "operator": "stored"}, "limit_exceeded", "operator"),
        ({"kind": "project"}, "missing_option", "image"),
        ({"kind": "project", "image": np.ones((4, 9))}, "shape_mismatch", "image"),
        ({"sinogram": SINOGRAM.ravel()}, "missing_option", "detector_bins"),
    ],
)
def test_fields_that_do_not_fit_together(client, fields, code, field):
    assert_problem(client.post(angle_range="0,180", **fields), 422, code, field)


MULTIPART_BODY, MULTIPART = urllib3.encode_multipart_formdata(form(scan()), "frontier")
BAD_BODIES = {
    "nothing": (None, b"", 422, "missing_option"),
    "a bare file": ("application/octet-stream", npy(SINOGRAM), 415, "unsupported_media_type"),
    "no boundary": ("multipart/form-data", MULTIPART_BODY, 400, "malformed_request"),
    "another boundary": (MULTIPART + "x", MULTIPART_BODY, 400, "malformed_request"),
    "cut-off multipart": (MULTIPART, MULTIPART_BODY[:5000], 400, "malformed_request"),
    "cut-off JSON": (JSON, b'{"size": 4', 400, "malformed_request"),
    "text after JSON": (JSON, b'{"size": 4} x', 400, "malformed_request"),
    "a JSON array": (JSON, b"[1, 2]", 400, "malformed_request"),
    "JSON not in UTF-8": (JSON, b'{"label": "caf\xe9"}', 400, "malformed_request"),
    "deep JSON": (JSON, b'{"sinogram":' + b"[" * 50_000, 400, "malformed_request"),
    "a member twice": (JSON, b'{"size": 4, "size": 5}', 422, "invalid_option"),
    "a member in capitals": (JSON, b'{"SIZE": 4}', 422, "unknown_option"),
    "a number as a label": (JSON, b'{"label": 7}', 422, "invalid_option"),
    "ragged rows": (JSON, b'{"sinogram": [[1, 2], [3]], "angles": [0, 9]}', 422, "invalid_values"),
    "null in a row": (JSON, b'{"sinogram": [1, null], "angles": [0]}', 422, "invalid_values"),
    "1e999": (JSON, b'{"sinogram": [1, 1e999], "angles": [0]}', 422, "invalid_values"),
    "1e999 in metadata": (JSON, b'{"metadata": {"a": [1e999]}}', 422, "invalid_option"),
    "too much JSON": (JSON, b"{" + b" " * 2**16 + b"}", 413, "body_too_large"),
}


@pytest.mark.parametrize("case", BAD_BODIES.values(), ids=BAD_BODIES)
def test_a_bad_body(client, case):
    media_type, body, status, code = case
    reply = client.request("POST", "/v1/jobs", data=body, headers={"Content-Type": media_type})
    assert_problem(reply, status, code)


@pytest.mark.parametrize("chunked", [False, True])
def test_an_upload_over_the_limit(client, chunked):
    body, media_type = urllib3.encode_multipart_formdata(form({"sinogram": np.zeros(2**17)}))
    data = iter([body]) if chunked else body
    reply = client.request("POST", "/v1/jobs", data=data, headers={"Content-Type": media_type})
    assert_problem(reply, 413, "body_too_large", mentions=[str(2**20)])


@pytest.mark.parametrize("wait", [-1, "soon", "nan"])
def test_a_bad_wait_submits_nothing(client, wait):
    assert_problem(client.post(wait=wait, **scan()), 400, "invalid_query", "wait")


@pytest.mark.threaded
def test_a_client_that_hangs_up_in_the_middle_of_an_upload(client):
    with client.begin_upload():
        assert client.listed_ids() == []
    wait_until(lambda: not client.server.stored_files(), "the partial upload is gone")


@pytest.mark.threaded
def test_a_hang_up_that_comes_with_the_last_bytes_is_noticed_before_the_time_out(start):
    client = start(timeout="1h")
    for _ in range(5):
        with client.begin_upload() as connection:
            assert client.listed_ids() == []
            # The kernel holds these back, and sends them in one segment with the hang-up.
            connection.send(b"more", socket.MSG_MORE)
        wait_until(lambda: not client.server.stored_files(), "the partial upload is gone")
