"""However the same scan is sent, the result is the same."""

import io

import numpy as np
import pytest

from tests.harness.client import Job
from tests.harness.phantoms import scan
from tests.harness.reference import relative_error
from tests.harness.server import PATIENCE

SINOGRAM, ANGLES = scan()["sinogram"], scan()["angles"]


def samples_of(dtype):
    """3 × 4 values that reach the ends of an integer type's range."""
    values = np.arange(12).reshape(3, 4)
    if dtype.kind == "b":
        return values % 3 == 0
    if dtype.kind in "fc":
        return (values * 1.37 - 5).astype(dtype)
    values = values.astype(dtype)
    values[0, 1], values[2, 2] = np.iinfo(dtype).min, np.iinfo(dtype).max
    return values


@pytest.mark.parametrize("code", "?bBhHiIqQefdgFDG", ids=lambda code: np.dtype(code).name)
def test_every_npy_type_in_every_order(client, code):
    samples = samples_of(np.dtype(code))
    for byte_order, axis_order in ["<C", "<F", ">C", ">F"]:
        sent = samples.astype(samples.dtype.newbyteorder(byte_order), order=axis_order)
        job = client.run(sinogram=sent, angles="0,60,120", max_iterations=1)
        np.testing.assert_array_equal(job.array("sinogram.npy"), samples.real.astype(np.float32))


def npy_of_version(version):
    file = io.BytesIO()
    np.lib.format.write_array(file, SINOGRAM, version)
    return file.getvalue()


VARIANTS = {
    "flat": {"sinogram": SINOGRAM.ravel()},
    "flat, bins first": {"sinogram": SINOGRAM.T.ravel(), "layout": "bins_first"},
    "one column": {"sinogram": SINOGRAM.reshape(-1, 1)},
    "transposed": {"sinogram": SINOGRAM.T.copy()},
    "transposed view": {"sinogram": SINOGRAM.T},
    "a stack of one": {"sinogram": SINOGRAM[:, None, :]},
    "npy 2.0": {"sinogram": npy_of_version((2, 0))},
    "npy 3.0": {"sinogram": npy_of_version((3, 0))},
    "a JSON file": {"sinogram": str(SINOGRAM.tolist()).encode()},
    "whole angles": {"angles": ANGLES.astype(">i2")},
    "a column of angles": {"angles": ANGLES[:, None]},
    "angles as text": {"angles": ",".join(f"{angle:g}" for angle in ANGLES)},
    "angles as a JSON list": {"angles": ANGLES.tolist()},
    "angles as a text file": {"angles": "".join(f"{angle}\n" for angle in ANGLES).encode()},
    "a range": {"angles": "", "angle_range": "0,180"},
    "a closed range": {"angles": "", "angle_range": "0,174", "angle_endpoint": "true"},
    "flat, with a range": {
        "sinogram": SINOGRAM.ravel(),
        "angles": "",
        "angle_range": "0,180",
        "detector_bins": 35,
    },
    "blank fields": {"center": "", "label": "", "image": ""},
}


@pytest.mark.parametrize("changes", VARIANTS.values(), ids=VARIANTS)
def test_spellings_of_the_same_scan(client, job, changes):
    variant = client.run(**scan(**changes))
    assert variant.download("tomogram.npy") == job.download("tomogram.npy")
    assert variant["warnings"] == []


@pytest.mark.parametrize("sinogram", [SINOGRAM, SINOGRAM.ravel(), SINOGRAM.T])
@pytest.mark.parametrize("angles", [{"angles": ANGLES.tolist()}, {"angles": str(ANGLES.tolist())}])
def test_a_json_body(client, job, sinogram, angles):
    body = scan(sinogram=sinogram.tolist(), **angles)
    assert client.run(json=body).download("tomogram.npy") == job.download("tomogram.npy")


def test_a_url_encoded_body(client, job):
    body = scan(sinogram=str(SINOGRAM.tolist()), angles="", angle_range="0,180", label="a & b=ü")
    reply = client.request("POST", "/v1/jobs", params={"wait": PATIENCE}, data=body)
    assert reply.json()["label"] == "a & b=ü"
    assert Job(client, reply.json()).download("tomogram.npy") == job.download("tomogram.npy")


def test_radians_and_shuffled_views(client, job):
    order = np.random.default_rng(2).permutation(len(ANGLES))
    fields = scan(sinogram=SINOGRAM[order], angles=np.radians(ANGLES[order]), angle_unit="rad")
    assert relative_error(client.run(**fields).array(), job.array()) < 1e-2


@pytest.mark.parametrize("changes", [{"angles": np.radians(ANGLES)}, {"angle_unit": "rad"}])
def test_angles_in_the_wrong_unit_get_a_warning(client, changes):
    [warning] = client.run(**scan(**changes))["warnings"]
    assert warning["code"] == "angle_unit_doubtful"
    assert "angle_unit=" in warning["detail"]


def test_a_square_sinogram_gets_a_warning_until_layout_settles_it(client):
    fields = scan(views=35)
    guessed = client.run(**fields)
    assert [warning["field"] for warning in guessed["warnings"]] == ["layout"]
    settled = client.run(**fields | {"sinogram": fields["sinogram"].T, "layout": "bins_first"})
    assert settled["warnings"] == []
    assert settled.download("tomogram.npy") == guessed.download("tomogram.npy")


def test_the_job_echoes_every_value_that_it_used(client):
    job = client.run(sinogram=SINOGRAM.T, angles=ANGLES, btol=0.1)
    assert job["inputs"] == {"sinogram": {"shape": [35, 30]}, "angles": {"shape": [30]}}
    assert job["options"].pop("operator") in ("stored", "matrix_free")
    assert job["options"] == {
        "kind": "reconstruct",
        "angle_unit": "deg",
        "size": 35,
        "detector_bins": 35,
        "layout": "bins_first",
        "geometry": "parallel",
        "center": 17,
        "bin_size": 1,
        "pixel_size": 1,
        "model": "linear",
        "method": "lsqr",
        "ray_weights": "none",
        "atol": 1e-6,
        "btol": 0.1,
        "damp": 0,
        "max_iterations": 2 * 35**2,
        "data": "attenuation",
        "binning": 1,
        "rings": False,
        "padding": "none",
        "priority": "routine",
    }
