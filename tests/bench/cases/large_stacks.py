"""large parallel stacks from upload to .npy, and a fan's iteration, beside the latest release"""

import io
import time

import numpy as np

from tests.bench.measure import print_table, verdict
from tests.bench.race import best_setup
from tests.bench.serving import encode, serve, serve_release
from tests.harness.phantoms import draw, project
from tests.harness.quality import OBJECTS, Case, image_psnr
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


def take_turns(lap, runs):
    """The median seconds and the last PSNR of the release, and of tomod.

    They alternate, so that a spell in which the machine is slow falls on both.
    """
    with serve_release(best_setup()) as release, serve(best_setup()) as ours:
        rounds = [(lap(release), lap(ours)) for _ in range(runs)]
    return [(np.median(laps[:, 0]), laps[-1, 1]) for laps in np.swapaxes(rounds, 0, 1)]


def stack_psnr(stack, truth):
    """The mean of the slices', within the field of view."""
    size = truth.shape[-1]
    circle = np.hypot(*pixel_centres(size)).reshape(size, size) < 0.48 * size
    pairs = zip(stack, truth, strict=True)
    return np.mean([image_psnr(one[circle], its[circle]) for one, its in pairs])


def row(work, released, ours, target, allowance):
    (then, its_psnr), (now, psnr) = released, ours
    outcome = verdict(then / now >= target and psnr >= its_psnr - allowance)
    figures = f"{then:.3g}", f"{now:.3g}", f"{then / now:.2f}×", f"{its_psnr:.2f}", f"{psnr:.2f}"
    return [work, *figures, f"{target}×: {outcome}"]


def compare(name, shape, options, target, allowance):
    fields, truth = make_stack(*shape)
    upload = encode(fields | options)

    def lap(service):
        service.connection.close()  # The server drops one that stays idle for the other's turn.
        began = time.perf_counter()
        body = service.download(service.run(upload), "tomogram.npy")
        return time.perf_counter() - began, stack_psnr(np.load(io.BytesIO(body)), truth)

    # The release takes minutes over the default method.
    released, ours = take_turns(lap, RUNS if options else 1)
    work = "{}, {} slices, {:,} bins, {:,} views".format(name, *shape)
    return row(work, released, ours, target, allowance)


def compare_fan():
    """Golden-angle views, no two of which share their weights."""
    case = Case("shepp_logan", 512, 500, 0, beam="fan")
    fields = case.fields()
    lengths = {name: fields[name] for name in ("source_origin", "source_detector")}
    angles = np.arange(case.views) * 180 * (3 - 5**0.5) % 360
    bins = fields["sinogram"].shape[1]
    sinogram = project(case.size, angles, bins, OBJECTS[case.name], **lengths)
    fields |= {"angles": angles, "sinogram": np.float32(sinogram)}

    def lap(service):
        seconds, job = service.time_iteration(fields, 15, 1)
        return seconds, image_psnr(service.image(job), case.truth())

    laps = take_turns(lap, 3 * RUNS)
    return row("One iteration, a fan without symmetry, 512², 500 views", *laps, 1.5, 0.01)


def run():
    print_table(
        ["work", "release, s", "tomod, s", "ratio", "release, dB", "tomod, dB", "target"],
        *(compare(*work) for work in WORK),
        compare_fan(),
    )
