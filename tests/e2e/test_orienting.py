"""A stack's axis, its layout and the unit of its angles: given, doubted, and settled by auto."""

import numpy as np
import pytest

from tests.harness.camera import record
from tests.harness.client import assert_problem
from tests.harness.phantoms import project

HALF = np.arange(0, 180, 3.75)

# Attenuation, x, y, z and radius.
BALLS = [(0.02, 2, -1, 0, 17), (0.04, -8, 5, 6, 5), (0.05, 7, 8, -7, 4), (-0.02, 3, -9, 2, 5)]
SPHERE = [(0.03, 0, 0, 0, 17)]


def stack(balls=BALLS, angles=HALF, rows=40, bins=56, lifts=0.0, stretch=1.0):
    turn = np.radians(angles)[:, None, None]
    u = np.arange(bins) - (bins - 1) / 2
    v = (np.arange(rows)[:, None] - (rows - 1) / 2 + np.reshape(lifts, (-1, 1, 1))) / stretch
    total = 0
    for value, x, y, z, radius in balls:
        squares = radius**2 - (u - x * np.cos(turn) - y * np.sin(turn)) ** 2 - (v - z) ** 2
        total = total + 2 * value * np.sqrt(np.maximum(squares, 0))
    return total


def noisy(values, deviation=0.01):
    return np.random.default_rng(0).normal(values, deviation)


def lying(fields):
    return {name: np.ascontiguousarray(each.swapaxes(1, 2)) for name, each in fields.items()}


def suggestions(job, code):
    return [warning["suggest"] for warning in job["warnings"] if warning["code"] == code]


SHUFFLED = np.random.default_rng(1).permutation(HALF)
UPRIGHT = {
    "line integrals": ({"sinogram": noisy(stack())}, HALF),
    "counts": (record(stack()), HALF),
    "square counts": (record(stack(rows=56)), HALF),
    "a fading beam": (record(stack(), beam=np.linspace(1, 0.7, 48)[:, None, None]), HALF),
    "a prism": ({"sinogram": noisy(stack(stretch=1e3, balls=BALLS[::3]))}, HALF),
    "a full turn": ({"sinogram": noisy(stack(angles=2 * HALF))}, 2 * HALF),
    "shuffled views": ({"sinogram": noisy(stack(angles=SHUFFLED))}, SHUFFLED),
}


@pytest.mark.parametrize("name", UPRIGHT)
def test_a_horizontal_axis_is_found_and_transposed(client, name):
    files, angles = UPRIGHT[name]
    options = {"angles": angles, "method": "fbp", "size": 48, "center": 27.5}
    upright = client.run(**files | options)
    assert not suggestions(upright, "axis_doubtful")
    sent = lying(files) | options
    assert suggestions(client.run(**sent, slices=20), "axis_doubtful") == [{"axis": "horizontal"}]
    assert np.array_equal(client.run(**sent, axis="horizontal").array(), upright.array())
    automatic = client.run(**sent, auto=True)
    assert automatic["options"]["axis"] == "horizontal"
    assert np.array_equal(automatic.array(), client.run(**files | options, auto=True).array())


def test_a_stated_axis_is_left_alone_and_a_comparison_shares_a_found_one(client):
    sent = lying({"sinogram": stack()}) | {"angles": HALF, "auto": True}
    job = client.run(**sent, axis="vertical", method="fbp", slices=20)
    assert job["options"]["detector_bins"] == 40 and not suggestions(job, "axis_doubtful")
    job = client.run(**sent, kind="compare", method="fbp,cg", max_iterations=2)
    assert (job["options"]["axis"], job["options"]["detector_bins"]) == ("horizontal", 56)


RANDOM = np.random.default_rng(2)
SOUND = {
    "a sphere": noisy(stack(SPHERE)),
    "an exact sphere": stack(SPHERE),
    "a sphere that jumps": stack(SPHERE, lifts=RANDOM.normal(0, 2, 48)),
    "a sphere that creeps": stack(SPHERE, lifts=np.linspace(0, 1, 48)),
    "a sphere in flickering bands": stack(SPHERE) + RANDOM.normal(0, 0.1, (48, 40, 1)),
    "truncated": noisy(stack(bins=20)),
    "a truncated prism": noisy(stack(bins=20, stretch=1e3)),
    "a faint prism in a fading beam": 0.3 * stack(stretch=1e3) + HALF[:, None, None] / 400,
    "mostly noise": noisy(stack(), 2),
    "nothing": np.zeros((48, 40, 56)),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_stack_is_not_doubted(client, name):
    job = client.run(sinogram=SOUND[name], angle_range="0,180", method="fbp", slices=20)
    assert not suggestions(job, "axis_doubtful") + suggestions(job, "layout_ambiguous")


def test_a_lone_sinogram_has_no_axis_to_turn(client):
    reply = client.post(sinogram=stack()[:, 20], angles=HALF, axis="horizontal")
    assert_problem(reply, 422, "inapplicable_option", "axis")


SQUARE = project(36, HALF, 48)
LAYOUTS = {
    "square": (SQUARE.T, {"angles": HALF}, "bins_first"),
    "square and right": (SQUARE, {"angles": HALF}, "angles_first"),
    "with a range": (project(36, HALF, 52).T, {"angle_range": "0,180"}, "bins_first"),
    "as many rows as views": (stack(rows=48).swapaxes(0, 1), {"angles": HALF}, "slices_first"),
    "a stack with a range": (stack().swapaxes(0, 1), {"angle_range": "0,180"}, "slices_first"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_data_choose_among_layouts(client, name):
    sinogram, angles, layout = LAYOUTS[name]
    fields = {"sinogram": sinogram, "method": "fbp"} | angles
    assert suggestions(client.run(**fields), "layout_ambiguous") == [{"layout": layout}]
    automatic = client.run(**fields, auto=True)
    assert automatic["options"]["layout"] == layout
    assert not suggestions(automatic, "layout_ambiguous")


def test_auto_takes_radians_only_where_they_make_an_ordinary_scan(client):
    fields = {"sinogram": project(36, HALF, 52), "angles": np.radians(HALF), "method": "fbp"}
    assert suggestions(client.run(**fields), "angle_unit_doubtful") == [{"angle_unit": "rad"}]
    automatic = client.run(**fields, auto=True)
    assert automatic["options"]["angle_unit"] == "rad" and not automatic["warnings"]
    assert np.array_equal(
        automatic.array(), client.run(**fields, auto=True, angle_unit="rad").array()
    )
    for doubted in ({"angle_unit": "deg"}, {"angles": HALF / 400}):
        assert suggestions(client.run(**fields | doubted, auto=True), "angle_unit_doubtful")
    job = client.run(**fields, angle_unit="rad", arc="0,90")
    assert suggestions(job, "angle_unit_doubtful") == [{"arc": pytest.approx([0, np.pi / 2])}]
