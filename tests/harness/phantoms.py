"""Objects made of ellipses, whose sinograms are exact and owe nothing to X."""

from typing import NamedTuple

import numpy as np

from tests.harness.reference import pixel_centres


class Ellipse(NamedTuple):
    """Lengths are fractions of half the image's width. Where ellipses overlap, values add."""

    value: float
    x: float
    y: float
    half_width: float
    half_height: float
    rotation: float = 0  # degrees, anticlockwise


# No flip or quarter turn maps it onto itself. Its brightest part is at the upper right.
LOPSIDED = (
    Ellipse(1.0, 0.0, 0.0, 0.85, 0.7, 20),
    Ellipse(1.0, 0.45, 0.25, 0.16, 0.16),
    Ellipse(-0.6, -0.3, -0.15, 0.15, 0.35, -25),
)


def draw(size, ellipses=LOPSIDED, samples=4):
    """The mean of samples × samples points in each pixel."""
    fine = size * samples
    x, y = (offsets / (fine / 2) for offsets in pixel_centres(fine))
    image = np.zeros(fine**2)
    for ellipse in ellipses:
        point = (x - ellipse.x + 1j * (y - ellipse.y)) * np.exp(-1j * np.radians(ellipse.rotation))
        radius = np.hypot(point.real / ellipse.half_width, point.imag / ellipse.half_height)
        image += ellipse.value * (radius <= 1)
    return image.reshape(size, samples, size, samples).mean(axis=(1, 3))


def project(
    size,
    angles,
    bins,
    ellipses=LOPSIDED,
    center=None,
    bin_size=1.0,
    pixel_size=None,
    source_origin=None,
    source_detector=None,
):
    """The line integral through the middle of each bin: views × bins, for angles in degrees.

    With the two distances the beam is a fan.
    """
    center = (bins - 1) / 2 if center is None else center
    angles = np.radians(angles)[:, None]
    offsets = (np.arange(bins) - center) * bin_size
    magnification = 1
    if source_origin:
        magnification = source_detector / source_origin
        fan_angles = np.arctan2(offsets, source_detector)
        angles, offsets = angles - fan_angles, source_origin * np.sin(fan_angles)
    unit = size * (pixel_size or bin_size / magnification) / 2
    offsets = offsets / unit
    sinogram = np.zeros((len(angles), bins))
    for value, x, y, half_width, half_height, rotation in ellipses:
        turned = angles - np.radians(rotation)
        reach = np.hypot(half_width * np.cos(turned), half_height * np.sin(turned))
        distance = offsets - x * np.cos(angles) - y * np.sin(angles)
        chord = 2 * half_width * half_height * np.sqrt(np.maximum(reach**2 - distance**2, 0))
        sinogram += value * chord / reach**2
    return sinogram * unit


def scan(size=24, views=30, bins=35, **options):
    """The fields of a quick job on LOPSIDED. Options are added to them, or replace them."""
    angles = np.linspace(0, 180, views, endpoint=False)
    fields = {"sinogram": project(size, angles, bins), "angles": angles, "size": size}
    return fields | {"max_iterations": 8} | options


def brightening(sinogram, rows):
    """A stack whose row r holds the sinogram r + 1 times over."""
    return sinogram[:, None, :] * np.arange(1, rows + 1, dtype=sinogram.dtype)[:, None]


def stacked_scan(rows, views=30, **options):
    """The fields of a quick job, each of whose slices is brighter than the one before."""
    fields = scan(views=views, method="fbp", max_iterations="") | options
    return fields | {"sinogram": brightening(fields["sinogram"], rows)}


def endless_scan(**options):
    """The fields of a job that runs until it is stopped: noise, to be fitted exactly."""
    noise = np.random.default_rng(0).standard_normal((200, 192))
    fields = {"sinogram": noise, "angle_range": "0,180"}
    return fields | {"atol": 0, "btol": 0, "max_iterations": 100_000} | options
