"""Each artefact beside what its option makes of it, and the methods beside one another."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image

from tests.harness import phantoms
from tests.harness.camera import record
from tests.harness.phantoms import Ellipse, project
from tests.harness.quality import grains

SIZE = 192
HALF = np.arange(0, 180, 0.75)
TURN = np.arange(0, 360, 1.0)
FAN = {"source_origin": 300, "source_detector": 450}
OBJECT = (
    Ellipse(0.5, 0, 0, 0.84, 0.76, 20),
    Ellipse(-0.5, -0.35, 0.2, 0.12, 0.24, -25),
    Ellipse(0.25, 0.3, -0.25, 0.2, 0.2),
    *(grain._replace(value=0.5) for grain in grains(18)[1:]),
)
PINS = (Ellipse(80, -0.3, -0.3, 0.05, 0.05), Ellipse(80, 0.35, 0.3, 0.05, 0.05))

# The attenuation, in a pixel, of what the ellipses call 1. It is white in the pictures.
WHITE = 0.02


def integrals(angles=HALF, size=SIZE, ellipses=OBJECT, **geometry):
    exact = WHITE * project(size, angles, SIZE, ellipses, **geometry)
    return np.random.default_rng(0).normal(exact, 0.003).astype(np.float32)


def scan(sinogram, angles=HALF, **options):
    return {"sinogram": sinogram, "angles": angles, "method": "fbp"} | options


class Artefact(NamedTuple):
    fields: dict
    warning: str | None
    remedy: dict | None = None  # by default, what the warning suggests


def striped():
    values = integrals()
    values[:, [52, 80, 121, 140]] += 0.15, -0.12, 0.14, -0.15
    return scan(values)


def shifted():
    centers = (SIZE - 1) / 2 + np.random.default_rng(1).normal(0, 1.5, (len(HALF), 1))
    return scan(integrals(center=centers))


def tilted():
    centers = (SIZE - 1) / 2 + (np.arange(96) - 47.5) * np.tan(np.radians(4))
    rows = np.stack([integrals(center=center) for center in centers], axis=1)
    return scan(rows, center=(SIZE - 1) / 2, slices="2,90")


def with_zingers():
    counts = record(integrals())
    hit = np.random.default_rng(2).random(counts["sinogram"].shape) < 0.001
    counts["sinogram"][hit] = 60_000
    return scan(**counts, zingers="false")


def artefacts():
    wedge = HALF[HALF < 110]
    return {
        "center": Artefact(scan(integrals(center=99.5)), "center_doubtful"),
        "turn": Artefact(scan(integrals(TURN), TURN / 2), "angle_range_doubtful"),
        "rotation": Artefact(
            scan(integrals(-TURN, **FAN, bin_size=1.5), TURN, geometry="fan", bin_size=1.5, **FAN),
            "rotation_doubtful",
        ),
        "shifts": Artefact(shifted(), "views_shifted"),
        "tilt": Artefact(tilted(), "axis_tilted"),
        "rings": Artefact(striped(), "rings_found"),
        "zingers": Artefact(with_zingers(), None, {"zingers": "true"}),
        "air": Artefact(scan(integrals() + 0.5), "air_not_zero"),
        "wide": Artefact(scan(integrals(size=1.6 * SIZE), padding="none"), "object_too_wide"),
        "metal": Artefact(scan(**record(integrals(ellipses=OBJECT + PINS))), "rays_starved"),
        "wedge": Artefact(scan(integrals(wedge), wedge), "angles_missing"),
        "views": Artefact(
            scan(integrals(HALF[::10]), HALF[::10]), None, {"method": "", "auto": "true"}
        ),
    }


def picture_of(job):
    png = job.download("tomogram.png", min=0, max=WHITE)
    return Image.open(io.BytesIO(png)).resize((SIZE, SIZE))


def draw_artefact(client, artefact):
    before = client.run(**artefact.fields)
    warnings = {warning["code"]: warning for warning in before["warnings"]}
    assert artefact.warning in [None, *warnings], f"no {artefact.warning} among {list(warnings)}"
    after = before.rerun(json=artefact.remedy or warnings[artefact.warning]["suggest"])
    pair = Image.new("L", (2 * SIZE + 4, SIZE), 255)
    pair.paste(picture_of(before), (0, 0))
    pair.paste(picture_of(after), (SIZE + 4, 0))
    return pair


def draw(client, folder):
    for name, artefact in artefacts().items():
        draw_artefact(client, artefact).save(folder / f"{name}.png", optimize=True)
    sparse = HALF[::4]
    fields = scan(**record(integrals(sparse), photons=3000), angles=sparse)
    methods = {
        "kind": "compare",
        "method": "fbp,lsqr,tv,mbir",
        "reference": WHITE * phantoms.draw(SIZE, OBJECT),
    }
    sheet = client.run(**fields | methods).download("comparison.png", min=0, max=WHITE)
    Image.open(io.BytesIO(sheet)).save(folder / "methods.png", optimize=True)
