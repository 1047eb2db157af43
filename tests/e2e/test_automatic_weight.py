"""What the methods other than lsqr choose for themselves, beside the truth and their best."""

import numpy as np
import pytest

from tests.harness.data import SMALL_HEAD
from tests.harness.quality import Case, best_iterate, best_weight, psnr
from tests.harness.reference import relative_error, system_matrix

TV = {"method": "tv", "min": 0}


@pytest.mark.heavy
@pytest.mark.parametrize(
    "case",
    [
        Case("shepp_logan", 96, 30, 0.005),
        Case("blocks", 64, 40, 0.05, "fan", "side"),
        Case("blocks", 48, 60, 0.02, bins_per_pixel=3),
    ],
    ids=str,
)
def test_tv_is_far_above_the_best_iterate_and_near_its_best_weight(client, case):
    fields, truth = case.fields(), case.truth()
    job = client.run(**fields, **TV)
    assert psnr(job, truth) >= best_iterate(client, fields, truth)[0] + 5
    assert psnr(job, truth) >= best_weight(client, fields | TV, job, truth) - 1.5


@pytest.mark.heavy
@pytest.mark.parametrize("penalty_on", ["image", "gradient"])
@pytest.mark.parametrize("penalty", ["l2", "huber", "fair"])
def test_gd_is_near_its_best_weight(client, penalty, penalty_on):
    case = Case("blocks", 40, 30, 0.03)
    fields = case.fields() | {"method": "gd", "penalty": penalty, "penalty_on": penalty_on}
    job, truth = client.run(**fields), case.truth()
    assert psnr(job, truth) >= best_weight(client, fields, job, truth) - 1.5


def test_the_weight_follows_the_units(client):
    fields = Case("blocks", 32, 30, 0.02).fields() | TV
    plain = client.run(**fields)
    scaled = client.run(**fields | {"sinogram": 1e5 * fields["sinogram"], "bin_size": 1e-3})
    assert scaled["options"]["weight"] == pytest.approx(100 * plain["options"]["weight"], rel=1e-3)
    assert relative_error(scaled.array() / 1e8, plain.array()) < 1e-3


def test_detail_that_x_explains_is_not_taken_for_noise_in_few_views(client):
    truth = client.run(**SMALL_HEAD.fields()).array()
    fields = SMALL_HEAD.fields() | {"views": 30}
    assert psnr(client.run(**fields, **TV), truth) > psnr(client.run(**fields), truth) + 1


@pytest.mark.heavy
@pytest.mark.parametrize("noise", [0.003, 0.01])
def test_nor_under_slight_noise(client, noise):
    truth = client.run(**SMALL_HEAD.fields()).array()
    fields = SMALL_HEAD.fields() | TV | {"noise": noise}
    job = client.run(**fields)
    assert psnr(job, truth) > best_weight(client, fields, job, truth) - 1.5


@pytest.mark.parametrize(
    "case", [Case("shepp_logan", 32, 60, 0.005), Case("soft", 64, 24, 0.02)], ids=str
)
def test_a_scan_that_is_resampled_to_the_adrt_gets_nearly_its_best_weight(client, case):
    fields, truth = case.fields() | {"geometry": "adrt", "method": "tv"}, case.truth()
    job = client.run(**fields)
    assert psnr(job, truth) >= best_weight(client, fields, job, truth) - 0.75


@pytest.mark.parametrize("options", [{"method": "tv"}, {"method": "gd", "penalty": "l2"}], ids=str)
def test_a_matrix_that_sees_fine_detail_is_not_smoothed_like_a_scan(client, options):
    case = Case("blocks", 16, 0, 0.02)
    truth = case.truth()
    random = np.random.default_rng(0)
    matrix = random.random((640, truth.size)) * (random.random((640, truth.size)) < 0.08)
    fields = {"matrix": matrix, "sinogram": case.with_noise(matrix @ truth.ravel())} | options
    job = client.run(**fields)
    assert psnr(job, truth) >= best_weight(client, fields, job, truth) - 1


def test_noise_is_found_in_rows_of_any_order(client):
    case = Case("blocks", 32, 30, 0.05)
    fields, truth = case.fields(), case.truth()
    matrix = system_matrix(case.size, fields["angles"], fields["sinogram"].shape[1]).toarray()
    order = np.random.default_rng(0).permutation(len(matrix))
    job = client.run(matrix=matrix[order], sinogram=fields["sinogram"].ravel()[order], **TV)
    assert psnr(job, truth) > psnr(client.run(**fields, **TV), truth) - 1.5


@pytest.mark.parametrize(
    ("options", "chosen", "endless"),
    [
        ({"method": "gd", "penalty": "none"}, "max_iterations", 500),
        ({"method": "tsvd"}, "rank", 196),
    ],
    ids=["gd", "tsvd"],
)
def test_a_method_without_a_penalty_ends_before_the_noise(client, options, chosen, endless):
    case = Case("blocks", 14, 30, 0.05)
    fields, truth = case.fields(), case.truth()
    job = client.run(**fields, **options)
    assert psnr(job, truth) > best_iterate(client, fields, truth)[0] - 4
    assert psnr(job, truth) > psnr(job.rerun(**{chosen: endless}), truth) + 10
    assert relative_error(job.rerun(**{chosen: job["options"][chosen]}).array(), job.array()) < 1e-4


def test_only_a_chosen_end_is_called_automatic(client):
    fields = Case("blocks", 24, 30, 0.05).fields() | {"method": "gd", "penalty": "none"}
    assert client.run(**fields)["result"]["stop_reason"] == "automatic"
    assert client.run(**fields, max_iterations=9)["result"]["stop_reason"] == "iteration_limit"
    assert client.run(**fields, tolerance=0.01)["options"]["max_iterations"] == 500


def test_multigrid_is_no_noisier_than_fbp(client):
    case = Case("blocks", 64, 60, 0.05)
    fields, truth = case.fields(), case.truth()
    job = client.run(**fields | {"geometry": "adrt", "method": "adrt_fmg"})
    assert psnr(job, truth) > psnr(client.run(**fields, method="fbp"), truth) - 1


@pytest.mark.parametrize("beam", ["parallel", "fan"])
def test_tv_goes_on_for_longer_where_directions_are_missing(client, beam):
    fields = Case("blocks", 24, 60, 0.01, beam).fields() | TV
    assert client.run(**fields)["options"]["tolerance"] == 2e-3
    assert client.run(**fields, arc="330,60")["options"]["tolerance"] == 3e-4
