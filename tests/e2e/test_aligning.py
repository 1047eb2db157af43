"""A tilted axis, and views that are shifted against one another."""

import numpy as np
import pytest

from tests.harness.camera import record
from tests.harness.client import assert_problem, codes
from tests.harness.phantoms import Ellipse, project
from tests.harness.reference import relative_error

BINS = 80
ROWS = 70
HALF = np.arange(0, 180, 2.0)

# The value, x, y, z and radius of each, in bins. The first reaches beyond all rows.
BALLS = [(0.01, 2, -1, 0, 30), (0.04, 16, 5, 12, 5), (0.04, -14, 9, -15, 6), (0.03, 3, -17, 1, 4)]
BALLS += [(0.01, -3, 4, z, 20) for z in (-28, 28)]


def leaning(tilt, center=(BINS - 1) / 2):
    """Views × rows × bins of balls, on a detector that is turned in its own plane."""
    across, up = np.meshgrid(np.arange(BINS) - center, np.arange(ROWS) - (ROWS - 1) / 2)
    turned = (across + 1j * up) * np.exp(1j * np.radians(tilt))
    angles = np.radians(HALF)[:, None, None]
    stack = 0
    for value, x, y, z, radius in BALLS:
        distance = np.abs(turned - (x * np.cos(angles) + y * np.sin(angles) + 1j * z))
        stack += 2 * value * np.sqrt(np.maximum(radius**2 - distance**2, 0))
    return stack.astype(np.float32)


def follow(client, job):
    reply = client.post(f"/v1/jobs/{job['id']}/rerun", wait=30, json=job["warnings"][0]["suggest"])
    assert reply.json()["warnings"] == []
    return client.get(reply.json()["links"]["self"]).json()["options"]


@pytest.mark.heavy
@pytest.mark.parametrize("options", [{}, {"slices": "20,47", "binning": 2}])
def test_a_given_tilt_gives_the_slices_of_an_upright_axis(client, options):
    fields = {"angles": HALF, "method": "fbp", "center": 42} | options
    upright = client.run(sinogram=leaning(0, 42), **fields)
    tilted = client.run(sinogram=leaning(-4, 42), tilt=-4, **fields)
    ignored = client.run(sinogram=leaning(-4, 42), tilt=0, **fields)
    assert not upright["warnings"] and not tilted["warnings"] and not ignored["warnings"]
    error = relative_error(tilted.array(), upright.array())
    assert error < 0.1 and error < relative_error(ignored.array(), upright.array()) / 2


def test_a_tilt_is_suggested_and_auto_takes_it_for_every_part(client):
    fields = record(leaning(2.5, 41.3)) | {"angles": HALF, "method": "fbp", "size": BINS}
    job = client.run(**fields)
    assert codes(job) == ["axis_tilted"]
    automatic = client.run(**fields, auto=True)
    found = {name: automatic["options"][name] for name in ("tilt", "center")}
    assert found == pytest.approx({"tilt": 2.5, "center": 41.3}, abs=0.1)
    assert follow(client, job)["tilt"] == found["tilt"] and not automatic["warnings"]
    ends = client.run(**fields, **found, slices=f"0,{ROWS - 1}").array()
    assert np.allclose(automatic.array()[[0, -1]], ends, atol=1e-6)


def test_a_tilt_needs_rows_that_show_the_axis(client):
    lone = client.post(sinogram=project(60, HALF, BINS), angles=HALF, tilt=1)
    assert_problem(lone, 422, "invalid_option", "tilt")
    empty = client.run(sinogram=np.zeros((90, 6, BINS)), angles=HALF, method="fbp", tilt="auto")
    assert codes(empty) == ["tilt_unknown"] and empty["options"]["tilt"] == 0


TURN = np.arange(0, 360, 2.0)
FAN = {"source_origin": 110, "source_detector": 200}

# The angles, the object's size, and the beam.
SCANS = {
    "half": (HALF, 60, {}),
    "golden": (np.arange(120) * 111.246 % 360, 60, {}),
    "fan": (TURN, 60, FAN),
    "short fan": (TURN[:115], 60, FAN),
    "truncated": (TURN, 120, {}),
}


def jitter(count):
    return np.random.default_rng(4).normal(0, 1.2, count)


def shaken(scan, shifts=None, **options):
    angles, size, beam = SCANS[scan]
    centers = (BINS - 1) / 2 + (jitter(len(angles)) if shifts is None else shifts + 0 * angles)
    exact = project(size, angles, BINS, center=centers[:, None], **beam, **options) / 40
    fields = {"sinogram": np.random.default_rng(0).normal(exact, 0.004), "angles": angles}
    return fields | beam | {"method": "fbp", "geometry": "fan" if beam else "parallel"}


def test_given_shifts_are_undone(client):
    options = {"binning": 2, "views": 45}
    expected = client.run(**shaken("half", 0), **options).array()
    job = client.run(**shaken("half"), **options, shifts=jitter(90))
    assert relative_error(job.array(), expected) < 0.04 and not job["warnings"]
    typed = client.run(**shaken("half"), **options, shifts=",".join(map(str, jitter(90))))
    assert np.array_equal(typed.array(), job.array())
    for wrong in (jitter(89), jitter(90).reshape(2, 45)):
        assert_problem(client.post(**shaken("half"), shifts=wrong), 422, "shape_mismatch", "shifts")


@pytest.mark.parametrize("subset", [{"views": 23}, {"arc": "0,30"}])
def test_too_few_views_to_align_are_refused_at_submission(client, subset):
    reply = client.post(**shaken("half"), shifts="auto", **subset)
    assert_problem(reply, 422, "invalid_option", "shifts")


@pytest.mark.parametrize("scan", SCANS)
def test_jitter_is_suggested_and_found(client, scan):
    job = client.run(**shaken(scan))
    assert codes(job)[0] == "views_shifted" and job["warnings"][0]["suggest"] == {"shifts": "auto"}
    found = client.run(**shaken(scan), auto=True)["options"]["shifts"]
    # A truncated scan keeps the slow part of the jitter, which is about a third of it.
    assert np.std(found - jitter(len(found))) < (0.5 if scan == "truncated" else 0.4)
    assert "views_shifted" not in codes(client.run(**shaken(scan, 0)))


def test_neither_an_orbit_nor_a_flicker_is_jitter(client):
    bead = shaken("half", 0, ellipses=[Ellipse(5, 0.9, 0.2, 0.12, 0.12)])
    assert "views_shifted" not in codes(client.run(**bead, views=24))
    flickering = shaken("half", 0)
    flickering["sinogram"] += 0.05 * jitter(90)[:, None]
    assert "views_shifted" not in codes(client.run(**flickering))


def test_all_parts_and_variants_use_the_shifts_that_are_echoed(client):
    fields = shaken("half")
    stack = fields | {"sinogram": np.stack([fields["sinogram"]] * 70, axis=1)}
    job = client.run(**stack, shifts="auto")
    given = client.run(**fields, shifts=np.array(job["options"]["shifts"])).array()
    assert np.allclose(job.array(), given, atol=1e-6) and "shifts" not in job["inputs"]
    compared = client.run(**fields | {"method": "fbp,cg"}, kind="compare", shifts="auto")
    assert np.allclose(compared.array()[0], given, atol=1e-6)
    assert follow(client, client.run(**fields))["shifts"] == job["options"]["shifts"]
    again = client.post(f"/v1/jobs/{job['id']}/rerun", wait=30, json={"slices": 3})
    assert again.json()["options"]["shifts"] == job["options"]["shifts"]
