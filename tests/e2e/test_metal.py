"""metal: reconstructing around the rays that cross it."""

import numpy as np
import pytest
from scipy.ndimage import binary_dilation, binary_erosion

from tests.harness import cone
from tests.harness.client import assert_problem, codes
from tests.harness.marks import heavy
from tests.harness.phantoms import Ellipse, draw, project
from tests.harness.quality import Case

SIZE = 64
WATER = 0.05
ANGLES = np.linspace(0, 180, 90, endpoint=False)
BODY = (Ellipse(WATER, 0, 0, 0.85, 0.7), Ellipse(0.3 * WATER, 0, 0.3, 0.2, 0.15))
PINS = tuple(Ellipse(50 * WATER, x, -0.2, 0.06, 0.06) for x in (-0.35, 0.35))
IS_METAL = draw(SIZE, PINS) > 0
IN_BODY = (draw(SIZE, BODY) > 0) & ~binary_dilation(IS_METAL, iterations=2)


def counts_of(ellipses, seed=0):
    """Half of the beam is harder, and loses only half as much to the metal."""
    body = project(SIZE, ANGLES, SIZE, BODY)
    metal = project(SIZE, ANGLES, SIZE, ellipses) - body
    light = 1e4 * np.exp(-body) * (np.exp(-metal) + np.exp(-metal / 2))
    return np.random.default_rng(seed).poisson(light).astype(float)


def counted(counts):
    flat = np.full(counts.shape[1:], 2e4)
    return {"sinogram": counts, "flat": flat, "angles": ANGLES, "center": (SIZE - 1) / 2}


def body_error(image):
    return np.sqrt(np.mean((image - draw(SIZE, BODY))[IN_BODY] ** 2))


# mbir's weights have already taken most of the metal's rays out.
@pytest.mark.parametrize(("method", "share"), [("fbp", 0.5), ("lsqr", 0.5), heavy("mbir", 0.8)])
def test_the_error_in_the_body_falls_and_the_metal_shows(client, method, share):
    fields = counted(counts_of(BODY + PINS)) | {"method": method}
    plain, job = client.run(**fields), client.run(**fields, metal="auto")
    assert body_error(job.array()) < share * body_error(plain.array())
    assert job.array()[draw(SIZE, PINS) > 45 * WATER].min() > 10 * WATER
    assert job["options"]["metal"] == pytest.approx(6 * WATER, rel=0.3)
    assert np.array_equal(job.array("sinogram.npy"), plain.array("sinogram.npy"))


@pytest.mark.parametrize("method", ["fbp", "mbir"])
def test_a_scan_without_metal_is_unchanged(client, method):
    fields = counted(counts_of(BODY)) | {"method": method}
    assert np.array_equal(client.run(**fields, metal="auto").array(), client.run(**fields).array())


def test_a_skull_is_no_metal(client):
    fields = Case("shepp_logan", 128, 90, 0.01).fields() | {"method": "fbp"}
    assert np.array_equal(client.run(**fields, metal="auto").array(), client.run(**fields).array())


def test_each_slice_of_a_stack_has_its_own(client):
    rows = [counts_of(BODY + PINS), counts_of(BODY, 1), counts_of(BODY, 2)]
    fields = counted(np.stack(rows, 1)) | {"method": "fbp"}
    plain, around = client.run(**fields).array(), client.run(**fields, metal="auto").array()
    assert body_error(around[0]) < body_error(plain[0]) / 2
    assert np.array_equal(around[1:], plain[1:])


def test_starved_rays_suggest_it(client):
    dense = tuple(Ellipse(150 * WATER, x, -0.2, 0.09, 0.09) for x in (-0.35, 0.35))
    job = client.run(**counted(counts_of(BODY + dense)), method="fbp")
    suggestions = {warning["code"]: warning.get("suggest") for warning in job["warnings"]}
    assert suggestions["rays_starved"] == {"metal": "auto"}
    assert job.rerun(auto=True)["options"]["metal"] > 0
    assert job.rerun(auto=True, metal="none")["options"]["metal"] == "none"


def test_thick_metal_has_no_holes(client):
    hips = tuple(Ellipse(40 * WATER, x, -0.1, 0.17, 0.17) for x in (-0.4, 0.4))
    image = client.run(**counted(counts_of(BODY + hips)), method="fbp", metal="auto").array()
    assert image[binary_erosion(draw(SIZE, hips) > 39 * WATER)].min() > 4 * WATER


def test_a_dense_wall_is_left_alone(client):
    fields = Case("shell", 48, 60, 0.002).fields() | {"method": "fbp"}
    job = client.run(**fields, metal=0.5)
    assert "metal_too_large" in codes(job)
    assert np.array_equal(job.array(), client.run(**fields).array())


@pytest.mark.heavy
def test_a_cone_needs_a_method_that_iterates(client):
    scan = cone.circular_scan(32, views=48)
    body, ball = (
        cone.Ellipsoid(0.1, (0, 0, 0), (14, 12, 12)),
        cone.Ellipsoid(4, (5, 0, 0), (2,) * 3),
    )
    fields = scan.fields() | {"sinogram": np.minimum(scan.project([body, ball]), 7)}
    truth = cone.sample([body], 32, 32)
    inside = (truth > 0) & ~binary_dilation(cone.sample([ball], 32, 32) > 0, iterations=2)
    plain, around = (
        np.linalg.norm((client.run(**fields, metal=metal).array() - truth)[inside])
        for metal in ("none", "auto")
    )
    assert around < plain / 2
    refusal = client.post(**fields, metal="auto", method="fbp")
    assert_problem(refusal, 422, "invalid_option", "metal")
