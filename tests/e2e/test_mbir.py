"""method=mbir, on slices, stacks and cones."""

import numpy as np
import pytest

from tests.harness import cone
from tests.harness.client import assert_problem
from tests.harness.marks import heavy
from tests.harness.phantoms import LOPSIDED, Ellipse, draw, project
from tests.harness.quality import Case, image_psnr, psnr
from tests.harness.reference import relative_error, system_matrix

MBIR = {"method": "mbir"}
SIZE = 48
BALLS = [cone.Ellipsoid(0.5, (0, 0, 0), (10, 8.5, 9)), cone.Ellipsoid(0.5, (4, -2, 3), (3, 3, 3))]
ANGLES = np.linspace(0, 180, 60, endpoint=False)


def low_dose(ellipses=LOPSIDED, seed=0):
    """Counts of 1,000 photons through a peak of 4, and the object."""
    scale = 4 / project(SIZE, ANGLES, SIZE).max()
    light = 1000 * np.exp(-scale * project(SIZE, ANGLES, SIZE, ellipses))
    return np.random.default_rng(seed).poisson(light).astype(float), scale * draw(SIZE, ellipses)


def counted(counts):
    flat = np.full(counts.shape[1:], 1000.0)
    return {"sinogram": counts, "flat": flat, "angles": ANGLES, "center": (SIZE - 1) / 2}


def drifting_stack(count):
    """A spot moves a third of a pixel from each slice to the next."""
    spots = (Ellipse(0.3, -0.3 + row / 72, 0.1, 0.15, 0.1) for row in range(count))
    slices = [low_dose((*LOPSIDED, spot), seed) for seed, spot in enumerate(spots)]
    return np.stack([each[0] for each in slices], 1), np.stack([each[1] for each in slices])


def test_it_is_far_above_fbp_and_the_default(client):
    counts, truth = low_dose()
    job = client.run(**counted(counts), **MBIR)
    own = psnr(job, truth)
    assert own > psnr(client.run(**counted(counts), method="fbp", filter="hann"), truth) + 3
    assert own > psnr(client.run(**counted(counts)), truth) + 1.5
    assert job["result"]["stop_reason"] == "converged" and job.array().min() >= 0


def test_sharpness_trades_smoothness_for_fit(client):
    fields = counted(low_dose()[0]) | MBIR
    jobs = [client.run(**fields, sharpness=sharpness) for sharpness in (-3, 0, 3)]
    roughness = [np.abs(np.diff(job.array())).sum() for job in jobs]
    residuals = [job["result"]["residual_norm"] for job in jobs]
    assert roughness == sorted(set(roughness)) and residuals == sorted(residuals, reverse=True)


def test_its_choices_are_echoed_and_give_the_same_image(client):
    fields = counted(low_dose()[0]) | MBIR
    job = client.run(**fields)
    chosen = {name: job["options"][name] for name in ("texture", "min", "model", "ray_noise")}
    assert (chosen["min"], chosen["model"]) == (0, "joseph")
    assert np.array_equal(client.run(**fields, **chosen).array(), job.array())
    assert client.run(**fields, model="linear")["options"]["model"] == "linear"
    compared = client.run(**fields | {"method": "lsqr,mbir"}, kind="compare")
    models = [entry["options"]["model"] for entry in compared["result"]["methods"]]
    assert models == ["linear", "joseph"]


@pytest.mark.parametrize(("factor", "bin_size"), [(1e-20, 1), (1e12, 1e-6)])
def test_it_follows_the_units(client, factor, bin_size):
    fields = Case("blocks", 32, 30, 0.02, "parallel").fields() | MBIR
    scaled = client.run(**fields | {"sinogram": factor * fields["sinogram"]}, bin_size=bin_size)
    image = scaled.array().astype(float) * bin_size / factor
    assert relative_error(image, client.run(**fields).array()) < 2e-3


def test_an_object_with_negative_parts_keeps_them(client):
    ellipses = (Ellipse(1, -0.4, 0, 0.3, 0.3), Ellipse(-1, 0.4, 0, 0.3, 0.3))
    job = client.run(sinogram=project(32, ANGLES, 46, ellipses), angles=ANGLES, size=32, **MBIR)
    assert "min" not in job["options"] and psnr(job, draw(32, ellipses)) > 30


def test_the_linear_models_ripple_does_not_show(client):
    truth = 0.05 * draw(96)
    made = client.run(kind="project", image=truth, angles=ANGLES, photons=100_000)
    fields = {"sinogram": made.array("sinogram.npy"), "angles": ANGLES, "size": 96}
    assert psnr(client.run(**fields, **MBIR), truth) > psnr(client.run(**fields), truth) + 2


def test_rays_of_no_weight_are_not_read(client):
    fields = Case("blocks", 32, 40, 0.01).fields() | MBIR | {"padding": "none", "min": 0}
    weights = np.random.default_rng(0).random(fields["sinogram"].shape) > 0.1
    spoilt = fields | {"sinogram": np.where(weights, fields["sinogram"], 500)}
    plain, other = (client.run(**each, ray_weights=1.0 * weights) for each in (fields, spoilt))
    assert relative_error(other.array(), plain.array()) < 0.01


def test_it_takes_a_matrix_and_constraints(client):
    case = Case("blocks", 24, 30, 0.06)
    fields = case.fields()
    matrix = system_matrix(24, fields["angles"], fields["sinogram"].shape[1]).toarray()
    given = {"matrix": matrix, "sinogram": fields["sinogram"].ravel()}
    job = client.run(**given, **MBIR, min=0)
    assert psnr(job, case.truth()) > psnr(client.run(**given), case.truth())
    image = client.run(**fields, **MBIR, max=0.5, support="circle").array()
    assert image.max() == 0.5 and image[0, 0] == 0


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("value", [0, 1])
def test_tiny_and_empty_scans_have_an_image(client, size, value):
    job = client.run(sinogram=np.full((4, 2, size), float(value)), angle_range="0,180", **MBIR)
    assert np.isfinite(job.array()).all() and job.array().any() == bool(value)


@pytest.mark.threaded
def test_a_stack_gives_the_same_numbers_each_time(client):
    job = client.run(**counted(drifting_stack(4)[0]), **MBIR, max_iterations=4)
    assert job.array().any() and np.array_equal(job.array(), job.rerun().array())


@pytest.mark.heavy
def test_neighbouring_slices_help_each_other(client):
    counts, truth = drifting_stack(4)
    together = client.run(**counted(counts), **MBIR).array()
    alone = client.run(**counted(counts), **MBIR, slices="1").array()
    assert image_psnr(together[1], truth[1]) > image_psnr(alone, truth[1]) + 0.7


@pytest.mark.heavy
def test_a_stack_does_not_show_where_it_was_cut(client):
    counts, truth = drifting_stack(34)
    whole = client.run(**counted(counts), **MBIR)
    chosen = {name: whole["options"][name] for name in ("texture", "detector_gain", "read_noise")}
    uncut = client.run(**counted(counts), **MBIR, **chosen, slices="14:34").array()
    for row in 23, 24:
        error = np.linalg.norm(whole.array()[row] - truth[row])
        assert np.linalg.norm(whole.array()[row] - uncut[row - 14]) < 0.1 * error


@pytest.mark.parametrize("other", ["unrelated", "copy"])
def test_slices_that_are_no_neighbours_are_solved_alone(client, other):
    counts, _ = low_dose()
    second = counts if other == "copy" else low_dose((Ellipse(1, 0.3, 0.3, 0.3, 0.2),), 1)[0]
    fields = counted(np.stack([counts, second], 1)) | MBIR
    fields |= {"texture": 0.003, "detector_gain": 1, "read_noise": 0, "ray_noise": 0.1}
    assert np.array_equal(client.run(**fields).array()[0], client.run(**fields, slices="0").array())


@pytest.mark.parametrize("slice_size", [heavy(1), 2])
def test_a_cone_is_far_above_fdk(client, slice_size):
    scan, body = cone.circular_scan(24, views=32), BALLS
    data = scan.project(body)
    data = data + np.random.default_rng(0).normal(0, 0.04 * data.max(), data.shape)
    fields = scan.fields() | {
        "sinogram": data,
        "slice_size": slice_size,
        "height": 24 // slice_size,
    }
    truth = cone.sample(body, 24, 24 // slice_size, slice_size=slice_size, points=4)
    ours, fdk = (psnr(client.run(**fields, method=name), truth) for name in ("mbir", "fbp"))
    assert ours > fdk + 3


def test_auto_takes_it_for_noisy_data_only(client):
    counts, truth = low_dose()
    job = client.run(**counted(counts), size=SIZE, auto=True)
    assert (job["options"]["method"], job["options"]["model"]) == ("mbir", "joseph")
    assert psnr(job, truth) > psnr(client.run(**counted(counts)), truth) + 1.5
    clean = client.run(**Case("blocks", 64, 120, 0.0005).fields(), auto=True)
    assert clean["options"]["method"] == "lsqr"


def test_its_options_are_checked(client):
    fields = counted(low_dose()[0])
    assert_problem(client.post(**fields, sharpness=1), 422, "inapplicable_option", "sharpness")
    assert_problem(client.post(**fields, **MBIR, sharpness=11), 422, "invalid_option", "sharpness")
