"""The iterative methods on exact cone-beam scans of ellipsoids, with their own choices."""

import dataclasses

import numpy as np
import pytest

from tests.harness import cone
from tests.harness.marks import heavy
from tests.harness.reference import relative_error

SIZE = 24
SCAN = cone.circular_scan(SIZE, views=32)
BODY = [
    cone.Ellipsoid(0.5, (0, 0, 0), (10, 8.5, 9)),
    cone.Ellipsoid(0.5, (4, -2, 3), (3, 3, 3)),
    cone.Ellipsoid(-0.4, (-3, 2, -3), (4, 2.5, 3), 30),
]
ROD = [cone.Ellipsoid(0.5, (0.5, 0, 0), (10, 9, 500)), *BODY[1:]]


def psnr(volume, truth):
    return -10 * np.log10(np.mean((volume - truth) ** 2))


def noisy(data, share):
    noise = np.random.default_rng(1).standard_normal(data.shape, np.float32)
    return data + share * data.max() * noise


@pytest.mark.heavy
def test_tv_is_6_db_above_fdk_with_60_noisy_views(client):
    scan, body = cone.circular_scan(64, views=60), cone.head(31)
    fields = scan.fields() | {"sinogram": noisy(scan.project(body), 0.03)}
    truth = cone.sample(body, 64, 64, points=4)
    tv, fdk = (psnr(client.run(**fields, method=name).array(), truth) for name in ("tv", "fbp"))
    assert tv > fdk + 6


@pytest.mark.heavy
def test_a_curved_helix_is_as_good_along_its_length_as_a_circle_in_its_middle(client):
    rods = [
        cone.Ellipsoid(0.5, (0.5, 0, 0), (14, 12, 900)),
        cone.Ellipsoid(0.5, (5, -3, 0), (4, 4, 900)),
    ]
    balls = [cone.Ellipsoid(-0.4, (-5, 3, z), (4, 3, 3)) for z in range(-36, 44, 8)]
    circle = cone.circular_scan(32, views=48)
    helix = dataclasses.replace(
        circle, views=4 * 48, rows=12, angle_range=(0, 1440), pitch=12, detector="curved"
    )

    def bands_of(scan):
        volume = client.run(**scan.fields(), sinogram=noisy(scan.project(rods + balls), 0.01))
        errors = volume.array() - cone.sample(rods + balls, 32, len(volume.array()), points=4)
        return [psnr(band, 0) for band in errors.reshape(-1, 8, 32, 32)]

    along_helix = bands_of(helix)
    assert len(along_helix) == 6
    assert min(along_helix) > np.mean(bands_of(circle)[1:3]) - 2


@pytest.mark.heavy
def test_laminography_puts_each_part_at_its_depth(client):
    balls = [
        cone.Ellipsoid(1, center, (2.5, 2.5, 2.5))
        for center in [(6, 3, 3), (-5, 5, -3), (-2, -7, 0)]
    ]
    vectors = cone.laminography_vectors(30, source_origin=80, bin_size=2)
    data = cone.project_vectors(balls, vectors, rows=22, bins=26)
    job = client.run(sinogram=data, vectors=vectors, size=SIZE, height=14, method="tv", min=0)
    assert relative_error(job.array(), cone.sample(balls, SIZE, 14, points=4)) < 0.22


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "sirt", "subsets": 8},
        {"method": "mlem", "subsets": 4},
        heavy({"method": "tv"}),
    ],
    ids=lambda options: options.get("method", "lsqr"),
)
def test_a_long_object_comes_out_to_its_ends(client, options):
    job = client.run(**SCAN.fields(), sinogram=noisy(SCAN.project(ROD), 0.02), **options)
    assert relative_error(job.array(), cone.sample(ROD, SIZE, SIZE, points=4)) < 0.17
    assert options or job["result"]["iterations"] < 35


@pytest.mark.parametrize(
    ("options", "pixel_size", "slice_size"),
    [
        ({"method": "cg"}, 0.7, 1.5),
        ({"method": "gd", "max_iterations": 40}, 1.5, 0.6),
        ({"method": "tv"}, 1, 2),
    ],
)
def test_voxels_need_not_match_bins(client, options, pixel_size, slice_size):
    size, height = round(SIZE / pixel_size), round(SIZE / slice_size)
    grid = {"size": size, "height": height, "pixel_size": pixel_size, "slice_size": slice_size}
    job = client.run(**SCAN.fields(), sinogram=noisy(SCAN.project(BODY), 0.01), **grid, **options)
    assert relative_error(job.array(), cone.sample(BODY, points=4, **grid)) < 0.15


@pytest.mark.parametrize("changes", [{}, {"tilt": 5}])
def test_the_matrix_is_the_projector(client, changes):
    scan = cone.circular_scan(8, views=5, rows=6, **changes)
    fields = scan.fields() | {"views": 5, "detector_bins": 8, "detector_rows": 6}
    volume = np.random.default_rng(2).random((7, 8, 8), np.float32)
    job = client.run(kind="matrix", size=8, height=7, **fields)
    matrix = job.matrix()
    assert job["result"]["sparsity"]["nonzeros"] == matrix.count_nonzero()
    projected = client.run(kind="project", image=volume, **fields).array("sinogram.npy")
    assert relative_error(matrix @ volume.ravel(), projected.ravel()) < 1e-5
