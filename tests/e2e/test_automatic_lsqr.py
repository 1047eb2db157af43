"""A job with no tolerance and no iteration count chooses its own smoothing."""

import adrt
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import lsqr

from tests.harness.data import LARGE_HEAD, SMALL_HEAD
from tests.harness.marks import heavy
from tests.harness.phantoms import Ellipse, draw, project
from tests.harness.quality import Case, best_iterate, disc_fields, disc_score, psnr
from tests.harness.reference import relative_error, system_matrix


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("case", "least_gain"),
    [
        (Case("shell", 64, 180, 0), -2),
        (Case("shell", 96, 30, 0.05, "fan"), -2),
        (Case("grains", 96, 90, 0, detector="side"), -2),
        (Case("grains", 64, 400, 0.02, "fan", "side"), -2),
        (Case("blocks", 128, 30, 0, detector="side"), -2),
        (Case("blocks", 64, 60, 0.02, arc=100), 0),
        (Case("soft", 64, 360, 0), -2),
        (Case("soft", 96, 120, 0.05), 2),
    ],
    ids=str,
)
def test_it_is_near_the_best_iterate_or_better(client, case, least_gain):
    fields, truth = case.fields(), case.truth()
    job = client.run(**fields)
    assert job["result"]["stop_reason"] == "automatic"
    assert psnr(job, truth) >= best_iterate(client, fields, truth)[0] + least_gain


def test_it_solves_the_problem_that_it_reports(client):
    case = Case("blocks", 40, 60, 0.04)
    fields = case.fields()
    job = client.run(**fields)
    choice = job["result"]["automatic"]
    assert choice["iterations"] == job["result"]["iterations"]
    peak = case._replace(noise=0).fields()["sinogram"].max()
    assert choice["noise"] == pytest.approx(case.noise * peak, rel=0.1)

    identity = scipy.sparse.eye(case.size, format="csr")
    steps = np.sqrt(choice["smoothing"]) * (identity[1:] - identity[:-1])
    matrix = system_matrix(case.size, fields["angles"], fields["sinogram"].shape[1])
    stacked = scipy.sparse.vstack(
        [matrix, scipy.sparse.kron(steps, identity), scipy.sparse.kron(identity, steps)]
    )
    data = np.zeros(stacked.shape[0])
    data[: matrix.shape[0]] = fields["sinogram"].ravel()
    expected = lsqr(stacked, data, atol=1e-10, btol=1e-10)[0]
    assert relative_error(job.array(), expected) < 3e-3


@pytest.mark.heavy
@pytest.mark.parametrize("head", [SMALL_HEAD, LARGE_HEAD], ids=["small", "large"])
def test_the_head_scans_are_solved_without_smoothing(client, head):
    job = client.run(**head.fields())
    plain = client.run(**head.fields(), atol=1e-5, btol=1e-5)
    assert job["result"]["automatic"]["smoothing"] == 0
    assert relative_error(job.array(), plain.array()) < 0.02
    assert job["result"]["iterations"] < plain["result"]["iterations"] / 2


@pytest.mark.parametrize("noise", [heavy(0.003), 0.01])
def test_data_that_x_made_keep_their_detail_under_slight_noise(client, noise):
    truth = client.run(**SMALL_HEAD.fields()).array()
    fields = SMALL_HEAD.fields() | {"noise": noise}
    assert psnr(client.run(**fields), truth) > best_iterate(client, fields, truth)[0] - 0.5


@pytest.mark.parametrize(
    "case",
    [Case("shell", 48, 90, 0.003), Case("shell", 64, 90, 0.005, bins_per_pixel=0.7)],
    ids=str,
)
def test_a_real_object_is_not_taken_for_one_that_x_made(client, case):
    job = client.run(**case.fields())
    mean_eigenvalue = np.sum(job.matrix().data ** 2) / case.size**2
    assert job["result"]["automatic"]["smoothing"] > 0.25 * mean_eigenvalue


def test_nor_is_one_whose_bins_average_its_edges(client):
    angles = np.linspace(0, 180, 160, endpoint=False)
    exact = np.mean([project(128, angles, 128, center=63.5 + part / 3) for part in (-1, 0, 1)], 0)
    hann = client.run(sinogram=exact, angles=angles, method="fbp", filter="hann")
    assert psnr(client.run(sinogram=exact, angles=angles), draw(128)) > psnr(hann, draw(128))


def test_with_few_views_the_air_is_clear_and_the_diagonals_do_no_harm(client):
    case = Case("blocks", 128, 36, 0, detector="side")
    fields, truth = case.fields(), case.truth()
    job = client.run(**fields)
    plain = client.run(**fields, max_iterations=12)
    assert job.array()[truth == 0].std() < plain.array()[truth == 0].std() / 2
    assert psnr(job, truth) > psnr(client.run(**fields, model="joseph"), truth) - 0.5


def test_nor_do_they_put_a_smooth_object_behind_fbp_with_many_views(client):
    case = Case("soft", 128, 180, 0)
    fields, truth = case.fields(), case.truth()
    hann = client.run(**fields, method="fbp", filter="hann")
    assert psnr(client.run(**fields), truth) > psnr(hann, truth)


def test_an_object_with_negative_values_is_not_taken_for_air(client):
    shapes = (Ellipse(1, -0.4, 0, 0.3, 0.5), Ellipse(-1, 0.4, 0, 0.3, 0.5))
    shapes += (Ellipse(0.1, 0, 0.7, 0.15, 0.15),)
    angles = np.linspace(0, 180, 30, endpoint=False)
    job = client.run(sinogram=project(64, angles, 64, shapes), angles=angles, padding="none")
    assert job.array()[7:12, 30:34].mean() == pytest.approx(0.1, rel=0.2)


@pytest.mark.heavy
def test_a_measured_disc_is_segmented_right(client):
    job = client.run(**disc_fields("tb"))
    assert disc_score(job, "tb") >= 0.99
    assert job["result"]["iterations"] <= 20


def test_adrt_data(client):
    truth = draw(64)
    data = adrt.adrt(truth)
    assert relative_error(client.run(geometry="adrt", sinogram=data).array(), truth) < 0.01
    noise = np.random.default_rng(0).normal(0, 0.05 * data.max(), data.shape)
    fields = {"geometry": "adrt", "sinogram": data + noise}
    assert psnr(client.run(**fields), truth) > best_iterate(client, fields, truth)[0]


def test_an_uploaded_matrix_may_have_its_rows_in_any_order(client):
    case = Case("blocks", 24, 30, 0.05)
    fields = case.fields()
    matrix = system_matrix(case.size, fields["angles"], fields["sinogram"].shape[1]).toarray()
    order = np.random.default_rng(0).permutation(len(matrix))
    job = client.run(matrix=matrix[order], sinogram=fields["sinogram"].ravel()[order])
    assert relative_error(job.array(), client.run(**fields).array()) < 1e-3


def test_exact_data_are_inverted_for_a_matrix_that_is_no_scan(client):
    random = np.random.default_rng(0)
    matrix, truth = random.standard_normal((300, 100)), random.random(100)
    assert relative_error(client.run(matrix=matrix, sinogram=matrix @ truth).array(), truth) < 1e-3
