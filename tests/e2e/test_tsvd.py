"""The truncated pseudo-inverse beside NumPy's and SciPy's."""

import numpy as np
import pytest
import scipy.sparse

from tests.harness import phantoms
from tests.harness.client import assert_problem
from tests.harness.reference import pixel_centres, relative_error, system_matrix
from tests.harness.walnut import npz, solve_with_svds, walnut_shaped

SIZE, BINS = 16, 23


def scan(views):
    """A job's fields, and its X and data. An even number of views repeats singular values."""
    angles = np.linspace(0, 180, views, endpoint=False)
    sinogram = phantoms.project(SIZE, angles, BINS)
    fields = {"sinogram": sinogram, "angles": angles, "size": SIZE, "method": "tsvd"}
    return fields, system_matrix(SIZE, angles, BINS).toarray(), sinogram.ravel()


def truncated(matrix, data, rank):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return right[:rank].T @ (left[:, :rank].T @ data / values[:rank])


@pytest.mark.parametrize("operator", ["stored", "matrix_free"])
@pytest.mark.parametrize("views", [8, 30], ids=["wide", "tall"])
def test_values_and_image_match_a_dense_svd(client, views, operator):
    fields, matrix, data = scan(views)
    values = np.linalg.svd(matrix, compute_uv=False)
    gaps = -np.diff(values) / values[0]
    rank = 61 + int(np.argmax(gaps[60:80]))
    assert np.sum(gaps[:rank] < 1e-12) >= 10

    job = client.run(**fields, rank=rank, operator=operator)
    image = truncated(matrix, data, rank)
    assert job["result"]["singular_values"] == pytest.approx(values[:rank], rel=1e-5)
    assert relative_error(job.array(), image) < 1e-4
    residual = np.linalg.norm(matrix @ image - data)
    assert job["result"]["residual_norm"] == pytest.approx(residual, rel=1e-3)
    assert (job["result"]["stop_reason"], job["result"]["iterations"]) == ("direct", 0)


def test_a_rank_that_splits_a_pair_takes_one_direction_of_it_and_always_the_same(client):
    fields, matrix, data = scan(30)
    values = np.linalg.svd(matrix, compute_uv=False)
    assert values[1] == pytest.approx(values[2], rel=1e-12)
    job = client.run(**fields, rank=2)
    without = truncated(matrix, data, 1)
    taken, both = job.array().ravel() - without, truncated(matrix, data, 3) - without

    # An orthogonal projection of the pair's part of the image.
    assert taken @ both == pytest.approx(taken @ taken, rel=1e-3)
    assert 0 < np.linalg.norm(taken) < np.linalg.norm(both)
    assert np.array_equal(job.rerun(rank=2).array(), job.array())


def test_zero_values_are_listed_but_not_inverted(client):
    fields, matrix, data = scan(2)
    rank = np.linalg.matrix_rank(matrix)
    job = client.run(**fields, rank=2 * BINS)
    assert job["result"]["singular_values"][rank:] == [0] * (2 * BINS - rank)
    assert relative_error(job.array(), truncated(matrix, data, rank)) < 1e-5


@pytest.mark.parametrize(("pixel_size", "bin_size"), [(1, 1), (0.3, 0.2)])
def test_at_full_rank_a_disc_has_its_attenuation(client, pixel_size, bin_size):
    size, sizes = 20, {"pixel_size": pixel_size, "bin_size": bin_size}
    angles = np.linspace(0, 180, 60, endpoint=False)
    sinogram = phantoms.project(size, angles, 45, [phantoms.Ellipse(0.7, 0, 0, 0.8, 0.8)], **sizes)
    job = client.run(
        sinogram=sinogram, angles=angles, size=size, method="tsvd", rank=size**2, **sizes
    )
    inside = np.hypot(*pixel_centres(size)) < 0.3 * size
    assert job.array().ravel()[inside].mean() == pytest.approx(0.7, rel=0.02)


def test_a_rank_beyond_the_matrix_is_refused(client):
    reply = client.post(**scan(2)[0], rank=2 * BINS + 1)
    assert_problem(reply, 422, "invalid_option", "rank", [str(2 * BINS)])


def test_an_uploaded_matrix_keeps_a_value_that_is_repeated_nine_times(client):
    random = np.random.default_rng(1)
    block = random.normal(size=(20, 16))
    matrix, data = scipy.sparse.block_diag([block] * 9, format="csr"), random.normal(size=180)
    job = client.run(matrix=npz(matrix), sinogram=data, method="tsvd", rank=27)
    expected = np.repeat(np.linalg.svd(block, compute_uv=False)[:3], 9)
    assert job["result"]["singular_values"] == pytest.approx(expected, rel=1e-5)
    assert relative_error(job.array(), truncated(matrix.toarray(), data, 27)) < 1e-4


@pytest.mark.heavy
def test_the_walnut_shaped_problem_matches_svds(client):
    matrix, data = walnut_shaped()
    image, values = solve_with_svds(matrix, data, 200)
    job = client.run(matrix=npz(matrix), sinogram=data, method="tsvd", rank=200)
    assert job["result"]["singular_values"] == pytest.approx(values, rel=1e-5)
    assert relative_error(job.array(), image) < 1e-3
