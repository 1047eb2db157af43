"""A scanner's own description, in a zip or as `scanner`, sets the geometry and the angles."""

import dataclasses

import numpy as np
import pytest

from tests.harness import scanners
from tests.harness.client import Job, assert_problem, npy
from tests.harness.cone import Cone, head
from tests.harness.containers import zipped
from tests.harness.data import data_file
from tests.harness.foreign import tiff
from tests.harness.reference import relative_error

CONE = Cone(36, 12, 32, source_origin=50.5, source_detector=126.25, bin_size=0.5)
BACKWARDS = dataclasses.replace(CONE, angle_range=(-15, -375))
WHITE = 60_000
QUICK = {"method": "fbp"}


def counts_of(cone):
    return np.uint16(np.round(WHITE * np.exp(-cone.project(head(2.6, 2, density=0.4)))))


def images(pattern, cone, first=1):
    return {pattern % view: tiff(frame) for view, frame in enumerate(counts_of(cone), first)}


def by_options(client, cone, **more):
    fields = {"sinogram": counts_of(cone), "flat": np.float32([WHITE])} | cone.fields()
    return client.run(**fields | QUICK | more).array()


JUNK = tiff(np.zeros((5, 7), np.uint8))
NIKON = images("scan/bolt_%04d.tif", BACKWARDS) | {
    "scan/bolt.xtekct": scanners.nikon(BACKWARDS, "bolt"),
    "scan/bolt_flat.tif": tiff(np.full((12, 32), 777, np.uint16)),
    "scan/bolt_preview.tif": JUNK,
    "scan/volume/slice_0001.tif": JUNK,
    "scan/volume/slice_0002.tif": JUNK,
}
RAISED = dataclasses.replace(CONE, center_row=4.5)
BRUKER = images("tooth1~00%08d.tif", RAISED, 0) | {
    "tooth1~00.log": scanners.bruker(RAISED, "tooth1~00"),
    "tooth1~00_rec.log": scanners.bruker(RAISED, "tooth1~00"),
    "tooth1~00arc.tif": JUNK,
    "tooth1~00_pp1.tif": JUNK,
    "tooth1~00_rec0001.png": JUNK,
}
HELSINKI = images("walnut_%04d.tif", CONE) | {
    "walnut_.txt": scanners.helsinki(CONE, "walnut_"),
    "notes.txt": "Dry walnut",
    "flat.tif": tiff(np.full((12, 32), WHITE, np.uint16)),
}


@pytest.mark.parametrize(
    ("files", "cone"), [(NIKON, BACKWARDS), (BRUKER, RAISED), (HELSINKI, CONE)]
)
def test_a_scanners_folder_needs_no_option(client, files, cone):
    job = client.run(sinogram=zipped(files), **QUICK)
    assert job["options"]["geometry"] == "cone" and "scanner" in job["inputs"]
    assert relative_error(job.array(), by_options(client, cone)) < 1e-4


@pytest.mark.parametrize(
    ("name", "write", "sign"),
    [
        ("bolt.ang", scanners.ang, 1),
        ("bolt_ctdata.txt", scanners.ctdata, -1),
        ("_ctdata.txt", scanners.ctdata, 1),
    ],
)
def test_nikons_list_takes_the_place_of_its_steps(client, name, write, sign):
    angles = np.arange(37) * 10 + np.arange(37) % 2
    job = client.run(sinogram=zipped(NIKON | {f"scan/{name}": write(sign * angles)}), **QUICK)
    expected = by_options(client, BACKWARDS, angle_range="", angles=-angles[:36])
    assert relative_error(job.array(), expected) < 1e-4
    reply = client.post(sinogram=zipped(NIKON | {f"scan/{name}": write(angles[:20])}))
    assert_problem(reply, 422, "invalid_file", "scanner", ["36 projections", "has 20"])
    reply = client.post(sinogram=zipped(NIKON | {f"scan/{name}": write(angles / 20)}))
    assert_problem(reply, 422, "invalid_file", "scanner", ["span 360°", "spans 18"])


def test_nikons_axis_and_a_last_image_that_repeats_the_first(client):
    text = scanners.nikon(
        BACKWARDS,
        "bolt",
        CentreOfRotationTop=0.3,
        CentreOfRotationBottom=0.5,
        DetectorPixelSizeY=0.6,
    )
    counts = counts_of(BACKWARDS)
    job = client.run(sinogram=np.concatenate([counts, counts[:1]]), scanner=text.encode(), **QUICK)
    found = [job["options"][name] for name in ("center", "tilt", "row_size")]
    assert found == pytest.approx([15.5 + 0.8, np.degrees(np.arctan(0.2 / 7.2)), 0.6])
    assert job["inputs"]["angles"]["shape"] == [37]


def test_the_clients_options_win_and_a_rerun_keeps_the_description(client):
    job = client.run(sinogram=zipped(NIKON), source_origin=60, rotation="forward", **QUICK)
    assert (job["options"]["source_origin"], job["options"]["source_detector"]) == (60, 126.25)
    changes = {"source_origin": 50.5, "angle_range": [-15, -375]}
    rerun = Job(client, client.post(f"{job.path}/rerun", wait=30, json=changes).json())
    assert relative_error(rerun.array(), by_options(client, BACKWARDS)) < 1e-4


def test_a_request_with_its_own_angles_keeps_its_meaning_unless_it_asks(client):
    fields = {"sinogram": zipped(HELSINKI), "angle_range": "0,360"} | QUICK
    assert client.run(**fields)["options"]["geometry"] == "parallel"
    for asking in ({"auto": True}, {"geometry": "cone"}):
        assert client.run(**fields | asking)["options"]["source_origin"] == 50.5


def test_one_row_is_a_fan_and_json_takes_the_text(client):
    row = counts_of(CONE)[:, 6].tolist()
    body = {"sinogram": row, "scanner": scanners.bruker(CONE, "a")} | QUICK
    options = client.post(wait=30, json=body).json()["options"]
    assert options["geometry"] == "fan" and options["bin_size"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "text",
    [
        scanners.helsinki(CONE, "a").encode("utf-16"),
        scanners.helsinki(CONE, "a").replace(".", ",").replace("=", " = ").lower().encode(),
        scanners.helsinki(CONE, "a", PixelSize=500, PixelSizeUnit="µm").encode("cp1252"),
        scanners.helsinki(CONE, "a", PixelSize='"0.5"', PixelSizeUnit='"mm"').encode(),
    ],
)
def test_other_spellings(client, text):
    options = client.run(sinogram=counts_of(CONE), scanner=text, **QUICK)["options"]
    assert [options[name] for name in ("source_origin", "bin_size")] == [50.5, 0.5]


@pytest.mark.parametrize(
    ("text", "code", "mentions"),
    [
        ("size=3", "invalid_file", ".xtekct"),
        (scanners.nikon(CONE, "a", SrcToObject=None), "invalid_file", "lacks SrcToObject"),
        (scanners.nikon(CONE, "a", AngularStep="n/a"), "invalid_file", 'AngularStep is "n/a"'),
        (scanners.nikon(CONE, "a", WhiteLevel="60,000"), "invalid_file", "thousands"),
        (scanners.nikon(CONE, "a", ObjectTilt=30), "invalid_file", "laminography"),
        (scanners.nikon(CONE, "a", DetectorPixelsX=64), "shape_mismatch", "binned"),
        (scanners.bruker(CONE, "a", **{"Scanning Trajectory": "SPIRAL"}), "invalid_file", "pitch"),
        (scanners.helsinki(CONE, "a", DistanceUnit="in"), "invalid_file", "DistanceUnit"),
    ],
    ids=range(8),
)
def test_a_faulty_description_is_refused_with_its_cause(client, text, code, mentions):
    reply = client.post(sinogram=counts_of(CONE), scanner=text.encode())
    assert_problem(reply, 422, code, "scanner", [mentions])


def test_dataset_picks_one_of_several_scans(client):
    other = images("tooth1~01%08d.tif", CONE, 0) | {
        "tooth1~01.log": scanners.bruker(CONE, "tooth1~01")
    }
    both = zipped(BRUKER | other)
    assert_problem(client.post(sinogram=both), 422, "missing_option", "dataset", ["~00", "~01"])
    assert client.run(sinogram=both, dataset="~01", **QUICK)["options"]["center_row"] == 5.5


def test_arrays_of_flats_and_darks_beside_the_images(client):
    flat, dark = np.full((2, 12, 32), WHITE + 50.0), np.full((12, 32), 50.0)
    arrays = {"flats.npy": npy(flat), "Dark_field.npy": npy(dark), "flat_corrected.npy": b""}
    fields = CONE.fields() | QUICK
    job = client.run(sinogram=zipped(images("p%02d.tif", CONE) | arrays), **fields)
    assert np.array_equal(job.array(), by_options(client, CONE, flat=flat, dark=dark))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nikon.xtekct", [76.71925, 1127.464, 0.2]),
        ("bruker.log", [67.11594, 174.07267, 3 * 0.0074]),
        ("helsinki.txt", [410.66, 553.74, 0.05]),
    ],
)
def test_real_descriptions(client, name, expected):
    job = client.run(
        kind="matrix", scanner=data_file(f"sidecars/{name}"), size=2, height=1, detector_bins=2
    )
    found = [job["options"][name] for name in ("source_origin", "source_detector", "bin_size")]
    assert found == pytest.approx(expected, rel=1e-5)
