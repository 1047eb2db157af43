"""a cone's forward and adjoint products, beside RTK's Joseph pair"""

import io
import time

import numpy as np

from tests.bench import peer_rtk
from tests.bench.race import Lap, named, race
from tests.bench.serving import encode, serve
from tests.harness import cone
from tests.harness.reference import relative_error

SIZE = 128
VIEWS = 180
RUNS = 3
ITERATIONS = 11


def by_rtk(scan, volume):
    """Its seconds, and its projections."""
    fields = scan.fields() | {"angles": np.degrees(scan.radians)}
    began = time.perf_counter()
    data = peer_rtk.forward(volume, fields, (scan.views, scan.rows, scan.bins))
    peer_rtk.adjoint(data, fields, volume.shape)
    return time.perf_counter() - began, data


def run():
    print("\nFor tomod it is an LSQR iteration, which holds one of each. The quality is the")
    print("distance of the forward product from the exact line integrals.")
    scan = cone.circular_scan(SIZE, VIEWS)
    body = cone.head(0.48 * SIZE)
    volume, exact = cone.sample(body, SIZE, SIZE), scan.project(body)

    def judge(data):
        return f"{relative_error(data, exact):.2%}"

    def ours(setup):
        with serve(setup) as service:
            fields = scan.fields() | {"sinogram": exact}
            seconds, _ = service.time_iteration(fields, ITERATIONS, RUNS)
            shape = {"views": VIEWS, "detector_bins": SIZE}
            job = service.run(encode(scan.fields() | shape | {"kind": "project", "image": volume}))
            return Lap(seconds, judge(np.load(io.BytesIO(service.download(job, "sinogram.npy")))))

    by_rtk(cone.circular_scan(8, 2), volume[:8, :8, :8])  # its first call loads libraries
    seconds, data = by_rtk(scan, volume)
    peers = {named("itk-rtk", "Joseph, forward and back"): Lap(seconds, judge(data))}
    race(f"{SIZE}³, {VIEWS} views of {SIZE}²", peers, ours, target=12)
