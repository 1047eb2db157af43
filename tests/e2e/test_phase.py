"""phase=paganin, against Fresnel propagation and against the filter as it was published."""

import numpy as np
import pytest

from tests.harness.camera import record
from tests.harness.client import assert_problem
from tests.harness.reference import relative_error

ANGLES = np.arange(0, 180, 3.0)
BINS = 64
BEAM = {"energy": 20, "distance": 30, "delta_beta": 400, "bin_size": 0.004}
WAVELENGTH = 6.1992e-8  # mm, at 20 keV
MU = 0.9  # per mm

# Density, x, y, z and radius, in bins.
BALLS = [(1, 1, -1, 0, 17), (-1, -6, 4, 2, 5), (0.7, 7, 5, -4, 4)]


def integrals(rows, fine=1):
    turn = np.radians(ANGLES)[:, None, None]
    u = (np.arange(BINS * fine) + 0.5) / fine - BINS / 2
    v = ((np.arange(rows * fine) + 0.5) / fine - rows / 2)[:, None]
    total = 0
    for density, x, y, z, radius in BALLS:
        squares = radius**2 - (u - x * np.cos(turn) - y * np.sin(turn)) ** 2 - (v - z) ** 2
        total = total + 2 * density * np.sqrt(np.maximum(squares, 0))
    return total * MU * BEAM["bin_size"]


def squared_frequencies(shape, spacing):
    return (
        np.fft.fftfreq(shape[-2], spacing)[:, None] ** 2 + np.fft.fftfreq(shape[-1], spacing) ** 2
    )


def binned(values, fine):
    return values.reshape(len(values), -1, fine, BINS, fine).mean((2, 4))


def propagated(rows, fine=4):
    """The intensity at the detector, of a wave whose phase is δ/β times its absorption."""
    wave = np.exp(-integrals(rows, fine) / 2 * (1 + 1j * BEAM["delta_beta"]))
    squares = squared_frequencies(wave.shape, BEAM["bin_size"] / fine)
    kernel = np.exp(-1j * np.pi * WAVELENGTH * BEAM["distance"] * squares)
    return binned(abs(np.fft.ifft2(np.fft.fft2(wave) * kernel)) ** 2, fine)


def filtered(transmission, magnification=1):
    wide = np.pad(transmission, ((0, 0), (48, 48), (48, 48)), "edge")
    squares = squared_frequencies(wide.shape, BEAM["bin_size"] / magnification)
    distance = BEAM["distance"] / magnification
    response = 1 / (1 + np.pi * WAVELENGTH * distance * BEAM["delta_beta"] * squares)
    return -np.log(np.fft.ifft2(np.fft.fft2(wide) * response).real[:, 48:-48, 48:-48])


def run(client, **fields):
    usual = {"angles": ANGLES, "method": "fbp", "bin_size": BEAM["bin_size"], "padding": "none"}
    return client.run(**usual | fields)


FAN = {"geometry": "fan", "source_origin": 30, "source_detector": 60}


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (1, {}),
        (3, {}),
        (70, {}),
        (70, {"slices": "69,3,40"}),
        (9, FAN),
        (9, {"binning": 2}),
        (30, {"tilt": 3}),
    ],
)
def test_it_is_the_published_filter(client, rows, options):
    transmission = np.random.default_rng(0).normal(np.exp(-integrals(rows)), 0.03)
    expected = filtered(transmission, 2 if options is FAN else 1)
    job = run(client, sinogram=-np.log(transmission), phase="paganin", **BEAM, **options)
    assert relative_error(job.array(), run(client, sinogram=expected, **options).array()) < 2e-3


@pytest.mark.heavy
@pytest.mark.parametrize("has_noise", [False, True])
def test_it_undoes_fresnel_propagation(client, has_noise):
    fringed = -np.log(propagated(56))
    files = record(fringed, photons=200_000) if has_noise else {"sinogram": fringed}
    truth = run(client, sinogram=binned(integrals(56, 4), 4), slices="20:36").array()
    job = run(client, **files, slices="20:36", phase="paganin", **BEAM)
    assert job["warnings"] == []
    assert relative_error(job.array(), truth) < 0.1
    assert relative_error(run(client, **files, slices="20:36").array(), truth) > 1


def test_what_it_needs_is_asked_for(client):
    fields = {"sinogram": integrals(1), "angles": ANGLES, "phase": "paganin"} | BEAM
    for name in BEAM:
        assert_problem(client.post(**fields | {name: ""}), 422, "missing_option", name)
    assert_problem(client.post(**fields | {"bin_size": 4e-6}), 422, "invalid_option", "phase")
    assert_problem(client.post(**fields | {"phase": ""}), 422, "inapplicable_option", "energy")
