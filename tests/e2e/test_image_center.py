"""A region away from the rotation axis."""

import numpy as np
import pytest

from tests.harness import phantoms
from tests.harness.client import assert_problem, codes
from tests.harness.dicom import read_dicom
from tests.harness.marks import heavy
from tests.harness.reference import relative_error

# 32² of 96² pixels, each 0.5 wide, whose middle lies 22 to the right of the axis and 12 above it.
WHOLE = {"size": 96, "pixel_size": 0.5}
REGION = {"size": 32, "pixel_size": 0.5, "image_center": "11,6"}
PART = np.s_[20:52, 54:86]
TRUTH = phantoms.draw(96)
ANGLES = np.arange(0, 360, 2.0)
BEAMS = {
    "parallel": {"bin_size": 0.5},
    "fan": {"bin_size": 1, "source_origin": 60, "source_detector": 120},
}
each_beam = pytest.mark.parametrize("beam", BEAMS)


def scan(beam, ellipses=phantoms.LOPSIDED, angles=ANGLES, **options):
    sinogram = phantoms.project(96, angles, 120, ellipses, pixel_size=0.5, **BEAMS[beam])
    return {"geometry": beam, "sinogram": sinogram, "angles": angles} | BEAMS[beam] | options


@pytest.mark.parametrize(
    "beam, options",
    [
        ("parallel", {}),
        ("parallel", {"bin_size": 0.25}),
        ("parallel", {"bin_size": 0.7, "center": 57.3}),
        ("fan", {}),
        ("fan", {"detector": "curved", "arc": "0,250"}),
    ],
)
def test_fbp_equals_that_part_of_a_centred_image(client, beam, options):
    fields = scan(beam, method="fbp") | options
    region = client.run(**fields, **REGION).array()
    assert relative_error(region, client.run(**fields, **WHOLE).array()[PART]) < 1e-5


def test_fbp_between_whole_ratios_equals_the_least_centred_image(client):
    fields = scan("parallel", method="fbp") | {"bin_size": 0.37}
    least = client.run(**fields, size=76, pixel_size=0.5).array()
    assert relative_error(client.run(**fields, **REGION).array(), least[10:42, 44:]) < 1e-5


@each_beam
@pytest.mark.parametrize("operator", ["stored", "matrix_free"])
def test_its_matrix_is_those_columns_of_the_centred_one(client, beam, operator):
    fields = scan(beam, angles=ANGLES[::9] + 1, kind="matrix", operator=operator, detector_bins=120)
    del fields["sinogram"]
    columns = np.arange(96**2).reshape(96, 96)[PART].ravel()
    expected = client.run(**fields, **WHOLE).matrix().tocsc()[:, columns]
    job = client.run(**fields, **REGION)
    assert abs(job.matrix() - expected).max() < 1e-6
    assert job["result"]["sparsity"]["nonzeros"] == expected.nnz


def test_the_default_detector_sees_all_of_a_projected_region(client):
    fields = scan("parallel", kind="project", image=np.ones((32, 32)), **REGION)
    del fields["sinogram"]
    sinogram = client.run(**fields).array("sinogram.npy")
    assert sinogram.sum(axis=1) == pytest.approx(32 * 32 * 0.5, rel=1e-5)


@each_beam
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_iterations": 15},
        {"method": "cg"},
        heavy({"method": "sirt"}),
        heavy({"method": "mlem"}),
        heavy({"method": "gd", "max_iterations": 100}),
        heavy({"method": "tv", "max_iterations": 60}),
        {"method": "tv", "max_iterations": 60, "min": 0, "support": "auto"},
    ],
    ids=str,
)
def test_iterations_do_as_well_as_on_the_whole_object(client, beam, options):
    job = client.run(**scan(beam, **REGION, **options))
    whole = client.run(**scan(beam, **WHOLE, **options)).array()
    assert job["warnings"] == [] and job["result"]["padding"]["pixels"] > 0
    errors = [relative_error(image, TRUTH[PART]) for image in (job.array(), whole[PART])]
    assert errors[0] < 1.2 * errors[1]


def test_without_padding_it_warns(client):
    job = client.run(**scan("parallel", padding="none", **REGION))
    assert codes(job) == ["object_too_wide"]


@each_beam
@pytest.mark.parametrize("support", ["circle", "auto"])
def test_supports_follow_an_object_off_the_axis(client, beam, support):
    disc = [phantoms.Ellipse(1, 11 / 24, 6 / 24, 0.25, 0.25)]
    job = client.run(**scan(beam, disc, method="tv", support=support, **REGION))
    assert relative_error(job.array(), phantoms.draw(96, disc)[PART]) < 0.05
    assert job.array()[0, 0] == 0
    if support == "auto":
        outline = job["result"]["outline"]
        assert (outline["x"], outline["y"]) == pytest.approx((11, 6), abs=0.05)


def test_the_dicom_position_follows(client):
    whole, region = (
        read_dicom(client.run(**scan("fan", method="fbp", **grid)).download("tomogram.dcm"))
        for grid in (WHOLE, REGION)
    )
    moved = np.subtract(region.ImagePositionPatient, whole.ImagePositionPatient)
    assert list(moved) == [0.5 * PART[1].start, 0.5 * PART[0].start, 0]


@pytest.mark.parametrize(
    "beam, change, code, mention",
    [
        ("fan", {"image_center": "0,-32"}, "invalid_option", "source_origin"),
        ("parallel", {"image_center": "1e9,0"}, "invalid_option", "32767"),
        ("parallel", {"image_center": "3"}, "invalid_option", "two"),
        ("parallel", {"geometry": "adrt"}, "inapplicable_option", "geometry"),
    ],
)
def test_refusals(client, beam, change, code, mention):
    reply = client.post(**scan(beam, **REGION) | change)
    assert_problem(reply, 422, code, "image_center", [mention])
