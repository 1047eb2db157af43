"""The faults of raw counts that are mended by default: zingers, drift, blank views, unlit bins."""

import numpy as np
import pytest

from tests.harness.camera import record
from tests.harness.client import assert_problem
from tests.harness.phantoms import draw, project
from tests.harness.quality import OBJECTS, image_psnr

BINS = 128
ANGLES = np.arange(0, 180, 1.5)
GOLDEN = np.arange(len(ANGLES)) * 111.246 % 180
FAN = {"geometry": "fan", "source_origin": 300, "source_detector": 450}
ALL_OFF = {"zingers": False, "drift": False, "blank_views": False, "crop": "none"}
TIME = np.linspace(0, 1, len(ANGLES))[:, None]


def integrals(name="blocks", width=104, angles=ANGLES, peak=1.5, **options):
    values = project(width, angles, BINS, OBJECTS[name], **options)
    return values * peak / values.max()


def prepare(client, fields, angles=ANGLES, **options):
    """The prepared sinogram, and the counts of what was mended."""
    job = client.run(**fields, angles=angles, **{"method": "fbp", "center": 63.5} | options)
    counts = {
        warning["code"]: warning["count"] for warning in job["warnings"] if "count" in warning
    }
    return job.array("sinogram.npy"), counts


def error(found, truth):
    return np.sqrt(np.mean((found - truth) ** 2))


@pytest.mark.parametrize(
    ("name", "width", "photons", "peak"),
    [
        ("blocks", 104, 20_000, 1.5),
        ("grains", 135, 300, 1.5),
        ("spokes", 100, 10**7, 3),
        ("shell", 220, 20_000, 1.5),
        ("blocks", 300, 10**6, 0.1),
        ("soft", 200, 5_000, 1),
        ("shepp_logan", 128, 2_000, 0.05),
    ],
)
def test_a_clean_scan_is_left_exactly_as_it_is(client, name, width, photons, peak):
    fields = record(integrals(name, width, peak=peak), photons)
    found, counts = prepare(client, fields)
    assert not counts and np.array_equal(found, prepare(client, fields, **ALL_OFF)[0])


@pytest.mark.parametrize("angles", [ANGLES, GOLDEN])
@pytest.mark.parametrize("gain", [1.6, 20])
def test_zingers_in_views(client, angles, gain):
    truth = integrals(angles=angles)
    fields = record(truth)
    clean = prepare(client, fields, angles)[0]
    views, bins = [0, 7, 30, 30, 61, 90, 119], [64, 0, 60, 61, 127, 3, 70]
    fields["sinogram"][views, bins] *= gain
    found, counts = prepare(client, fields, angles)
    assert counts == {"zingers_removed": 7} and np.abs(found - clean).max() < 0.06
    assert np.abs(prepare(client, fields, angles, zingers=False)[0] - clean).max() > 0.4


@pytest.mark.parametrize("flat_count", [2, 3, 12])
def test_zingers_in_flats_and_darks(client, flat_count):
    fields = record(integrals(), flat_beams=(1.0,) * flat_count)
    clean = prepare(client, fields)[0]
    fields["flat"][[0, 1], [40, 90]] = 50_000
    fields["dark"][2, 64] = 9_000
    found, counts = prepare(client, fields)
    assert counts == {"zingers_removed": 3} and np.abs(found - clean).max() < 0.02


BEAMS = {
    "fades": 1 - 0.25 * TIME,
    "is twice the flats'": 2.0,
    "is a tenth of the flats'": 0.1,
    "flickers": np.random.default_rng(1).normal(1, 0.05, TIME.shape),
    "is refilled": 1 - 0.3 * (TIME * 2.5 % 1),
    "dips once": np.where(np.arange(len(ANGLES))[:, None] == 50, 0.5, 1),
}


@pytest.mark.parametrize("beam", BEAMS)
@pytest.mark.parametrize("scan", [{}, {"center": 30.2, "width": 190}, {"width": 128}])
def test_an_unsteady_beam_is_corrected(client, beam, scan):
    angles = ANGLES * 2 if "center" in scan else ANGLES
    truth = integrals(angles=angles, **scan)
    fields = record(truth, beam=BEAMS[beam])
    noise = error(
        np.log(
            1
            + np.random.default_rng(0).normal(0, 1, truth.shape)
            / np.sqrt(17_000 * BEAMS[beam] * np.exp(-truth))
        ),
        0,
    )
    found, counts = prepare(client, fields, angles)
    assert list(counts) == ["drift_corrected"] and error(found, truth) < 1.4 * noise
    assert error(prepare(client, fields, angles, drift=False)[0], truth) > 3 * noise


def test_a_longer_exposure_shows_where_the_object_covers_the_ends_at_times(client):
    truth = integrals(width=160)
    found, counts = prepare(client, record(truth, beam=2.0))
    assert counts == {"drift_corrected": len(ANGLES)} and error(found, truth) < 0.015


def test_an_empty_row_takes_the_drift_of_the_others(client):
    truth = integrals()[:, None] * np.array([0, 1, 1])[:, None]
    found, counts = prepare(client, record(truth, beam=(1 - 0.25 * TIME)[..., None]))
    assert error(found[0], 0) < 0.015 and counts["drift_corrected"] > 2.5 * len(ANGLES)


@pytest.mark.parametrize("count", [1, 5])
def test_flats_from_before_and_after_serve_a_scan_without_air(client, count):
    truth = integrals(width=300)
    tilt = np.linspace(0.7, 0.9, BINS)
    fields = record(truth, beam=1 + TIME * (tilt - 1), flat_beams=(1.0,) * count + (tilt,) * count)
    found, counts = prepare(client, fields)
    assert counts == {"flats_interpolated": len(ANGLES)} and error(found, truth) < 0.02
    assert error(prepare(client, fields, drift=False)[0], truth) > 0.06


@pytest.mark.parametrize("angles", [ANGLES, GOLDEN])
@pytest.mark.parametrize("has_flat", [True, False])
def test_blank_views_are_named_and_interpolated(client, angles, has_flat):
    truth = integrals(angles=angles)
    beam = np.ones_like(TIME)
    beam[[17, 18, 119]] = 0
    fields = record(truth, beam=beam)
    control = record(truth)
    if not has_flat:
        del fields["flat"], control["flat"]
    job = client.run(**fields, angles=angles, method="fbp")
    (warning,) = job["warnings"]
    assert (warning["code"], warning["field"], warning["count"]) == (
        "views_blank",
        "blank_views",
        3,
    )
    assert warning["detail"].startswith("View 17,")
    clean = prepare(client, control, angles)[0]
    assert error(job.array("sinogram.npy")[[17, 18, 119]], clean[[17, 18, 119]]) < 0.04
    assert "views_blank" not in prepare(client, fields, angles, blank_views=False)[1]


def test_a_plate_that_is_dark_edge_on_is_no_blank_view(client):
    truth = np.minimum(0.4 / np.abs(np.cos(np.radians(ANGLES))), 5)[:, None] * np.ones(BINS)
    assert "views_blank" not in prepare(client, record(truth), drift=False)[1]


def shaded(fields, first, last):
    for name in fields.keys() & {"sinogram", "flat"}:
        for part in (np.s_[..., :first], np.s_[..., last + 1 :]):
            fields[name][part] = np.random.default_rng(0).normal(90, 4, fields[name][part].shape)
    return fields


@pytest.mark.parametrize(
    ("first", "last", "has_flat"), [(9, 115, True), (0, 112, True), (9, 115, False)]
)
def test_unlit_bins_are_left_out_and_the_shapes_stay(client, first, last, has_flat):
    truth = integrals(width=90, center=60.7)
    control = record(truth)
    fields = shaded(record(truth), first, last)
    if not has_flat:
        del fields["flat"], control["flat"]
    job = client.run(**fields, angles=ANGLES, method="fbp")
    assert job["options"]["crop"] == [first, last]
    assert [(w["code"], w["count"]) for w in job["warnings"] if w["field"] == "crop"] == [
        ("bins_unlit", BINS - 1 - last + first)
    ]
    clean = client.run(**control, angles=ANGLES, method="fbp")
    assert clean["options"]["crop"] == "none"
    assert job["options"]["center"] == pytest.approx(clean["options"]["center"], abs=0.3)
    assert error(job.array("sinogram.npy"), clean.array("sinogram.npy")) < (
        0.01 if has_flat else 0.1
    )


def test_crop_extrapolates_an_object_that_runs_on(client):
    truth = integrals(width=140)
    spoilt = truth.copy()
    spoilt[:, :12] = spoilt[:, -12:] = 9
    found = prepare(client, {"sinogram": spoilt}, crop="12,115")[0]
    assert np.allclose(found[:, 12:116], truth[:, 12:116])
    assert error(found, truth) < error(np.where(spoilt == 9, 0, truth), truth) / 2


@pytest.mark.parametrize("crop", ["5,128", "9,3", "1.5,100", "auto", "all"])
def test_a_crop_that_cannot_be_is_refused(client, crop):
    reply = client.post(sinogram=integrals(), angles=ANGLES, crop=crop)
    assert_problem(reply, 422, "invalid_option", "crop")


@pytest.mark.heavy
@pytest.mark.parametrize("geometry", [{}, FAN])
def test_all_at_once_in_a_stack(client, geometry):
    angles = ANGLES * 2 if geometry else ANGLES
    distances = {name: geometry[name] for name in geometry.keys() - {"geometry"}}
    truth = np.stack([project(96, angles, BINS, **distances) / 64] * 3, axis=1)
    beam = (1.7 - 0.5 * TIME)[..., None]
    beam[40] = 0
    fields = shaded(record(truth, beam=beam), 7, 120)
    fields["sinogram"][np.random.default_rng(3).random(truth.shape) < 0.002] = 65_535
    fields["flat"][3, :, 77] = 65_535
    expected = draw(96) / 64
    mended, control, left = (
        image_psnr(client.run(**files, angles=angles, size=96, **geometry).array()[1], expected)
        for files in (fields, record(truth), fields | ALL_OFF)
    )
    assert mended > control - 1 and left < control - 10
