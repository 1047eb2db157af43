"""a circular cone by FDK, from upload to .npy, beside RTK"""

import time

import numpy as np

from tests.bench import peer_rtk
from tests.bench.cases.memory import sampling
from tests.bench.measure import print_table, verdict
from tests.bench.race import Lap, best_setup, named, race
from tests.bench.serving import serve
from tests.harness.anatomy import cached, disc
from tests.harness.cone import HEAD, circular_scan, head, sample
from tests.harness.quality import image_psnr
from tests.harness.reference import relative_error

SMALL, LARGE = (256, 360), (512, 720)
RUNS = 3


class Head:
    """Exact line integrals at a half-angle of 10°."""

    def __init__(self, size, views):
        scan, body = circular_scan(size, views), head(size / 2)
        key = [size, views, scan.source_origin, *(np.hstack(part) for part in HEAD)]
        self.data = cached("cone-head-data", key, lambda: scan.project(body))
        self.truth = cached("cone-head-truth", key, lambda: sample(body, size, size))
        self.fields = scan.fields() | {"method": "fbp", "filter": "ram_lak"}
        self.angles = np.degrees(scan.radians)
        self.name = f"{size}³, {views} views"

        # RTK cuts the filtered views off at the detector's ends, which spoils what lies outside.
        self.seen = disc(size, 0.48 * size)

    def psnr(self, volume):
        return image_psnr(volume[:, self.seen], self.truth[:, self.seen])

    def by_rtk(self):
        began = time.perf_counter()
        volume = peer_rtk.fdk(self.data, self.fields | {"angles": self.angles}, self.truth.shape)
        return time.perf_counter() - began, volume

    def by_tomod(self, setup, runs):
        """The seconds, the volume, and the most bytes that the server held."""
        with serve(setup) as service, sampling(service.server) as samples:
            seconds, job = service.time(self.fields | {"sinogram": self.data}, runs)
            return seconds, service.image(job), max(samples)

    def nanoseconds(self, seconds):
        return 1e9 * seconds / (self.truth.size * len(self.data))


def run():
    # RTK loads its modules at their first use.
    Head(16, 8).by_rtk()
    small = Head(*SMALL)
    peer_seconds, theirs = small.by_rtk()
    runs = {}

    def ours(setup):
        seconds, volume, _ = runs[setup] = small.by_tomod(setup, RUNS)
        return Lap(seconds, f"{small.psnr(volume):.2f} dB")

    peers = {named("itk-rtk", "FDK"): Lap(peer_seconds, f"{small.psnr(theirs):.2f} dB")}
    race(f"{small.name}, plain ramp", peers, ours, target=15)
    volume = runs[best_setup()][1]
    loss = small.psnr(theirs) - small.psnr(volume)
    apart = relative_error(volume[:, small.seen], theirs[:, small.seen])
    print(f"\n{loss:+.2f} dB under RTK, and 0.2 at most: {verdict(loss <= 0.2)}.")
    print(f"{apart:.2%} from RTK's volume, and 2% at most: {verdict(apart <= 0.02)}.")

    large = Head(*LARGE)
    sizes = {small: runs[best_setup()], large: large.by_tomod(best_setup(), 1)}
    costs = {case: case.nanoseconds(seconds) for case, (seconds, _, _) in sizes.items()}
    print_table(
        ["work", "seconds", "ns for a voxel and view", "peak, MB", "PSNR, dB"],
        *(
            [
                case.name,
                f"{seconds:.2f}",
                f"{costs[case]:.3f}",
                peak // 10**6,
                f"{case.psnr(volume):.2f}",
            ]
            for case, (seconds, volume, peak) in sizes.items()
        ),
    )
    growth = costs[large] / costs[small]
    met = growth <= 1.3 and sizes[large][2] < 1e9
    print(f"\n{growth:.2f}× for a voxel and view. At most 1.3×, in under 1 GB: {verdict(met)}.")
