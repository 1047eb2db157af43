"""Angles that come with the projections: beside them in a zip, or under a name with a unit."""

import io

import numpy as np
import pytest
import scipy.io

from tests.harness.client import assert_problem, npy
from tests.harness.containers import zipped
from tests.harness.data import data_file
from tests.harness.foreign import lines, tiff
from tests.harness.phantoms import scan

SINOGRAM, ANGLES = scan()["sinogram"].astype(np.float32), scan()["angles"]
QUICK = {"size": 24, "max_iterations": 4}


VIEWS = {f"scan/tiffs/raw_{index:03}.tif": tiff(view[None]) for index, view in enumerate(SINOGRAM)}
WRONG = lines(ANGLES / 2)


@pytest.fixture(scope="module")
def assert_gives_the_scan(client):
    expected = client.run(sinogram=SINOGRAM, angles=ANGLES, **QUICK).array()

    def check(**fields):
        image = client.run(**fields, **QUICK).array()
        np.testing.assert_allclose(image, expected, atol=1e-5 * expected.max())

    return check


@pytest.mark.parametrize(
    "lists",
    [
        {"scan/angles.txt": lines(ANGLES), "angles.txt": WRONG, "other/scan/angles.txt": WRONG},
        {"scan/tiffs/run7_theta_rad.csv": lines(np.radians(ANGLES)), "scan/triangles.txt": WRONG},
        {"Angles.npy": npy(ANGLES), "scan/._angles.txt": WRONG},
        {"scan/a.tlt": lines(ANGLES), "scan/a.rawtlt": WRONG},
    ],
    ids=["nearest", "radians", "npy", "tilts"],
)
def test_a_zip_brings_its_angles(assert_gives_the_scan, lists):
    assert_gives_the_scan(sinogram=zipped(VIEWS | lists))


@pytest.mark.parametrize("text", [WRONG, "no numbers", "1 2 3"])
def test_given_angles_win_whatever_the_zip_holds(assert_gives_the_scan, text):
    assert_gives_the_scan(sinogram=zipped(VIEWS | {"angles_rad.txt": text}), angles=ANGLES)


def test_of_two_lists_neither_is_guessed(client):
    reply = client.post(sinogram=zipped(VIEWS | {"angles.txt": WRONG, "theta.txt": WRONG}))
    assert_problem(reply, 422, "missing_option", "angles", ["angles.txt and theta.txt"])


def test_a_faulty_list_is_blamed_for_the_missing_angles(client):
    reply = client.post(sinogram=zipped(VIEWS | {"angles.txt": "0\nn/a\n2"}))
    assert_problem(reply, 422, "missing_option", "angles", ["angles.txt", 'line 2: "n/a"'])


@pytest.mark.parametrize(
    "angles",
    [
        np.r_[[ANGLES[0]] * 6, ANGLES, [ANGLES[-1]] * 4],
        np.r_[[ANGLES[0]] * 6, ANGLES, [ANGLES[0]] * 4],
        np.r_[[-90] * 4, ANGLES[:9], ANGLES[8] + [1e-4, -1e-4], ANGLES[9:], [400] * 4],
    ],
    ids=["at both ends", "back at the start", "apart and between"],
)
def test_a_list_may_cover_the_flats_and_darks(assert_gives_the_scan, angles):
    assert_gives_the_scan(sinogram=zipped(VIEWS | {"angles.txt": lines(angles)}))
    assert_gives_the_scan(sinogram=SINOGRAM, angles=angles)


def test_a_list_that_is_merely_too_long_is_refused(client):
    reply = client.post(sinogram=SINOGRAM, angles=np.r_[0, np.arange(len(ANGLES) + 1)])
    assert_problem(reply, 422, "shape_mismatch", "sinogram", [f"{len(ANGLES) + 2} angles"])


@pytest.mark.parametrize(
    "lists",
    [
        {"anglesRad": np.radians(ANGLES)},
        {"tilt_angles_deg": ANGLES},
        {"angles": ANGLES, "anglesRad": ANGLES / 2},
    ],
    ids="+".join,
)
def test_a_name_may_state_the_unit(assert_gives_the_scan, lists):
    file = io.BytesIO()
    scipy.io.savemat(file, {"p": SINOGRAM} | lists)
    assert_gives_the_scan(sinogram=file.getvalue())


def test_savus_zip_needs_no_angles(client):
    job = client.run(sinogram=data_file("diamond/savu_image_test.zip"), slices=67, method="fbp")
    assert job["options"]["data"] == "intensity"
    assert job["options"]["center"] == pytest.approx(85.85, abs=0.5)


def test_the_dendrite_needs_no_angles(client):
    job = client.run(sinogram=data_file("diamond/RealDataDend.mat"), binning=10, method="fbp")
    assert (job["options"]["angle_unit"], job["options"]["detector_bins"]) == ("rad", 1260)
