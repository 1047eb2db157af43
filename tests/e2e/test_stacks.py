"""Stacks of projections: a slice for each row of the detector."""

import numpy as np
import pytest

from tests.harness.client import assert_problem, codes
from tests.harness.marks import heavy
from tests.harness.phantoms import brightening, project, stacked_scan
from tests.harness.reference import relative_error
from tests.harness.server import wait_until

ANGLES = np.linspace(0, 180, 30, endpoint=False)
SINOGRAM = project(24, ANGLES, 35).astype(np.float32)


def stack(rows, **options):
    """Above 32 rows, a job has several parts."""
    values = brightening(SINOGRAM, rows)
    return {"sinogram": values, "angles": ANGLES, "size": 24, "max_iterations": 6} | options


@pytest.mark.threaded
@pytest.mark.parametrize("rows", [3, 70])
def test_each_slice_is_what_its_row_gives_alone(client, rows):
    fields = stack(rows)
    job = client.run(**fields)
    volume = job.array()

    assert volume.shape == (rows, 24, 24)
    assert (job["options"]["slices"], job["result"]["slices"]) == (f"0:{rows}", rows)
    assert np.array_equal(job.array("sinogram.npy"), fields["sinogram"].swapaxes(0, 1))
    for row in (0, rows // 2, rows - 1):
        alone = client.run(**fields | {"sinogram": fields["sinogram"][:, row]})
        assert np.array_equal(volume[row], alone.array())
        assert np.array_equal(job.array(slice=row), alone.array())
        assert job.download("tomogram.png", slice=row) == alone.download("tomogram.png")
        assert job.download("convergence", slice=row) == alone.download("convergence")

    misfit = (
        job.matrix() @ volume.reshape(rows, -1).T - job.array("sinogram.npy").reshape(rows, -1).T
    )
    assert job["result"]["residual_norm"] == pytest.approx(np.linalg.norm(misfit), rel=1e-3)
    relative = np.linalg.norm(misfit) / np.linalg.norm(fields["sinogram"])
    assert job["result"]["relative_residual"] == pytest.approx(relative, rel=1e-3)
    for name in ("tomogram.png", "convergence"):
        assert_problem(job.fetch(name, slice=rows), 400, "invalid_query", "slice")


@pytest.mark.parametrize(
    ("slices", "rows"),
    [
        ("4", [4]),
        ("7,2", [7, 2]),
        ("2:5", [2, 3, 4]),
        ("2-4", [2, 3, 4]),
        ("::4", [0, 4, 8]),
        ("[0, 7:]", [0, 7, 8]),
    ],
)
def test_slices_picks_rows(client, slices, rows):
    whole = client.run(**stack(9))
    picked = whole.rerun(slices=slices)
    assert np.array_equal(picked.array(), whole.array()[rows].squeeze())
    assert picked["options"]["slices"] == slices.strip("[]").replace(" ", "")


@pytest.mark.parametrize(
    ("options", "mentions"),
    [
        ({"slices": "9"}, "0 to 8"),
        ({"slices": "5:10"}, "0 to 8"),
        ({"slices": "5:2"}, "ranges"),
        ({"slices": "-1"}, "ranges"),
        ({"slices": "0:9,3"}, "once"),
        ({"reference": np.ones((24, 24))}, "slices=4"),
        ({"kind": "compare", "slices": "1,2"}, "kind=compare"),
    ],
)
def test_rows_that_cannot_be_had_are_refused(client, options, mentions):
    assert_problem(client.post(**stack(9, **options)), 422, "invalid_option", "slices", [mentions])


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize(
    ("axes", "layout", "warnings"),
    [
        ((1, 0, 2), "slices_first", []),
        ((2, 1, 0), "bins_first", ["layout"]),
        ((1, 2, 0), "angles_last", ["layout"]),
    ],
)
def test_the_angle_count_settles_a_transposed_stack(client, axes, layout, warnings, order):
    fields = stack(4)
    job = client.run(**fields | {"sinogram": fields["sinogram"].transpose(axes).copy(order)})
    assert job["options"]["layout"] == layout
    assert [warning["field"] for warning in job["warnings"]] == warnings
    assert np.array_equal(job.array(), client.run(**fields).array())


def test_as_many_rows_as_views_bring_a_warning(client):
    job = client.run(**stack(30))
    assert "layout=slices_first" in job["warnings"][0]["detail"]
    assert job.rerun(layout="angles_first")["warnings"] == []


def test_a_cone_beams_outer_rows_bring_a_warning(client):
    fan = {"geometry": "fan", "source_origin": 200, "source_detector": 300}
    job = client.run(**stack(9, **fan))
    details = {warning["code"]: warning["detail"] for warning in job["warnings"]}
    assert details["cone_beam"].startswith("6 of the rows")
    assert "cone_beam" not in codes(job.rerun(slices=4))


def test_repairs_are_counted_over_all_parts(client):
    counts = 1000 * np.exp(-stack(40)["sinogram"] / 1000)
    counts[3, :, 17] = 0
    job = client.run(**stack(40, sinogram=counts, flat=1000, center=17))
    (warning,) = job["warnings"]
    assert (warning["code"], warning["count"]) == ("samples_repaired", 40)
    assert warning["detail"].endswith(": 40.")


def test_one_axis_serves_the_whole_stack_even_if_the_middle_is_empty(client):
    angles = np.linspace(0, 180, 120, endpoint=False)
    rows = np.repeat(project(48, angles, 70, center=37.25)[:, None], 40, axis=1)
    rows[:, 18:23] = 0
    job = client.run(sinogram=rows, angles=angles, size=48, center="auto", method="fbp")
    assert job["options"]["center"] == pytest.approx(37.25, abs=0.25)
    assert np.array_equal(job.array(slice=0), job.array(slice=39))


@pytest.mark.heavy
def test_a_stack_goes_on_after_a_kill_and_progress_covers_it(start):
    fields = stack(200, atol=0, btol=0, max_iterations=150)
    client = start(workers=1)
    job = client.submit(**fields)
    wait_until(lambda: job.refresh()["progress"] > 0.3, "some parts are done")
    client.server.kill()

    job.client = start()
    assert job.refresh()["progress"] > 0.15
    assert job.wait() == "succeeded"
    assert np.array_equal(job.array(), job.rerun().array())


@pytest.mark.parametrize("data", ["attenuation", "intensity"])
def test_with_a_range_the_values_show_a_transposed_sinogram(client, data):
    values = SINOGRAM if data == "attenuation" else 1000 * np.exp(-SINOGRAM / 15)
    fields = {"angle_range": "0,180", "data": data, "center": 17, "method": "fbp"}
    transposed = client.run(sinogram=values.T, **fields)
    assert any("layout=bins_first" in warning["detail"] for warning in transposed["warnings"])
    assert transposed.rerun(layout="bins_first")["warnings"] == []
    assert client.run(sinogram=values, **fields)["warnings"] == []


def test_negated_angles_undo_a_scanner_that_turns_the_other_way(client):
    expected = client.run(sinogram=SINOGRAM, angles=ANGLES, method="fbp").array()
    backwards = project(24, -ANGLES, 35)
    mirrored = client.run(sinogram=backwards, angles=ANGLES, method="fbp")
    assert relative_error(mirrored.array(), expected) > 0.2
    assert relative_error(mirrored.array()[::-1], expected) < 1e-4
    assert relative_error(mirrored.rerun(angles=-ANGLES).array(), expected) < 1e-4


@pytest.mark.heavy
def test_a_large_stack_is_never_held_whole(start):
    client = start()
    values = np.zeros((60, 4000, 128), np.float32)
    job = client.run(sinogram=values, angle_range="0,180", method="fbp", size=16)
    assert job.array("sinogram.npy").shape == (4000, 60, 128)
    assert client.server.peak_memory() < values.nbytes / 2


@pytest.mark.parametrize("method", ["tv", "gd"])
@pytest.mark.parametrize(
    ("rows", "empty", "representative"),
    [(5, [0], 2), (5, [0, 2], 3), (70, range(32, 35), 35), heavy(70, range(30, 40), 17)],
)
def test_a_weight_comes_from_a_slice_that_shows_the_object(
    client, method, rows, empty, representative
):
    fields = stack(rows, method=method)
    fields["sinogram"][:, empty] = 0
    job = client.run(**fields)
    alone = client.run(**fields | {"slices": representative})
    assert job["options"]["weight"] == alone["options"]["weight"] > 0

    chosen = {name: job["options"].get(name) for name in ("weight", "delta", "padding")}
    given = client.run(**fields | {name: value for name, value in chosen.items() if value})
    assert relative_error(job.array(), given.array()) < 1e-6


def test_a_stacks_sinogram_is_made_again_as_a_lone_slice_stores_it(start):
    client = start()
    fields = stacked_scan(rows=4, slices="3,0,2", rings="true", noise=0.01, center=17.2)
    counts = np.random.default_rng(0).poisson(5000 * np.exp(-fields["sinogram"] / 100))
    counts[7, 2, 20] = 60000
    job = client.run(**fields | {"sinogram": counts, "flat": np.full((4, 35), 5000)})
    assert not list(client.server.data_dir.glob("results/*/*/sinogram.npy"))
    lone = [job.rerun(slices=row) for row in (3, 0, 2)]
    assert np.array_equal(job.array("sinogram.npy"), [each.array("sinogram.npy") for each in lone])
    assert job.download("sinogram.png", slice=2) == lone[2].download("sinogram.png")
    assert job.picture("sinogram.png", slice=1, window="auto").size == (35, 30)
