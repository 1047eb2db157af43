"""one LSQR iteration, beside ASTRA's CGLS"""

import time

from tests.bench import peer_astra, scans
from tests.bench.race import Lap, named, race
from tests.bench.serving import serve
from tests.harness.quality import disc_image_score, image_psnr

RUNS = 5
ITERATIONS = 15


def by_astra(scan, judge):
    """As for tomod: the time that each iteration after the first adds."""
    seconds = []
    for count in 1, ITERATIONS:
        began = time.perf_counter()
        image = peer_astra.reconstruct(scan, "CGLS", count)
        seconds.append(time.perf_counter() - began)
    return Lap((seconds[1] - seconds[0]) / (ITERATIONS - 1), judge(image))


def race_on(work, scan, judge, target):
    def ours(setup):
        with serve(setup) as service:
            seconds, job = service.time_iteration(scan.fields(), ITERATIONS, RUNS)
            return Lap(seconds, judge(service.image(job)))

    model, _ = peer_astra.describe_rays(scan)
    race(work, {named("astra-toolbox", f"CGLS, {model}"): by_astra(scan, judge)}, ours, target)


def run():
    print(f"\nThe quality is that after {ITERATIONS} iterations.")
    case = scans.shepp_logan(512, 360)
    truth = case.truth()
    race_on(
        "parallel, 512², 360 views",
        scans.scan_of(case),
        lambda image: f"{image_psnr(image, truth):.2f} dB",
        target=70,
    )
    race_on(
        "Helsinki fan, 512², 721 views",
        scans.helsinki(),
        lambda image: f"MCC {disc_image_score(image, scans.DISC):.4f}",
        target=25,
    )
