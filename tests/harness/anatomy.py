"""Scans of clinical CT slices with photon noise, simulated by a projector that is not ours.

A slice of 512² is projected by ASTRA onto 512 bins, each two bins' transmission is averaged, and
Poisson counts are drawn. The truth is the slice binned to 256². ASTRA is in
tests/bench/requirements.txt, and its projections are kept in TOMOD_CACHE.
"""

import hashlib
import os
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pydicom
from scipy.ndimage import affine_transform

from tests.harness.data import data_file

CACHE = Path(os.environ.get("TOMOD_CACHE", Path.home() / ".cache" / "tomod-tests"))

# No subject is in both. Constants are fitted to TUNING alone.
TUNING = ["body_01", "body_02", "body_03", "body_04", "body_09", "body_10", "head_04", "head_16"]
HELD_OUT = ["body_05", "body_06", "body_07", "body_08", "body_11", "body_12"]

WATER_PER_MM = 0.02
SIZE = 256


class Setting(NamedTuple):
    views: int
    photons: int

    def __str__(self):
        return f"{self.views} views, {self.photons:,} photons"


LOW_DOSE = Setting(360, 10_000)
FEW_VIEWS = Setting(60, 100_000)
FULL_DOSE = Setting(720, 100_000)
SETTINGS = [LOW_DOSE, FEW_VIEWS, FULL_DOSE]


def cached(label, inputs, compute):
    """The array that compute() gives, made once for these inputs, which are arrays or numbers."""
    digest = hashlib.sha256(b"".join(np.asarray(each).tobytes() for each in inputs)).hexdigest()
    path = CACHE / f"{label}-{digest[:20]}.npy"
    if not path.is_file():
        CACHE.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}.npy")
        np.save(unfinished, compute())
        unfinished.replace(path)
    return np.load(path)


def disc(size, radius, row=None, column=None):
    """The pixels within `radius` of a point, by default the middle."""
    middle = (size - 1) / 2
    rows, columns = np.ogrid[:size, :size]
    row, column = (middle if place is None else place for place in (row, column))
    return np.hypot(rows - row, columns - column) <= radius


SCORED = disc(SIZE, 126)


class Slice(NamedTuple):
    name: str
    hounsfield: np.ndarray  # 512²
    spacing: float  # mm

    def with_disc(self, row, column, diameter, added):
        """With `added` HU more in a disc of `diameter` mm, placed in pixels of the truth."""
        inside = disc(2 * SIZE, diameter / 2 / self.spacing, 2 * row + 0.5, 2 * column + 0.5)
        return self._replace(hounsfield=self.hounsfield + added * inside)


def load(name):
    stored = pydicom.dcmread(data_file(f"anatomy/{name}.dcm"))
    values = stored.pixel_array * float(stored.RescaleSlope) + float(stored.RescaleIntercept)
    values = np.where(disc(2 * SIZE, 254), np.maximum(values, -1000), -1000)
    return Slice(name, values, float(stored.PixelSpacing[0]))


def project(image, angles):
    import astra  # Only a scan that is not in the cache needs it.

    rays = astra.create_proj_geom("parallel", 1, len(image), np.radians(angles))
    projector = astra.create_projector("linear", rays, astra.create_vol_geom(*image.shape))
    handle, sinogram = astra.create_sino(image, projector)
    astra.data2d.delete(handle)
    astra.projector.delete(projector)
    return sinogram


class Scan(NamedTuple):
    counts: np.ndarray  # views × 256, or views × slices × 256
    angles: np.ndarray
    photons: int
    truth: np.ndarray  # 256², in HU
    water: float  # attenuation per pixel of the truth
    transmission: np.ndarray  # without noise

    def fields(self):
        return {
            "sinogram": self.counts,
            "angles": self.angles,
            "flat": np.full(self.counts.shape[1:], self.photons, np.float32),
            "size": SIZE,
            "center": (SIZE - 1) / 2,
            "padding": "none",
        }

    def line_integrals(self):
        return -np.log(np.maximum(self.counts, 0.5) / self.photons)

    def in_hounsfield(self, image):
        return 1000 * (image / self.water - 1)

    def error(self, image, where=SCORED):
        """The RMSE in HU of an image of attenuation per pixel."""
        return float(np.sqrt(np.mean((self.in_hounsfield(image) - self.truth)[..., where] ** 2)))


def simulate(body, setting, seed=0):
    """`body` is a Slice, or the name of one."""
    body = load(body) if isinstance(body, str) else body
    angles = np.arange(setting.views) * 180 / setting.views
    water = WATER_PER_MM * body.spacing
    image = (water * (1 + body.hounsfield / 1000)).astype(np.float32)
    fine = cached("projections", [image, angles], lambda: project(image, angles))
    transmission = np.exp(-fine.astype(float)).reshape(setting.views, SIZE, 2).mean(axis=2)
    generator = np.random.default_rng([zlib.crc32(body.name.encode()), *setting, seed])
    counts = generator.poisson(setting.photons * transmission).astype(np.float32)
    truth = body.hounsfield.reshape(SIZE, 2, SIZE, 2).mean(axis=(1, 3))
    return Scan(counts, angles, setting.photons, truth, 2 * water, transmission)


def simulate_stack(name, setting, count=6):
    """One slice, turned by 0.6° and shrunk by 0.6% more in each: its rim moves a pixel or two."""
    body = load(name)
    middle = np.full(2, SIZE - 0.5)
    scans = []
    for index in range(count):
        turn = np.radians(0.6 * index)
        matrix = 1.006**index * np.array(
            [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
        )
        moved = affine_transform(body.hounsfield, matrix, middle - matrix @ middle, cval=-1000)
        scans.append(simulate(body._replace(hounsfield=np.maximum(moved, -1000)), setting, index))
    return scans[0]._replace(
        counts=np.stack([scan.counts for scan in scans], axis=1),
        transmission=np.stack([scan.transmission for scan in scans], axis=1),
        truth=np.stack([scan.truth for scan in scans]),
    )
