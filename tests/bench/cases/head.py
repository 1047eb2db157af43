"""the large head scan from upload to PNG, beside SciPy"""

import functools
import json

import numpy as np
from scipy.sparse.linalg import lsqr

from tests.bench.measure import median_time
from tests.bench.peer_scipy import BUILDERS
from tests.bench.race import Lap, named, race
from tests.bench.serving import encode, serve
from tests.harness.data import LARGE_HEAD
from tests.harness.reference import relative_error

RUNS = 15
PEER_RUNS = 3
TOLERANCES = {"atol": 1e-5, "btol": 1e-5}
PRECONDITIONED = {"precondition": "true", "atol": 0, "btol": 0}
LARGEST_DIFFERENCE = 0.02


def solve_with_scipy(build):
    fields = LARGE_HEAD.fields()
    angles, data = np.load(fields["angles"]), np.float32(np.load(fields["sinogram"]))

    def solve():
        matrix = build(LARGE_HEAD.size, angles, LARGE_HEAD.bins)
        return matrix, *lsqr(matrix, data, **TOLERANCES)[:3]

    seconds, (matrix, image, _, iterations) = median_time(solve, PEER_RUNS)
    residual = relative_error(matrix @ image, data)
    return Lap(seconds, f"{iterations} iterations, residual {residual:.2e}"), image, residual


def iterations_to(residual, service):
    """The fewest preconditioned iterations that reach the relative residual."""
    job = service.run(encode(LARGE_HEAD.fields() | PRECONDITIONED | {"max_iterations": 100}))
    history = json.loads(service.download(job, "convergence"))
    steps = zip(history["iteration"], history["relative_residual"], strict=True)
    return next(iteration for iteration, reached in steps if reached <= residual)


def run():
    solutions = {name: solve_with_scipy(build) for name, build in BUILDERS.items()}
    peers = {named("scipy", f"{name}, lsqr"): lap for name, (lap, *_) in solutions.items()}
    _, their_image, their_residual = min(solutions.values(), key=lambda found: found[0].seconds)

    def ours(setup, preconditioned):
        with serve(setup) as service:
            options = TOLERANCES
            if preconditioned:
                count = iterations_to(their_residual, service)
                options = PRECONDITIONED | {"max_iterations": count}
            seconds, job = service.time(LARGE_HEAD.fields() | options, RUNS, "tomogram.png")
            difference = relative_error(service.image(job), their_image)
            megabytes = service.server.peak_memory() / 1e6
        assert difference < LARGEST_DIFFERENCE
        result = job["result"]
        quality = f"{result['iterations']} iterations, residual {result['relative_residual']:.2e}"
        return Lap(seconds, f"{quality}, {difference:.2%} from SciPy's image, {megabytes:.0f} MB")

    race("plain LSQR at 1e-5", peers, functools.partial(ours, preconditioned=False), target=20)
    race("preconditioned", peers, functools.partial(ours, preconditioned=True), target=50)
