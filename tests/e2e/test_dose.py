"""Subsets of the views, and kind=dose_study."""

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from tests.harness.client import assert_problem
from tests.harness.phantoms import draw, project, scan
from tests.harness.reference import system_matrix

GOLDEN = np.arange(200) * 111.246118 % 360
FAN = {"geometry": "fan", "source_origin": 100, "source_detector": 100}


def kept(client, angles, **options):
    """The angles of the views that the job keeps: each view holds its own index."""
    sinogram = np.repeat(np.arange(len(angles))[:, None], 3, axis=1)
    job = client.run(sinogram=sinogram, angles=angles, max_iterations=1, **options)
    return angles[job.array("sinogram.npy")[:, 0].astype(int)]


@pytest.mark.parametrize(
    ("angles", "options", "expected"),
    [
        (np.arange(180), {"views": 6}, range(0, 180, 30)),
        (np.arange(181), {"views": 6}, range(0, 180, 30)),
        (np.arange(180), {"views": 180}, range(180)),
        (np.arange(361), {"views": 6, **FAN}, range(0, 360, 60)),
        (np.arange(61), {"views": 4}, [0, 20, 40, 60]),
        (np.arange(360), {"arc": "10,13"}, [10, 11, 12, 13]),
        (np.arange(361), {"arc": "0,2"}, [0, 1, 2]),
        (np.arange(360), {"arc": "358,1"}, [0, 1, 358, 359]),
        (np.arange(360), {"arc": "-2,1"}, [0, 1, 358, 359]),
        (np.arange(360), {"arc": "330,30", "views": 3}, [0, 30, 330]),
        (np.arange(30) / 10, {"arc": "1,1.2", "angle_unit": "rad"}, [1, 1.1, 1.2]),
    ],
)
def test_the_views_that_are_kept(client, angles, options, expected):
    assert list(kept(client, angles, **options)) == list(expected)


@pytest.mark.parametrize(("arc", "fields"), [("0,60", ["arc"]), ("0,6.3", [])])
def test_an_arc_in_degrees_of_angles_in_radians_gets_a_warning(client, arc, fields):
    job = client.run(**scan(angles=np.radians(scan()["angles"]), angle_unit="rad", arc=arc))
    assert [warning["field"] for warning in job["warnings"]] == fields


@pytest.mark.parametrize("angles", [np.arange(360), GOLDEN, np.arange(180)[::-1]])
@pytest.mark.parametrize("views", [7, 20])
def test_directions_are_spread_evenly_and_opposite_ones_are_not_wasted(client, angles, views):
    directions = np.sort(kept(client, angles, views=views) % 180)
    gaps = np.diff(directions, append=directions[0] + 180)
    assert gaps == pytest.approx([180 / views] * views, abs=2)


def test_a_subset_is_the_scan_of_those_views(client):
    fields = scan()
    job = client.run(**fields, views=10)
    alone = client.run(**fields | {name: fields[name][::3] for name in ("sinogram", "angles")})
    assert np.array_equal(job.array(), alone.array())
    assert abs(job.matrix() - system_matrix(24, fields["angles"][::3], 35)).max() < 1e-6


def study(**options):
    angles = np.arange(0, 180, 2)
    return {"sinogram": project(48, angles, 69), "angles": angles, "size": 48} | options


@pytest.mark.parametrize("method", ["lsqr", "fbp", "tv"])
def test_each_dose_is_the_job_with_that_many_views(client, method):
    fields = study(method=method, noise=0.01)
    job = client.run(**fields, kind="dose_study", views="30,9,15,30")
    full = client.run(**fields).array().astype(float)

    assert job["options"]["views"] == [9, 15, 30]
    assert job["result"]["compared_with"] == "all_views"
    assert job.matrix().shape == (90 * 69, 48**2)
    for image, dose in zip(job.array(), job["result"]["doses"], strict=True):
        assert np.array_equal(image, client.run(**fields, views=dose["views"]).array())
        assert dose["dose_fraction"] == pytest.approx(dose["views"] / 90)
        images, span = (full, image.astype(float)), np.ptp(full)
        psnr = peak_signal_noise_ratio(*images, data_range=span)
        ssim = structural_similarity(*images, data_range=span)
        assert (dose["metrics"]["psnr"], dose["metrics"]["ssim"]) == pytest.approx(
            (psnr, ssim), abs=1e-3
        )


def test_the_fewest_views_follow_the_threshold(client):
    job = client.run(**study(kind="dose_study", method="fbp"))
    doses = job["result"]["doses"]
    assert [dose["views"] for dose in doses] == [6, 9, 15, 23, 30, 45, 68, 90]
    good = [dose["views"] for dose in doses if dose["metrics"]["ssim"] >= 0.9]
    assert (job["options"]["min_ssim"], job["result"]["fewest_views"]) == (0.9, good[0])
    assert job.picture("contact_sheet.png").size == (4 * 344 + 8, 2 * 400 + 8)

    by_psnr = job.rerun(min_psnr=doses[2]["metrics"]["psnr"] + 0.01)
    assert "min_ssim" not in by_psnr["options"]
    assert by_psnr["result"]["fewest_views"] == 23
    assert job.rerun(reference=draw(48), min_psnr=90)["result"]["fewest_views"] is None


def test_a_region_of_interest(client):
    truth = draw(48)
    job = client.run(**study(kind="dose_study", views=15, reference=truth, roi="10,25,24,44"))
    error = (job.array()[0] - truth)[10:25, 25:45]
    assert job["result"]["doses"][0]["metrics"]["mse"] == pytest.approx(np.mean(error**2), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "field", "mentions"),
    [
        ({"views": 91}, "views", "only 90"),
        ({"views": 20, "arc": "0,20"}, "views", "arc has only 11"),
        ({"views": "5,10"}, "views", "kind=dose_study"),
        ({"arc": "0.5,1.5"}, "arc", "0 to 178"),
        ({"kind": "dose_study", "roi": "1,2,3"}, "roi", "four numbers"),
        ({"kind": "dose_study", "roi": "0,0,48,5"}, "roi", "0 to 47"),
        ({"kind": "dose_study", "method": "fbp,tv"}, "method", "kind=compare"),
    ],
)
def test_refusals(client, options, field, mentions):
    assert_problem(client.post(**study(**options)), 422, "invalid_option", field, [mentions])
