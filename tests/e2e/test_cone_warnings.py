"""What a cone's job finds in its scan: a helix's axis and path, its ends, and dark corners."""

import dataclasses

import numpy as np
import pytest

from tests.harness import cone
from tests.harness.client import codes
from tests.harness.reference import relative_error

SIZE = 32
BODY = [
    cone.Ellipsoid(0.02, (0, 0, 0), (13, 11, 7)),
    cone.Ellipsoid(0.04, (7, -3, 1), (3, 3, 4)),
    cone.Ellipsoid(0.04, (-5, 5, -3), (3, 2, 3)),
]
HELIX = cone.circular_scan(SIZE, 108, half_angle=20, rows=8, angle_range=(0, 1080), pitch=6)
CIRCLE = cone.circular_scan(SIZE, 24, rows=16)
ROD = [cone.Ellipsoid(0.05, (1, 0, 0), (7, 8, 500))]
BRIEF = {"max_iterations": 1, "slices": 8}


def helix(**truth):
    """Fields that describe HELIX, with the data of a scan that differs from it."""
    return HELIX.fields() | {"sinogram": dataclasses.replace(HELIX, **truth).project(BODY)}


def test_a_true_helix_has_no_warning(client):
    assert codes(client.run(**helix(), **BRIEF)) == []


@pytest.mark.parametrize(
    ("truth", "given", "suggest"),
    [
        ({"center": 17}, {}, {"center": "auto"}),
        ({}, {"center": 17}, {"center": "auto"}),
        ({"pitch": -6}, {}, {"pitch": -6}),
        ({"angle_range": (0, -1080)}, {}, {"rotation": "reverse"}),
        ({"angle_range": (0, -1080), "pitch": -6}, {}, {"rotation": "reverse", "pitch": -6}),
    ],
)
def test_a_helix_that_was_described_wrongly_is_warned_of(client, truth, given, suggest):
    job = client.run(**helix(**truth), **given, **BRIEF)
    assert job["warnings"][0]["suggest"] == suggest
    assert codes(job.rerun(**suggest)) == []


@pytest.mark.parametrize("asked", [{"auto": "true"}, {"center": "auto", "rotation": "auto"}])
def test_the_axis_and_the_sense_of_a_helix_are_found(client, asked):
    fields = helix(center=17.3, angle_range=(0, -1080), pitch=-6)
    job = client.run(**fields, **asked, max_iterations=8)
    assert codes(job) == []
    assert job["options"]["center"] == pytest.approx(17.3, abs=0.2)
    assert (job["options"]["rotation"], job["options"]["pitch"]) == ("reverse", -6)
    assert relative_error(job.array(), cone.sample(BODY, SIZE, 18, points=3)) < 0.2


def test_slices_that_no_row_sees_are_warned_of(client):
    scan = dataclasses.replace(CIRCLE, center_row=-4.5)
    job = client.run(**scan.fields(), sinogram=scan.project(BODY), method="fbp")
    assert codes(job) == ["slices_unseen"]
    assert "12 of the 16" in job["warnings"][0]["detail"]
    assert "height=40" in job["warnings"][0]["detail"]
    assert codes(job.rerun(height=40, slices="24:40")) == []


@pytest.mark.parametrize(
    ("scan", "fields"),
    [(CIRCLE, CIRCLE.fields()), (HELIX, HELIX.fields()), (CIRCLE, {"vectors": CIRCLE.vectors()})],
)
def test_an_object_that_goes_on_beyond_the_volume_is_warned_of(client, scan, fields):
    job = client.run(**fields, sinogram=scan.project(ROD), height=6, max_iterations=8)
    assert codes(job) == ["object_too_long"]
    better = job.rerun(**job["warnings"][0]["suggest"])
    assert codes(better) == []
    assert relative_error(better.array(), cone.sample(ROD, SIZE, 6, points=3)) < 0.15


def test_dark_corners_are_not_taken_for_air(client):
    scan = dataclasses.replace(CIRCLE, rows=SIZE)
    counts = 1e4 * np.exp(-scan.project(ROD))
    shade = np.where(np.hypot(*np.mgrid[:SIZE, :SIZE] - 15.5) > 19, 0.25, 1)
    clean = client.run(**scan.fields(), sinogram=counts, data="intensity", method="fbp")
    job = client.run(**scan.fields(), sinogram=counts * shade, data="intensity", method="fbp")
    assert codes(clean) == [] and codes(job) == ["corners_unlit"]
    assert relative_error(job.array(), clean.array()) < 1e-3


@pytest.mark.parametrize("geometry", [{}, CIRCLE.fields()])
def test_a_single_view_is_examined_safely(client, geometry):
    fields = {"angle_range": "0,360"} | geometry | {"sinogram": CIRCLE.project(BODY)}
    assert np.isfinite(client.run(**fields, views=1, **BRIEF).array()).all()


def test_noise_is_not_taken_for_an_object_that_goes_on(client):
    ball = [cone.Ellipsoid(0.02, (0, 0, 0), (4, 4, 3))]
    job = client.run(**CIRCLE.fields(), sinogram=CIRCLE.project(ball), noise=0.05, max_iterations=2)
    assert codes(job) == []
