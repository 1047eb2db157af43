"""Analytic scans of several kinds of object, and how well a job reconstructs them."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image
from skimage.filters import threshold_otsu

from tests.harness.data import data_file
from tests.harness.phantoms import LOPSIDED, Ellipse, draw, project

DISCS = ("ta", "tb", "tc", "td", "solid_disc")


def grains(count):
    """A disc full of specks, many of them about a pixel wide in a small image."""
    uniform = np.random.default_rng(2).uniform
    low, high = (0.3, -0.58, -0.58, 0.006, 0.006, 0), (1, 0.58, 0.58, 0.04, 0.04, 180)
    return (Ellipse(0.3, 0, 0, 0.9, 0.9), *(Ellipse(*uniform(low, high)) for _ in range(count)))


def mound(x, y, width, steps=20):
    """Nested ellipses, which fall gradually from 1 to 0."""
    radii = width * np.sqrt(1 - np.sqrt(np.linspace(0, 0.98, steps)))
    return tuple(Ellipse(1 / steps, x, y, radius, 0.75 * radius, -40) for radius in radii)


OBJECTS = {
    "blocks": LOPSIDED,
    "shell": (
        Ellipse(1, 0, 0, 0.75, 0.92),
        Ellipse(-0.8, 0, -0.01, 0.71, 0.87),
        Ellipse(-0.2, 0.25, 0.1, 0.12, 0.35, 15),
        Ellipse(0.1, -0.25, -0.3, 0.2, 0.1),
    ),
    "grains": grains(60),
    "soft": mound(0, 0, 0.9) + mound(-0.3, 0.25, 0.35),
    "shepp_logan": (  # with Toft's higher contrast
        Ellipse(1, 0, 0, 0.69, 0.92),
        Ellipse(-0.8, 0, -0.0184, 0.6624, 0.874),
        Ellipse(-0.2, 0.22, 0, 0.11, 0.31, -18),
        Ellipse(-0.2, -0.22, 0, 0.16, 0.41, 18),
        Ellipse(0.1, 0, 0.35, 0.21, 0.25),
        Ellipse(0.1, 0, 0.1, 0.046, 0.046),
        Ellipse(0.1, 0, -0.1, 0.046, 0.046),
        Ellipse(0.1, -0.08, -0.605, 0.046, 0.023),
        Ellipse(0.1, 0, -0.606, 0.023, 0.023),
        Ellipse(0.1, 0.06, -0.605, 0.023, 0.046),
    ),
    "spokes": (
        Ellipse(0.4, 0, 0, 0.88, 0.88),
        *(
            Ellipse(0.6, 0.48 * math.cos(turn), 0.48 * math.sin(turn), 0.3, 0.04, np.degrees(turn))
            for turn in np.linspace(0.1, 0.1 + 2 * math.pi, 11, endpoint=False)
        ),
    ),
}


class Case(NamedTuple):
    name: str  # among OBJECTS
    size: int
    views: int
    noise: float  # its deviation over the sinogram's maximum
    beam: str = "parallel"
    detector: str = "diagonal"  # or "side": which of the image's lengths it spans
    arc: float = 0  # degrees; by default 180 for a parallel beam and 360 for a fan
    bins_per_pixel: float = 1

    def truth(self):
        return draw(self.size, OBJECTS[self.name])

    def with_noise(self, exact):
        return exact + np.random.default_rng(3).normal(0, self.noise * exact.max(), exact.shape)

    def fields(self):
        fan = self.beam == "fan"
        angles = np.linspace(0, self.arc or (360 if fan else 180), self.views, endpoint=False)
        side = self.size * self.bins_per_pixel
        bins = math.ceil(side if self.detector == "side" else math.sqrt(2) * side)
        lengths = {"source_origin": 3 * side, "source_detector": 4 * side} if fan else {}
        if self.bins_per_pixel != 1:
            lengths["pixel_size"] = self.bins_per_pixel * (3 / 4 if fan else 1)
        sinogram = project(self.size, angles, bins, OBJECTS[self.name], **lengths)
        fields = {"sinogram": self.with_noise(sinogram), "angles": angles, "layout": "angles_first"}
        return fields | lengths | {"size": self.size, "geometry": self.beam}


def image_psnr(image, truth):
    return 10 * np.log10(np.ptp(truth) ** 2 / np.mean((image - truth) ** 2))


def psnr(job, truth):
    return image_psnr(job.array(), truth)


def best_iterate(client, fields, truth):
    """Plain LSQR's highest PSNR and its iteration. Beyond 16, counts are tried an eighth apart."""
    best, count = (-math.inf, 0), 1
    while count <= min(1.3 * best[1] + 2, 200):
        job = client.run(**fields, atol=0, btol=0, max_iterations=count)
        best = max(best, (psnr(job, truth), count))
        count += max(1, count // 8)
    return best


def best_weight(client, fields, job, truth):
    """The highest PSNR, by steps of √2 from the job's weight until it falls or levels off."""
    own = best = psnr(job, truth)
    for step in 2**0.5, 2**-0.5:
        weight, gain = job["options"]["weight"], math.inf
        while gain > 0.01:
            weight *= step
            gain = psnr(client.run(**fields, weight=weight), truth) - best
            best += max(gain, 0)
        if best > own:
            break
    return best


def disc_fields(name):
    return {"sinogram": data_file(f"htc2022/htc2022_{name}_full.mat"), "size": 512}


def disc_score(job, name):
    return disc_image_score(job.array(), name)


def disc_image_score(image, name):
    """The Matthews correlation between the image, cut at Otsu's threshold, and the disc's truth."""
    truth = Image.open(data_file(f"htc2022/htc2022_{name}_full_recon_fbp_seg.png")).convert("L")
    return np.corrcoef((image > threshold_otsu(image)).ravel(), np.ravel(truth) > 0)[0, 1]
