"""A small stack of raw counts, and HDF5 files that hold it as beamlines write them."""

import io

import h5py
import numpy as np

from tests.harness.phantoms import scan

SINOGRAM, ANGLES = scan()["sinogram"], scan()["angles"]
QUICK = {"size": 24, "max_iterations": 4}

# As many exposures as rows, so that the shapes of flats and darks do not tell their axes.
RANDOM = np.random.default_rng(0)
FLAT = RANDOM.integers(40_000, 50_000, (3, 3, 35), np.uint16)
DARK = RANDOM.integers(100, 900, (3, 3, 35), np.uint16)
DEPTHS = SINOGRAM[:, None, :] * np.array([0.02, 0.03, 0.05])[:, None]
COUNTS = (DARK.mean(0) + (FLAT.mean(0) - DARK.mean(0)) * np.exp(-DEPTHS)).astype(np.uint16)
RAW = {"sinogram": COUNTS, "flat": FLAT, "dark": DARK, "angles": ANGLES}


def hdf5(items, **keywords):
    """From paths to values, links or functions of the file and the path. None is left out."""
    file = io.BytesIO()
    with h5py.File(file, "w", **keywords) as root:
        for path, item in items.items():
            if callable(item):
                item(root, path)
            elif item is not None:
                root[path] = item
    return file.getvalue()


def stored(values=None, attributes=(), **storage):
    return lambda root, path: root.create_dataset(path, data=values, **storage).attrs.update(
        attributes
    )


def hard_link(target):
    def link(root, path):
        root[path] = root[target]

    return link


def exchange(group="exchange", **changes):
    items = {"data": COUNTS, "data_white": FLAT, "data_dark": DARK, "theta": ANGLES} | changes
    return {f"{group}/{name}": item for name, item in items.items()}


# Darks, flats, an invalid frame, a flat among the projections, and two frames for alignment.
CONTROL = np.array([2] * 3 + [1] * 2 + [3] + [0] * 17 + [1] + [0] * 13 + [-1] * 2)
FRAMES = np.full((len(CONTROL), 3, 35), 7, np.uint16)
FRAMES[CONTROL == 0], FRAMES[CONTROL == 1], FRAMES[CONTROL == 2] = COUNTS, FLAT, DARK
ROTATION = np.full(len(CONTROL), np.nan)
ROTATION[CONTROL == 0] = ANGLES


def nxtomo(entry="entry0000", rotation_angle=ROTATION, **changes):
    detector = {
        "data": FRAMES,
        "image_key": np.maximum(CONTROL, 0),
        "image_key_control": CONTROL,
        "x_pixel_size": stored(6.5e-6, {"units": "m"}),
    }
    return {
        f"{entry}/definition": "NXtomo",
        f"{entry}/data/data": h5py.SoftLink(f"/{entry}/instrument/detector/data"),
        f"{entry}/sample/rotation_angle": rotation_angle,
    } | {f"{entry}/instrument/detector/{name}": item for name, item in (detector | changes).items()}


def image(client, **fields):
    return client.run(**QUICK, **fields).array()
