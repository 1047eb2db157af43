"""X for a parallel beam in SciPy, all in float32.

The tests' system_matrix is general and slower, so it would flatter the ratios.
"""

import numpy as np
import scipy.sparse

from tests.harness.reference import pixel_centres


def entries(size, angles, bins):
    """Weights and their rows, two for each pixel and view. Those off the detector are zeros."""
    directions = np.float32([np.cos(np.radians(angles)), np.sin(np.radians(angles))])
    position = np.float32(pixel_centres(size)).T @ directions
    position += (bins - 1) / 2
    below = np.floor(position)
    position -= below
    weights = np.stack([1 - position, position], axis=-1)
    rows = np.stack([below, below + 1], axis=-1, dtype=np.int32, casting="unsafe")
    outside = (rows < 0) | (rows >= bins)
    weights[outside] = rows[outside] = 0
    rows += np.repeat(np.arange(len(angles), dtype=np.int32) * bins, 2).reshape(-1, 2)
    return weights.ravel(), rows.ravel()


def by_coordinates(size, angles, bins):
    """As SciPy's documentation advises: built as COO, and converted to CSR for products."""
    weights, rows = entries(size, angles, bins)
    columns = np.repeat(np.arange(size**2, dtype=np.int32), 2 * len(angles))
    return scipy.sparse.coo_array((weights, (rows, columns)), (len(angles) * bins, size**2)).tocsr()


def by_columns(size, angles, bins):
    """The quickest way that we know: the arrays of a CSC matrix, written directly."""
    starts = np.arange(size**2 + 1, dtype=np.int32) * (2 * len(angles))
    shape = len(angles) * bins, size**2
    return scipy.sparse.csc_array((*entries(size, angles, bins), starts), shape)


BUILDERS = {"COO to CSR": by_coordinates, "CSC by hand": by_columns}
