"""Random scans to which the constants of the automatic choices are fitted.

None of their objects is among those on which the benchmarks measure.
"""

import math

import numpy as np

from tests.harness import anatomy
from tests.harness.phantoms import Ellipse, draw, project
from tests.harness.quality import mound
from tests.harness.reference import system_matrix


def inclusions(random, count, smallest, largest, flattest=0.4):
    for _ in range(count):
        width = math.exp(random.uniform(math.log(smallest), math.log(largest)))
        place = (0.65 - width) * math.sqrt(random.random()) * np.exp(2j * np.pi * random.random())
        value = random.choice([-0.25, 0.25, 0.5, 1]) * random.uniform(0.4, 1)
        height = width * random.uniform(flattest, min(1, 3 * flattest))
        yield Ellipse(value, place.real, place.imag, width, height, random.uniform(0, 180))


def random_object(random, kind):
    width, height, turn = *random.uniform(0.7, 0.92, 2), random.uniform(0, 180)
    body = Ellipse(random.uniform(0.3, 1), 0, 0, width, height, turn)
    if kind == "organs":
        return body, *inclusions(random, random.integers(2, 8), 0.08, 0.4)
    if kind == "specks":
        return body, *inclusions(random, random.integers(20, 80), 0.008, 0.06)
    if kind == "rods":
        return body, *inclusions(random, random.integers(5, 15), 0.15, 0.35, 0.08)
    if kind == "hollow":
        wall = random.uniform(0.03, 0.1)
        hole = Ellipse(-0.75, 0, 0, width - wall, height - wall, turn)
        return body._replace(value=1), hole, *inclusions(random, 5, 0.03, 0.3)
    return mound(0, 0, width) + mound(*random.uniform(-0.3, 0.3, 2), random.uniform(0.2, 0.45))


KINDS = "organs", "specks", "rods", "hollow", "mounds"
PLAIN_COUNT = 70  # later phantoms have pixels and bins of different widths


def phantom_scan(seed):
    """The name, the fields and the truth of exact line integrals with even noise."""
    random = np.random.default_rng([1, seed])
    kind = KINDS[seed % len(KINDS)]
    ellipses = random_object(random, kind)
    size = int(random.choice([48, 64, 96, 128, 128, 192, 256]))
    views = int(math.exp(random.uniform(math.log(25), math.log(min(400, 40_000 / size)))))
    noise = random.choice([0, 0.003, 0.01, 0.02, 0.05])
    is_fan = random.random() < 0.3
    span = size * random.choice([1, math.sqrt(2)])
    bins_per_pixel = 1 if seed < PLAIN_COUNT else random.choice([0.5, 0.7, 2, 3])
    side = size * bins_per_pixel
    angles = np.linspace(0, 360 if is_fan else 180, views, endpoint=False)
    lengths = {"source_origin": 3 * side, "source_detector": 4 * side} if is_fan else {}
    lengths["pixel_size"] = bins_per_pixel * (3 / 4 if is_fan else 1)
    sinogram = project(size, angles, math.ceil(span * bins_per_pixel), ellipses, **lengths)
    sinogram += random.normal(0, noise * sinogram.max(), sinogram.shape)
    fields = {"sinogram": sinogram, "angles": angles, "layout": "angles_first", "size": size}
    fields |= lengths | {"geometry": "fan" if is_fan else "parallel"}
    name = f"{kind} {size}, {views} views, {noise:.1%}" + ", fan" * is_fan
    name += f", pixel {bins_per_pixel}" * int(bins_per_pixel != 1)
    return name, fields, draw(size, ellipses)


def matrix_made_scan(seed):
    """Likewise of a clinical slice or a phantom that X itself has projected, with slight noise."""
    random = np.random.default_rng([2, seed])
    size = int(random.choice([64, 128]))
    kind = random.choice([*anatomy.TUNING, *KINDS[:4]])
    if kind in KINDS:
        truth = draw(size, random_object(random, kind))
    else:
        factor = 2 * anatomy.SIZE // size
        truth = (
            1 + anatomy.load(kind).hounsfield.reshape(size, factor, size, -1).mean((1, 3)) / 1000
        )
    views = int(size * random.uniform(0.4, 1.6))
    noise = random.choice([0, 0.0003, 0.001, 0.003, 0.01])
    angles = np.linspace(0, 180, views, endpoint=False)
    matrix = system_matrix(size, angles, math.ceil(math.sqrt(2) * size))
    sinogram = (matrix @ truth.ravel()).reshape(views, -1)
    sinogram += random.normal(0, noise * sinogram.max(), sinogram.shape)
    fields = {"sinogram": sinogram, "angles": angles, "layout": "angles_first", "size": size}
    return f"X·{kind} {size}, {views} views, {noise:.2%}", fields, truth
