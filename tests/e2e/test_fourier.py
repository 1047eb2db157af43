"""operator=fourier: when it is taken, and that it gives X's picture."""

import numpy as np
import pytest

from tests.harness.phantoms import brightening, draw, project, scan
from tests.harness.quality import Case, psnr

NOISY = Case("grains", 64, 90, 0.01)


def large_scan(size, views):
    angles = np.linspace(0, 180, views, endpoint=False)
    sinogram = np.float32(project(size, angles, size))
    return {"sinogram": sinogram, "angles": angles, "layout": "angles_first"}


@pytest.mark.parametrize("method", ["fbp", "lsqr", "tv"])
def test_the_picture_is_as_good_as_with_x(client, method):
    exact, fourier = (
        client.run(**NOISY.fields(), method=method, operator=operator)
        for operator in ("matrix_free", "fourier")
    )
    assert fourier["options"]["operator"] == "fourier"
    assert psnr(fourier, NOISY.truth()) > psnr(exact, NOISY.truth()) - 0.2
    assert fourier["result"]["sparsity"] == exact["result"]["sparsity"]


def test_the_matrix_is_still_x(client):
    exact, fourier = (client.run(**scan(operator=name)) for name in ("matrix_free", "fourier"))
    assert (exact.matrix() != fourier.matrix()).nnz == 0


def test_a_slice_is_the_same_alone_and_among_others_with_other_padding(client):
    angles = np.linspace(0, 180, 60, endpoint=False)
    rows = [project(size, angles, 48) for size in (40, 70, 90, 40)]
    stack = np.stack(rows, axis=1) * np.array([1e6, 1, 1, 1e-6])[:, None]
    fields = {"angles": angles, "method": "fbp", "operator": "fourier"}
    job = client.run(sinogram=stack, **fields)
    for index, image in enumerate(job.array()):
        np.testing.assert_array_equal(image, job.rerun(slices=index).array())
    direct = job.rerun(operator="matrix_free").array()
    for image, expected in zip(job.array(), direct, strict=True):
        assert np.linalg.norm(image - expected) < 0.02 * np.linalg.norm(expected)


@pytest.mark.threaded
@pytest.mark.parametrize("sample_type", [np.float32, np.uint16])
def test_slices_that_threads_read_and_write_are_those_of_lone_jobs(client, sample_type):
    """The upload, its rows and the slices are each just large enough to take the quicker way."""
    stack = np.random.default_rng(1).integers(1000, size=(300, 4, 520)).astype(sample_type)
    fields = {"angles": np.arange(300) * 0.6, "method": "fbp", "operator": "fourier"}
    fields |= {"layout": "angles_first", "data": "attenuation", "center": 259.5, "padding": "none"}
    job = client.run(sinogram=stack, **fields)
    np.testing.assert_array_equal(job.array("sinogram.npy"), stack.transpose(1, 0, 2))
    for index in 0, 3:
        alone = client.run(sinogram=stack[:, index], **fields)
        np.testing.assert_array_equal(job.array()[index], alone.array())


def test_fbp_about_an_axis_far_off_the_detector_is_the_direct_one(client):
    job = client.run(**large_scan(24, 30), method="fbp", operator="fourier", center=1e6)
    np.testing.assert_array_equal(job.array(), job.rerun(operator="matrix_free").array())


def test_fbp_takes_it_for_a_large_scan_only(client):
    fields = large_scan(400, 400)
    job = client.run(**fields | {"sinogram": brightening(fields["sinogram"], 2)}, method="fbp")
    assert job["options"]["operator"] == "fourier"
    assert job.rerun(size=100, pixel_size=4)["options"]["operator"] != "fourier"


@pytest.mark.heavy
def test_data_that_x_made_keep_x(client):
    """The choice is made before the first iteration, so the job is finished at once."""
    fields = large_scan(400, 1600)
    made = client.run(kind="project", image=draw(400), angles=fields["angles"])
    job = client.submit(**fields | {"sinogram": made.array("sinogram.npy")})
    job.wait_until_running().finish()
    assert job.wait() == "succeeded"
    assert job["options"]["operator"] == "matrix_free"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"geometry": "fan", "source_origin": 90, "source_detector": 120}, "geometry=parallel"),
        ({"model": "depth_weighted"}, "only the stored form"),
        ({"method": "mlem"}, "never negative"),
    ],
)
def test_what_has_no_such_form_is_refused(client, options, words):
    problem = client.post(**scan(operator="fourier", **options)).json()
    assert problem["field"] == "operator"
    assert words in problem["detail"]
