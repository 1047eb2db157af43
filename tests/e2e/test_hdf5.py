"""HDF5 files: Data Exchange, NXtomo and any other layout give what their arrays give as .npy."""

import itertools
import zlib

import h5py
import hdf5plugin
import numpy as np
import pytest
import scipy.ndimage

from tests.harness.beamline import (
    ANGLES,
    CONTROL,
    COUNTS,
    DARK,
    FLAT,
    FRAMES,
    QUICK,
    RAW,
    ROTATION,
    SINOGRAM,
    exchange,
    hard_link,
    hdf5,
    image,
    nxtomo,
    stored,
)
from tests.harness.client import assert_problem
from tests.harness.data import data_file
from tests.harness.phantoms import scan

LAYOUTS = {"Data Exchange": exchange, "NXtomo": nxtomo}
every_layout = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)


@pytest.fixture(scope="module")
def expected(client):
    return image(client, **RAW)


def assert_gives(client, expected, items, **fields):
    np.testing.assert_array_equal(image(client, sinogram=hdf5(items), **fields), expected)


def assert_invalid(client, items, *words, **fields):
    reply = client.post(sinogram=hdf5(items), **fields)
    assert_problem(reply, 422, "invalid_file", "sinogram", words)


@every_layout
def test_a_scan_brings_its_flats_darks_and_angles(client, expected, layout):
    job = client.run(sinogram=hdf5(layout()), **QUICK)
    np.testing.assert_array_equal(job.array(), expected)
    assert job["options"]["data"] == "intensity" and job["options"]["bin_size"] == 1


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_axes_attribute_tells_the_order(client, expected, order):
    def turned(values, frames):
        axes = ":".join([frames, "y", "x"][axis] for axis in order)
        return stored(values.transpose(order), {"axes": axes}, chunks=(2, 2, 2))

    items = exchange(
        data=turned(COUNTS, "theta"),
        data_white=turned(FLAT, "theta_white"),
        data_dark=turned(DARK, "theta_dark"),
    )
    assert_gives(client, expected, items)


def test_an_unstated_order_follows_from_the_angles(client, expected):
    assert_gives(client, expected, exchange(data=COUNTS.transpose(1, 0, 2)))


@pytest.mark.parametrize("unit", ["rad", np.bytes_("Radians"), np.array([b"radian"])])
def test_angles_bring_their_unit(client, unit):
    radians = np.radians(ANGLES)
    expected = image(client, **RAW | {"angles": radians}, angle_unit="rad")
    assert_gives(client, expected, exchange(theta=stored(radians, {"units": unit})))
    angles = stored(np.radians(ROTATION), {"units": unit})
    assert_gives(client, expected, nxtomo(rotation_angle=angles))


def test_an_unknown_unit_must_be_overridden(client, expected):
    items = exchange(theta=stored(ANGLES, {"units": "steps"}))
    reply = client.post(sinogram=hdf5(items))
    assert_problem(reply, 422, "invalid_option", "angle_unit", ["steps"])
    assert_gives(client, expected, items, angle_unit="deg")


def test_parts_may_be_missing(client, expected):
    for items in exchange(theta=None), nxtomo(rotation_angle=None):
        assert_problem(client.post(sinogram=hdf5(items)), 422, "missing_option", "angles")
        assert_gives(client, expected, items, angles=ANGLES)
    no_dark = image(client, sinogram=COUNTS, flat=FLAT, angles=ANGLES)
    assert_gives(client, no_dark, exchange(data_dark=DARK[:0]))
    assert_gives(client, no_dark, nxtomo(image_key=np.where(CONTROL == 2, 3, CONTROL)))


@pytest.mark.parametrize(
    "items",
    [
        nxtomo("entry1/tomo_entry"),
        nxtomo(image_key=None),
        nxtomo(image_key=np.where(CONTROL < 0, 3.0, CONTROL), image_key_control=None),
        nxtomo(rotation_angle=ANGLES),
        nxtomo(data=stored(FRAMES, chunks=(1, 1, 1))),
        nxtomo(data=stored(FRAMES, chunks=(39, 1, 35), compression="gzip", shuffle=True)),
        nxtomo(data=stored(FRAMES, chunks=(64, 2, 16), maxshape=(None, 3, 35), fletcher32=True)),
        exchange() | exchange("exchange_1", data=COUNTS // 2),
    ],
)
def test_variations_of_the_layouts(client, expected, items):
    assert_gives(client, expected, items)


@pytest.mark.parametrize("size", [512, 4096])
def test_a_user_block_is_passed_over(client, expected, size):
    file = hdf5(exchange(), userblock_size=size)
    np.testing.assert_array_equal(image(client, sinogram=file), expected)


FILTERS = {
    "LZF": {"compression": "lzf", "shuffle": True, "fletcher32": True},
    "LZ4": hdf5plugin.LZ4(),
    "LZ4 in blocks": hdf5plugin.LZ4(nbytes=1000),
    "Blosc with LZ4": hdf5plugin.Blosc("lz4"),
    "Blosc with Zstandard": hdf5plugin.Blosc("zstd", shuffle=hdf5plugin.Blosc.BITSHUFFLE),
    "bitshuffle": hdf5plugin.Bitshuffle(cname="none"),
    "bitshuffle with LZ4": hdf5plugin.Bitshuffle(cname="lz4"),
    "bitshuffle with Zstandard": hdf5plugin.Bitshuffle(nelems=64, cname="zstd"),
}


@pytest.mark.parametrize("name", FILTERS)
def test_the_filters_of_detectors(client, name):
    """Half of the picture is noise, which does not shrink, and no chunk is whole groups of 8."""
    picture = np.random.default_rng(0).integers(0, 2**16, (99, 99))
    picture[:50] //= 20_000
    fields = {"kind": "project", "angles": "0,30,75"}
    expected = client.run(image=picture, **fields).array("sinogram.npy")
    for dtype in ("u2", "f8"):
        file = hdf5({"p": stored(picture.astype(dtype), chunks=(67, 99), **FILTERS[name])})
        assert len(file) < picture.astype(dtype).nbytes or dtype == "u2" or name == "bitshuffle"
        np.testing.assert_array_equal(
            client.run(image=file, **fields).array("sinogram.npy"), expected
        )


@pytest.mark.parametrize("name", FILTERS)
def test_a_chunk_may_not_unpack_to_more_than_its_size(client, name):
    def overfull(root, path):
        large = root.create_dataset("large", data=np.ones(9999, "u2"), chunks=9999, **FILTERS[name])
        small = root.create_dataset(path, (30, 35), "u2", chunks=(30, 35), **FILTERS[name])
        small.id.write_direct_chunk((0, 0), large.id.read_direct_chunk((0,))[1])

    assert_invalid(client, exchange(data=overfull), "cut off or damaged")


def test_dataset_picks_an_entry(client, expected):
    items = nxtomo("a", data=FRAMES[:, ::-1]) | nxtomo("ab")
    items["plot"] = hard_link("ab/instrument/detector/data")
    assert_problem(client.post(sinogram=hdf5(items)), 422, "missing_option", "dataset", ["a, ab"])
    for dataset in "/ab/", "ab/instrument/detector/data", "plot":
        assert_gives(client, expected, items, dataset=dataset)
    assert_gives(client, expected[::-1], items, dataset="a")


@every_layout
def test_explicit_options_and_uploads_win_also_in_a_rerun(client, expected, layout):
    job = client.run(sinogram=hdf5(layout()), **QUICK)
    for own in {"flat": FLAT + 900}, {"dark": DARK // 2}, {"angles": -ANGLES}:
        changed = image(client, **RAW | own)
        assert not np.array_equal(changed, expected)
        assert_gives(client, changed, layout(), **own)
        np.testing.assert_array_equal(job.rerun(**own).array(), changed)
    as_stored = job.rerun(data="attenuation")
    np.testing.assert_array_equal(as_stored.array(), image(client, sinogram=COUNTS, angles=ANGLES))
    np.testing.assert_array_equal(as_stored.rerun(data="intensity").array(), expected)


def test_explicit_angles_and_layout_leave_the_files_own_behind(client, expected):
    data = stored(COUNTS.transpose(1, 0, 2), {"axes": "theta:y:x"})
    items = exchange(data=data, theta=stored(ANGLES[1:], {"units": "rad"}))
    assert_gives(client, expected, items, angles=ANGLES, layout="slices_first")


@every_layout
def test_other_fields_take_their_part_of_a_scan(client, expected, layout):
    file = hdf5(layout())
    got = image(client, sinogram=COUNTS, flat=file, dark=file, angles=file)
    np.testing.assert_array_equal(got, expected)


def test_other_fields_take_their_array(client, expected):
    file = hdf5({f"scan/{field}": values for field, values in RAW.items()})
    flats_alone = hdf5({"exchange/data": FLAT})
    got = image(client, sinogram=file, flat=flats_alone, dark=file, angles=file)
    np.testing.assert_array_equal(got, expected)
    square = SINOGRAM[:24, :24]
    as_npy, as_hdf5 = (
        (
            client.run(kind="project", image=each, angles=ANGLES).array("sinogram.npy").tolist(),
            client.run(**scan(reference=each))["result"]["metrics"],
        )
        for each in (square, hdf5({"x": square}))
    )
    assert as_hdf5 == as_npy
    reply = client.post(**RAW | {"dark": hdf5(exchange(data_dark=None))})
    assert_problem(reply, 422, "invalid_file", "dark", ["no dark"])


def test_a_dense_matrix(client):
    matrix, values = np.vander(np.linspace(0.5, 1, 6), 4), np.arange(6.0)
    as_npy, as_hdf5 = (
        client.run(matrix=each, sinogram=values, max_iterations=3).array()
        for each in (matrix, hdf5({"X": matrix}))
    )
    np.testing.assert_array_equal(as_hdf5, as_npy)


def test_any_other_layout(client):
    radians = np.radians(ANGLES)
    expected = image(client, sinogram=SINOGRAM, angles=radians, angle_unit="rad")
    items = {
        "run.1/p": SINOGRAM[None, :, None, :],
        "run.1/theta": stored(radians, {"units": "rad"}),
        "run.1/gain": 2.0,
        "run.1/note": "text",
        "run.1/nothing": h5py.Empty("f4"),
        "run.1/root": hard_link("/"),
        "same": hard_link("run.1/p"),
        "shortcut": h5py.SoftLink("/run.1/p"),
    }
    assert_gives(client, expected, items)
    items |= {"run.2/p": SINOGRAM * 2, "run.2/theta": ANGLES + 9}
    listed = ["run.1/p (30 × 35)", "run.2/p (30 × 35)"]
    assert_problem(client.post(sinogram=hdf5(items)), 422, "missing_option", "dataset", listed)
    reply = client.post(sinogram=hdf5(items), dataset="run")
    assert_problem(reply, 422, "invalid_option", "dataset", listed)
    assert_gives(client, expected, items, dataset="/run.1/p")
    assert_gives(client, expected, items, dataset="run.1")
    np.testing.assert_array_equal(
        image(client, sinogram=hdf5(items), dataset="shortcut", angles=ANGLES),
        image(client, sinogram=hdf5(items), dataset="run.1/p", angles=ANGLES),
    )


def twelve_bits(values):
    def create(root, path):
        kind = h5py.h5t.STD_I16BE.copy()
        kind.set_precision(12)
        kind.set_offset(2)
        space = h5py.h5s.create_simple(values.shape)
        h5py.h5d.create(root.id, path.encode(), kind, space).write(space, space, values)

    return create


TYPES = ["i2", "i4", "i8", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16"]


@pytest.mark.parametrize(
    "dtype", ["?", "i1", "u1", "g", "12 bits", *(order + name for order in "<>" for name in TYPES)]
)
def test_values_are_as_stored(client, dtype):
    values = (SINOGRAM * 3).astype(int) - (0 if "u" in dtype else 20)
    values = values.astype("i2" if dtype == "12 bits" else dtype)
    file = hdf5({"p": twelve_bits(values) if dtype == "12 bits" else values})
    job = client.run(sinogram=file, angles=ANGLES, **QUICK)
    np.testing.assert_array_equal(job.array("sinogram.npy"), values.real)


@pytest.mark.parametrize("chunks", [None, (30, 7, 35)])
def test_an_array_of_several_slabs(client, chunks):
    stack = np.arange(30 * 1100 * 35.0).reshape(30, 1100, 35)
    file = hdf5({"p": stored(stack, chunks=chunks)})
    job = client.run(sinogram=file, angles=ANGLES, slices="0:1100:157", **QUICK)
    np.testing.assert_array_equal(job.array("sinogram.npy"), stack[:, ::157].transpose(1, 0, 2))


def damaged_chunk(root, path):
    dataset = root.create_dataset(path, COUNTS.shape, "u2", chunks=COUNTS.shape, compression="gzip")
    dataset.id.write_direct_chunk((0, 0, 0), zlib.compress(COUNTS.tobytes())[:-99] + bytes(99))


def one_frame_written(root, path):
    root.create_dataset(path, (2000, 500, 500), "u2", chunks=(1, 10, 10))[0, :10] = 1


BAD_FILES = {
    "a damaged chunk": (exchange(data=damaged_chunk), '"exchange/data" are cut off or damaged'),
    "a foreign filter": (exchange(data=stored(COUNTS, **hdf5plugin.BZip2())), "307 (bzip2)"),
    "never written": (exchange(data=stored(shape=(999, 999, 999), dtype="u2")), "0% of it"),
    "hardly written": (nxtomo(data=one_frame_written), "0% of it"),
    "text for data": (exchange(data="scan.tif"), "must hold numbers"),
    "four axes": (exchange(data=np.ones((2, 2, 2, 2))), "at most 3 axes"),
    "no data": (nxtomo(data=None), 'detector/data" is missing'),
    "too few keys": (nxtomo(image_key=CONTROL[1:]), "39 frames"),
    "an unknown key": (nxtomo(image_key=CONTROL * 2), "is 4 at [0]"),
    "no projections": (nxtomo(image_key=CONTROL * 0 + 1), "no projections"),
    "too few angles": (nxtomo(rotation_angle=ROTATION[1:]), "39 frames"),
    "no arrays": ({"note": "a scan"}, "no array"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_bad_files_are_refused(client, case):
    assert_invalid(client, *BAD_FILES[case])


def test_corrupt_files_are_refused_and_the_server_carries_on(client, expected):
    file = hdf5(exchange())
    for bad in file[:20], file[:-100], file[:8] + bytes(len(file)), file.replace(b"TREE", b"LEAF"):
        assert_problem(client.post(sinogram=bad), 422, "invalid_file", "sinogram", ["corrupt"])
    assert_gives(client, expected, exchange())
    assert "HDF5-DIAG" not in client.server.log()


def test_sizes_are_limited_but_a_scan_need_not_fit_in_memory(start):
    client = start(max_upload="32M", memory="4M")
    huge = stored(shape=(2**20, 2**20, 2**20), dtype="f8", chunks=(1, 64, 64))
    for items in exchange(data=huge), exchange(data_white=huge), nxtomo(data=huge), {"p": huge}:
        reply = client.post(sinogram=hdf5(items))
        assert_problem(reply, 422, "limit_exceeded", "sinogram", ["1048576 × 1048576"])
    one_chunk = stored(shape=(30, 2000, 35), dtype="f8", chunks=(30, 2000, 35))
    reply = client.post(sinogram=hdf5({"p": one_chunk}))
    assert_problem(reply, 422, "limit_exceeded", "sinogram", ["each chunk of p"])

    def larger_than_the_childs_memory(root, path):
        shape = (30, 10_000, 35)
        dataset = root.create_dataset(path, shape, "f8", chunks=(1, *shape[1:]), compression="gzip")
        frame = zlib.compress(np.ones(shape[1:]).tobytes())
        for view in range(30):
            dataset.id.write_direct_chunk((view, 0, 0), frame)

    file = hdf5({"p": larger_than_the_childs_memory})
    job = client.run(sinogram=file, angles=ANGLES, slices=9999, **QUICK)
    assert (job.array("sinogram.npy") == 1).all()


@pytest.fixture
def pointers(tmp_path):
    """Ways to make an array whose values lie in another file, by the words that refuse each."""
    other, raw = tmp_path / "private.h5", tmp_path / "private.raw"
    other.write_bytes(hdf5({"private": COUNTS} | exchange()))
    COUNTS.tofile(raw)

    def virtual(root, path):
        layout = h5py.VirtualLayout(COUNTS.shape, "u2")
        layout[:] = h5py.VirtualSource(str(other), "private", COUNTS.shape)
        root.create_virtual_dataset(path, layout)

    def soft_link(root, path):
        root["way_out"] = h5py.ExternalLink(str(other), "/")
        root[path] = h5py.SoftLink("/way_out/private")

    storage = [(str(raw), 0, COUNTS.nbytes)]
    return {
        "external link": h5py.ExternalLink(str(other), "/private"),
        "soft link": soft_link,
        "external storage": stored(shape=COUNTS.shape, dtype="u2", external=storage),
        "virtual dataset": virtual,
    }


def test_data_in_another_file_are_refused(client, pointers, tmp_path):
    cases = [
        (items, words)
        for words, pointer in pointers.items()
        for items in (
            exchange(data=pointer),
            exchange(data_white=pointer),
            nxtomo(data=pointer),
            nxtomo(image_key=pointer),
            {"p": pointer, "theta": ANGLES},
            {"sinogram": pointer, "other": SINOGRAM},
        )
    ]
    group = h5py.ExternalLink(str(tmp_path / "private.h5"), "/exchange")
    cases.append(({"exchange": group, "other": SINOGRAM}, "external link"))
    cases.append(({"e/instrument": group, "e/sample/rotation_angle": ANGLES}, "external link"))
    for items, words in cases:
        reply = client.post(sinogram=hdf5(items), angles=ANGLES)
        assert_problem(reply, 422, "invalid_file", "sinogram", [words])
        assert "private" not in reply.text
    assert "private" not in client.server.log()


def test_pointers_that_are_not_needed_do_no_harm(client, expected, pointers):
    metadata = {f"measurement/{words}": pointer for words, pointer in pointers.items()}
    assert_gives(client, expected, exchange() | metadata)
    assert_gives(client, expected, nxtomo() | metadata)
    assert_gives(
        client, expected, {"sinogram": COUNTS} | metadata, flat=FLAT, dark=DARK, angles=ANGLES
    )


def test_a_part_that_cannot_be_read_can_be_replaced(client, expected, pointers):
    items = exchange(data_white=pointers["external link"])
    assert_invalid(client, items, "exchange/data_white", "dataset=exchange/data ")
    assert_gives(client, expected, items, dataset="exchange/data", flat=FLAT)


def undershoot(slices):
    """For each slice, the sum of squares below zero. A wrong axis leaves dark arcs in the air."""
    smooth = scipy.ndimage.gaussian_filter(slices, (0, 2, 2))
    return (np.minimum(smooth, 0) ** 2).sum(axis=(1, 2))


@pytest.mark.heavy
def test_the_tooth_needs_no_option(client):
    job = client.run(sinogram=data_file("tooth/tooth.h5"))
    assert 295 <= job["options"]["center"] <= 296.7
    slices = job.array()
    assert slices.shape == (2, 640, 640)
    assert np.corrcoef(slices.reshape(2, -1))[0, 1] > 0.95
    off_axis = job.rerun(center=job["options"]["center"] + 4, slices=0).array()
    assert (undershoot(slices) < 0.5 * undershoot(off_axis.reshape(1, 640, 640))).all()
