"""A refusal says what the client may have meant, and guesses nothing that is not near."""

import numpy as np
import pytest

from tests.harness.client import assert_problem
from tests.harness.server import run_tomod

SINOGRAM = np.ones((12, 16), np.float32)


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("theta", "called angles here. They are degrees"),
        ("file", "called sinogram"),
        ("cor", "called center"),
        ("FilterType", "called filter"),
        ("num_iter", "called max_iterations"),
        ("output_size", "called size"),
        ("origin_det", "called source_detector here. It is measured from the source"),
        ("sise", "nearest is size."),
        ("iterations", "nearest is max_iterations."),
        ("pixel-size", "nearest is pixel_size."),
        ("ncore", '"ncore". GET'),
        ("foo", '"foo". GET'),
    ],
)
def test_an_unknown_name(client, name, advice):
    assert_problem(client.post(**{name: 1}), 422, "unknown_option", name, [advice])


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("filter", "ramp", "Use filter=ram_lak."),
        ("method", "gridrec", "Use method=fbp."),
        ("method", "OSEM", "Use method=mlem. Give subsets"),
        ("method", "lsrq", "Use method=lsqr."),
        ("geometry", "fanflat", "Use geometry=fan."),
        ("angles", "0:180", "angle_range=0,180"),
        ("angles", "-90:0.5:90", "angle_range=-90,90"),
        ("angles", "0..360", "angle_range=0,360"),
    ],
)
def test_an_unknown_value(client, name, value, advice):
    reply = client.post(sinogram=SINOGRAM, **{name: value})
    assert reply.json()["field"] == name and advice in reply.json()["detail"], reply.text


def test_a_value_that_is_near_nothing_gets_only_the_choices(client):
    assert "Use" not in client.post(filter="parzen").json()["detail"]


@pytest.mark.parametrize(
    ("flag", "advice"), [("--num-iter", "called --max-iterations"), ("--ncore", "--ncore. --help")]
)
def test_an_unknown_flag(flag, advice):
    assert advice in run_tomod("reconstruct", flag, "1").stderr


@pytest.mark.parametrize("line", [2, 7, 13])
@pytest.mark.parametrize("angle", ["abc", "1o.5", "", "12,5"])
def test_a_bad_angle_in_a_table_is_blamed_on_its_line(client, line, angle):
    rows = [f"view_{view}.tif,{angle if view == line - 2 else 15 * view}" for view in range(12)]
    table = "\n".join(["file,angle", *rows]).encode()
    assert f"line {line}:" in client.post(sinogram=SINOGRAM, angles=table).json()["detail"]


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ('{"size": 3,}', "trailing comma, which must go, at line 1, column 11"),
        ('{"angles": [1, 2,\n], "size": 3}', "trailing comma, which must go, at line 1, column 17"),
        ("{'size': 3}", "unexpected \"'size'"),
        ('{"label": "a', "ends early"),
    ],
)
def test_bad_json_is_called_what_it_is(client, body, fault):
    reply = client.sending(Content_Type="application/json").request("POST", "/v1/jobs", data=body)
    assert_problem(reply, 400, "malformed_request", mentions=[fault])
    assert fault in client.post(metadata=body).json()["detail"]


def test_a_json_file_with_a_byte_order_mark_is_json_under_curls_default_type(client):
    plain = client.sending(Content_Type="application/x-www-form-urlencoded")
    reply = plain.request("POST", "/v1/jobs", data='{"cor": 3}'.encode("utf-8-sig"))
    assert_problem(reply, 422, "unknown_option", "cor", ["center"])
