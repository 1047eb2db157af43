"""What a job makes of a cone: its volume's shape, its slices, its studies and its refusals."""

import dataclasses
import re

import numpy as np
import pytest
from skimage.metrics import structural_similarity

from tests.harness import cone
from tests.harness.client import assert_problem, codes
from tests.harness.reference import relative_error

SIZE = 20
SCAN = cone.circular_scan(SIZE, views=24)
BODY = [cone.Ellipsoid(1, (0, 0, 0), (8, 7, 7)), cone.Ellipsoid(1, (3, -2, 3), (3, 3, 3))]
TRUTH = cone.sample(BODY, SIZE, SIZE, points=4)
FIELDS = SCAN.fields() | {"sinogram": SCAN.project(BODY)}
QUICK = {"method": "lsqr", "max_iterations": 8}
POSED = {"sinogram": FIELDS["sinogram"], "vectors": SCAN.vectors()}


def test_the_defaults_follow_the_detector(client):
    scan = dataclasses.replace(SCAN, rows=12, row_size=3)
    job = client.run(**scan.fields(), sinogram=scan.project(BODY), **QUICK)
    wanted = {"size": SIZE, "height": 12, "pixel_size": 1, "slice_size": 1.5, "center_row": 5.5}
    assert {name: job["options"][name] for name in wanted} == pytest.approx(wanted)
    assert job["warnings"] == [] and job["result"]["slices"] == 12
    truth = cone.sample(BODY, SIZE, 12, slice_size=1.5, points=4)
    assert relative_error(job.array(), truth) < 0.2


def test_binning_takes_rows_too(client):
    scan = cone.circular_scan(2 * SIZE, 24, center_row=22.3, center=18.6)
    larger = [
        cone.Ellipsoid(part[0], 2 * np.array(part[1]), 2 * np.array(part[2])) for part in BODY
    ]
    job = client.run(**scan.fields(), sinogram=scan.project(larger), binning=2, **QUICK)
    assert job["options"]["slice_size"] == pytest.approx(2)
    assert relative_error(job.array(), TRUTH) < 0.15


@pytest.mark.parametrize(
    ("text", "picked"), [("14", [14]), ("15,11,12", [15, 11, 12]), ("9::4", [9, 13, 17])]
)
def test_slices_are_those_of_the_whole_volume(client, text, picked):
    part = client.run(**FIELDS, max_iterations=5, slices=text).array()
    assert part.shape == (len(picked), SIZE, SIZE)
    whole = client.run(**FIELDS, **QUICK).array()[picked]
    assert relative_error(part, TRUTH[picked]) < 1.2 * relative_error(whole, TRUTH[picked]) < 0.25


def test_an_object_longer_than_the_volume_leaves_its_ends_right(client):
    rod = [cone.Ellipsoid(1, (1, 0, 0), (7, 8, 500))]
    fields = SCAN.fields() | {"sinogram": SCAN.project(rod), "height": 10} | QUICK
    truth = cone.sample(rod, SIZE, 10, points=4)
    assert relative_error(client.run(**fields, padding="auto").array(), truth) < 0.13
    assert relative_error(client.run(**fields, padding="none").array(), truth) > 0.2


def test_an_object_wider_than_the_detector_is_padded(client):
    wide = [cone.Ellipsoid(1, (0, 0, 0), (13, 12, 7))]
    job = client.run(**SCAN.fields(), sinogram=SCAN.project(wide), padding="auto", **QUICK)
    assert codes(job) == ["object_too_wide"]
    assert job.array()[8:12, 5:15, 5:15].mean() == pytest.approx(1, abs=0.1)


def test_a_tilt_is_undone_about_center_row(client):
    scan = dataclasses.replace(SCAN, rows=32, row_size=1.5, center_row=13.2, tilt=20)
    fields = scan.fields() | {"sinogram": scan.project(BODY), "height": SIZE, "slice_size": 1}
    error = relative_error(client.run(**fields | QUICK).array(), TRUTH)
    assert error < 0.14
    assert relative_error(client.run(**fields | QUICK | {"tilt": 0}).array(), TRUTH) > 1.5 * error


def test_a_helix_is_as_high_as_its_path(client):
    scan = dataclasses.replace(SCAN, views=72, rows=6, angle_range=(0, 1080), pitch=6.1)
    job = client.run(**scan.fields(), sinogram=scan.project(BODY), **QUICK)
    assert job["options"]["height"] == 18
    assert relative_error(job.array(), TRUTH[1:-1]) < 0.2
    posed = client.run(vectors=scan.vectors(), sinogram=scan.project(BODY), **QUICK)
    assert relative_error(posed.array(), job.array()) < 1e-3


def test_a_lone_view_keeps_its_rows(client):
    view = FIELDS["sinogram"][:1, 4:16]
    job = client.run(vectors=SCAN.vectors()[:1], sinogram=view, **QUICK)
    assert job.array().shape == (12, SIZE, SIZE)
    assert np.array_equal(job.array("sinogram.npy"), view)


@pytest.mark.parametrize("order", ["C", "F"])
def test_vectors_of_a_circle_give_the_circle(client, order):
    posed = POSED | {"vectors": np.asarray(POSED["vectors"], order=order)}
    job = client.run(**posed, **QUICK)
    assert job["options"]["geometry"] == "cone"
    assert relative_error(job.array(), client.run(**FIELDS, **QUICK).array()) < 0.01
    assert relative_error(job.rerun(views=12).array(), TRUTH) < 0.25


@pytest.mark.parametrize("changes", [{}, {"tilt": 6}, {"detector": "curved", "pitch": 3}])
def test_a_volume_is_projected(client, changes):
    scan = dataclasses.replace(SCAN, **changes)
    job = client.run(kind="project", image=TRUTH, views=24, detector_bins=SIZE, **scan.fields())
    assert relative_error(job.array("sinogram.npy"), scan.project(BODY)) < 0.06


def test_a_volume_is_measured_as_a_whole(client):
    job = client.run(**FIELDS, **QUICK, reference=TRUTH, slices="6:14")
    volume, truth = job.array(), TRUTH[6:14]
    metrics = job["result"]["metrics"]
    assert metrics["mse"] == pytest.approx(np.mean((volume - truth) ** 2), rel=1e-4)
    ssim = [structural_similarity(*pair, data_range=2) for pair in zip(volume, truth, strict=True)]
    assert metrics["ssim"] == pytest.approx(np.mean(ssim), abs=1e-4)


def test_a_comparison_measures_volumes_and_shows_their_middles(client):
    job = client.run(
        **FIELDS, kind="compare", method="lsqr,sirt", max_iterations=8, reference=TRUTH
    )
    alone = client.run(**FIELDS, **QUICK, reference=TRUTH)
    assert job["result"]["methods"][0]["metrics"] == pytest.approx(alone["result"]["metrics"])
    assert job.array().shape == (2, SIZE, SIZE)
    assert np.array_equal(job.array()[0], alone.array()[SIZE // 2])


def test_a_dose_study_leaves_out_vectors(client):
    job = client.run(**POSED, **QUICK, kind="dose_study", views="4,12", reference=TRUTH)
    few, more = (dose["metrics"]["psnr"] for dose in job["result"]["doses"])
    assert more > few + 2


def test_a_volume_that_does_not_fit_is_told_what_would(start):
    client = start(memory="3M")
    scan = cone.circular_scan(64, 24)
    fields = scan.fields() | {"sinogram": np.zeros((24, 64, 64), np.float32), "max_iterations": 1}
    reply = client.post(**fields)
    assert_problem(reply, 422, "limit_exceeded", "binning")
    advice = dict(re.findall(r"(binning|slices)=([\d:]+)", reply.json()["detail"]))
    first, end = map(int, advice["slices"].split(":"))
    assert client.run(**fields, binning=advice["binning"]).array().ndim == 3
    assert len(client.run(**fields, slices=advice["slices"]).array()) == end - first
    assert client.post(**fields, slices=f"{first - 2}:{end + 2}").status_code == 422


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        (FIELDS | {"slices": "20"}, "slices"),
        (FIELDS | {"detector_rows": 7}, "detector_rows"),
        (FIELDS | {"row_size": 1000}, "row_size"),
        (FIELDS | {"slice_size": 1000}, "slice_size"),
        (FIELDS | {"pitch": 1e9}, "height"),
        (FIELDS | {"operator": "stored"}, "operator"),
        (FIELDS | {"method": "tv", "support": "auto"}, "support"),
        (FIELDS | {"pitch": 3, "tilt": "auto"}, "tilt"),
        (POSED | {"center": "auto"}, "center"),
        (FIELDS | {"sinogram": FIELDS["sinogram"][::2], "shifts": "auto"}, "shifts"),
        (FIELDS | {"pitch": 3, "method": "fbp"}, "method"),
        (FIELDS | {"reference": TRUTH[:5]}, "reference"),
        (FIELDS | {"geometry": "fan", "height": 5}, "height"),
        (POSED | {"method": "fbp"}, "method"),
        (POSED | {"angle_range": "0,360"}, "angle_range"),
        (POSED | {"vectors": POSED["vectors"][:, :9]}, "vectors"),
        (POSED | {"vectors": POSED["vectors"][:7]}, "sinogram"),
        (POSED | {"vectors": np.zeros((24, 12))}, "vectors"),
        (SCAN.fields() | {"kind": "project", "image": TRUTH[:, :9]}, "image"),
        (SCAN.fields() | {"kind": "matrix", "size": 8}, "height"),
    ],
)
def test_a_refusal_names_its_cause(client, fields, field):
    reply = client.post(**fields)
    assert reply.status_code == 422 and reply.json()["field"] == field, reply.text


def test_the_sinogram_and_the_sparsity_are_made_when_they_are_asked_for(client):
    job = client.run(**FIELDS, **QUICK, slices="8:12")
    assert np.array_equal(job.array("sinogram.npy"), FIELDS["sinogram"].astype("f4"))
    assert np.array_equal(job.array("sinogram.npy", slice=23), FIELDS["sinogram"][23].astype("f4"))
    assert job.picture("sinogram.png", slice=3).size == (SIZE, SIZE)

    assert job["result"]["sparsity"] is None
    row = job.matrix()[250].toarray().reshape(SIZE, SIZE, SIZE).sum(axis=0)
    assert np.array_equal(
        np.array(job.picture("matrix.png", row=250, depth=16)) > 0, row > row.max() / 131070
    )
    counted = client.run(**FIELDS, kind="matrix")["result"]["sparsity"]
    assert job.refresh()["result"]["sparsity"] == counted
    assert job.rerun().fetch("sparsity").json() == counted
