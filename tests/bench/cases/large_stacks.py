"""large parallel stacks from upload to .npy, beside the latest release"""

import io
import time

import numpy as np

from tests.bench.measure import print_table, verdict
from tests.bench.race import best_setup
from tests.bench.serving import encode, serve, serve_release
from tests.harness.phantoms import draw, project
from tests.harness.quality import OBJECTS, image_psnr
from tests.harness.reference import pixel_centres

RUNS = 5

# The name, the slices, bins and views, the options, the target, and the decibels that may be lost.
WORK = [
    ("`fbp`", (16, 1024, 900), {"method": "fbp"}, 6, 0.2),
    ("`fbp`", (8, 2048, 1500), {"method": "fbp"}, 10, 0.2),
    ("The default method", (4, 2048, 1500), {}, 5, 0.3),
]


def make_stack(slices, bins, views):
    """Its fields, and the truth. The slices are one phantom at different strengths."""
    angles = np.linspace(0, 180, views, endpoint=False)
    sinogram = np.float32(project(bins, angles, bins, OBJECTS["shepp_logan"]))
    strengths = np.linspace(1, 2, slices, dtype=np.float32)[:, None]
    truth = draw(bins, OBJECTS["shepp_logan"], samples=2)
    return {"sinogram": sinogram[:, None] * strengths, "angles": angles}, truth * strengths[:, None]


def lap(server, upload, truth, runs):
    """The median seconds, and the mean PSNR of the slices within the field of view."""
    seconds = []
    with server as service:
        for _ in range(runs):
            began = time.perf_counter()
            body = service.download(service.run(upload), "tomogram.npy")
            seconds.append(time.perf_counter() - began)
    size = truth.shape[-1]
    circle = np.hypot(*pixel_centres(size)).reshape(size, size) < 0.48 * size
    pairs = zip(np.load(io.BytesIO(body)), truth, strict=True)
    return np.median(seconds), np.mean([image_psnr(one[circle], its[circle]) for one, its in pairs])


def compare(name, shape, options, target, allowance):
    fields, truth = make_stack(*shape)
    upload = encode(fields | options)
    # The release takes minutes over the default method.
    then, its_psnr = lap(serve_release(best_setup()), upload, truth, 3 if options else 1)
    now, psnr = lap(serve(best_setup()), upload, truth, RUNS)
    return [
        "{}, {} slices, {:,} bins, {:,} views".format(name, *shape),
        f"{then:.2f}",
        f"{now:.2f}",
        f"{then / now:.1f}×",
        f"{its_psnr:.2f}",
        f"{psnr:.2f}",
        f"{target}×: {verdict(then / now >= target and psnr >= its_psnr - allowance)}",
    ]


def run():
    print_table(
        ["work", "release, s", "tomod, s", "ratio", "release, dB", "tomod, dB", "target"],
        *(compare(*work) for work in WORK),
    )
