"""TIFF, PNG and zips of them: each gives just what the same values give as .npy."""

import io
import struct
import zipfile
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from tests.harness.client import assert_problem, npy
from tests.harness.containers import saved, zipped
from tests.harness.data import data_file
from tests.harness.phantoms import scan
from tests.harness.server import wait_until

QUICK = {"angle_range": "0,180", "method": "fbp", "size": 8}


def samples(dtype, shape=(21, 37), bits=None):
    """Over the type's whole range, and of a size that fills no tile and no byte."""
    generator, dtype = np.random.default_rng(0), np.dtype(dtype)
    if dtype.kind == "f":
        return generator.normal(0, 1000, shape).astype(dtype)
    limits = np.iinfo(dtype)
    return generator.integers(limits.min, 2**bits if bits else limits.max, shape, dtype)


BYTES, COUNTS, FLOATS = samples("u1"), samples("u2"), samples("f4")
BITS = samples("u1", bits=1)
STACK = samples("u2", (12, 5, 19))


def tiff(values, **keywords):
    return saved(tifffile.imwrite, values, **{"photometric": "minisblack"} | keywords)


def pages(*images):
    """Each is its values and the keywords for them."""
    file = io.BytesIO()
    with tifffile.TiffWriter(file) as writer:
        for values, keywords in images:
            writer.write(values, metadata=None, **keywords)
    return file.getvalue()


def retagged(content, **tags):
    file = io.BytesIO(content)
    with tifffile.TiffFile(file) as opened:
        for name, value in tags.items():
            opened.pages[0].tags[name].overwrite(value)
    return file.getvalue()


def pillow(values, kind, mode=None, palette=None, **keywords):
    image = Image.fromarray(values)
    if palette is not None:
        image.putpalette(palette.astype("u1").tobytes())
    return saved((image.convert(mode) if mode else image).save, kind, **keywords)


def packed(values, bits):
    digits = values[..., None] >> np.arange(bits - 1, -1, -1) & 1
    return np.packbits(digits.reshape(len(values), -1), axis=1)


def packed_tiff(values, bits, **keywords):
    content = tiff(packed(values, bits), metadata=None, **keywords)
    return retagged(content, ImageWidth=values.shape[1], BitsPerSample=bits)


def png(values, bits, interlaced=False, declared=None):
    """What Pillow cannot write. It states a gamma, which must change nothing."""
    adam7 = ["0088", "0488", "4084", "0244", "2042", "0122", "1021"]
    lines = b""
    for top, left, down, across in (map(int, step) for step in (adam7 if interlaced else ["0011"])):
        part = values[top::down, left::across]
        lines += b"".join(b"\0" + row.tobytes() for row in packed(part, bits))
    height, width = declared or values.shape[:2]
    colour_type = 2 if values.ndim == 3 else 0
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, bits, colour_type, 0, 0, interlaced),
        b"gAMA" + struct.pack(">I", 45455),
        b"IDAT" + zlib.compress(lines),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def series(pattern, images=STACK, first=1, step=1, encode=tiff):
    return {pattern.format(first + step * at): encode(image) for at, image in enumerate(images)}


def without(files, name):
    return {other: content for other, content in files.items() if other != name}


def damaged(content):
    middle = len(content) // 2
    return content[:middle] + bytes(16) + content[middle + 16 :]


def assert_read_as(client, content, values, **options):
    seen = client.run(sinogram=content, **QUICK | options).array("sinogram.npy")
    assert np.array_equal(
        seen, (values.swapaxes(0, 1) if values.ndim == 3 else values).astype("f4")
    )


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
)
def test_integer_and_big_endian_samples_are_never_rescaled(client, dtype, order):
    values = samples(dtype, bits=40 if dtype == "u8" else None)
    values = values >> 24 if dtype == "i8" else values
    assert_read_as(client, tiff(values, byteorder=order), values)


GRAYS = np.repeat(255 - np.arange(256), 3).reshape(256, 3)
THREE = np.stack([COUNTS] * 3, axis=-1)
JPEG = pillow(BYTES, "TIFF", compression="jpeg")
CLUTTER = {
    "scan/": b"",
    "__MACOSX/scan/._p1.tif": b"\0\5\x16\7",
    "scan/.thumbnails/p1.png": pillow(BYTES, "PNG"),
    "scan/.DS_Store": b"\0\0\0\1Bud1",
    "scan/Thumbs.db": b"\xd0\xcf\x11\xe0",
    "scan/log.txt": "120 kV",
    "scan/empty": b"",
}
READABLE = {
    "BigTIFF": (tiff(COUNTS, bigtiff=True), COUNTS),
    "big-endian BigTIFF": (tiff(FLOATS, bigtiff=True, byteorder=">"), FLOATS),
    "strips": (tiff(COUNTS, rowsperstrip=4), COUNTS),
    "tiles": (tiff(FLOATS, tile=(16, 16)), FLOATS),
    "LZMA tiles": (tiff(COUNTS, tile=(32, 16), compression="lzma"), COUNTS),
    "differences": (tiff(COUNTS, compression="zlib", predictor=2, byteorder=">"), COUNTS),
    "float predictor": (pillow(FLOATS, "TIFF", compression="tiff_lzw", tiffinfo={317: 3}), FLOATS),
    "LZW": (pillow(COUNTS, "TIFF", compression="tiff_lzw"), COUNTS),
    "PackBits": (pillow(COUNTS, "TIFF", compression="packbits"), COUNTS),
    "Zstandard": (pillow(COUNTS, "TIFF", compression="zstd"), COUNTS),
    "JPEG": (JPEG, np.array(Image.open(io.BytesIO(JPEG)))),
    "fax": (pillow(BITS > 0, "TIFF", compression="group4"), BITS),
    "1 bit": (tiff(BITS > 0, tile=(16, 16)), BITS),
    "12 bits": (packed_tiff(COUNTS >> 4, 12), COUNTS >> 4),
    "14 bits, big-endian": (packed_tiff(COUNTS >> 2, 14, byteorder=">"), COUNTS >> 2),
    "white is zero": (tiff(COUNTS, photometric="miniswhite"), COUNTS),
    "RGB": (tiff(THREE, photometric="rgb"), COUNTS),
    "RGB in planes": (
        tiff(np.stack([COUNTS] * 3), photometric="rgb", planarconfig="separate", tile=(16, 16)),
        COUNTS,
    ),
    "RGBA": (pillow(BYTES, "TIFF", "RGBA"), BYTES),
    "palette": (pillow(BYTES, "TIFF", palette=GRAYS), 255 - BYTES),
    "pages": (tiff(STACK, compression="zlib"), STACK),
    "thumbnails": (
        pages(
            (THREE[:8, :8], {"subfiletype": 1, "photometric": "rgb"}),
            *[(image, {}) for image in STACK],
            (STACK[0, ::2, ::2], {"subfiletype": 1}),
        ),
        STACK,
    ),
    "ImageJ": (tiff(STACK, imagej=True), STACK),
    "ImageJ, contiguous": (tiff(STACK, imagej=True, truncate=True, byteorder=">"), STACK),
    "tifffile, contiguous": (tiff(STACK, truncate=True), STACK),
    "PNG, 1 bit": (pillow(BITS > 0, "PNG"), BITS),
    "PNG, 2 bits": (png(BYTES >> 6, 2), BYTES >> 6),
    "PNG, 4 bits, interlaced": (png(BYTES >> 4, 4, interlaced=True), BYTES >> 4),
    "PNG, 8 bits": (pillow(BYTES, "PNG"), BYTES),
    "PNG, 16 bits": (pillow(COUNTS, "PNG"), COUNTS),
    "PNG, RGB, interlaced": (png(THREE, 16, interlaced=True), COUNTS),
    "PNG, with opacity": (pillow(BYTES, "PNG", "LA"), BYTES),
    "PNG, RGBA": (pillow(BYTES, "PNG", "RGBA"), BYTES),
    "PNG, palette": (pillow(BYTES >> 4, "PNG", palette=GRAYS[:16]), 255 - (BYTES >> 4)),
    "zip": (zipped(series("p{}.tif"), zipfile.ZIP_STORED), STACK),
    "zip with clutter": (zipped(series("scan/p{}.tif") | CLUTTER), STACK),
    "zip of PNG": (zipped(series("{:03}.png", first=0, encode=lambda x: pillow(x, "PNG"))), STACK),
    "zip with other numbers": (zipped(series("run7\\s2_{0}_t{0}9_20keV")), STACK),
    "zip in equal steps": (zipped(series("deg{}.tif", first=0, step=15)), STACK),
    "zip of stacks": (zipped(series("part{}.tif", np.split(STACK, 2))), STACK),
    "zip of one image": (zipped({"sinogram.tif": tiff(COUNTS)}), COUNTS),
    "zip with paths that lead out": (zipped(series("../../p{}.tif")), STACK),
}


@pytest.mark.parametrize("name", READABLE)
def test_values_are_read_as_stored(client, name):
    assert_read_as(client, *READABLE[name])


FLATS = 60000 + samples("u2", (4, 5, 19), bits=10)
DARKS = samples("u2", (2, 5, 19), bits=6)
RAW = STACK // 2 + 1000


@pytest.fixture(scope="module")
def corrected(client):
    return client.run(sinogram=RAW, flat=FLATS, dark=DARKS, center=9, **QUICK).array("sinogram.npy")


def raw_scan(projections, flats, darks):
    return series(projections, RAW) | series(flats, FLATS) | series(darks, DARKS)


WHOLE = raw_scan("proj_{:03}.tif", "flat_{:03}.tif", "dark_{:03}.tif")
RAW_SCANS = {
    "names": {"sinogram": WHOLE},
    "folders": {"sinogram": raw_scan("a/tomo/i{}.tif", "a/Flats/i{}.tif", "a/darks/i{}.tif")},
    "a misleading sample": {
        "sinogram": raw_scan("white_rat_{}.tif", "white_rat_flat_{}.tif", "white_rat_dark_{}.tif")
    },
    "flats before and after": {
        "sinogram": raw_scan("p{}.tif", "flat_before_{}.tif", "dark{}.tif")
        | series("flat_after_{}.tif", FLATS)
    },
    "one of two scans": {
        "sinogram": raw_scan("a/p{}.tif", "a/flat{}.tif", "dark{}.tif")
        | series("b/p{}.tif")
        | series("b/flat{}.tif"),
        "dataset": "a/p#.tif",
    },
    "a zip for each": {
        "sinogram": series("p{}.tif", RAW),
        "flat": series("i{}.tif", FLATS),
        "dark": series("i{}.tif", DARKS),
    },
    "one zip for all": {"sinogram": WHOLE, "flat": WHOLE, "dark": WHOLE},
}


@pytest.mark.parametrize("name", RAW_SCANS)
def test_flats_and_darks_come_along(client, corrected, name):
    fields = {
        field: zipped(value) if isinstance(value, dict) else value
        for field, value in RAW_SCANS[name].items()
    }
    job = client.run(center=9, **fields | QUICK)
    assert job["options"]["data"] == "intensity"
    np.testing.assert_allclose(job.array("sinogram.npy"), corrected, rtol=1e-6)


@pytest.mark.parametrize(
    ("other", "label"),
    [("s2_{:02}.tif", "s2_##.tif"), ("flat_corrected_{}.tif", "flat_corrected_#.tif")],
)
def test_dataset_picks_one_of_several_series(client, other, label):
    content = zipped(series("s1_{:02}.tif", RAW) | series(other))
    listed = ["s1_##.tif (12 files)", label]
    reply = client.post(sinogram=content, **QUICK)
    assert_problem(reply, 422, "missing_option", "dataset", listed)
    reply = client.post(sinogram=content, dataset="tif", **QUICK)
    assert_problem(reply, 422, "invalid_option", "dataset", listed)
    reply = client.post(sinogram=RAW, flat=zipped(series("a{}") | series("b{}")), **QUICK)
    assert_problem(reply, 422, "invalid_file", "flat", ["a# (12 files), b#"])
    assert_read_as(client, content, STACK, dataset=label)
    assert_read_as(client, content, RAW, dataset="s1")


NUMBERED = series("p{}.tif")
COLOURS = np.stack([BYTES, BYTES, BYTES[::-1]], axis=-1)
PLAIN = tiff(COUNTS, metadata=None)
FRAMES = {"save_all": True, "append_images": [Image.fromarray(BYTES[::-1])]}
INVALID = {
    "colour TIFF": (pillow(COLOURS, "TIFF"), "colour"),
    "CMYK": (pillow(BYTES, "TIFF", "CMYK"), "colour"),
    "colour palette in a TIFF": (pillow(COLOURS, "TIFF", "P"), "colour"),
    "colour PNG": (pillow(COLOURS, "PNG"), "colour"),
    "colour palette in a PNG": (pillow(COLOURS, "PNG", "P"), "colour"),
    "animation": (pillow(BYTES, "PNG", **FRAMES), "animated"),
    "complex": (tiff(FLOATS.astype("c8")), "sample format 6"),
    "JPEG 2000": (retagged(PLAIN, Compression=34712), "compression 34712"),
    "hyperstack": (tiff(STACK.reshape(6, 2, 5, 19), imagej=True), "hyperstack"),
    "four axes": (tiff(STACK.reshape(6, 2, 5, 19)), "hyperstack"),
    "only a thumbnail": (tiff(COUNTS, subfiletype=1), "thumbnails"),
    "only a signature": (b"II*\0", "corrupt"),
    "cut-off TIFF": (PLAIN[:-10], "corrupt"),
    "cut-off pages": (tiff(STACK)[:-600], "corrupt"),
    "cut-off contiguous stack": (tiff(STACK, imagej=True, truncate=True)[:-10], "12 images"),
    "missing strips": (retagged(tiff(COUNTS, rowsperstrip=1), ImageLength=22), "corrupt"),
    "damaged TIFF": (damaged(tiff(COUNTS, compression="zlib")), "corrupt"),
    "cut-off PNG": (png(COUNTS, 16)[:-20], "cut off"),
    "damaged PNG": (damaged(png(COUNTS, 16)), "corrupt"),
    "cut-off zip": (zipped(NUMBERED)[:-30], "corrupt"),
    "damaged zip": (damaged(zipped({"p.tif": PLAIN}, zipfile.ZIP_STORED)), "CRC"),
    "a gap": (zipped(without(NUMBERED, "p7.tif")), "number 7, between p6.tif and p8.tif"),
    "a number twice": (zipped(NUMBERED | {"p03.tif": PLAIN}), "same number"),
    "an empty last image": (zipped(NUMBERED | {"p13.tif": b""}), "p13.tif in sinogram"),
    "a cut-off image": (zipped(NUMBERED | {"p5.tif": NUMBERED["p5.tif"][:-9]}), "p5.tif in"),
    "an array and an image": (zipped({"y.npy": npy(COUNTS), "y.tif": PLAIN}), "y.npy and y.tif"),
}
HUGE_TIFF = retagged(PLAIN, ImageWidth=10**6, ImageLength=10**6, RowsPerStrip=10**6)
REFUSED = {name: (*case, "invalid_file") for name, case in INVALID.items()} | {
    "unequal pages": (
        pages((COUNTS, {}), (COUNTS, {}), (COUNTS[1:], {})),
        "page 3 is 20 × 37 uint16, but page 1 is 21 × 37 uint16",
        "shape_mismatch",
    ),
    "unequal images": (
        zipped(NUMBERED | {"p4.tif": tiff(STACK[3].astype("f4"))}),
        "p4.tif is 5 × 19 float32, but p1.tif",
        "shape_mismatch",
    ),
    "huge TIFF": (HUGE_TIFF, "1000000 × 1000000", "limit_exceeded"),
    "huge PNG": (png(BYTES, 8, declared=(10**9, 10**9)), "would unpack", "limit_exceeded"),
    "huge image in a zip": (zipped({"p.tif": HUGE_TIFF}), "would unpack", "limit_exceeded"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_bad_files_are_refused_and_leave_nothing(start, name):
    client = start()
    content, words, code = REFUSED[name]
    assert_problem(client.post(sinogram=content, **QUICK), 422, code, "sinogram", [words])
    wait_until(lambda: not client.server.stored_files(), "the data folder is empty")


def test_bombs_are_refused_and_the_server_carries_on(start):
    client = start(max_upload="100K")
    blank = np.zeros((30, 200, 200), "u1")
    bombs = [
        zipped({"p.tif": PLAIN + bytes(10**6)}),
        zipped(series("p{}.png", blank, encode=lambda image: pillow(image, "PNG"))),
        tiff(blank, compression="zlib"),
    ]
    for bomb in bombs:
        reply = client.post(sinogram=bomb, **QUICK)
        assert_problem(reply, 422, "limit_exceeded", "sinogram", ["would unpack"])
    assert_read_as(client, PLAIN, COUNTS)


def test_the_neutron_scan_is_read_as_tifffile_reads_it(client):
    path = data_file("neutron/sinogram_360_neutron_image.tif")
    assert_read_as(client, path, tifffile.imread(path), angle_range="0,360", angle_endpoint="true")


@pytest.mark.heavy
def test_a_helsinki_segmentation_is_a_reference(client):
    job = client.run(
        sinogram=data_file("htc2022/htc2022_ta_full.mat"),
        reference=data_file("htc2022/htc2022_ta_full_recon_fbp_seg.png"),
        size=512,
        method="fbp",
    )
    assert job["result"]["metrics"]["mcc"] > 0.995


@pytest.mark.parametrize("query", [{}, {"depth": 16}])
def test_our_own_picture_can_be_projected(client, job, query):
    images = job.download("tomogram.png", **query), np.array(job.picture(**query))
    jobs = [client.run(kind="project", image=image, angles="0,30,75") for image in images]
    assert np.array_equal(*(job.array("sinogram.npy") for job in jobs))


def test_a_tiff_can_be_a_dense_matrix(client):
    matrix = samples("f4", (20, 16))
    job = client.run(matrix=tiff(matrix), sinogram=np.ones(20), max_iterations=2)
    assert np.array_equal(job.matrix().toarray(), matrix)


def test_the_tomogram_reads_back_from_its_tiff(client):
    def read(job, **query):
        return tifffile.imread(io.BytesIO(job.download("tomogram.tiff", **query)))

    single = client.run(**scan(max_iterations=1) | {"size": 300})
    stack = client.run(sinogram=STACK, **QUICK)
    assert read(single).dtype == np.float32
    assert np.array_equal(read(single), single.array())
    assert np.array_equal(read(stack), stack.array())
    assert np.array_equal(read(stack, slice=3), stack.array()[3])
