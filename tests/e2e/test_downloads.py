"""What a job that has succeeded offers."""

import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from tests.harness.client import assert_problem
from tests.harness.phantoms import scan
from tests.harness.reference import system_matrix

OF_X = {"sparsity", "matrix.png", "matrix.npz"}
OF_SINOGRAM = {"sinogram.png", "sinogram.npy"}
OF_TOMOGRAM = {
    f"tomogram.{ending}" for ending in ("png", "npy", "json", "tiff", "dcm", "nii", "h5")
}
OF_TOMOGRAM |= {"segmentation.png", "profile", "series.zip", "volume"}
OF_SOLVING = OF_X | OF_SINOGRAM | OF_TOMOGRAM
DOWNLOADS = OF_SOLVING | {"convergence", "comparison.png", "contact_sheet.png"}


def assert_shows(picture, values, low=None, high=None, white=255):
    """The picture is the values through that window, rounded to the nearest level."""
    values = values.astype(np.float64)
    low, high = values.min() if low is None else low, values.max() if high is None else high
    levels = np.clip((values - low) / (high - low), 0, 1) * white
    np.testing.assert_allclose(np.asarray(picture), levels, rtol=0, atol=0.52)
    window = float(picture.text["min"]), float(picture.text["max"])
    assert window == pytest.approx((low, high), rel=1e-6)


@pytest.mark.parametrize(
    ("fields", "offered"),
    [
        (scan(), OF_SOLVING | {"convergence"}),
        (scan(kind="compare"), OF_SOLVING | {"comparison.png"}),
        ({"kind": "project", "image": np.eye(4), "angles": "0,90"}, OF_X | OF_SINOGRAM),
        ({"kind": "matrix", "size": 4, "angles": "0,90"}, OF_X),
    ],
    ids=["reconstruct", "compare", "project", "matrix"],
)
def test_each_kind_links_to_what_it_offers(client, fields, offered):
    job = client.run(**fields)
    assert set(job["links"].values()) == {job.path} | {f"{job.path}/{name}" for name in offered}
    for name in offered:
        body = job.download(name)
        head = client.request("HEAD", f"{job.path}/{name}")
        assert (head.status_code, int(head.headers["Content-Length"])) == (200, len(body))
    for name in DOWNLOADS - offered:
        assert_problem(job.fetch(name), 404, "no_such_result")


def test_the_arrays_are_float32_and_json_loses_nothing(job):
    image, sinogram = job.array(), job.array("sinogram.npy")
    assert (image.dtype, image.shape) == (np.float32, (24, 24))
    np.testing.assert_array_equal(sinogram, scan()["sinogram"].astype(np.float32), strict=True)
    np.testing.assert_array_equal(job.array(slice=0), image, strict=True)
    document = job.fetch("tomogram.json", slice=0).json()
    assert document["shape"] == [24, 24]
    np.testing.assert_array_equal(np.float32(document["values"]), image)


@pytest.mark.parametrize("name", ["tomogram", "sinogram"])
@pytest.mark.parametrize(("depth", "mode"), [(None, "L"), (8, "L"), (16, "I;16")])
@pytest.mark.parametrize(("low", "high"), [(None, None), (0.5, 1.5), (0.5, None), (None, 1.5)])
def test_pictures_show_the_window(job, name, depth, mode, low, high):
    picture = job.picture(f"{name}.png", depth=depth, min=low, max=high)
    assert picture.mode == mode
    assert_shows(picture, job.array(f"{name}.npy"), low, high, white=2 ** (depth or 8) - 1)


@pytest.mark.parametrize("depth", [8, 16])
def test_bone_is_a_bluish_grey_from_black_to_white(job, depth):
    colours = np.asarray(job.picture(colormap="bone", depth=depth).convert("RGB"), dtype=int)
    rising = colours.reshape(-1, 3)[np.argsort(job.array(), axis=None)]
    assert (rising[0].tolist(), rising[-1].tolist()) == ([0, 0, 0], [255, 255, 255])
    assert np.all(np.diff(rising, axis=0) >= 0)
    assert np.max(rising[:, 2] - rising[:, 0]) > 20


def test_convergence_follows_scipy(job):
    fields = scan()
    matrix, data = system_matrix(24, fields["angles"], 35), fields["sinogram"].ravel()
    expected = np.array([lsqr(matrix, data, iter_lim=count)[3] for count in range(1, 9)])
    found = job.fetch("convergence").json()
    assert found["iteration"] == list(range(1, 9))
    assert found["residual_norm"] == pytest.approx(expected, rel=0.02)
    assert found["residual_norm"][:7] == pytest.approx(expected[:7], rel=1e-4)
    assert found["relative_residual"] == pytest.approx(expected / np.linalg.norm(data), rel=0.02)
    assert found["residual_norm"][-1] == pytest.approx(job["result"]["residual_norm"], rel=1e-4)


def test_matrix_png_shows_a_small_x_entry_by_entry(client):
    job = client.run(kind="matrix", size=10, angles="-33,1,42")
    assert_shows(job.picture("matrix.png"), system_matrix(10, [-33, 1, 42], 15).toarray())


def test_matrix_png_draws_one_ray(job):
    row = 7 * 35 + 12
    ray = system_matrix(24, scan()["angles"], 35)[[row]].toarray().reshape(24, 24)
    assert_shows(job.picture("matrix.png", row=row), ray)
    assert_shows(job.picture("matrix.png", row=row, min=0, max=2, depth=16), ray, 0, 2, 65535)


def test_matrix_png_pools_a_large_x(client):
    angles = np.arange(32) * 5.5
    job = client.run(kind="matrix", size=64, detector_bins=64, angles=angles)
    matrix = system_matrix(64, angles, 64).toarray()
    assert_shows(job.picture("matrix.png"), matrix.reshape(1024, 2, 1024, 4).mean(axis=(1, 3)))


@pytest.mark.heavy
def test_a_huge_x_is_offered_only_ray_by_ray(client):
    job = client.run(kind="matrix", size=1024, angle_range="0,180", views=250)
    assert job["result"]["sparsity"]["nonzeros"] > 500e6
    assert_problem(job.fetch("matrix.npz"), 422, "limit_exceeded")
    assert_problem(job.fetch("matrix.png"), 422, "limit_exceeded")
    assert job.picture("matrix.png", row=100_000).size == (1024, 1024)


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("tomogram.png", {"depth": 12}),
        ("tomogram.png", {"colormap": "jet"}),
        ("tomogram.png", {"min": "nan"}),
        ("tomogram.png", {"max": "1e999"}),
        ("tomogram.png", {"min": 2, "max": 1}),
        ("tomogram.png", {"slice": 1}),
        ("tomogram.png", {"row": 0}),
        ("tomogram.png", {"plane": "oblique"}),
        ("tomogram.png", {"window": "lung"}),
        ("tomogram.png", {"fit": 0}),
        ("tomogram.nii", {"slice": 1}),
        ("series.zip", {"slice": 0}),
        ("tomogram.npy", {"slice": -1}),
        ("tomogram.npy", {"depth": 8}),
        ("tomogram.json", {"slice": 0.5}),
        ("sinogram.png", {"slice": "first"}),
        ("matrix.png", {"row": 30 * 35}),
        ("matrix.png", {"row": -1}),
        ("matrix.npz", {"row": 0}),
        ("sparsity", {"exact": 1}),
    ],
)
def test_a_bad_query_is_named(job, name, query):
    assert_problem(job.fetch(name, **query), 400, "invalid_query", mentions=query)
