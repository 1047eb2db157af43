"""filtered back-projection from upload to .npy, beside ASTRA, scikit-image and algotom"""

import numpy as np
from algotom.rec.reconstruction import fbp_reconstruction
from skimage.transform import iradon

from tests.bench import peer_astra, scans
from tests.bench.measure import median_time
from tests.bench.peers import scan_about_pixel
from tests.bench.race import Lap, named, race
from tests.bench.serving import serve
from tests.harness.quality import image_psnr
from tests.harness.reference import pixel_centres

RUNS = 15
PEER_RUNS = 3
SIZE, VIEWS = 1024, 900


def run():
    # algotom's image is as wide as the detector, and it and scikit-image fill only a circle.
    case = scans.shepp_logan(SIZE, VIEWS, detector="side")
    scan = scans.scan_of(case)
    circle = np.hypot(*pixel_centres(SIZE)).reshape(SIZE, SIZE) < 0.48 * SIZE
    truth = case.truth()[circle]
    moved = np.float32(scan_about_pixel(case, scan.fields()).T)

    def lap(seconds, image):
        return Lap(seconds, f"{image_psnr(image[circle], truth):.2f} dB")

    def by_algotom():
        options = {"filter_name": None, "apply_log": False, "gpu": False}
        return fbp_reconstruction(scan.sinogram, (SIZE - 1) / 2, np.radians(scan.angles), **options)

    def ours(setup):
        with serve(setup) as service:
            fields = scan.fields() | {"method": "fbp", "filter": "ram_lak"}
            seconds, job = service.time(fields, RUNS)
            return lap(seconds, service.image(job))

    peers = {
        named("astra-toolbox", "FBP, linear"): lambda: peer_astra.reconstruct(scan, "FBP"),
        named("scikit-image", "iradon"): lambda: iradon(moved, scan.angles),
        named("algotom", "fbp_reconstruction"): by_algotom,
    }
    laps = {name: lap(*median_time(work, PEER_RUNS)) for name, work in peers.items()}
    race(f"{SIZE}², {VIEWS} views, plain ramp", laps, ours, target=10)
