"""The approximate discrete Radon transform, held to the adrt package and to analytic scans."""

import adrt
import numpy as np
import pytest
import scipy.interpolate
import scipy.ndimage
import scipy.sparse.linalg
import skimage.data
import skimage.transform

from tests.harness import phantoms
from tests.harness.client import assert_problem
from tests.harness.marks import heavy
from tests.harness.reference import relative_error

INVERSES = {
    "cg": {"geometry": "adrt", "method": "cg", "ridge": 0.1},
    "adrt_fmg": {"method": "adrt_fmg"},
}
each_inverse = pytest.mark.parametrize("inverse", INVERSES.values(), ids=INVERSES)


def padded(image):
    padding = (1 << (len(image) - 1).bit_length()) - len(image)
    return np.pad(image, (padding // 2, padding - padding // 2))


def package_adjoint(data):
    return adrt.utils.truncate(adrt.bdrt(data)).sum(axis=0)


def package_ridge_inverse(data, ridge):
    side = data.shape[-1]

    def normal(image):
        return package_adjoint(adrt.adrt(image.reshape(side, side))).ravel() + ridge * image

    system = scipy.sparse.linalg.LinearOperator((side**2, side**2), normal, dtype=float)
    image, failure = scipy.sparse.linalg.cg(system, package_adjoint(data).ravel(), rtol=1e-6)
    assert not failure
    return image.reshape(side, side)


def package_resample(sinogram, angles, center, side):
    """By SciPy's bicubic spline, at the package's coordinates. The angles run from 0° to 180°."""
    offsets, slopes = adrt.utils.coord_adrt(side)
    bins = np.arange(len(sinogram)) - center
    spline = scipy.interpolate.RectBivariateSpline(bins, angles, sinogram)
    integrals = spline(side * offsets, np.degrees(slopes) + 90, grid=False)
    return integrals * np.maximum(abs(np.cos(slopes)), abs(np.sin(slopes)))


@pytest.mark.parametrize("size", [1, 2, 5, 64, heavy(300)])
def test_the_transform_is_the_packages(client, size):
    image = np.random.default_rng(size).standard_normal((size, size)).astype(np.float32)
    job = client.run(kind="project", geometry="adrt", image=image, pixel_size=0.3)
    found, expected = job.array("sinogram.npy"), 0.3 * adrt.adrt(padded(image).astype(float))
    assert found.shape == expected.shape
    assert relative_error(found, expected) < 3e-7


@pytest.mark.parametrize("side", [2, 32, heavy(512)])
def test_the_adjoint_is_the_packages(client, side):
    """The first step of CG is a known multiple of the adjoint of the data."""
    data = np.random.default_rng(side).standard_normal((4, 2 * side - 1, side)).astype(np.float32)
    job = client.run(geometry="adrt", method="cg", sinogram=data, max_iterations=1)
    gradient = package_adjoint(data.astype(float))
    step = np.sum(gradient**2) / np.sum(adrt.adrt(gradient) ** 2)
    assert relative_error(job.array(), step * gradient) < 1e-6


@pytest.mark.parametrize("size", [1, 5, 8])
def test_the_matrix_is_the_packages(client, size):
    units = np.eye(size**2).reshape(-1, size, size)
    expected = np.column_stack([adrt.adrt(padded(unit)).ravel() for unit in units])
    job = client.run(kind="matrix", geometry="adrt", size=size)
    np.testing.assert_array_equal(job.matrix().toarray(), expected)
    sparsity = job["result"]["sparsity"]
    assert sparsity["nonzeros"] == expected.sum()
    assert sparsity["empty_rows"] == np.sum(~expected.any(axis=1))
    assert np.ptp(np.asarray(job.picture("matrix.png"))) > 0 or size == 1


@pytest.mark.parametrize("size", [32, 27])
@each_inverse
def test_adrt_data_are_inverted(client, inverse, size):
    image = phantoms.draw(size)
    job = client.run(sinogram=adrt.adrt(padded(image)), size=size, **inverse)
    assert job["options"]["geometry"] == "adrt"
    assert relative_error(job.array(), image) < 2e-3


@pytest.fixture(scope="module")
def shepp_logan():
    """The phantom, the fields of its scan by scikit-image, and the package's data from that."""
    side = 128
    phantom = skimage.transform.resize(skimage.data.shepp_logan_phantom(), (side, side))
    angles = np.linspace(0, 180, 2 * side + 1)
    sinogram = skimage.transform.radon(phantom, angles, circle=False)
    center = len(sinogram) // 2
    fields = {"sinogram": sinogram, "angles": angles, "center": center, "size": side}
    # scikit-image turns the image about the pixel side // 2, half a pixel from its middle.
    truth = scipy.ndimage.shift(phantom, -0.5)
    return truth, fields, package_resample(sinogram, angles, center, side)


def test_multigrid_is_as_accurate_as_the_packages(client, shepp_logan):
    truth, fields, data = shepp_logan
    job = client.run(method="adrt_fmg", **fields)
    assert job["result"]["stop_reason"] == "stalled"
    error = relative_error(job.array(), truth)
    assert error <= relative_error(adrt.iadrt_fmg(data), truth) < 0.15


@pytest.mark.parametrize("ridge", [1, 40])
def test_the_ridge_inverse_is_as_accurate_as_the_packages(client, shepp_logan, ridge):
    truth, fields, data = shepp_logan
    job = client.run(geometry="adrt", method="cg", ridge=ridge, **fields)
    error = relative_error(job.array(), truth)
    assert error <= relative_error(package_ridge_inverse(data, ridge), truth) < 0.15


SCANS = {
    "plain": (64, np.arange(0, 180, 2), 91, {}),
    "odd, a full turn": (51, np.arange(-400, -40, 3), 80, {"center": 36.3}),
    "golden angles": (58, np.arange(120) * 111.246, 91, {}),
    "narrow bins": (64, np.arange(0, 180, 2), 240, {"bin_size": 0.2, "pixel_size": 0.5}),
    "wide bins": (64, np.arange(0, 180, 2), 61, {"bin_size": 3, "pixel_size": 2}),
}


@pytest.mark.parametrize("scan", SCANS.values(), ids=SCANS)
@each_inverse
def test_a_disc_has_its_attenuation_and_its_place(client, inverse, scan):
    size, angles, bins, lengths = scan
    disc = phantoms.Ellipse(0.7, 0.25, -0.1, 0.5, 0.5)
    sinogram = phantoms.project(size, angles, bins, [disc], **lengths)
    image = client.run(sinogram=sinogram, angles=angles, size=size, **lengths, **inverse).array()
    inside = phantoms.draw(size, [disc._replace(half_width=0.4, half_height=0.4)], samples=1) > 0
    assert image[inside].mean() == pytest.approx(disc.value, rel=0.005)
    centre = scipy.ndimage.center_of_mass(phantoms.draw(size, [disc]))
    assert scipy.ndimage.center_of_mass(image) == pytest.approx(centre, abs=0.1)


def test_data_of_another_shape_are_refused(client):
    reply = client.post(geometry="adrt", sinogram=np.ones((4, 11, 6)))
    assert_problem(reply, 422, "shape_mismatch", "sinogram", mentions=["power of two"])
