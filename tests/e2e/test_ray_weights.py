"""ray_weights: given as an array, or predicted from the counts by a fitted model of the noise."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import lsqr

from tests.harness import cone
from tests.harness.client import assert_problem
from tests.harness.marks import heavy
from tests.harness.phantoms import draw, project
from tests.harness.quality import Case
from tests.harness.reference import relative_error, system_matrix

MODEL = "detector_gain", "read_noise", "noise_growth", "ray_noise"
CONVERGED = {"atol": 1e-8, "btol": 1e-8, "max_iterations": 2000}


def exact(size, views, bins, peak=4):
    """Line integrals with that peak, their angles, and the object."""
    angles = np.linspace(0, 180, views, endpoint=False)
    sinogram = project(size, angles, bins)
    scale = peak / sinogram.max()
    return scale * sinogram, angles, scale * draw(size)


def counted(size=64, views=90, photons=2000, gain=1, read_noise=0, peak=4):
    sinogram, angles, truth = exact(size, views, size, peak)
    random = np.random.default_rng(0)
    counts = gain * random.poisson(photons * np.exp(-sinogram))
    counts = counts + random.normal(0, read_noise, counts.shape)
    flat = np.full(size, gain * photons, float)
    return {"sinogram": counts, "flat": flat, "angles": angles, "center": (size - 1) / 2}, truth


def weighted_solution(matrix, sinogram, weights, damp):
    roots = np.sqrt(weights).ravel()
    rows = scipy.sparse.diags(roots) @ matrix
    return lsqr(rows, roots * sinogram.ravel(), damp=damp, atol=1e-12, btol=1e-12)[0]


@pytest.mark.parametrize("form", ["plain", "fortran", "bins_first", "matrix", "cg", "gd"])
def test_an_array_gives_weighted_least_squares(client, form):
    fields = Case("blocks", 12, 14, 0.05).fields()
    sinogram = fields["sinogram"]
    weights = np.random.default_rng(1).uniform(-0.5, 3, sinogram.shape).clip(0)
    matrix = system_matrix(12, fields["angles"], sinogram.shape[1])
    damped = CONVERGED | {"damp": 2}
    ridge = {"penalty": "l2", "penalty_on": "image", "weight": 4, "max_iterations": 2000}
    changes = {
        "plain": damped,
        "fortran": damped | {"ray_weights": np.asfortranarray(weights)},
        "bins_first": damped
        | {"sinogram": sinogram.T, "ray_weights": weights.T.copy(), "layout": "bins_first"},
        "matrix": damped | {"matrix": matrix.toarray(), "angles": "", "geometry": ""},
        "cg": {"method": "cg", "ridge": 4},
        "gd": {"method": "gd", "tolerance": 1e-7} | ridge,
    }[form]
    job = client.run(**fields | {"ray_weights": weights} | changes)
    assert relative_error(job.array(), weighted_solution(matrix, sinogram, weights, 2)) < 1e-3
    plain_residual = np.linalg.norm(matrix @ job.array().ravel() - sinogram.ravel())
    assert job["result"]["residual_norm"] == pytest.approx(plain_residual, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "tv", "max_iterations": 20},
        {"method": "gd", "max_iterations": 20},
        {"method": "sirt", "subsets": 5, "max_iterations": 3},
        {"method": "mlem", "max_iterations": 5},
        {"binning": 2, "size": 12},
        {"views": 13},
        {"crop": "2,31", "max_iterations": 5},
        {"shifts": np.linspace(-1.5, 1.5, 30)},
        {"tilt": 6},
        {"size": 16, "padding": "auto", "max_iterations": 5},
    ],
    ids=str,
)
def test_a_ray_of_weight_zero_leaves_no_trace(client, options):
    sinogram, angles, _ = exact(24, 30, 35)
    stack = np.repeat(sinogram[:, None], 3, axis=1)
    is_spoilt = np.random.default_rng(2).random(stack.shape) < 0.02
    is_spoilt[..., :8] = is_spoilt[..., -8:] = False
    fields = {"angles": angles, "center": 17, "size": 24, "ray_weights": 1.0 - is_spoilt} | options
    clean = client.run(**fields, sinogram=stack).array()
    assert relative_error(client.run(**fields, sinogram=stack - is_spoilt).array(), clean) < 1e-4
    assert (
        relative_error(
            clean[1], client.run(**fields | {"ray_weights": "none"}, sinogram=stack).array()[1]
        )
        < 0.2
    )


@pytest.mark.parametrize(
    "options", [{}, {"binning": 2}, {"slices": "3:6"}, {"method": "sirt", "subsets": 4}], ids=str
)
def test_weights_follow_the_rows_of_a_cone(client, options):
    scan = cone.circular_scan(16, views=20)
    exact = scan.project([cone.Ellipsoid(0.1, (1, 0, 0), (5, 6, 5))])
    is_spoilt = np.random.default_rng(2).random(exact.shape) < 0.03
    fields = scan.fields() | {"method": "lsqr", "max_iterations": 6, "padding": "none"} | options
    clean, spoilt = (
        client.run(**fields, sinogram=sinogram, ray_weights=1.0 - is_spoilt).array()
        for sinogram in (exact, exact + is_spoilt)
    )
    assert relative_error(spoilt, clean) < 1e-4
    assert relative_error(clean, client.run(**fields, sinogram=exact).array()) < 0.1


@pytest.mark.parametrize(("gain", "read_noise"), [(1, 0), (7, 0), (0.4, 4)])
def test_the_detector_is_estimated_from_the_counts(client, gain, read_noise):
    fields, _ = counted(128, 120, gain=gain, read_noise=read_noise, photons=3000)
    options = client.run(**fields, ray_weights="auto", max_iterations=1)["options"]
    assert options["ray_weights"] == "counts"
    assert options["detector_gain"] == pytest.approx(gain, rel=0.15)
    assert options["read_noise"] == pytest.approx(
        read_noise, rel=0.25, abs=4 * gain * (not read_noise)
    )


@pytest.mark.parametrize("unit", [1, 250])
def test_photon_noise_is_recognised_in_line_integrals_of_any_unit(client, unit):
    fields, _ = counted(128, 120)
    sinogram = -unit * np.log(fields["sinogram"] / 2000)
    job = client.run(sinogram=sinogram, angles=fields["angles"])
    assert job["options"]["noise_growth"] * unit == pytest.approx(1, rel=0.15)
    assert relative_error(job.array() / unit, client.run(**fields).array()) < 0.03


@pytest.mark.parametrize("noise", [0, 0.01, 0.05])
@pytest.mark.parametrize("name", ["shell", "grains"])
def test_even_noise_gets_no_weights(client, name, noise):
    job = client.run(**Case(name, 64, 60, noise).fields(), ray_weights="auto", max_iterations=1)
    assert job["options"]["ray_weights"] == "none"
    assert not set(MODEL) & set(job["options"])


@pytest.mark.parametrize("options", [{}, heavy({"method": "tv"}), heavy({"method": "gd"})], ids=str)
def test_weights_lower_the_error_and_leave_no_bias(client, options):
    fields, truth = counted(96, 120, photons=3000, peak=7)
    weighted = client.run(**fields, **options).array()
    plain = client.run(**fields, **options, ray_weights="none").array()
    assert relative_error(weighted, truth) < 0.95 * relative_error(plain, truth)
    middle = np.s_[36:60, 45:60]
    assert weighted[middle].mean() == pytest.approx(truth[middle].mean(), rel=0.03)


def test_repaired_blank_and_stray_samples_count_for_nothing(client):
    fields, _ = counted(32, 40, photons=10**5, peak=2)
    sound = fields.pop("sinogram")
    faulty = sound.copy()
    faulty[:, 9] = 0
    faulty[17] = 1
    faulty[5, 16] *= 30
    fields |= CONVERGED | {"damp": 1, "drift": "false"}
    found = client.run(**fields, sinogram=faulty, ray_weights=np.ones(sound.shape))
    expected = client.run(**fields, sinogram=sound, ray_weights=1.0 * (faulty == sound))
    assert relative_error(found.array(), expected.array()) < 1e-3


@pytest.mark.parametrize(
    "options",
    [{"atol": 1e-4}, {"method": "tv", "weight": 0.01}, {"method": "gd", "weight": 1}],
    ids=str,
)
def test_explicit_settings_weigh_all_rays_alike(client, options):
    job = client.run(**counted(24, 20)[0], **options)
    assert job["options"]["ray_weights"] == "none"


def test_all_parts_of_a_stack_share_the_echoed_model(client):
    fields, _ = counted(24, 20)
    fields["sinogram"] = np.repeat(fields["sinogram"][:, None], 35, axis=1)
    fields["sinogram"][:, -1] = counted(24, 20, read_noise=9)[0]["sinogram"]
    fields |= {"flat": np.float32([2000]), "method": "tv", "max_iterations": 10}
    job = client.run(**fields)
    chosen = {name: job["options"][name] for name in (*MODEL, "ray_weights", "weight", "padding")}
    last = client.run(**fields, **chosen, slices=34)
    assert relative_error(job.array()[-1], last.array()) < 1e-6


@pytest.mark.parametrize(
    ("options", "status", "code", "field"),
    [
        ({"ray_weights": np.ones((20, 5))}, 422, "shape_mismatch", "ray_weights"),
        ({"ray_weights": -np.ones((20, 24))}, 422, "invalid_option", "ray_weights"),
        ({"ray_weights": "counts", "method": "fbp"}, 422, "inapplicable_option", "ray_weights"),
        ({"ray_weights": "counts", "geometry": "adrt"}, 422, "invalid_option", "ray_weights"),
        ({"ray_weights": "none", "read_noise": 3}, 422, "inapplicable_option", "read_noise"),
        ({"detector_gain": 0, "read_noise": 0}, 422, "invalid_option", "detector_gain"),
    ],
)
def test_refusals(client, options, status, code, field):
    assert_problem(client.post(**counted(24, 20)[0], **options), status, code, field)


def test_the_words_may_come_in_json(client):
    fields = {name: np.asarray(value).tolist() for name, value in counted(24, 20)[0].items()}
    reply = client.post(json=fields | {"ray_weights": "counts", "max_iterations": 2}, wait=60)
    assert reply.json()["options"]["ray_weights"] == "counts"
