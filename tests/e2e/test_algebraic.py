"""SIRT and MLEM beside NumPy, and their automatic end beside the truth."""

import numpy as np
import pytest
import scipy.sparse

from tests.harness import phantoms, regularised
from tests.harness.client import assert_problem
from tests.harness.containers import saved
from tests.harness.quality import Case, disc_fields, disc_score, psnr
from tests.harness.reference import relative_error, system_matrix
from tests.harness.regularised import CONSTRAINTS, SCANS, SIZE, small_problem
from tests.harness.server import wait_until

each_method = pytest.mark.parametrize("method", ["sirt", "mlem"])

# The first view of each subset, in the order in which they are used.
ORDERS = {1: [0], 4: [0, 2, 1, 3], 5: [0, 4, 2, 1, 3]}


def over(numerator, denominator, otherwise=0.0):
    quotient = np.full_like(denominator, otherwise)
    return np.divide(numerator, denominator, out=quotient, where=denominator > 1e-9)


def residuals_of(job):
    return job.fetch("convergence").json()["residual_norm"]


def iterates(method, matrix, sinogram, subsets, count, **constraints):
    """The image after each iteration, for a sinogram of views × bins."""
    limits = regularised.limits(**constraints)
    views = matrix.reshape(*sinogram.shape, -1)
    level = np.maximum(sinogram, 0).sum() / matrix.sum() if method == "mlem" else 0
    image = np.clip(level * (matrix.sum(axis=0) > 0), *limits)
    for _ in range(count):
        for first in ORDERS[subsets]:
            part, data = np.concatenate(views[first::subsets]), sinogram[first::subsets].ravel()
            if method == "sirt":
                back = over(data - part @ image, part.sum(axis=1)) @ part
                image = image + over(back, part.sum(axis=0))
            else:
                back = over(np.maximum(data, 0), part @ image) @ part
                image = image * over(back, part.sum(axis=0), otherwise=1)
            image = np.clip(image, *limits)
        yield image


@each_method
@pytest.mark.parametrize("constraints", CONSTRAINTS)
@pytest.mark.parametrize(("kind", "subsets"), [("parallel", 1), ("parallel", 5), ("fan", 4)])
def test_the_iterates_are_numpys(client, method, kind, subsets, constraints):
    problem, held = small_problem(kind), CONSTRAINTS[constraints]
    assert problem.data.min() < 0
    sinogram = problem.data.reshape(14, 17)
    images = list(iterates(method, problem.matrix, sinogram, subsets, 12, **held))
    job = client.run(**problem.fields, method=method, subsets=subsets, max_iterations=12, **held)
    assert job["result"]["iterations"] == 12
    assert job["result"]["stop_reason"] == "iteration_limit"
    assert relative_error(job.array(), images[-1]) < 2e-5
    residuals = [np.linalg.norm(problem.matrix @ image - problem.data) for image in images]
    assert residuals_of(job) == pytest.approx(residuals, rel=1e-4)
    assert job["result"]["residual_norm"] == pytest.approx(residuals[-1], rel=1e-4)


@each_method
@pytest.mark.parametrize("model", ["joseph", "depth_weighted"])
def test_subsets_may_miss_pixels_and_rays_the_image(client, method, model):
    angles = np.linspace(0, 40, 5)
    geometry = {"angles": angles, "size": SIZE, "detector_bins": 12, "center": 1.25, "model": model}
    matrix = system_matrix(**geometry).toarray()
    assert not matrix.any(axis=0).all() and not matrix.any(axis=1).all()
    sinogram = (matrix @ (1 + phantoms.draw(SIZE).ravel())).reshape(5, 12) + 0.1
    job = client.run(sinogram=sinogram, **geometry, method=method, subsets=99, max_iterations=4)
    assert job["options"]["subsets"] == 5
    *_, expected = iterates(method, matrix, sinogram, 5, 4)
    assert relative_error(job.array(), expected) < 2e-5


@each_method
def test_an_uploaded_matrix_is_one_subset_without_negative_entries(client, method):
    problem = small_problem()
    matrix = saved(scipy.sparse.save_npz, scipy.sparse.csr_array(problem.matrix))
    fields = {"matrix": matrix, "sinogram": problem.data, "method": method}
    job = client.run(**fields)
    count = job["result"]["iterations"]
    *_, expected = iterates(method, problem.matrix, problem.data[None], 1, count)
    assert relative_error(job.array(), expected) < 2e-5
    assert_problem(client.post(**fields, subsets=2), 422, "inapplicable_option", "subsets")

    signed = client.submit(**small_problem("signed").fields, method=method)
    assert signed.wait() == "failed"
    assert "negative entries" in signed["error"]["detail"]


@each_method
@pytest.mark.parametrize("count", ["", 7])
def test_data_of_zeros_give_zeros(client, method, count):
    fields = phantoms.scan(method=method, max_iterations=count)
    job = client.run(**fields | {"sinogram": 0 * fields["sinogram"]})
    assert not job.array().any()
    assert job["result"]["iterations"] == (count or 1)


def test_mlem_takes_negative_data_for_zero(client):
    fields = phantoms.scan(method="mlem")
    assert not client.run(**fields | {"sinogram": -1 - fields["sinogram"]}).array().any()


@each_method
@pytest.mark.parametrize("unit", [1e-20, 1e20])
def test_a_change_of_units_only_scales_the_image(client, method, unit):
    fields = phantoms.scan(method=method, max_iterations="")
    scaled = client.run(**fields | {"sinogram": unit * fields["sinogram"]})
    assert relative_error(np.float64(scaled.array()) / unit, client.run(**fields).array()) < 1e-4


@pytest.mark.heavy
@each_method
@pytest.mark.parametrize("kind", SCANS)
def test_the_defaults_find_the_attenuation_of_a_disc(client, method, kind):
    assert regularised.disc_attenuation(client, kind, method=method) == pytest.approx(1, abs=0.02)


@pytest.mark.heavy
@each_method
@pytest.mark.parametrize("subsets", [1, 6])
@pytest.mark.parametrize(
    "case",
    [Case("shepp_logan", 64, 90, 0), Case("blocks", 64, 60, 0.03, "fan")],
    ids=["clean", "noisy"],
)
def test_the_automatic_end_is_near_the_best_iterate(client, method, subsets, case):
    fields, truth = case.fields() | {"method": method, "subsets": subsets}, case.truth()
    job = client.run(**fields)
    count = job["options"]["max_iterations"]
    assert (job["result"]["stop_reason"], job["result"]["iterations"]) == ("automatic", count)
    assert len(residuals_of(job)) == count
    assert np.array_equal(client.run(**fields, max_iterations=count).array(), job.array())
    for factor in 0.3, 0.6, 1.5, 3:
        other = client.run(**fields, max_iterations=max(1, round(factor * count)))
        assert psnr(job, truth) > psnr(other, truth) - 1


@pytest.mark.heavy
@each_method
def test_a_measured_disc(client, method):
    job = client.run(**disc_fields("ta"), views=120, method=method, subsets=12)
    assert disc_score(job, "ta") > 0.99


@each_method
def test_an_object_wider_than_the_detector_is_padded(client, method):
    angles = np.linspace(0, 180, 60, endpoint=False)
    sinogram = phantoms.project(64, angles, 48, [phantoms.Ellipse(1, 0, 0, 0.9, 0.9)])
    fields = {"sinogram": sinogram, "angles": angles, "method": method, "subsets": 4}
    padded, plain = client.run(**fields), client.run(**fields, padding="none")
    assert padded["result"]["padding"]["bins"] > 0
    rim = np.s_[22:26, :4]
    assert abs(padded.array()[rim].mean() - 1) < abs(plain.array()[rim].mean() - 1) / 2


@each_method
def test_a_stack_shares_one_count(client, method):
    fields = phantoms.scan(method=method, subsets=3, max_iterations="")
    lone = client.run(**fields)
    stack = client.run(**fields | {"sinogram": phantoms.brightening(fields["sinogram"], 3)})
    assert stack["options"]["max_iterations"] == lone["options"]["max_iterations"]
    for row, image in enumerate(stack.array()):
        assert relative_error(image, (row + 1) * lone.array()) < 1e-5


def test_comparisons_and_dose_studies(client):
    fields = phantoms.scan(max_iterations="", subsets=8, reference=phantoms.draw(24))
    compared = client.run(**fields, kind="compare", method="fbp,sirt,mlem")
    studied = client.run(**fields | {"views": "5,30"}, kind="dose_study", method="mlem")
    for image, method in zip(compared.array()[1:], ["sirt", "mlem"], strict=True):
        assert np.array_equal(image, client.run(**fields, method=method).array())
    for image, views in zip(studied.array(), [5, 30], strict=True):
        assert np.array_equal(image, client.run(**fields, views=views, method="mlem").array())


@pytest.mark.threaded
@each_method
def test_it_reports_progress_and_can_be_cancelled(client, method):
    job = client.submit(
        **phantoms.scan(48, 40, 69, method=method, subsets=4, max_iterations=100_000)
    )
    wait_until(lambda: job.refresh()["progress"] > 0, "it reports progress")
    assert job.cancel().json()["state"] == "cancelled"
