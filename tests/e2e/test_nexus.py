"""NeXus files as beamlines write them: with links, virtual datasets and names of their own."""

import zipfile

import h5py
import numpy as np
import pytest
from h5py import ExternalLink, SoftLink

from tests.harness.beamline import (
    ANGLES,
    CONTROL,
    COUNTS,
    FRAMES,
    RAW,
    ROTATION,
    exchange,
    hdf5,
    image,
    nxtomo,
    stored,
)
from tests.harness.client import assert_problem
from tests.harness.containers import zipped
from tests.harness.data import data_file


@pytest.fixture(scope="module")
def expected(client):
    return image(client, **RAW)


def group(nexus_class, **attributes):
    return lambda root, path: root.require_group(path).attrs.update(
        NX_class=nexus_class, **attributes
    )


def virtual(values, *mappings, fill=None):
    """Each mapping is where, a file, a path, the source's shape, and what is taken of it."""

    def create(root, path):
        layout = h5py.VirtualLayout(values.shape, values.dtype)
        for where, file, name, shape, taken in mappings:
            layout[where] = h5py.VirtualSource(file, name, shape)[taken]
        root.create_virtual_dataset(path, layout, fillvalue=fill)

    return create


def whole(values, file, name):
    return virtual(values, (..., file, name, values.shape, ...))


def by_class(plot=(), **items):
    return {
        "run": group("NXentry"),
        "run/line/pco": group("NXdetector"),
        "run/line/pco/image_key": CONTROL,
        "run/line/spare": group("NXdetector"),
        "run/line/spare/image_key": CONTROL,
        "run/line/spare/data": ExternalLink("absent.h5", "/data"),
        "run/plot": group("NXdata", signal="counts", **dict(plot)),
        "run/plot/counts": FRAMES,
    } | {f"run/{path}": item for path, item in items.items()}


ALONE = {
    "soft links": nxtomo(data=SoftLink("/raw/alias"), rotation_angle=SoftLink("./motor"))
    | {"raw/alias": SoftLink("frames"), "raw/frames": FRAMES, "entry0000/sample/motor": ROTATION},
    "a linked group": exchange("kept") | {"exchange": SoftLink("/kept")},
    "an entry and its alias": nxtomo() | {"default": SoftLink("/entry0000")},
    "a virtual dataset within the file": nxtomo(data=whole(FRAMES, ".", "raw")) | {"raw": FRAMES},
    "a sample by its class": by_class(rock=group("NXsample"), **{"rock/rotation_angle": ROTATION}),
    "the plot's axis": by_class(
        {"axes": ["stage", ".", "."]}, **{"plot/stage": stored(ROTATION, {"units": "deg"})}
    ),
    "measured angles": by_class(
        {"axes": "theta_set:.:."}, **{"plot/theta_set": ROTATION / 2, "plot/theta": ROTATION}
    ),
}
PADDED = np.pad(FRAMES[1::2], ((2, 0), (0, 0), (1, 3)))
ZIPS = {
    "external links": {
        "a/scan.nxs": nxtomo(
            data=ExternalLink("../b/./frames.h5", "/alias"),
            rotation_angle=ExternalLink("/dls/k11/motors/theta.h5", "theta"),
        )
        | {"entry0000/monitor": ExternalLink("absent.h5", "/x")},
        "b/frames.h5": {"alias": ExternalLink("more.h5", "/data")},
        "b/more.h5": {"data": FRAMES},
        "a/motors/theta.h5": {"theta": ROTATION},
    },
    "interleaved and nested virtual datasets": {
        "scan.h5": nxtomo(
            data=virtual(
                FRAMES,
                (np.s_[::2], "even.h5", "data", FRAMES[::2].shape, ...),
                (np.s_[1::2], "odd.h5", "data", PADDED.shape, np.s_[2:, :, 1:-3]),
            ),
            image_key=whole(CONTROL, "odd.h5", "keys"),
        ),
        "even.h5": {"data": whole(FRAMES[::2], "odd.h5", "even")},
        "odd.h5": {
            "data": stored(PADDED, chunks=(3, 2, 9), compression="gzip"),
            "even": FRAMES[::2].astype(">f4"),
            "keys": CONTROL,
        },
    },
    "a fill value": {
        "scan.nx": nxtomo(
            image_key_control=virtual(
                CONTROL, (np.s_[:-2], "keys.h5", "keys", CONTROL.shape, np.s_[:-2]), fill=-1
            )
        ),
        "keys.h5": {"keys": CONTROL},
    },
}


def zip_of(files):
    return zipped({name: hdf5(items) for name, items in files.items()})


@pytest.mark.parametrize("case", ALONE)
def test_one_file(client, expected, case):
    np.testing.assert_array_equal(image(client, sinogram=hdf5(ALONE[case])), expected)


@pytest.mark.parametrize("case", ZIPS)
def test_files_in_a_zip(client, expected, case):
    np.testing.assert_array_equal(image(client, sinogram=zip_of(ZIPS[case])), expected)


def test_a_virtual_dataset_of_several_slabs(client):
    frames = np.random.default_rng(0).random((30, 2100, 35), np.float32)
    halves = [(np.s_[:, at::2], f"{at}.h5", "data", (30, 1050, 35), ...) for at in (0, 1)]
    files = {f"{at}.h5": {"data": frames[:, at::2]} for at in (0, 1)}
    files["all.h5"] = {"p": virtual(frames, *halves)}
    fields = {"angles": ANGLES, "slices": "0,1111,2099"}
    np.testing.assert_array_equal(
        image(client, sinogram=zip_of(files), **fields), image(client, sinogram=frames, **fields)
    )


def test_time_is_not_taken_for_angles(client):
    items = by_class({"axes": "time"}, **{"plot/time": ROTATION})
    assert_problem(client.post(sinogram=hdf5(items)), 422, "missing_option", "angles")


def test_dataset_picks_a_file(client, expected):
    files = zip_of({"a.nxs": nxtomo(data=FRAMES // 2), "b.nxs": nxtomo()})
    reply = client.post(sinogram=files)
    assert_problem(reply, 422, "missing_option", "dataset", ["a.nxs and b.nxs"])
    np.testing.assert_array_equal(
        image(client, sinogram=files, dataset="b.nxs/entry0000"), expected
    )


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (SoftLink("/nowhere"), 'soft link to "/nowhere", where nothing is'),
        (SoftLink("/exchange/data"), "in a circle"),
        (ExternalLink("scan.nxs", "/exchange/data"), "in a circle"),
        (ExternalLink("absent.h5", "/data"), "absent.h5, which is not in the zip"),
        (ExternalLink("../frames.h5", "/data"), "not in the zip"),
        (ExternalLink("frames.h5", "/other"), '"/other" in frames.h5, where nothing is'),
        (whole(COUNTS, "absent.h5", "data"), "absent.h5, which is not in the zip"),
        (whole(COUNTS, ".", "exchange/data"), "in a circle"),
        (whole(COUNTS[1:], "frames.h5", "data"), "does not fit"),
    ],
)
def test_the_link_that_matters_is_named(client, data, words):
    items = exchange(data=data) | {"aside": ExternalLink("unneeded.h5", "/")}
    reply = client.post(sinogram=zip_of({"scan.nxs": items, "frames.h5": {"data": COUNTS[2:]}}))
    assert_problem(reply, 422, "invalid_file", "sinogram", ['"exchange/data"', words])


def test_nothing_leads_out_of_the_zip(client, tmp_path):
    outside = tmp_path / "outside.h5"
    outside.write_bytes(hdf5({"data": COUNTS}))
    for name in (str(outside), "../" * 12 + str(outside)):
        for data in (ExternalLink(name, "/data"), whole(COUNTS, name, "data")):
            reply = client.post(sinogram=zip_of({"scan.nxs": exchange(data=data)}))
            assert_problem(reply, 422, "invalid_file", "sinogram", ["not in the zip"])


def test_the_diad_zip_is_read_with_its_angles_flats_and_darks(client, tmp_path):
    archive = data_file("diamond/k11_diad.zip")
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path)
    with h5py.File(tmp_path / "k11-18014.nxs") as root:
        frames, angles = root["entry/imaging/data"][:], root["entry/imaging/gts_theta_value"][:]
        keys = root["entry/instrument/imaging/image_key"][:]
    parts = {"flat": frames[keys == 1], "dark": frames[keys == 2], "angles": angles[keys == 0]}
    np.testing.assert_array_equal(
        image(client, sinogram=archive, slices=11),
        image(client, sinogram=frames[keys == 0], slices=11, **parts),
    )
    reply = client.post(sinogram=tmp_path / "k11-18014.nxs")
    words = ["instrument/imaging/data", "k11-18014-imaging.h5", "zip"]
    assert_problem(reply, 422, "invalid_file", "sinogram", words)
