"""kind=compare, and what all methods have in common."""

from itertools import product

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from tests.harness.client import as_json, assert_problem
from tests.harness.phantoms import Ellipse, draw, project, scan
from tests.harness.reference import pixel_centres, system_matrix
from tests.harness.server import wait_until

METHODS = ["lsqr", "cg", "fbp", "tsvd", "gd", "tv", "adrt_fmg"]
FAN = {"source_origin": 60, "source_detector": 90}


def untuned(**options):
    return scan(**options) | {"max_iterations": ""}


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("bin_size", "pixel_size", "views"), [(1, 1, 180), (0.2, 0.35, 60), (0.5, 0.4, 120)]
)
@pytest.mark.parametrize(
    ("method", "geometry"),
    [*product(["lsqr", "cg", "fbp", "gd", "tv"], ["parallel", "fan"]), ("adrt_fmg", "parallel")],
)
def test_methods_agree_on_a_discs_attenuation(
    client, method, geometry, bin_size, pixel_size, views
):
    """tsvd needs its full rank for this, and has a smaller disc in test_tsvd.py."""
    size = 48
    fan = {"source_origin": 3 * size * pixel_size, "source_detector": 3.6 * size * pixel_size}
    sizes = {"bin_size": bin_size, "pixel_size": pixel_size} | (fan if geometry == "fan" else {})
    angles = np.linspace(0, 360 if geometry == "fan" else 180, views, endpoint=False)
    bins = int(1.8 * size * pixel_size / bin_size)
    sinogram = project(size, angles, bins, [Ellipse(0.03, 0, 0, 0.8, 0.8)], **sizes)
    options = {"geometry": "fan"} if geometry == "fan" else {}

    job = client.run(sinogram=sinogram, angles=angles, size=size, method=method, **sizes, **options)

    inside = np.hypot(*pixel_centres(size)) < 0.25 * size
    assert job.array().ravel()[inside].mean() == pytest.approx(0.03, rel=0.02)


@pytest.mark.threaded
@pytest.mark.parametrize("method", ["cg", "tsvd", "gd", "tv"])
def test_every_long_method_reports_progress_and_can_be_cancelled(start, method):
    client = start(workers=1)
    noise = np.random.default_rng(0).standard_normal((80, 64))
    endless = {"rank": 1500} if method == "tsvd" else {"tolerance": 0, "max_iterations": 100_000}
    if method in ("gd", "tv"):
        endless["weight"] = 1e-9  # a real penalty would let it converge
    job = client.submit(sinogram=noise, angle_range="0,180", method=method, **endless)
    wait_until(lambda: job.refresh()["progress"] > 0, "it reports progress")
    assert job.cancel().json()["state"] == "cancelled"
    assert client.run(**scan())["state"] == "succeeded"  # so the only worker is free again


@pytest.mark.parametrize(
    ("options", "code", "field", "mentions"),
    [
        (
            {"method": "fbp", "geometry": "adrt"},
            "invalid_option",
            "method",
            "parallel, fan or cone",
        ),
        ({"method": "fbp", "model": "depth_weighted"}, "invalid_option", "method", "physical"),
        ({"method": "adrt_fmg", "geometry": "fan", **FAN}, "invalid_option", "method", "adrt"),
        ({"method": "fbp", "atol": 1e-3}, "inapplicable_option", "atol", "method=lsqr"),
        ({"method": "lsqr", "min": 0}, "inapplicable_option", "min", "gd, tv, sirt, mlem or mbir"),
        ({"method": "tv", "delta": 1}, "inapplicable_option", "delta", "method=gd"),
        ({"method": "gd", "penalty": "none", "weight": 1}, "inapplicable_option", "weight", "none"),
        ({"method": "tv", "min": 2, "max": 1}, "invalid_option", "min", "smaller"),
        ({"method": "tsvd", "rank": 577}, "invalid_option", "rank", "576"),
        ({"method": "fbp,tv"}, "invalid_option", "method", "kind=compare"),
        ({"kind": "compare", "method": "fbp,art"}, "invalid_option", "method", "adrt_fmg"),
        ({"kind": "compare", "method": "fbp,tsvd", "rank": 577}, "invalid_option", "rank", "576"),
        ({"kind": "compare", "method": "fbp,tv", "damp": 1}, "inapplicable_option", "damp", "lsqr"),
        (
            {"kind": "compare", "precondition": "false"},
            "inapplicable_option",
            "precondition",
            "none",
        ),
        ({"geometry": "fan"}, "missing_option", "source_origin", "source_detector"),
        ({"geometry": "adrt", "operator": "stored"}, "inapplicable_option", "operator", "fan"),
        ({"geometry": "matrix", "angles": ""}, "missing_option", "matrix", "@FILE"),
        ({"reference": np.ones((5, 5))}, "shape_mismatch", "reference", "size=5"),
        ({"seed": 3}, "inapplicable_option", "seed", "noise"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(client, options, code, field, mentions):
    assert_problem(client.post(**untuned() | options), 422, code, field, [mentions])


def test_a_comparison_holds_what_each_method_gives_alone(client):
    reference = draw(24)
    fields = untuned(noise=0.01, reference=reference)
    job = client.run(**fields, kind="compare", method=",".join(METHODS))

    assert job["result"]["compared_with"] == "reference"
    assert [entry["method"] for entry in job["result"]["methods"]] == METHODS
    for image, entry in zip(job.array(), job["result"]["methods"], strict=True):
        alone = client.run(**fields, method=entry["method"])
        assert np.array_equal(image, alone.array()), entry["method"]
        assert entry["options"] == alone["options"]
        assert entry["residual_norm"] == alone["result"]["residual_norm"]
        psnr = peak_signal_noise_ratio(reference, image.astype(float), data_range=np.ptp(reference))
        assert entry["metrics"]["psnr"] == pytest.approx(psnr, abs=1e-3)


def test_without_a_reference_the_standard_is_fbp(client):
    job = client.run(json={"kind": "compare", "method": ["tv", "lsqr"], **as_json(untuned())})
    fbp = client.run(**untuned(method="fbp")).array()

    assert job["result"]["compared_with"] == "fbp"
    errors = [entry["metrics"]["mse"] for entry in job["result"]["methods"]]
    assert errors == pytest.approx(((job.array() - fbp) ** 2).mean(axis=(1, 2)), rel=1e-4)


def test_an_uploaded_matrix_is_compared_with_the_first_method(client):
    matrix = system_matrix(8, np.arange(0, 180, 10), 13).toarray()
    job = client.run(kind="compare", matrix=matrix, sinogram=matrix @ draw(8).ravel())
    assert job["result"]["compared_with"] == job["options"]["method"][0] == "lsqr"
    assert job["result"]["methods"][0]["metrics"]["psnr"] is None


def test_the_sheet_shows_each_image_over_its_own_caption(client):
    job = client.run(**untuned(size=40, bins=57), kind="compare", method="fbp,tv")
    sheet = np.asarray(job.picture("comparison.png", min=0, max=2))
    side, margin = 320, 8
    captions = []
    for index in range(2):
        panel = sheet[margin:, margin + index * (side + margin) :][:, :side]
        alone = np.asarray(job.picture(slice=index, min=0, max=2))
        assert np.array_equal(panel[:side:8, ::8], alone)
        captions.append(panel[side:])
        assert set(np.unique(captions[-1])) == {0, 255}
    assert not np.array_equal(*captions)


@pytest.mark.parametrize(
    ("options", "arc", "field"),
    [
        ({"method": "fbp"}, 180, None),
        ({"method": "fbp"}, 120, "method"),
        ({"method": "fbp", "arc": "300,60"}, 360, "method"),
        ({"method": "fbp", "arc": "270,90"}, 360, None),
        ({"method": "fbp,cg", "kind": "compare"}, 120, "method"),
        ({"method": "fbp", "geometry": "fan", **FAN}, 180, "method"),
        ({"method": "fbp", "geometry": "fan", **FAN}, 205, None),
        ({"method": "adrt_fmg"}, 180, None),
        ({"method": "adrt_fmg"}, 150, "geometry"),
    ],
)
def test_missing_angles_bring_a_warning(client, options, arc, field):
    job = client.run(**untuned(angles="", angle_range=f"0,{arc}", **options))
    fields = [
        warning["field"] for warning in job["warnings"] if warning["code"] == "angles_missing"
    ]
    assert fields == ([field] if field else [])
