"""the large head scan's stored X, beside SciPy's"""

import functools

import numpy as np
from scipy.sparse.linalg import lsqr

from tests.bench.measure import median_time
from tests.bench.peer_scipy import BUILDERS
from tests.bench.race import Lap, named, race
from tests.bench.serving import serve
from tests.harness.data import LARGE_HEAD
from tests.harness.reference import relative_error

RUNS = 9
ITERATIONS = 21


def build_ours(setup):
    fields = LARGE_HEAD.fields() | {"kind": "matrix", "detector_bins": LARGE_HEAD.bins}
    del fields["sinogram"]
    with serve(setup) as service:
        seconds, job = service.time(fields | {"operator": "stored"}, RUNS, "sparsity")
    return Lap(seconds, f"{job['result']['sparsity']['nonzeros']:,} entries")


def multiply_ours(setup):
    """Half an iteration, so with LSQR's own work, which SciPy's time leaves out."""
    fields = LARGE_HEAD.fields() | {"operator": "stored"}
    with serve(setup) as service:
        seconds, job = service.time_iteration(fields, ITERATIONS, RUNS)
    return Lap(seconds / 2, describe_residual(job["result"]["relative_residual"]))


def multiply_theirs(matrix, data):
    image = lsqr(matrix, data, atol=0, btol=0, iter_lim=ITERATIONS)[0].astype(np.float32)
    seconds, _ = median_time(lambda: matrix.T @ (matrix @ image), RUNS)
    return Lap(seconds / 2, describe_residual(relative_error(matrix @ image, data)))


def describe_residual(residual):
    return f"residual {residual:.2e} after {ITERATIONS} iterations"


def run():
    fields = LARGE_HEAD.fields()
    angles, data = np.load(fields["angles"]), np.float32(np.load(fields["sinogram"]))
    builds, products = {}, {}
    for name, builder in BUILDERS.items():
        build = functools.partial(builder, LARGE_HEAD.size, angles, LARGE_HEAD.bins)
        seconds, matrix = median_time(build, RUNS)
        builds[named("scipy", name)] = Lap(seconds, f"{np.count_nonzero(matrix.data):,} entries")
        products[named("scipy", name)] = multiply_theirs(matrix, data)
    advised, by_hand = ({name: lap} for name, lap in builds.items())
    race("building", advised, build_ours, target=10, others=by_hand)
    race("a product, the mean of X and Xᵀ", products, multiply_ours, target=3)
