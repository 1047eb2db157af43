"""From what a detector recorded to a sinogram: counts, rings, binning and padding."""

import h5py
import numpy as np
import pytest
import scipy.ndimage

from tests.harness.client import assert_problem
from tests.harness.data import LARGE_HEAD, SMALL_HEAD, data_file
from tests.harness.marks import heavy
from tests.harness.phantoms import LOPSIDED, Ellipse, draw, project
from tests.harness.reference import relative_error

SIZE = 48
ANGLES = np.arange(0, 180, 3.0)
TURN = np.arange(0, 360, 4.0)
ATTENUATION = project(SIZE, ANGLES, SIZE) / 30
RADII = np.hypot(*(np.mgrid[:SIZE, :SIZE] - (SIZE - 1) / 2)) / (SIZE / 2)


def fbp(client, sinogram, angles=ANGLES, **options):
    return client.run(sinogram=sinogram, angles=angles, method="fbp", **options)


def warnings_of(job):
    return {warning["code"]: warning for warning in job["warnings"]}


@pytest.mark.parametrize("rows", [(), (3,)])
@pytest.mark.parametrize("form", ["number", "one", "one of three axes", "several", "transposed"])
def test_flats_and_darks_in_every_shape(client, rows, form):
    random = np.random.default_rng(0)
    detector = (*rows, SIZE)
    shape = {"number": (1,), "one": detector, "one of three axes": (1, *detector)}.get(
        form, (5, *detector)
    )
    flat, dark = random.uniform(900, 1100, shape), random.uniform(40, 60, shape)
    bright, black = (frames.mean(0) if len(frames) == 5 else frames for frames in (flat, dark))
    truth = ATTENUATION[:, None] * np.array([[1], [0.5], [2]]) if rows else ATTENUATION
    counts = black + (bright - black).squeeze() * np.exp(-truth)
    if form == "transposed":
        flat, dark = flat.T, dark.T

    job = fbp(client, counts.reshape(truth.shape), flat=flat, dark=dark, center=23.5)
    assert job["options"]["data"] == "intensity" and not job["warnings"]
    assert np.allclose(job.array("sinogram.npy"), np.moveaxis(truth, 0, -2), atol=1e-5)


def test_a_flat_of_another_detector_is_refused(client):
    reply = client.post(sinogram=np.exp(-ATTENUATION), angles=ANGLES, flat=np.ones((2, SIZE + 1)))
    assert_problem(reply, 422, "shape_mismatch", "flat", [str(SIZE)])


@pytest.mark.parametrize("fields", [{"flat": np.full(SIZE, 5000)}, {"data": "intensity"}])
def test_zero_and_negative_counts_are_repaired_and_counted(client, fields):
    counts = 5000 * np.exp(-ATTENUATION)
    counts[[3, 9, 20, 41, 50], [20, 25, 0, 30, 22]] = 0, -7, 0, np.nan, np.inf
    job = fbp(client, counts, center=23.5, **fields)
    assert warnings_of(job)["samples_repaired"]["count"] == 5
    assert relative_error(job.array(), fbp(client, ATTENUATION).array()) < 0.01


def test_counts_that_are_all_dead_give_an_empty_image(client):
    job = fbp(client, np.zeros_like(ATTENUATION), data="intensity")
    assert warnings_of(job)["samples_repaired"]["count"] == ATTENUATION.size
    assert not job.array().any()


def test_counts_sent_as_attenuation_get_one_warning(client):
    assert list(warnings_of(fbp(client, 5000 * np.exp(-ATTENUATION)))) == ["data_doubtful"]


@pytest.mark.parametrize(
    ("binning", "bins", "center"), [(2, 96, 47.5), (3, 146, 70.25), (4, 195, 99)]
)
@pytest.mark.parametrize("method", ["fbp", "lsqr"])
def test_binning_keeps_values_and_position(client, method, binning, bins, center):
    sinogram = project(SIZE * binning, ANGLES, bins, center=center)
    image = client.run(
        sinogram=sinogram, angles=ANGLES, center=center, binning=binning, method=method
    ).array()
    inside, truth = image * (RADII < 1), draw(SIZE)
    assert relative_error(inside, truth) < 0.1
    assert inside.sum() == pytest.approx(truth.sum(), rel=0.01)
    centres = map(scipy.ndimage.center_of_mass, (inside, truth))
    assert np.allclose(*centres, atol=0.05)


CENTRED_DISC = (Ellipse(1, 0, 0, 0.8, 0.8),)


@pytest.mark.parametrize(
    "ellipses", [LOPSIDED, CENTRED_DISC, (*CENTRED_DISC, Ellipse(-1, 0, 0, 0.6, 0.6))]
)
def test_rings_go_and_the_object_stays(client, ellipses):
    angles = np.random.default_rng(0).permutation(np.arange(0, 180, 1.5))
    sinogram = project(192, angles, 192, ellipses) / 100
    clean = fbp(client, sinogram, angles)
    assert relative_error(clean.rerun(rings=True).array(), clean.array()) < 0.01

    sinogram[:, 60] = 0
    sinogram[:, [80, 120]] += 0.1, -0.1
    striped = fbp(client, sinogram, angles)
    assert relative_error(striped.array(), clean.array()) > 0.2
    assert relative_error(striped.rerun(rings=True).array(), clean.array()) < 0.01


def ring_strength(image):
    """The greatest that any half of a circle about the axis stands out from those beside it."""
    middle = (len(image) - 1) / 2
    points = np.arange(10, 150) * np.exp(1j * np.radians(np.arange(360)))[:, None]
    polar = scipy.ndimage.map_coordinates(
        image, [middle + points.imag, middle + points.real], order=1
    )
    ridges = polar - scipy.ndimage.median_filter(polar, (1, 9))
    return np.abs(scipy.ndimage.uniform_filter1d(ridges, 180, axis=0, mode="wrap")).max()


@pytest.mark.heavy
def test_the_neutron_scan(client):
    job = client.run(
        sinogram=data_file("neutron/sinogram_360_neutron_image.tif"),
        angle_range="0,360",
        angle_endpoint=True,
        data="intensity",
    )
    assert 244 < job["options"]["center"] < 246
    assert list(warnings_of(job)) == ["rings_found", "samples_repaired"]
    assert warnings_of(job)["samples_repaired"]["count"] == 214
    before, after = (
        ring_strength(job.rerun(method="fbp", rings=rings).array()) for rings in (False, True)
    )
    assert after < before / 5


def body(*outline):
    return (Ellipse(1, *outline), *LOPSIDED[1:])


FAN = {"source_origin": 100, "source_detector": 150}
TOO_WIDE = {
    "both ends": (body(0, 0, 1.5, 1.4), ANGLES, SIZE, {}),
    "one end": (body(0, 0.4, 0.9, 0.95), ANGLES, SIZE, {}),
    "the image": (body(0, 0, 1.5, 1.3), ANGLES, 80, {}),
    "a fan": (body(0, 0, 1.4, 1.3), TURN, SIZE, FAN),
    "half a detector": (body(0, 0, 1.4, 1.3), TURN, 32, {"center": 7}),
}


@pytest.mark.parametrize("method", ["lsqr", "fbp", heavy("tv")])
@pytest.mark.parametrize("case", TOO_WIDE)
def test_an_object_that_is_too_wide_leaves_no_rim(client, case, method):
    ellipses, angles, bins, geometry = TOO_WIDE[case]
    fields = geometry | ({"geometry": "fan"} if geometry is FAN else {})
    sinogram = project(SIZE, angles, bins, ellipses, **geometry)
    job = client.run(sinogram=sinogram, angles=angles, size=SIZE, method=method, **fields)
    image, truth = job.array(), draw(SIZE, ellipses)
    assert warnings_of(job)["object_too_wide"]["field"] == ("size" if bins > SIZE else "padding")
    assert relative_error(image[RADII < 1], truth[RADII < 1]) < 0.08
    assert abs((image - truth)[(RADII > 0.9) & (RADII < 1)].mean()) < 0.03


def test_without_padding_there_is_a_rim_and_a_warning(client):
    job = fbp(client, project(SIZE, ANGLES, SIZE, body(0, 0, 1.5, 1.4)), padding="none")
    assert "padding=auto" in warnings_of(job)["object_too_wide"]["detail"]
    assert job.array()[(RADII > 0.9) & (RADII < 1)].mean() > 1.5


def test_half_a_detector_over_a_full_turn_is_left_as_it_is(client):
    job = fbp(client, project(SIZE, TURN, 32, center=7), TURN, center=7, size=SIZE)
    assert not job["warnings"] and "padding" not in job["result"]
    assert relative_error(job.array(), draw(SIZE)) < 0.1


def tooth():
    with h5py.File(data_file("tooth/tooth.h5")) as file:
        names = {"sinogram": "data", "flat": "data_white", "dark": "data_dark"}
        fields = {field: file["exchange"][name][:, 0] for field, name in names.items()}
        return fields | {"angles": file["exchange/theta"][:]}


def acrylic_disc():
    return {"sinogram": data_file("htc2022/htc2022_ta_full.mat"), "size": 512}


@pytest.mark.heavy
@pytest.mark.parametrize("fields", [SMALL_HEAD.fields, LARGE_HEAD.fields, tooth, acrylic_disc])
def test_public_scans_need_no_padding(client, fields):
    job = client.run(**fields(), method="fbp")
    assert not job["warnings"] and "padding" not in job["result"]
