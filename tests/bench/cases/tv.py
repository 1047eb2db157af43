"""total variation until it matches svmbir's PSNR"""

import functools
import tempfile

from tests.bench import scans
from tests.bench.measure import core_count, median_time
from tests.bench.peers import by_svmbir
from tests.bench.race import Lap, named, race
from tests.bench.serving import encode, serve
from tests.harness.quality import image_psnr

RUNS = 5
NOISE = 0.02
MOST_ITERATIONS = 1000


def run():
    case = scans.shepp_logan(512, 90, NOISE)
    fields, truth = scans.scan_of(case).fields(), case.truth()
    with tempfile.TemporaryDirectory() as cache:
        seconds, image = median_time(lambda: by_svmbir(case, fields, cache, core_count()), RUNS)
    goal = image_psnr(image, truth)
    peers = {named("svmbir", "recon, warm cache"): Lap(seconds, f"{goal:.2f} dB")}

    def iterations_to_goal(service):
        count = 1
        while count <= MOST_ITERATIONS:
            job = service.run(encode(fields | {"method": "tv", "max_iterations": count}))
            if image_psnr(service.image(job), truth) >= goal:
                return count
            count += max(1, count // 8)
        raise AssertionError(f"tv does not reach {goal:.2f} dB")

    def ours(setup, stops_early):
        with serve(setup) as service:
            limit = {"max_iterations": iterations_to_goal(service)} if stops_early else {}
            seconds, job = service.time(fields | {"method": "tv"} | limit, RUNS)
            quality = image_psnr(service.image(job), truth)
        return Lap(seconds, f"{quality:.2f} dB, {job['result']['iterations']} iterations")

    print(f"\n512², 90 views, noise of {NOISE:.0%} of the sinogram's peak; an automatic weight.")
    race("to svmbir's PSNR", peers, functools.partial(ours, stops_early=True), target=3)
    race("to its own stop", peers, functools.partial(ours, stops_early=False), target=None)
