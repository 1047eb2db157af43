"""The outline, the hardening, the directional term and the material, on exact scans."""

import numpy as np
import pytest

from tests.harness.client import assert_problem, codes
from tests.harness.discs import harden
from tests.harness.phantoms import LOPSIDED, Ellipse, draw, project
from tests.harness.reference import relative_error

SIZE, BINS, ATTENUATION = 48, 72, 0.06
RECIPE = {"method": "tv", "min": 0, "support": "auto", "beam_hardening": "auto"}
FAN = {"source_origin": 120, "source_detector": 180}
HOLES = (
    Ellipse(-1, 0.3, 0.3, 0.22, 0.12, 10),
    Ellipse(-1, -0.3, -0.1, 0.13, 0.2, 40),
    Ellipse(-1, 0.25, -0.3, 0.15, 0.15),
    Ellipse(-1, -0.2, 0.35, 0.1, 0.1),
)
DISC = (Ellipse(1, 0.04, -0.02, 0.85, 0.85), *HOLES)
OVAL = (Ellipse(1, 0.0, 0.03, 0.9, 0.7, 30), *HOLES)
APART = (Ellipse(1, -0.45, 0.1, 0.4, 0.25, 60), Ellipse(1, 0.45, -0.1, 0.35, 0.35))


def scan(ellipses, first, last, beam=None, measure=harden):
    angles = np.arange(first, last, 2.0)
    exact = ATTENUATION * project(SIZE, angles, BINS, ellipses, pixel_size=1, **(beam or {}))
    fields = {"sinogram": measure(exact), "angles": angles, "size": SIZE, "pixel_size": 1}
    return fields | ({"geometry": "fan", **beam} if beam else {})


def error(job, ellipses):
    return relative_error(job.array(), ATTENUATION * draw(SIZE, ellipses))


@pytest.mark.parametrize(
    ("ellipses", "first", "last", "beam", "shape"),
    [
        (DISC, 20, 65, None, "circle"),
        (DISC, 200, 245, FAN, "circle"),
        (OVAL, 70, 160, FAN, "ellipse"),
    ],
)
@pytest.mark.heavy
def test_the_recipe_finds_the_holes_from_a_short_arc(client, ellipses, first, last, beam, shape):
    fields = scan(ellipses, first, last, beam)
    job = client.run(**fields, **RECIPE)
    outline, solid = job["result"]["outline"], ellipses[0]
    assert outline["shape"] == shape
    found = [outline[name] / (SIZE / 2) for name in ("x", "y", "half_width", "half_height")]
    assert found == pytest.approx(solid[1:5], abs=0.015)
    assert outline["rotation"] == pytest.approx(solid.rotation, abs=2)
    assert job["options"]["material"] == pytest.approx(ATTENUATION, rel=0.04)
    assert error(job, ellipses) < 0.1
    assert error(job, ellipses) < error(client.run(**fields, method="tv", min=0), ellipses) / 2


def test_the_echoed_options_give_the_same_image(client):
    fields = scan(DISC, 0, 60) | RECIPE | {"max_iterations": 40}
    job = client.run(**fields)
    names = ("beam_hardening", "material", "directional", "weight")
    chosen = {name: job["options"][name] for name in names}
    assert min(chosen.values()) > 0
    assert job["result"]["iterations"] == 40
    assert relative_error(client.run(**fields | chosen).array(), job.array()) < 1e-4


def test_views_outside_the_arc_are_not_used(client):
    whole, part = scan(DISC, 0, 180), scan(DISC, 0, 60)
    whole["sinogram"][30:] = 0
    options = RECIPE | {"max_iterations": 20}
    expected = client.run(**part, **options).array()
    np.testing.assert_array_equal(client.run(**whole, **options, arc="0,58").array(), expected)


@pytest.mark.parametrize("beam", [None, FAN])
@pytest.mark.parametrize("ellipses", [DISC, APART])
def test_hardening_is_undone_for_any_method(client, ellipses, beam):
    exact = scan(ellipses, 0, 360, beam, measure=np.asarray)
    job = client.run(**scan(ellipses, 0, 360, beam), method="fbp", beam_hardening="auto")
    assert relative_error(harden(exact["sinogram"]), exact["sinogram"]) > 0.1
    assert relative_error(job.array("sinogram.npy"), exact["sinogram"]) < 0.04

    job = client.run(**exact, method="fbp", beam_hardening="auto")
    assert relative_error(job.array("sinogram.npy"), exact["sinogram"]) < 0.02
    assert not codes(job)


def test_hardening_that_cannot_be_seen_is_left(client):
    fields = scan((Ellipse(1, 0, 0, 2, 1.8),), 0, 180)
    job = client.run(**fields, method="fbp", beam_hardening="auto")
    assert job["options"]["beam_hardening"] == 0
    assert "hardening_unknown" in codes(job)


def test_a_stack_takes_its_middle_slices_choices(client):
    fields = scan(DISC, 0, 60) | RECIPE | {"max_iterations": 20}
    alone = client.run(**fields)
    middle = fields["sinogram"]
    job = client.run(**fields | {"sinogram": np.stack([0 * middle, middle, middle / 2], axis=1)})
    for name in ("beam_hardening", "material"):
        assert job["options"][name] == alone["options"][name]
    assert not job.array()[0].any()


@pytest.mark.parametrize("method", ["tv", "gd"])
def test_other_shapes_get_their_hull(client, method):
    fields = scan(APART, 0, 120, measure=np.asarray) | {"method": method}
    job = client.run(**fields, support="auto")
    assert job["result"]["outline"] == {"shape": "hull"}
    assert np.all(job.array()[draw(SIZE, APART) > 0] != 0)
    assert np.mean(job.array() == 0) > 0.4
    assert error(job, APART) < 0.1


def test_several_materials_keep_their_values(client):
    fields = scan(LOPSIDED, 0, 120, measure=np.asarray)
    job = client.run(**fields, **RECIPE)
    assert job["options"]["material"] == 0
    assert error(job, LOPSIDED) < 1.1 * error(client.run(**fields, method="tv", min=0), LOPSIDED)


def test_a_full_scan_has_no_directional_term_and_no_material(client):
    job = client.run(**scan(DISC, 0, 180), **RECIPE)
    assert job["options"]["directional"] == 0
    assert "material" not in job["options"]
    assert error(job, DISC) < 0.06


@pytest.mark.parametrize("first", [15, 105])
def test_the_directional_term_lies_across_the_middle_views_rays(client, first):
    fields = scan(APART, first, first + 61) | {"method": "tv", "weight": 0.3}
    job = client.run(**fields, directional=3)
    matrix, middle = job.matrix(), np.radians(first + 30)

    def objective(image):
        x = np.diff(image, axis=1, append=image[:, -1:])
        y = -np.diff(image, axis=0, append=image[-1:])
        variation = np.hypot(x, y) + 3 * abs(x * np.cos(middle) + y * np.sin(middle))
        misfit = matrix @ image.ravel() - fields["sinogram"].ravel()
        return misfit @ misfit / 2 + 0.3 * variation.sum()

    for ratio in (2, 4):
        assert objective(job.array()) < objective(client.run(**fields, directional=ratio).array())


@pytest.mark.parametrize(
    ("options", "code", "field"),
    [
        ({"method": "tv", "material": 1}, "inapplicable_option", "material"),
        ({"method": "gd", "directional": 1}, "inapplicable_option", "directional"),
        ({"beam_hardening": -1}, "invalid_option", "beam_hardening"),
        (
            {"method": "tv", "geometry": "adrt", "size": 64, "support": "auto"},
            "invalid_option",
            "support",
        ),
    ],
)
def test_refusals(client, options, code, field):
    assert_problem(client.post(**scan(DISC, 0, 60) | options), 422, code, field)
