"""A fan whose detector is an arc about the source."""

import numpy as np
import pytest

from tests.harness import phantoms
from tests.harness.client import assert_problem
from tests.harness.marks import heavy
from tests.harness.reference import relative_error

SIZE = 96
FAN = {"geometry": "fan", "source_origin": 110, "source_detector": 220, "pixel_size": 1}
BINS = 128
SPREAD = np.radians(52)
BIN_SIZES = {"curved": 220 * SPREAD / BINS, "flat": 2 * 220 * np.tan(SPREAD / 2) / BINS}
TURN = np.arange(0, 360, 2.0)
TRUTH = phantoms.draw(SIZE)


def line_integrals(angles, fan_angles):
    """The chords of the phantom's ellipses, from where each ray meets them."""
    alpha = np.radians(angles)[:, None]
    source = 110 * np.sin(alpha) - 110j * np.cos(alpha)
    direction = 1j * np.exp(1j * (alpha - fan_angles))
    total = 0
    for value, x, y, half_width, half_height, rotation in phantoms.LOPSIDED:
        back = np.exp(-1j * np.radians(rotation))
        start, step = (
            (z * back).real / half_width + 1j * (z * back).imag / half_height
            for z in (source / (SIZE / 2) - complex(x, y), direction / (SIZE / 2))
        )
        inside = (start * step.conj()).real ** 2 - abs(step) ** 2 * (abs(start) ** 2 - 1)
        total = total + value * 2 * np.sqrt(np.maximum(inside, 0)) / abs(step) ** 2
    return total


def scan(detector, angles=TURN, bins=BINS, center=None, **options):
    center = (bins - 1) / 2 if center is None else center
    along = (np.arange(bins) - center) * BIN_SIZES[detector] / 220
    sinogram = line_integrals(angles, along if detector == "curved" else np.arctan(along))
    measured = {"sinogram": sinogram, "angles": angles, "bin_size": BIN_SIZES[detector]}
    return FAN | measured | {"detector": detector, "size": SIZE} | options


def psnr(job):
    return 10 * np.log10(TRUTH.max() ** 2 / np.mean((job.array() - TRUTH) ** 2))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "fbp"},
        {"method": "fbp", "filter": "hann"},
        {"method": "fbp", "angles": np.arange(30, 263.0)},
        {"method": "lsqr"},
        {"method": "lsqr", "max_iterations": 12, "operator": "stored", "model": "joseph"},
        heavy({"method": "cg"}),
        heavy({"method": "sirt"}),
        heavy({"method": "mlem"}),
        heavy({"method": "gd", "max_iterations": 40}),
        heavy({"method": "tv", "max_iterations": 40, "support": "auto"}),
        {"method": "fbp", "binning": 2},
    ],
    ids=lambda options: " ".join(f"{k}={v}" if k != "angles" else k for k, v in options.items()),
)
def test_it_does_as_well_as_a_flat_detector(client, options):
    flat, curved = (psnr(client.run(**scan(shape, **options))) for shape in ("flat", "curved"))
    assert curved > flat - 0.5


def test_sent_as_flat_it_is_far_worse(client):
    fields = scan("curved", method="fbp")
    assert psnr(client.run(**fields | {"detector": "flat"})) < psnr(client.run(**fields)) - 8


@pytest.mark.parametrize("model", ["linear", "joseph"])
def test_both_forms_project_alike_and_count_exactly(client, model):
    fields = scan("curved", TURN[::15], kind="project", image=TRUTH, detector_bins=BINS)
    exact = fields.pop("sinogram")
    for operator in ("stored", "matrix_free"):
        job = client.run(**fields, model=model, operator=operator)
        matrix = job.matrix()
        assert job["result"]["sparsity"]["nonzeros"] == matrix.nnz
        assert relative_error(job.array("sinogram.npy"), matrix @ TRUTH.ravel()) < 1e-5
        assert relative_error(job.array("sinogram.npy"), exact) < 0.025


def test_tsvd_inverts_what_was_projected(client):
    fields = FAN | {"detector": "curved", "angles": TURN[::5], "pixel_size": 8, "bin_size": 10}
    image = phantoms.draw(10)
    sinogram = client.run(kind="project", image=image, **fields).array("sinogram.npy")
    job = client.run(sinogram=sinogram, size=10, method="tsvd", rank=100, **fields)
    assert relative_error(job.array(), image) < 1e-3


@pytest.mark.parametrize("angles", [TURN, np.arange(0, 240.0)], ids=["full turn", "short scan"])
def test_the_axis_is_found(client, angles):
    job = client.run(**scan("curved", angles, 140, 73.3, method="fbp") | {"center": "auto"})
    assert job["options"]["center"] == pytest.approx(73.3, abs=0.15)


@pytest.mark.parametrize("method", ["fbp", "lsqr"])
def test_a_narrow_arc_is_padded(client, method):
    fields = scan("curved", bins=80, size=48, method=method)
    errors = {}
    for padding in ("auto", "none"):
        image = client.run(**fields, padding=padding).array()
        errors[padding] = relative_error(image, TRUTH[24:72, 24:72])
    assert errors["auto"] < min(0.15, errors["none"] / 2)


def test_an_arc_that_is_too_wide_is_refused(client):
    for change in ({"bin_size": 5}, {"center": -80}):
        reply = client.post(**scan("curved") | change)
        assert_problem(reply, 422, "invalid_option", "detector", ["80 degrees", "bin_size"])


def test_only_a_fan_has_a_detector(client):
    reply = client.post(**phantoms.scan(detector="curved"))
    assert_problem(reply, 422, "inapplicable_option", "detector")
