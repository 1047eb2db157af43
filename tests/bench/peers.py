"""Other packages' reconstructions of a Case with their defaults, each in its own conventions."""

import tempfile

import numpy as np
import svmbir
from skimage.transform import iradon, iradon_sart

from tests.harness.phantoms import project
from tests.harness.quality import OBJECTS, image_psnr

NAMES = ["iradon", "iradon_sart", "svmbir"]

# Pixels times views, beyond which a peer takes too long. svmbir must build each scan's matrix.
MOST_FOR_SCIKIT_IMAGE = 512 * 512 * 90
MOST_FOR_SVMBIR = 256 * 256 * 30


def scan_about_pixel(case, fields):
    """The sinogram for peers that turn the image about the pixel size // 2."""
    size, bins = case.size, fields["sinogram"].shape[1]
    shift = (size // 2 - (size - 1) / 2) / (size / 2)
    moved = [part._replace(x=part.x - shift, y=part.y + shift) for part in OBJECTS[case.name]]
    return case.with_noise(project(size, fields["angles"], bins, moved, center=bins // 2))


def by_scikit_image(case, fields):
    sinogram, angles = scan_about_pixel(case, fields).T, fields["angles"]
    first = len(sinogram) // 2 - case.size // 2
    middle = slice(first, first + case.size)
    return iradon(sinogram, angles)[middle, middle], iradon_sart(sinogram, angles)[middle, middle]


def by_svmbir(case, fields, cache, threads=1):
    """`cache` is the folder for its matrices."""
    geometry = {"delta_pixel": fields.get("pixel_size")}
    if case.beam == "fan":
        geometry |= {
            "geometry": "fan-flat",
            "dist_source_detector": fields["source_detector"],
            "magnification": fields["source_detector"] / fields["source_origin"],
        }
    return svmbir.recon(
        fields["sinogram"][:, None, :],
        np.radians((90 if case.beam == "fan" else -90) - fields["angles"]),
        num_rows=case.size,
        num_cols=case.size,
        svmbir_lib_path=cache,
        num_threads=threads,
        verbose=0,
        **geometry,
    )[0]


def scores(case, fields, truth):
    """A table's cells under NAMES: PSNR, or a dash."""
    work = case.size**2 * case.views
    images = [None] * len(NAMES)
    if case.beam == "parallel" and case.bins_per_pixel == 1 and work <= MOST_FOR_SCIKIT_IMAGE:
        images[:2] = by_scikit_image(case, fields)
    if work <= MOST_FOR_SVMBIR:
        with tempfile.TemporaryDirectory() as cache:
            images[2] = by_svmbir(case, fields, cache)
    return ["–" if image is None else f"{image_psnr(image, truth):.1f}" for image in images]
