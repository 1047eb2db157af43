"""X itself, and its product with an image."""

import numpy as np
import pytest

from tests.harness import phantoms
from tests.harness.data import LARGE_HEAD, SMALL_HEAD, data_file
from tests.harness.marks import heavy
from tests.harness.reference import relative_error, system_matrix

each_form = pytest.mark.parametrize("operator", ["stored", "matrix_free"])

ANGLES = np.array([0, 45, 90, 135, 180, -33, 1, 42, 77.7, 200.5, 42])
GEOMETRIES = {
    "odd": {"size": 9, "detector_bins": 13},
    "even": {"size": 20, "detector_bins": 30},
    "one pixel": {"size": 1, "detector_bins": 3},
    "short detector": {"size": 37, "detector_bins": 11},
    "off centre": {"size": 18, "detector_bins": 27, "center": 7.3},
    "joseph": {"size": 17, "detector_bins": 25, "model": "joseph"},
    "millimetres": {"size": 12, "detector_bins": 17, "bin_size": 0.2},
    "large pixels": {"size": 8, "detector_bins": 31, "bin_size": 0.4, "pixel_size": 1.0},
    "small pixels": {"size": 21, "detector_bins": 12, "pixel_size": 0.4, "model": "joseph"},
}
each_geometry = pytest.mark.parametrize("geometry", GEOMETRIES.values(), ids=GEOMETRIES)


@each_form
def test_the_published_example(client, operator):
    expected = np.load(data_file("head/X_example.npy"))
    job = client.run(kind="matrix", size=10, angles="-33,1,42", operator=operator)
    np.testing.assert_allclose(job.matrix().toarray(), expected, rtol=0, atol=1e-6)
    assert job["result"]["sparsity"]["nonzeros"] == 600


def test_the_reference_matches_the_published_example():
    expected = np.load(data_file("head/X_example.npy"))
    found = system_matrix(10, [-33, 1, 42], 15).toarray()
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


@each_form
@pytest.mark.parametrize("head", [SMALL_HEAD, heavy(LARGE_HEAD)])
def test_the_head_scans_counts_are_exact(client, head, operator):
    sparsity = client.run(kind="matrix", operator=operator, **head.fields())["result"]["sparsity"]
    assert (sparsity["rows"], sparsity["columns"]) == (head.views * head.bins, head.size**2)
    assert sparsity["nonzeros"] == head.nonzeros


@each_form
@each_geometry
def test_entries_and_statistics_match_the_definition(client, geometry, operator):
    expected = system_matrix(angles=ANGLES, **geometry).toarray()
    job = client.run(kind="matrix", angles=ANGLES, operator=operator, **geometry)
    matrix = job.matrix()
    assert (matrix.format, matrix.dtype, matrix.has_canonical_format) == ("csr", np.float32, True)
    np.testing.assert_allclose(matrix.toarray(), expected, rtol=0, atol=1e-6 * expected.max())

    def spread(counts):
        return {"min": counts.min(), "mean": pytest.approx(counts.mean()), "max": counts.max()}

    per_row, per_column = np.count_nonzero(expected, axis=1), np.count_nonzero(expected, axis=0)
    assert matrix.nnz == per_row.sum()
    assert job.fetch("sparsity").json() == job["result"]["sparsity"]
    assert job["result"]["sparsity"] == {
        "rows": expected.shape[0],
        "columns": expected.shape[1],
        "nonzeros": per_row.sum(),
        "density": pytest.approx(np.mean(expected != 0)),
        "sparsity": pytest.approx(np.mean(expected == 0)),
        "per_row": spread(per_row),
        "per_column": spread(per_column),
        "empty_rows": np.sum(per_row == 0),
        "empty_columns": np.sum(per_column == 0),
        "bytes_dense": expected.astype(np.float32).nbytes,
        "bytes_sparse": matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes,
    }


@each_form
@each_geometry
def test_project_multiplies_by_x(client, geometry, operator):
    image = np.random.default_rng(1).random((geometry["size"],) * 2)
    job = client.run(kind="project", image=image, angles=ANGLES, operator=operator, **geometry)
    sinogram = job.array("sinogram.npy")
    assert sinogram.shape == (len(ANGLES), geometry["detector_bins"])
    assert relative_error(sinogram, system_matrix(angles=ANGLES, **geometry) @ image.ravel()) < 1e-5
    assert set(job["result"]["timings"]) == {"operator", "project", "sparsity", "total"}


@pytest.mark.parametrize("model", ["linear", "joseph"])
def test_project_approaches_the_exact_line_integrals(client, model):
    job = client.run(kind="project", image=phantoms.draw(128), angle_range="0,180", model=model)
    assert (job["options"]["views"], job["options"]["detector_bins"]) == (180, 183)
    exact = phantoms.project(128, np.arange(180), 183)
    assert relative_error(job.array("sinogram.npy"), exact) < 0.015
