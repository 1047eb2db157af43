"""photons: Poisson noise, and dose studies that lower it."""

import numpy as np
import pytest

from tests.harness import cone
from tests.harness.client import assert_problem, codes
from tests.harness.phantoms import draw, project

ANGLES = np.linspace(0, 180, 90, endpoint=False)
EXACT = project(48, ANGLES, 48)
EXACT *= 3 / EXACT.max()
SCAN = {"sinogram": EXACT, "angles": ANGLES, "method": "fbp"}


def photons_shown(noisy, exact):
    return 1 / np.mean((noisy - exact) ** 2 * np.exp(-exact))


def test_a_projection_has_whole_counts_with_poissons_variance(client):
    fields = {"kind": "project", "image": 0.08 * draw(48), "angles": ANGLES}
    exact = client.run(**fields).array("sinogram.npy")
    first, again, other = (
        client.run(**fields, photons="2e3", seed=seed).array("sinogram.npy") for seed in (1, 1, 2)
    )
    counts = 2000 * np.exp(-first.astype(float))
    assert np.abs(counts - np.round(counts)).max() < 0.01
    assert photons_shown(first, exact) == pytest.approx(2000, rel=0.06)
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_raw_counts_get_only_the_noise_that_they_lack(client):
    counts = 4.0 * np.random.default_rng(0).poisson(4000 * np.exp(-EXACT))
    fields = SCAN | {"sinogram": counts, "flat": np.full(48, 16000.0), "center": 23.5}
    job = client.run(**fields, photons=2000)
    assert job["options"]["scan_photons"] == pytest.approx(4000, rel=0.2)
    assert photons_shown(job.array("sinogram.npy"), EXACT) == pytest.approx(2000, rel=0.12)
    higher = client.run(**fields, photons=10000)
    assert "photons_not_lower" in codes(higher)
    assert np.array_equal(higher.array(), client.run(**fields).array())


def test_a_study_lowers_photons_and_views(client):
    study = {"kind": "dose_study", "views": "90,45", "photons": "100000,1000,10000"}
    job = client.run(**SCAN, **study, min_psnr=30)
    doses = job["result"]["doses"]
    grid = [(views, photons) for photons in (1000, 10000, 100000) for views in (45, 90)]
    assert [(dose["views"], dose["photons"]) for dose in doses] == grid
    fractions = [views * photons / 9e6 for views, photons in grid]
    assert [dose["dose_fraction"] for dose in doses] == pytest.approx(fractions)
    assert np.all(np.diff([dose["metrics"]["psnr"] for dose in doses[1::2]]) > 8)
    least = next(dose for dose in doses if dose["metrics"]["psnr"] >= 30)
    assert job["result"]["least_dose"] == {
        n: least[n] for n in ("views", "photons", "dose_fraction")
    }
    assert job["result"]["fewest_photons"] == 10000 and "no_reduction" not in codes(job)
    assert np.array_equal(job.array()[0], client.run(**SCAN, views=45, photons=1000).array())
    assert job.picture("contact_sheet.png").size


def test_photons_alone_keep_all_views(client):
    job = client.run(**SCAN, kind="dose_study", photons="500,5000")
    assert [dose["views"] for dose in job["result"]["doses"]] == [90, 90]


def test_a_study_says_when_only_the_full_scan_passes(client):
    job = client.run(**SCAN, kind="dose_study", views="10,20,90", min_ssim=0.999)
    assert job["result"]["fewest_views"] == 90 and "least_dose" not in job["result"]
    assert "no_reduction" in codes(job)


def test_lists_and_seeds_are_checked(client):
    many = {"kind": "dose_study", "views": "10,20,30,40,50,60", "photons": "1,2,3,4,5,6"}
    assert_problem(client.post(**SCAN, **many), 422, "invalid_option", "photons")
    assert_problem(client.post(**SCAN, photons="10,20"), 422, "invalid_option", "photons")
    assert_problem(client.post(**SCAN, seed=1), 422, "inapplicable_option", "seed")


def test_all_rows_of_a_cone_get_the_same_gaussian_noise(client):
    scan = cone.circular_scan(24, views=32)
    data = scan.project([cone.Ellipsoid(1, (0, 0, 0), (8, 8, 5))])
    job = client.run(**scan.fields(), sinogram=data, method="fbp", noise=0.05)
    deviations = (job.array("sinogram.npy") - data).std(axis=(0, 2))
    assert deviations == pytest.approx(0.05 * data.max(), rel=0.15)
