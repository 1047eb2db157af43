"""The server itself: routes, probes and settings."""

import io
import json

import numpy as np
import pytest

from tests.harness.client import assert_problem
from tests.harness.phantoms import scan
from tests.harness.reference import relative_error
from tests.harness.server import ROOT, run_serve, run_tomod
from tests.harness.spec import SPEC


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_the_probes(client, path):
    assert client.get(path).json() == {"status": "ok"}


def test_the_web_page_is_served_under_a_strict_policy(client):
    reply = client.get("/")
    assert reply.content == (ROOT / "server/web/index.html").read_bytes()
    sources = {
        source
        for directive in reply.headers["Content-Security-Policy"].split(";")
        for source in directive.split()[1:]
    }
    assert sources == {"'none'", "'self'", "blob:", "'script'"}


def test_the_sample_is_the_commands(client, tmp_path):
    run_tomod("sample", tmp_path / "sample.npy")
    served = np.load(io.BytesIO(client.get("/v1/sample.npy").content))
    assert served.any() and np.array_equal(served, np.load(tmp_path / "sample.npy"))


@pytest.mark.parametrize("template", SPEC["paths"])
def test_each_route_takes_its_documented_methods_and_queries_only(client, job, template):
    path = template.format(id=job["id"], file="main.js")
    methods = {name.upper() for name in SPEC["paths"][template]} - {"PARAMETERS"}
    for method in methods:
        reply = client.request(method, path, params={"colour": "red"})
        assert_problem(reply, 400, "invalid_query", mentions=["colour"])
    if "GET" in methods:
        methods.add("HEAD")
        assert client.request("HEAD", path).status_code == client.get(path).status_code
    reply = client.request("PUT", path)
    assert_problem(reply, 405, "method_not_allowed")
    assert set(reply.headers["Allow"].replace(" ", "").split(",")) == methods


@pytest.mark.parametrize(
    "path",
    [
        "/v2/jobs",
        "/v1/jobs/7",
        "/v1/jobs/" + "f" * 32,
        "/v1/jobs/" + "f" * 500,
        "{}/nothing",
        "/%ff",
        "/web/",
        "/web/%ff.js",
        "/web/tsconfig.json",
        "/web/..%2f..%2fopenapi.yaml",
        "/web/" + "f" * 500,
    ],
    ids=lambda path: path[:20],
)
def test_unknown_paths(client, job, path):
    assert_problem(client.get(path.format(job.path)), 404, "not_found")


@pytest.mark.parametrize(
    ("name", "value"),
    [("state", "done"), ("limit", 0), ("limit", 501), ("limit", 1.5), ("cursor", "no such")],
)
def test_a_bad_list_query_is_named(client, name, value):
    assert_problem(client.get("/v1/jobs", **{name: value}), 400, "invalid_query", name)


def test_the_log_is_json_lines(start):
    client = start()
    client.run(**scan(label='a "label"\non two lines'))
    lines = [json.loads(line) for line in client.server.log().split("\n")[:-1]]
    assert lines and all("event" in line for line in lines)


def test_settings_come_from_the_environment_and_flags_win(start):
    client = start(env={"TOMOD_MAX_SIZE": "30", "TOMOD_MAX_VIEWS": "5"}, max_views=30)
    client.run(**scan(size=30))
    assert_problem(client.post(**scan(size=31)), 422, "limit_exceeded", "size")


@pytest.mark.parametrize(
    "flag", ["--workers many", "--cores -1", "--max-upload 3X", "--instructions mmx", "--wrokers 2"]
)
def test_a_bad_flag_is_named(tmp_path, flag):
    result = run_serve(tmp_path, *flag.split())
    assert result.returncode > 0
    assert flag.split()[0] in result.stderr


def test_the_portable_kernels_give_the_same_image(client, start):
    fields = scan(operator="matrix_free", max_iterations=4)
    portable = start(instructions="portable").run(**fields)
    assert relative_error(portable.array(), client.run(**fields).array()) < 1e-4


def test_auto_takes_a_form_that_fits_in_memory(start):
    client = start(memory="16M", instructions="portable")
    assert client.run(**scan(size=200, views=90, max_iterations=1))["options"]["operator"] == (
        "matrix_free"
    )


@pytest.mark.heavy
def test_uploads_stream_to_disk(start):
    client = start()
    sinogram = np.zeros((4000, 2000))
    # The last value is refused, so all of them are received and read, but no job takes memory.
    sinogram[-1, -1] = np.nan
    assert_problem(client.post(sinogram=sinogram, angle_range="0,180"), 422, "invalid_values")
    assert client.server.peak_memory() < sinogram.nbytes / 2
