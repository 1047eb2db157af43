"""A problem of the FIPS walnut's shape, and SciPy's truncated pseudo-inverse."""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import svds

from tests.harness import phantoms
from tests.harness.containers import saved

SIZE, VIEWS, BINS = 82, 120, 82


def ray_lengths():
    """X for a fan that makes a full turn: the length of each ray in each pixel, in float64."""
    edges = np.arange(SIZE + 1) - SIZE / 2
    offsets = (np.arange(BINS) - (BINS - 1) / 2)[:, None] * SIZE / BINS
    views = []
    for turn in np.exp(2j * np.pi * np.arange(VIEWS) / VIEWS):
        source = -2.7j * SIZE * turn
        rays = offsets * turn - source
        rays /= abs(rays)
        crossings = [(edges - source.real) / rays.real, (edges - source.imag) / rays.imag]
        crossings = np.sort(np.hstack(crossings))
        lengths = np.diff(crossings)
        middles = source + rays * (crossings[:, 1:] - lengths / 2)
        columns, rows = np.floor(SIZE / 2 + middles.real), np.floor(SIZE / 2 - middles.imag)
        kept = (np.maximum(abs(middles.real), abs(middles.imag)) < SIZE / 2) & (lengths > 1e-9)
        places = np.int32(np.nonzero(kept)[0]), np.int32((rows * SIZE + columns)[kept])
        views.append(scipy.sparse.csr_array((lengths[kept], places), (BINS, SIZE**2)))
    return scipy.sparse.vstack(views, format="csr")


def walnut_shaped():
    """X, and flat data with 1% of noise."""
    matrix = ray_lengths()
    data = matrix @ phantoms.draw(SIZE).ravel()
    return matrix, data + np.random.default_rng(0).normal(0, 0.01 * data.max(), data.shape)


def npz(matrix):
    return saved(scipy.sparse.save_npz, matrix, compressed=False)


def solve_with_svds(matrix, data, rank):
    """The image, and the singular values in descending order."""
    left, values, right = svds(matrix, rank)
    return right.T @ (left.T @ data / values), np.sort(values)[::-1]
