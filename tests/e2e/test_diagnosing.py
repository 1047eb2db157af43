"""Faults that get a warning with a suggestion, which auto=true applies."""

import dataclasses

import numpy as np
import pytest

from tests.harness.camera import record
from tests.harness.client import assert_problem, codes
from tests.harness.cone import Ellipsoid, circular_scan, head
from tests.harness.data import LARGE_HEAD, data_file
from tests.harness.marks import heavy
from tests.harness.phantoms import LOPSIDED, Ellipse, draw, project
from tests.harness.quality import OBJECTS, image_psnr
from tests.harness.reference import relative_error

SIZE = 72
BINS = 96
HALF = np.arange(0, 180, 2.0)
TURN = np.arange(0, 360, 2.5)
FAN = {"source_origin": 150, "source_detector": 240}
WIDE = {"source_origin": 64, "source_detector": 80}
FINE_TURN = np.arange(0, 360, 1.5)


def integrals(angles, size=SIZE, ellipses=LOPSIDED, noise=0.004, **options):
    exact = project(size, angles, BINS, ellipses, **options) / 40
    return np.random.default_rng(0).normal(exact, noise)


def striped():
    values = integrals(HALF)
    values[:, [30, 55]] += 0.3, -0.2
    return values


def fan(angles, **options):
    return {"sinogram": integrals(angles, **FAN, **options), "geometry": "fan"} | FAN


def curved(angles):
    """Read off a finer flat detector, at equal angles."""
    places = np.tan((np.arange(BINS) - (BINS - 1) / 2) / WIDE["source_detector"])
    fine = project(SIZE, angles, 1601, bin_size=0.1, pixel_size=0.8, **WIDE) / 40
    bins = 800 + places * WIDE["source_detector"] / 0.1
    return np.stack([np.interp(bins, np.arange(1601), view) for view in fine])


# What is sent, the options that make it right, and the warning without them.
FAULTS = {
    "counts": (
        {"sinogram": 9000 * np.exp(-integrals(HALF)), "angles": HALF},
        {"data": "intensity"},
        "data_doubtful",
    ),
    "air": ({"sinogram": integrals(HALF) + 0.4, "angles": HALF}, {"air": 0.4}, "air_not_zero"),
    "air below 0": (
        fan(TURN) | {"sinogram": fan(TURN)["sinogram"] - 0.1, "angles": TURN},
        {"air": -0.1},
        "air_not_zero",
    ),
    "a turn as a half": (
        {"sinogram": integrals(TURN, center=44.2), "angle_range": "0,180", "center": "auto"},
        {"angle_range": "0,360"},
        "angle_range_doubtful",
    ),
    "a closed turn as a list of radians": (
        {
            "sinogram": integrals(np.linspace(0, 360, 121)).T,
            "angles": np.linspace(0, np.pi, 121, endpoint=False),
            "angle_unit": "rad",
        },
        {"angles": np.linspace(0, 2 * np.pi, 121)},
        "angle_range_doubtful",
    ),
    "a half as a turn": (
        {"sinogram": integrals(HALF + 20), "angle_range": "20,380"},
        {"angle_range": "20,200"},
        "angle_range_doubtful",
    ),
    "a fan's turn as a half": (
        fan(TURN) | {"angle_range": "0,180"},
        {"angle_range": "0,360"},
        "angle_range_doubtful",
    ),
    "the other sense": (fan(-TURN) | {"angles": TURN}, {"angles": -TURN}, "rotation_doubtful"),
    "the other sense, off centre": (
        fan(-TURN, center=50.1) | {"angles": TURN, "center": "auto"},
        {"angles": -TURN},
        "rotation_doubtful",
    ),
    "the other sense, over half a turn": (
        fan(-HALF) | {"angles": HALF, "center": 47.5},
        {"angles": -HALF},
        "rotation_doubtful",
    ),
    "a curved detector as flat": (
        {"sinogram": curved(FINE_TURN), "angles": FINE_TURN, "geometry": "fan"} | WIDE,
        {"detector": "curved"},
        "detector_doubtful",
    ),
    "a flat detector as curved": (
        {"sinogram": integrals(FINE_TURN, **WIDE), "angles": FINE_TURN, "geometry": "fan"}
        | WIDE
        | {"detector": "curved"},
        {"detector": "flat"},
        "detector_doubtful",
    ),
    "an axis off centre": (
        {"sinogram": integrals(HALF, center=51), "angles": HALF},
        {"center": 51},
        "center_doubtful",
    ),
    "rings": ({"sinogram": striped(), "angles": HALF}, {"rings": True}, "rings_found"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_suggestion_and_auto_both_give_the_right_picture(client, fault):
    fields, right, code = FAULTS[fault]
    fields = fields | {"method": "fbp", "size": SIZE}
    sound = client.run(**fields | right)
    expected = sound.array()
    job = client.run(**fields)
    assert set(codes(job)) - {"angles_missing"} == {code}
    assert relative_error(job.array(), expected) > 0.05

    suggestion = job["warnings"][codes(job).index(code)]["suggest"]
    reply = client.post(f"/v1/jobs/{job['id']}/rerun", wait=30, json=suggestion)
    automatic = client.run(**fields, auto=True)
    assert codes(automatic) == codes(sound) and set(codes(reply.json())) <= set(codes(sound))
    assert set(codes(sound)) <= {"angles_missing"}
    assert relative_error(automatic.array(), expected) < 0.03
    rerun = client.get(reply.json()["links"]["self"]).json()["options"]
    assert {**automatic["options"], "auto": None} == {**rerun, "auto": None}


@pytest.mark.parametrize("name", OBJECTS)
@pytest.mark.parametrize("scan", ["half", "turn", "fan"])
def test_a_sound_scan_gets_no_warning(client, name, scan):
    angles = HALF if scan == "half" else TURN
    fields = (
        fan(angles, ellipses=OBJECTS[name])
        if scan == "fan"
        else {"sinogram": integrals(angles, ellipses=OBJECTS[name])}
    )
    assert client.run(**fields, angles=angles, method="fbp")["warnings"] == []


def moved(angles):
    shifted = [ellipse._replace(x=ellipse.x + 0.1, y=ellipse.y + 0.1) for ellipse in LOPSIDED]
    later = (np.arange(len(angles)) > len(angles) / 2)[:, None]
    return np.where(later, integrals(angles, ellipses=shifted), integrals(angles))


def with_blank_view(values):
    values[17] = 0
    return values


SENSELESS = {
    "shuffled views": (np.random.default_rng(1).permutation(integrals(HALF)), HALF),
    "an object that moved": (moved(TURN), TURN),
    "an object that fades": (integrals(HALF) * np.linspace(1, 0.7, len(HALF))[:, None], HALF),
    "steps that are too long": (integrals(TURN * 1.3, size=130), TURN),
    "a blank view of a wide object": (with_blank_view(integrals(HALF, size=130)), HALF),
}


@pytest.mark.parametrize(
    ("fault", "method"), [*zip(SENSELESS, ["lsqr", "fbp", "sirt", "fbp", "cg"], strict=True)]
)
def test_data_that_no_object_explains_are_called_inconsistent(client, fault, method):
    sinogram, angles = SENSELESS[fault]
    job = client.run(sinogram=sinogram, angles=angles, method=method, size=16, pixel_size=6)
    assert "data_inconsistent" in codes(job)


@pytest.mark.parametrize("noise", [0, 0.1])
def test_neither_hardening_nor_noise_is_inconsistent(client, noise):
    exact = integrals(HALF, ellipses=[Ellipse(2, 0.1, 0, 0.9, 0.3, 20)], noise=0)
    hardened = -np.log((np.exp(-1.6 * exact) + np.exp(-0.5 * exact)) / 2)
    assert not client.run(sinogram=hardened, angles=HALF, method="fbp", noise=noise)["warnings"]


@pytest.mark.parametrize(
    ("angles", "options"), [(np.arange(0, 180, 7.5), {}), (np.arange(0, 360, 12.0), WIDE)]
)
def test_a_thin_plate_that_leaves_the_field_is_not_inconsistent(client, angles, options):
    plate = integrals(angles, 125, [Ellipse(9, 0, 0.05, 0.9, 0.04, 103)], noise=0, **options)
    geometry = "fan" if options else "parallel"
    job = client.run(sinogram=plate, angles=angles, geometry=geometry, **options, method="fbp")
    assert "data_inconsistent" not in codes(job)


DISC = (
    Ellipse(1, 0, 0, 0.9, 0.9),
    Ellipse(-1, 0.3, 0.2, 0.2, 0.15),
    Ellipse(-1, -0.3, 0, 0.1, 0.3),
)


@pytest.mark.parametrize("method", ["lsqr", heavy("fbp"), heavy("sirt")])
def test_a_missing_wedge_gets_the_method_that_makes_up_for_it(client, method):
    fields = {"sinogram": integrals(HALF, ellipses=DISC), "angles": HALF, "arc": "0,70"}
    job = client.run(**fields, size=SIZE, method=method)
    (warning,) = job["warnings"]
    assert warning["code"] == "angles_missing" and "may be wrong" not in warning["detail"]
    rerun = client.run(**fields, size=SIZE, **warning["suggest"])
    truth = draw(SIZE, DISC) / 40
    assert image_psnr(rerun.array(), truth) > image_psnr(job.array(), truth) + 6
    assert codes(rerun) == ["angles_missing"] and "suggest" not in rerun["warnings"][0]


def test_a_very_short_arc_is_doubted_even_with_the_best_method(client):
    job = client.run(sinogram=integrals(HALF), angles=HALF, arc="0,40", size=24, auto=True)
    assert job["options"]["method"] == "tv" and "may be wrong" in job["warnings"][0]["detail"]


@pytest.mark.parametrize(("noise", "method"), [(0, "tv"), (0.004, "mbir")])
def test_auto_takes_a_prior_for_few_views_and_echoes_its_settings_alone(client, noise, method):
    angles = np.arange(0, 180, 10.0)
    stack = np.stack([integrals(angles, noise=noise)] * 3, 1)
    fields = {"sinogram": stack, "angles": angles, "size": SIZE}
    job = client.run(**fields, auto=True)
    named = client.run(**fields, auto=True, method=method, min=0)
    assert job["options"] == named["options"] and np.array_equal(job.array(), named.array())
    assert not job["warnings"]


def test_auto_takes_mbir_for_counts_however_bright(client):
    exact = integrals(HALF, noise=0)
    fields = {"angles": HALF, "size": 24, "pixel_size": 4, "auto": True}
    assert client.run(**record(exact, 1e7), **fields)["options"]["method"] == "mbir"
    assert client.run(sinogram=exact, **fields)["options"]["method"] == "lsqr"


@pytest.mark.parametrize("given", [{"method": "lsqr"}, {"max_iterations": 5}])
def test_auto_keeps_a_method_that_was_named_or_set_up(client, given):
    job = client.run(sinogram=integrals(HALF), angles=HALF, views=12, size=24, auto=True, **given)
    assert job["options"]["method"] == "lsqr"


def test_auto_bounds_no_object_that_has_negative_parts(client):
    signed = [Ellipse(1, 0.4, 0, 0.3, 0.3), Ellipse(-1, -0.4, 0, 0.3, 0.3)]
    job = client.run(sinogram=integrals(HALF, ellipses=signed), angles=HALF, views=12, auto=True)
    assert job["options"]["method"] == "mbir" and "min" not in job["options"]
    job = client.run(sinogram=integrals(HALF, ellipses=signed), angles=HALF, arc="0,100", auto=True)
    assert job["options"]["method"] == "tv" and "min" not in job["options"]


def test_auto_pads_where_that_was_only_suggested(client):
    fields = {"sinogram": integrals(HALF, size=130), "angles": HALF, "max_iterations": 5}
    assert client.run(**fields)["warnings"][0]["suggest"] == {"padding": "auto"}
    assert client.run(**fields, auto=True)["result"]["padding"]["bins"] > 0
    assert "padding" not in client.run(**fields, auto=True, padding="none")["result"]


def test_auto_fits_the_size_to_the_widest_slices_of_a_stack(client):
    rows = [integrals(TURN, size=size, center=15.3) for size in (160, 100, 100)]
    job = client.run(sinogram=np.stack(rows, 1), angles=TURN, center=15.3, method="fbp", auto=True)
    assert job["options"]["size"] > 135 and not job["warnings"]


@pytest.mark.heavy
def test_auto_settles_one_fault_after_another_for_every_part_of_a_stack(client):
    stack = np.stack([integrals(-TURN, **FAN, center=49, noise=0)] * 40, axis=1)
    counts = np.random.default_rng(0).poisson(20_000 * np.exp(-stack))
    job = client.run(
        sinogram=counts, angle_range="0,180", geometry="fan", **FAN, method="fbp", auto=True
    )
    found = {name: job["options"][name] for name in ("data", "angle_range", "rotation")}
    assert found == {"data": "intensity", "angle_range": [0, 360], "rotation": "reverse"}
    assert job["options"]["center"] == pytest.approx(49, abs=0.5)
    volume = job.array()
    assert (
        relative_error(volume[0], volume[20]) < 0.1 and relative_error(volume[39], volume[20]) < 0.1
    )
    assert job.matrix().shape == (len(TURN) * BINS, volume[0].size)


def test_a_comparison_shares_what_auto_found(client):
    fields = FAULTS["a closed turn as a list of radians"][0]
    job = client.run(**fields, kind="compare", method="fbp,lsqr", auto=True)
    alone = client.run(**fields, method="fbp", auto=True)
    assert np.allclose(job.array()[0], alone.array(), atol=1e-6) and not job["warnings"]


def test_what_was_given_stays(client):
    fields = {"sinogram": striped(), "angles": HALF, "method": "fbp"}
    job = client.run(**fields, rings=False, size=BINS, auto=True)
    assert np.array_equal(job.array(), client.run(**fields).array()) and not job["warnings"]


@pytest.mark.parametrize(
    ("fields", "asked", "found"),
    [
        (FAULTS["air"][0], {"air": "auto"}, {"air": pytest.approx(0.4, abs=0.003)}),
        (FAULTS["the other sense"][0], {"rotation": "auto"}, {"rotation": "reverse"}),
        (fan(TURN) | {"angles": TURN}, {"rotation": "auto"}, {"rotation": "forward"}),
    ],
)
def test_one_option_can_be_left_to_the_data(client, fields, asked, found):
    job = client.run(**fields, **asked, method="fbp")
    assert {name: job["options"][name] for name in found} == found and not job["warnings"]


def test_an_arc_counts_the_angles_as_they_were_sent(client):
    fields = {"sinogram": integrals(HALF), "max_iterations": 5}
    job = client.run(**fields, angles=HALF, rotation="reverse", arc="10,150")
    assert np.allclose(job.array(), client.run(**fields, angles=-HALF, arc="-150,-10").array())


def test_air_that_is_not_zero_is_not_padded(client):
    assert "padding" not in client.run(**FAULTS["air"][0])["result"]
    wide = client.run(sinogram=integrals(HALF, size=200), angles=HALF, method="fbp", air="auto")
    assert codes(wide) == ["air_unknown", "object_too_wide"] and wide["options"]["air"] == 0


def test_a_half_acquisition_gets_the_size_that_holds_it(client):
    fields = {"sinogram": integrals(TURN, size=160, center=15.3), "angles": TURN, "center": 15.3}
    job = client.run(**fields, method="fbp")
    automatic = client.run(**fields, method="fbp", auto=True)
    size = automatic["options"]["size"]
    assert job.array().shape == (BINS, BINS) and job["warnings"][0]["suggest"] == {"size": size}
    margin = (160 - size) // 2
    truth = draw(160) / 40
    inside = truth[margin:-margin, margin:-margin]
    assert margin >= 4 and inside.sum() == pytest.approx(truth.sum())
    assert image_psnr(automatic.array(), inside) > 22 and not automatic["warnings"]


def test_an_offset_axis_needs_a_full_turn(client):
    angles = np.arange(0, 200, 2.0)
    job = client.run(
        sinogram=integrals(angles, size=160, center=15.3), angles=angles, method="fbp", center=15.3
    )
    assert "full_turn_needed" in codes(job)


def test_size_auto_needs_a_sinogram_and_no_reference(client):
    fields = {"sinogram": integrals(HALF), "angles": HALF, "size": "auto"}
    assert_problem(client.post(**fields, reference=draw(BINS)), 422, "invalid_option", "size")
    assert_problem(client.post(**fields, kind="matrix"), 422, "inapplicable_option", "size")


def test_saturated_counts(client):
    fields = record(integrals(HALF, noise=0), photons=7000)
    clipped = {name: np.minimum(values, 4095) for name, values in fields.items()}
    assert "counts_saturated" in codes(client.run(**clipped, angles=HALF, method="fbp"))


def test_starved_rays(client):
    pins = (*LOPSIDED, Ellipse(150, 0.3, -0.2, 0.1, 0.1))
    fields = record(integrals(HALF, ellipses=pins, noise=0), photons=3000)
    assert codes(client.run(**fields, angles=HALF, method="fbp")) == [
        "rays_starved",
        "samples_repaired",
    ]


@pytest.mark.heavy
def test_auto_makes_the_large_head_sharp(client):
    fields = LARGE_HEAD.fields()
    job = client.run(sinogram=fields["sinogram"], angles=fields["angles"], auto=True)
    margin = (job["options"]["size"] - 195) // 2
    expected = client.run(**fields).array()
    assert 0 < margin <= 2
    assert relative_error(job.array()[margin:-margin, margin:-margin], expected) < 0.05


@pytest.mark.heavy
def test_auto_reads_the_neutron_scan(client):
    scan = data_file("neutron/sinogram_360_neutron_image.tif")
    options = client.run(sinogram=scan, angle_range="0,180", method="fbp", auto=True)["options"]
    found = [options[name] for name in ("data", "angle_range", "angle_endpoint", "rings")]
    assert found == ["intensity", [0, 360], True, True] and 244.6 <= options["center"] <= 245.2


CONES = {
    "narrow": circular_scan(48, 60, half_angle=5),
    "wide": circular_scan(48, 72, half_angle=18),
    "short": circular_scan(48, 60, half_angle=10, angle_range=(0, 210)),
}
# Its middle is round, and so says nothing of the sense.
TOWER = [
    Ellipsoid(0.02, (0, 0, 0), (17, 17, 60)),
    Ellipsoid(0.06, (9, 4, 12), (4, 3, 9)),
    Ellipsoid(0.06, (-5, -10, -12), (3, 4, 9)),
]
BODIES = {"head": head(21, density=0.05), "tower": TOWER}


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("name", CONES)
def test_a_sound_cone_scan_gets_no_warning(client, name, body):
    counts = record(CONES[name].project(BODIES[body]))
    job = client.run(**counts | CONES[name].fields(), method="fbp", slices=24, auto=True)
    assert not job["warnings"] and not {"rotation", "tilt"} & set(job["options"])


@pytest.mark.parametrize(("body", "half_angle", "tilt"), [("tower", 14, 2.5), ("head", 6, -1.8)])
def test_auto_finds_all_of_a_cone_that_has_no_flats(client, body, half_angle, tilt):
    sent = circular_scan(64, 90, half_angle)
    true = dataclasses.replace(sent, angle_range=(0, -360), center=33.2, tilt=tilt)
    random = np.random.default_rng(0)
    beam = random.normal(np.linspace(19_500, 20_500, 64), 300, (64, 64))
    counts = random.poisson(beam * np.exp(-true.project(BODIES[body])))
    job = client.run(
        sinogram=counts.swapaxes(1, 2).copy(), **sent.fields(), method="fbp", slices=32, auto=True
    )
    found = job["options"]
    assert [found[name] for name in ("axis", "rotation", "rings")] == [
        "horizontal",
        "reverse",
        True,
    ]
    assert found["center"] == pytest.approx(33.2, abs=0.3)
    assert abs(np.radians(found["tilt"] - tilt)) * 32 < 0.5, "bins, at the detector's ends"
    assert "data_inconsistent" not in codes(job)


@pytest.mark.heavy
def test_auto_reads_the_cylinder(client):
    lengths = {"source_origin": 308.7, "source_detector": 457.7, "bin_size": 0.37026}
    scan = {"sinogram": data_file("cylinder/cylinder.zip"), "angle_range": "0,360"} | lengths
    job = client.run(**scan, geometry="cone", method="fbp", slices=175, auto=True)
    found = job["options"]
    assert [found[name] for name in ("axis", "rotation", "rings")] == [
        "horizontal",
        "reverse",
        True,
    ]
    assert 175.8 <= found["center"] <= 177.2 and -1.1 <= found["tilt"] <= -0.55
    assert set(codes(job)) <= {"object_too_wide", "zingers_removed"}


@pytest.mark.heavy
def test_the_empty_rows_of_a_real_stack_are_not_too_wide(client):
    job = client.run(sinogram=data_file("diamond/savu_image_test.zip"), method="fbp")
    assert set(codes(job)) == {"drift_corrected", "samples_repaired"}


def test_the_faint_rim_of_a_smooth_object_is_no_drift(client):
    exact = project(1.1 * 256, HALF, 256, OBJECTS["soft"])
    counts = record(3 * exact / exact.max(), photons=500_000)
    assert "drift_corrected" not in codes(client.run(**counts, angles=HALF, method="fbp", size=8))


@pytest.mark.parametrize("angles", [np.arange(20, 70, 2.0), np.arange(10, 190, 20.0)])
def test_the_size_holds_an_object_that_no_view_sees_along_the_images_sides(client, angles):
    job = client.run(
        sinogram=integrals(angles, ellipses=DISC), angles=angles, method="fbp", size="auto"
    )
    assert 0.9 * SIZE + 2 <= job["options"]["size"] <= BINS + 4
