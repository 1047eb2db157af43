"""what diagnosis and mending add to a sound scan's job, beside the release, which has neither"""

import statistics

import numpy as np

from tests.bench.measure import print_table, verdict
from tests.bench.race import best_setup
from tests.bench.serving import encode, serve, serve_release
from tests.harness.camera import record
from tests.harness.phantoms import project
from tests.harness.quality import OBJECTS

RUNS = 5
BINS, VIEWS, ROWS = 512, 720, 32
TARGETS = {"lsqr": 0.15, "fbp": 0.25}


def scans():
    angles = np.arange(VIEWS) * 180 / VIEWS
    exact = project(0.9 * BINS, angles, BINS, OBJECTS["shepp_logan"])
    exact *= 2 / exact.max()

    def counts(integrals):
        return {name: np.uint16(values) for name, values in record(integrals).items()}

    noisy = np.float32(np.random.default_rng(0).normal(exact, 0.01))
    yield "line integrals", {"sinogram": noisy, "angles": angles}, TARGETS
    yield "raw counts", counts(exact) | {"angles": angles}, TARGETS
    yield (
        f"{ROWS} slices of them",
        counts(np.stack([exact] * ROWS, 1)) | {"angles": angles},
        ["fbp"],
    )


def timings(service, fields):
    upload = encode(fields)
    jobs = [service.run(upload) for _ in range(RUNS)]
    assert not jobs[0]["warnings"], jobs[0]["warnings"]
    return [
        statistics.median(job["result"]["timings"][name] for job in jobs)
        for name in ("prepare", "total")
    ]


def run():
    rows = []
    with serve(best_setup()) as ours, serve_release(best_setup()) as released:
        for name, fields, methods in scans():
            bare, _ = timings(released, fields | {"method": "fbp", "size": BINS})
            for method in methods:
                prepare, total = timings(ours, fields | {"method": method})
                share = (prepare - bare) / (total - prepare + bare)
                met = f"{share:.0%}, {verdict(share < TARGETS[method])}"
                times = (f"{1000 * seconds:.1f}" for seconds in (bare, prepare, total))
                rows.append([name, f"`{method}`", *times, met])
    heading = ["scan", "method", "the release prepares, ms", "we prepare, ms", "job, ms", "added"]
    print_table(heading, *rows)
