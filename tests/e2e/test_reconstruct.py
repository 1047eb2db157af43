"""LSQR beside SciPy's, and its images beside the truth."""

import functools
import json
import subprocess

import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from tests.harness import phantoms
from tests.harness.client import Job, assert_problem
from tests.harness.data import LARGE_HEAD, SMALL_HEAD, data_file
from tests.harness.phantoms import scan
from tests.harness.reference import relative_error, system_matrix
from tests.harness.server import PATIENCE, run_tomod
from tests.harness.spec import SPEC, validate

each_form = pytest.mark.parametrize("operator", ["stored", "matrix_free"])

# By SciPy's istop.
STOP_REASONS = SPEC["components"]["schemas"]["StopReason"]["x-extensible-enum"]


@functools.cache
def scipy_solution(head):
    fields = head.fields()
    matrix = system_matrix(head.size, np.load(fields["angles"]), head.bins).astype(np.float32)
    return lsqr(matrix, np.load(fields["sinogram"]).astype(np.float32), atol=1e-5, btol=1e-5)[:3]


@pytest.mark.heavy
@each_form
@pytest.mark.parametrize("head", [SMALL_HEAD, LARGE_HEAD])
def test_the_head_scans_match_scipy(client, head, operator):
    image, stop, iterations = scipy_solution(head)
    job = client.run(**head.fields(), atol=1e-5, btol=1e-5, operator=operator)
    assert job["options"]["operator"] == operator
    assert job["result"]["stop_reason"] == STOP_REASONS[stop]
    assert job["result"]["iterations"] == pytest.approx(iterations, rel=0.1)
    assert relative_error(job.array(), image) < 0.015


@pytest.mark.heavy
def test_preconditioning_reaches_scipys_image_in_a_third_of_the_iterations(client):
    image, _, iterations = scipy_solution(LARGE_HEAD)
    job = client.run(**LARGE_HEAD.fields(), atol=1e-5, btol=1e-5, precondition=True)
    assert job["result"]["iterations"] < iterations / 3
    assert relative_error(job.array(), image) < 0.02


@pytest.mark.parametrize("size", [1, 7, 12])
def test_preconditioning_leaves_the_least_squares_solution_as_it_is(client, size):
    fields = scan(size=size, atol=1e-6, btol=0, max_iterations=2000, precondition=True)
    matrix, data = system_matrix(size, fields["angles"], 35).toarray(), fields["sinogram"].ravel()
    image = np.linalg.lstsq(matrix, data)[0]
    job = client.run(**fields)
    assert relative_error(job.array(), image) < 1e-3
    residual = np.linalg.norm(matrix @ job.array().ravel() - data)
    assert job["result"]["residual_norm"] == pytest.approx(residual, rel=1e-3, abs=1e-6)


def test_preconditioning_is_refused_where_it_would_mislead(client):
    reply = client.post(**scan(precondition=True, damp=1))
    assert_problem(reply, 422, "invalid_option", "precondition", ["damp"])
    reply = client.post(**scan(precondition=False, max_iterations=""))
    assert_problem(reply, 422, "inapplicable_option", "precondition")
    assert client.run(**scan(precondition=True, max_iterations=""))["result"]["automatic"]


@pytest.mark.heavy
def test_curl_gets_a_picture_of_the_head(client):
    command = "curl -F sinogram=@y_195.npy -F angles=@alphas_195.npy -F size=195 -F atol=1e-5"
    command += f" -F btol=1e-5 {client.server.url}/v1/jobs?wait=30 --noproxy *"
    folder = data_file("head/y_195.npy").parent
    curl = subprocess.run(
        command.split(), cwd=folder, capture_output=True, check=True, timeout=PATIENCE
    )
    job = Job(client, json.loads(curl.stdout))
    validate(job, {"$ref": "#/components/schemas/Job"})
    assert job["state"] == "succeeded"
    expected = scipy_solution(LARGE_HEAD)[0]
    assert np.corrcoef(np.ravel(job.picture()), expected)[0, 1] > 0.999


STOPS = {
    "residual_tolerance": {"atol": 0, "btol": 0.05},
    "least_squares_tolerance": {"atol": 1e-4, "btol": 0, "damp": 5},
    "iteration_limit": {"atol": 0, "btol": 0, "max_iterations": 5},
}


@each_form
@pytest.mark.parametrize("reason", STOPS)
def test_stopping_and_damping_match_scipy(client, reason, operator):
    options = {"damp": 0, "max_iterations": 500} | STOPS[reason]
    fields = scan(operator=operator, **options)
    matrix, data = system_matrix(24, fields["angles"], 35), fields["sinogram"].ravel()
    options["iter_lim"] = options.pop("max_iterations")
    image, stop, iterations = lsqr(matrix, data, **options)[:3]

    job = client.run(**fields)
    result = job["result"]
    assert result["stop_reason"] == STOP_REASONS[stop] == reason
    # Rounding to float32 delays convergence a little.
    assert result["iterations"] == pytest.approx(iterations, rel=0.15)
    assert relative_error(job.array(), image) < 2e-3
    residual = np.linalg.norm(data - matrix @ job.array().ravel())
    assert result["residual_norm"] == pytest.approx(residual, rel=1e-3)
    assert result["relative_residual"] == pytest.approx(residual / np.linalg.norm(data), rel=1e-3)


def test_a_blank_sinogram_gives_a_blank_image(client):
    job = client.run(**scan(sinogram=np.zeros((30, 35))))
    assert (job["result"]["stop_reason"], job["result"]["iterations"]) == ("zero_solution", 0)
    assert not job.array().any()
    assert not np.any(job.picture())
    assert job.fetch("convergence").json()["iteration"] == []


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_the_image_scales_with_the_data(client, job, scale):
    scaled = client.run(**scan(sinogram=scan()["sinogram"] * scale))
    assert relative_error(scaled.array().astype(np.float64) / scale, job.array()) < 1e-2


def test_an_image_beyond_float32_fails_the_job(client):
    job = client.submit(**scan(sinogram=scan()["sinogram"] * 1e35, bin_size=1e-10))
    assert job.wait() == "failed"
    assert (job["error"]["code"], job["result"]) == ("diverged", None)


@pytest.mark.parametrize(
    ("size", "model", "geometry"),
    [
        (64, "linear", {}),
        (65, "joseph", {}),
        (64, "linear", {"center": 41.3}),
        (64, "linear", {"bin_size": 0.2}),
        (48, "joseph", {"bin_size": 0.2, "pixel_size": 0.3}),
    ],
)
def test_exact_data_give_the_phantom_in_absolute_values(client, size, model, geometry):
    sinogram = phantoms.project(size, np.arange(0, 180, 2), 95, **geometry)
    job = client.run(
        sinogram=sinogram, angle_range="0,180", size=size, model=model, max_iterations=8, **geometry
    )
    # A shift by half a pixel would make the error 0.12 or more.
    assert relative_error(job.array(), phantoms.draw(size)) < 0.07


def test_the_picture_is_upright(client):
    spot = phantoms.Ellipse(1, x=0.5, y=0.25, half_width=0.06, half_height=0.06)
    sinogram = phantoms.project(32, np.arange(0, 180, 4), 47, [spot])
    job = client.run(sinogram=sinogram, angle_range="0,180", size=32, max_iterations=8)
    rows, columns = np.nonzero(np.asarray(job.picture()) > 128)
    assert (rows.mean(), columns.mean()) == pytest.approx((15.5 - 4, 15.5 + 8), abs=0.25)


def test_the_sample_command_takes_no_flag_for_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_tomod("sample", "--anything")
    assert result.returncode == 2 and "no flag --anything" in result.stderr
    assert not list(tmp_path.iterdir())


def test_the_sample_scan_fits_its_angles(client, tmp_path):
    assert run_tomod("sample", tmp_path / "sample.npy").returncode == 0
    sinogram = tmp_path / "sample.npy"
    job = client.run(sinogram=sinogram, angle_range="0,180", max_iterations=10)
    assert job["result"]["relative_residual"] < 0.03
    assert job["warnings"] == []
