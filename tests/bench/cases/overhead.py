"""what the service adds to 200 solves of the small head scan"""

import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tests.bench import library
from tests.bench.measure import print_table, verdict
from tests.bench.race import best_setup
from tests.bench.serving import encode, serve
from tests.harness.data import SMALL_HEAD
from tests.harness.server import PATIENCE

JOBS = 200
ROUNDS = 3
TOLERANCES = {"atol": 1e-5, "btol": 1e-5}
TARGET = 0.15


def bare_loops(setup, loops):
    """So many loops at once, which share the jobs and the cores. Returns the seconds."""
    fields = SMALL_HEAD.fields()
    scan = SMALL_HEAD.size, np.load(fields["angles"]), SMALL_HEAD.bins
    data = np.float32(np.load(fields["sinogram"]))

    def loop(count):
        with library.team_of(setup.cores // loops) as team:
            for _ in range(count):
                with library.projector(team, setup.instructions, *scan) as operator:
                    operator.lsqr(data, **TOLERANCES)

    began = time.perf_counter()
    with ThreadPoolExecutor(loops) as threads:
        list(threads.map(loop, map(len, np.array_split(range(JOBS), loops))))
    return time.perf_counter() - began


def through_service(setup):
    """From the first upload to the last image. The client shares the cores."""
    upload = encode(SMALL_HEAD.fields() | TOLERANCES)
    with serve(setup) as service:
        began = time.perf_counter()
        for job in [service.submit(upload) for _ in range(JOBS)]:
            ended = service.request("GET", f"/v1/jobs/{job['id']}?wait={PATIENCE}")
            assert json.loads(ended)["state"] == "succeeded"
            service.download(job, "tomogram.npy")
        return time.perf_counter() - began


def run():
    setup = best_setup()
    rounds = [
        (bare_loops(setup, 1), bare_loops(setup, setup.cores), through_service(setup))
        for _ in range(ROUNDS)
    ]
    one_loop, many_loops, service = np.median(rounds, axis=0)
    print_table(
        [f"{JOBS} solves at 1e-5, median of {ROUNDS}", "seconds", "the service takes"],
        [
            "the library in one loop, on all cores",
            f"{one_loop:.2f}",
            f"{service / one_loop - 1:+.1%}",
        ],
        ["in a loop on each core", f"{many_loops:.2f}", f"{service / many_loops - 1:+.1%}"],
        ["the service", f"{service:.2f}", ""],
    )
    print(f"\nTarget under {TARGET:.0%} over one loop: {verdict(service / one_loop < 1 + TARGET)}.")
