"""method=fbp for a cone, beside the truth, the fan's fbp, and FDK's formula in NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import map_coordinates, minimum_filter

from tests.harness.client import assert_problem, codes
from tests.harness.cone import Ellipsoid, circular_scan, head, sample
from tests.harness.reference import relative_error

SIZE = 40
SCAN = circular_scan(SIZE, views=72)
BODY = [Ellipsoid(1, (1, -1, 0.5), (15, 13, 12), 20), Ellipsoid(1, (-4, 3, 4), (6, 6, 5))]


def fields(scan=SCAN, body=BODY, **options):
    return scan.fields() | {"sinogram": scan.project(body), "method": "fbp"} | options


def worst_in_flat_parts(volume, truth):
    """The greatest relative error of the mean over a slice's voxels that lie far from any edge."""
    worst = 0
    for value in (1, 2):
        flat = minimum_filter(truth == value, (3, 3, 3))
        assert flat.any()
        means = [image[part].mean() for image, part in zip(volume, flat, strict=True) if part.any()]
        worst = max(worst, *(abs(mean / value - 1) for mean in means))
    return worst


def by_the_formula(scan, data):
    """Kak and Slaney, section 3.6, on a detector through the axis whose cells are 1 wide."""
    distance = scan.source_origin
    places = np.arange(SIZE) - (SIZE - 1) / 2
    weighted = data * distance / np.sqrt(distance**2 + places**2 + places[:, None] ** 2)
    apart = np.abs(np.arange(-SIZE, 2 * SIZE) - np.arange(SIZE)[:, None])
    ramp = np.where(apart == 0, 0.25, -(apart % 2) / (np.pi * np.maximum(apart, 1)) ** 2)
    z, y, x = np.meshgrid(places, -places, places, indexing="ij")
    volume = np.zeros_like(x)
    for angle, view in zip(scan.radians, weighted @ ramp, strict=True):
        near = distance / (distance - x * np.sin(angle) + y * np.cos(angle))
        across = near * (x * np.cos(angle) + y * np.sin(angle))
        where = [near * z - places[0], across - places[0] + SIZE]
        volume += near**2 * map_coordinates(view, where, order=1, mode="nearest")
    return volume * np.pi / scan.views


def test_it_is_the_formula(client):
    scan = circular_scan(SIZE, views=21, half_angle=20)
    request = fields(scan, head(17, 30))
    expected = by_the_formula(scan, request["sinogram"])
    assert relative_error(client.run(**request).array(), expected) < 1e-4


def test_the_mid_plane_has_the_true_values(client):
    job = client.run(**fields())
    middle = slice(SIZE // 2 - 1, SIZE // 2 + 1)
    truth = sample(BODY, SIZE, SIZE)
    flat = minimum_filter(truth == 1, 5)[middle]
    assert job.array()[middle][flat].mean() == pytest.approx(1, abs=0.005)
    assert codes(job) == []


SCANS = {
    "short": {"angle_range": (30, 235), "views": 50},
    "backwards": {"angle_range": (0, -360)},
    "offset": {"bins": 26, "center": 5.3},
    "curved": {"detector": "curved", "center": 20.2},
    "raised": {"rows": 44, "center_row": 24.3},
    "low rows": {"rows": 64, "row_size": 1.25},
    "tilted": {"tilt": 3},
}


@pytest.mark.parametrize("changes", SCANS.values(), ids=SCANS)
def test_other_scans_give_the_same_object(client, changes):
    grid = {"size": SIZE, "height": SIZE, "slice_size": 1}
    job = client.run(**fields(replace(SCAN, **changes), **grid))
    truth = sample(BODY, SIZE, SIZE)
    assert relative_error(job.array(), truth) < 0.12
    assert worst_in_flat_parts(job.array(), truth) < 0.03
    assert codes(job) == []


@pytest.mark.parametrize(
    "size, height, pixel_size, slice_size, middle",
    [(48, 20, 0.75, 1.6, (0, 0)), (20, 60, 2, 0.5, (0, 0)), (16, 9, 1, 3.5, (-5, 4))],
)
def test_other_grids_show_the_same_object(client, size, height, pixel_size, slice_size, middle):
    grid = {"size": size, "height": height, "pixel_size": pixel_size, "slice_size": slice_size}
    volume = client.run(**fields(**grid, image_center="{},{}".format(*middle))).array()
    assert relative_error(volume, sample(BODY, **grid, image_center=middle, points=4)) < 0.08


def test_angles_may_be_uneven_and_in_any_order(client):
    scan = replace(SCAN, views=144)
    views = np.random.default_rng(0).permutation([*range(60), *range(60, 144, 3)])
    request = fields(scan)
    del request["angle_range"]
    request |= {"sinogram": request["sinogram"][views], "angles": np.degrees(scan.radians[views])}
    assert worst_in_flat_parts(client.run(**request).array(), sample(BODY, SIZE, SIZE)) < 0.03


@pytest.mark.parametrize("name", ["shepp_logan", "hann"])
def test_the_sources_plane_and_the_residual_are_the_fans(client, name):
    request = fields(replace(SCAN, rows=9), filter=name)
    cone = client.run(**request)
    fan = client.run(**request | {"geometry": "fan", "sinogram": request["sinogram"][:, 4]})
    assert relative_error(cone.array()[4], fan.array()) < 0.01
    for measure in ("residual_norm", "relative_residual"):
        assert cone["result"][measure] == pytest.approx(fan["result"][measure], rel=1e-3)


@pytest.mark.threaded
def test_parts_and_chosen_slices_equal_the_whole(client):
    scan = replace(circular_scan(24, views=16, half_angle=5), rows=150)
    request = fields(scan, head(11, 80))
    job = client.run(**request)
    whole = job.array()
    assert whole.shape == (150, 24, 24)
    for slices, picks in {"30:90": slice(30, 90), "3:150:7": slice(3, 150, 7), "140": 140}.items():
        part = client.run(**request, slices=slices)
        np.testing.assert_allclose(part.array().squeeze(), whole[picks], atol=2e-4)
        assert part["result"]["residual_norm"] == pytest.approx(job["result"]["residual_norm"])


def test_raw_counts_give_attenuation(client):
    request = fields(center=(SIZE - 1) / 2)
    flat = np.random.default_rng(0).uniform(2e4, 3e4, (1, SIZE, SIZE))
    counts = np.uint16(100 + flat * np.exp(-0.03 * request["sinogram"]))
    frames = {"sinogram": counts, "flat": flat + 100, "dark": np.full_like(flat, 100)}
    volume = client.run(**request | frames).array()
    assert relative_error(volume / 0.03, client.run(**request).array()) < 0.01


def test_parts_that_share_a_row_count_its_faults_once(client):
    scan = replace(circular_scan(16, views=12, half_angle=5), rows=140)
    request = fields(scan, head(7, 80), center=7.5, flat=np.full((1, 140, 16), 1000.0))
    request["sinogram"] = 1000 * np.exp(-0.1 * request["sinogram"])
    request["sinogram"][3, :, 6] = 0
    counts = [
        warning["count"] for warning in client.run(**request)["warnings"] if "count" in warning
    ]
    assert counts == [140]


def test_an_object_wider_than_the_detector_is_padded(client):
    request = fields(body=[Ellipsoid(1, (0, 0, 0), (26, 26, 200))])
    padded, plain = client.run(**request), client.run(**request, padding="none")
    assert codes(padded) == ["object_too_wide"]
    inner = np.s_[:, 8:32, 8:32]
    assert np.abs(padded.array()[inner] - 1).max() < 0.05
    assert np.abs(plain.array()[inner] - 1).max() > 0.3


def test_too_short_an_arc_brings_a_warning(client):
    assert "angles_missing" in codes(client.run(**fields(replace(SCAN, angle_range=(0, 150)))))


def test_only_a_circle_is_taken(client):
    helix = fields(replace(SCAN, views=8, pitch=10))
    path = {"vectors": replace(SCAN, views=8).vectors()}
    path |= {name: helix[name] for name in ("sinogram", "geometry", "method")}
    for request, cause in ((helix, "helix"), (path, "vectors")):
        assert_problem(client.post(**request), 422, "invalid_option", "method", [cause, "lsqr"])


def test_thinner_slabs_fit_a_small_memory(client, start):
    scan = replace(circular_scan(32, views=6), rows=80)
    request = fields(scan, size=256, pixel_size=0.1, slices="8:72")
    volume = start(memory="16M").run(**request).array()
    np.testing.assert_allclose(volume, client.run(**request).array(), atol=2e-4)
