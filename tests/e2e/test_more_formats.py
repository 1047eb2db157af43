"""MRC, EDF, MAT v4, gzip, raw binary and DICOM give what their arrays give as .npy."""

import gzip
import io
import struct
import tarfile

import numpy as np
import pydicom
import pytest
import scipy.io
import scipy.sparse

from tests.harness.beamline import (
    ANGLES,
    COUNTS,
    DARK,
    FLAT,
    RAW,
    exchange,
    hdf5,
    image,
    nxtomo,
    stored,
)
from tests.harness.client import assert_problem, npy
from tests.harness.containers import zipped
from tests.harness.data import data_file
from tests.harness.foreign import dicom, edf, mrc

TILTS = "".join(f"{angle!r:>24}\n" for angle in ANGLES.tolist()).encode()
SHAPE = ",".join(map(str, COUNTS.shape))
PICTURE = np.random.default_rng(0).integers(-100, 100, (12, 12))


def mat4(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, format="4")
    return file.getvalue()


def tar():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("scan.tif"))
    return file.getvalue()


def patched(file, offset, word):
    return file[:offset] + struct.pack("<I", word) + file[offset + 4 :]


@pytest.fixture(scope="module")
def expected(client):
    return image(client, **RAW)


def projected(client, picture):
    return client.run(kind="project", image=picture, angles="0,30,75").array("sinogram.npy")


SCANS = {
    "MRC": lambda: {"sinogram": mrc(COUNTS, 77), "flat": mrc(FLAT), "angles": TILTS},
    "MRC in a zip": lambda: {
        "sinogram": zipped({"a.st": mrc(COUNTS), "a.rawtlt": TILTS}),
        "angles": None,
    },
    "EDF": lambda: {"sinogram": edf(*COUNTS), "dark": edf(*DARK)},
    "EDF in a zip": lambda: {
        "sinogram": zipped(
            {f"rat_{index:04}.edf": edf(view) for index, view in enumerate(COUNTS)}
            | {"flat.edf": edf(*FLAT), "dark.edf": edf(*DARK)}
        ),
        "flat": None,
        "dark": None,
    },
    "gzip": lambda: {
        "sinogram": gzip.compress(hdf5(exchange(data_white=None))),
        "flat": gzip.compress(npy(FLAT)[:99]) + gzip.compress(npy(FLAT)[99:]),
        "angles": gzip.compress(TILTS),
    },
    "raw": lambda: {
        "sinogram": COUNTS.tobytes(),
        "flat": FLAT.tobytes(),
        "dtype": "uint16",
        "shape": SHAPE,
    },
    "raw, big-endian and packed": lambda: {
        "sinogram": gzip.compress(COUNTS.astype(">f4").tobytes()),
        "dtype": "float32_be",
        "shape": SHAPE,
    },
}


@pytest.mark.parametrize("case", SCANS)
def test_a_scan(client, expected, case):
    fields = {name: value for name, value in (RAW | SCANS[case]()).items() if value is not None}
    np.testing.assert_array_equal(image(client, **fields), expected)


@pytest.mark.parametrize(
    ("write", "dtype"),
    [(mrc, dtype) for dtype in ("i1", "i2", ">i2", "f2", ">f4")]
    + [(edf, dtype) for dtype in ("i1", "u1", "i4", "u4", "i8", "f4", "f8")]
    + [(lambda values: mat4(p=values), dtype) for dtype in ("f8", "f4", "i4", "i2", "u1")],
)
def test_values_are_as_stored(client, write, dtype):
    values = PICTURE.astype(dtype)
    np.testing.assert_array_equal(projected(client, write(values)), projected(client, values))


def test_imods_unsigned_bytes_and_a_big_endian_edf(client):
    expected = projected(client, PICTURE.astype("u1"))
    unsigned = patched(mrc(PICTURE.astype("i1")), 152, 1146047817)
    np.testing.assert_array_equal(projected(client, unsigned), expected)
    header = (
        b"{\nByteOrder = HighByteFirst ;\nDataType = UnsignedShort ;\nDim_1 = 12;\nDim_2 = 12;\n}\n"
    )
    big = header + PICTURE.astype("u1").astype(">u2").tobytes()
    np.testing.assert_array_equal(projected(client, big), expected)


def test_mat_v4_brings_angles_or_a_sparse_matrix(client):
    sinogram = np.log(50_000 / COUNTS[:, 0])
    np.testing.assert_array_equal(
        image(client, sinogram=mat4(note="a scan", p=sinogram, theta=ANGLES)),
        image(client, sinogram=sinogram, angles=ANGLES),
    )
    matrix = scipy.sparse.eye_array(20, 16, format="csc") * 2
    job = client.run(sinogram=mat4(A=matrix, m=np.arange(20.0)), max_iterations=3)
    np.testing.assert_allclose(job.array().ravel("F"), np.arange(16) / 2, atol=1e-5)


def test_a_rerun_forgets_dtype_with_the_file(client, expected):
    job = client.run(**RAW | SCANS["raw"](), size=24, max_iterations=4)
    np.testing.assert_array_equal(job.rerun(label="again").array(), expected)
    np.testing.assert_array_equal(job.rerun(sinogram=COUNTS).array(), expected)


@pytest.mark.parametrize(
    "syntax", [pydicom.uid.ImplicitVRLittleEndian, pydicom.uid.ExplicitVRLittleEndian]
)
def test_dicom_is_rescaled(client, syntax):
    file = dicom(PICTURE.astype("i2"), syntax, bits=12, RescaleSlope=2.5, RescaleIntercept=-7)
    np.testing.assert_array_equal(projected(client, file), projected(client, PICTURE * 2.5 - 7))


def test_clinical_slices_are_read_as_pydicom_reads_them(client):
    folder = data_file("diamond/k11_diad.zip").parent.parent / "anatomy"
    for kind in ("body", "head"):
        path = min(folder.glob(f"{kind}_*"))
        file = pydicom.dcmread(path)
        values = pydicom.pixels.apply_modality_lut(file.pixel_array, file)
        np.testing.assert_array_equal(projected(client, path), projected(client, values))


def test_a_reference_in_hounsfield_units_becomes_attenuation(client):
    fields = RAW | {"slices": 0, "size": 12, "max_iterations": 4, "water_attenuation": 0.02}
    references = dicom(PICTURE.astype("i2")), 0.02 * (1 + PICTURE / 1000)
    first, second = (client.run(**fields, reference=each)["result"] for each in references)
    assert first["metrics"] == second["metrics"]


BAD_FILES = {
    "a cut MRC": (lambda: mrc(COUNTS)[:-1], "cut off"),
    "a huge MRC": (lambda: patched(mrc(COUNTS), 8, 2**32 - 1), "cut off"),
    "a complex MRC": (lambda: mrc(COUNTS.astype("c8")), "mode 4"),
    "a cut EDF": (lambda: edf(*COUNTS)[:-1], "cut off"),
    "a damaged EDF in a zip": (lambda: zipped({"1.edf": edf(FLAT[0]), "2.edf": b"?"}), "2.edf"),
    "a cut MAT v4": (lambda: mat4(p=PICTURE * 1.0)[:-1], "v4 data are cut off"),
    "a cut gzip": (lambda: gzip.compress(npy(COUNTS))[:-1], "gzip stream is cut off"),
    "gzip twice": (lambda: gzip.compress(gzip.compress(npy(COUNTS))), "twice"),
    "DICOM": (lambda: dicom(PICTURE.astype("i2")), "only as image or reference"),
    "txrm": (lambda: bytes.fromhex("d0cf11e0a1b11ae1") + bytes(504), "dxchange.read_txrm"),
    "xlsx": (lambda: zipped({"xl/workbook.xml": "<workbook/>"}), "Save the sheet as CSV"),
    "tar": (tar, "tar archive"),
    "raw": (COUNTS.tobytes, "needs dtype and shape"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_bad_files_are_refused(client, case):
    make, words = BAD_FILES[case]
    assert_problem(client.post(sinogram=make()), 422, "invalid_file", "sinogram", [words])


def test_compressed_dicom_is_refused(client):
    file = dicom(PICTURE.astype("i2")).replace(b"10008.1.2.1\0", b"10008.1.2.5\0")
    reply = client.post(kind="project", image=file, angles="0,30")
    assert_problem(reply, 422, "invalid_file", "image", ["1.2.840.10008.1.2.5", "gdcmconv"])


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ({"dtype": "uint16"}, "missing_option", "needs both"),
        ({"dtype": "uint8", "shape": SHAPE}, "shape_mismatch", f"has {COUNTS.nbytes} bytes"),
        ({"dtype": "uint16", "shape": f"1,{SHAPE}"}, "invalid_option", "4 axes"),
    ],
)
def test_raw_binary_must_be_described_exactly(client, options, code, words):
    assert_problem(client.post(sinogram=COUNTS.tobytes(), **options), 422, code, "shape", [words])


def test_what_gzip_unpacks_to_is_limited(start):
    reply = start(max_upload=100_000).post(sinogram=gzip.compress(bytes(9_000_000)))
    assert_problem(reply, 422, "limit_exceeded", "sinogram", ["400000"])


PIXEL = {"measurement/instrument/detector/actual_pixel_size_x": stored(0.65, {"units": "um"})}


@pytest.mark.parametrize(
    ("make", "millimetres"),
    [
        (lambda: hdf5(nxtomo()), 6.5e-3),
        (lambda: hdf5(exchange() | PIXEL), 6.5e-4),
        (lambda: mrc(COUNTS, angstroms=20), 2e-6),
        (lambda: edf(*COUNTS), 2.5e-2),
        (lambda: edf(*COUNTS).replace(b"= 2.5e-5", b"= 1,5e-5"), 1.5e-2),
        (lambda: edf(*COUNTS).replace(b"= 2.5e-5", b"= 0.5 um"), 5e-4),
    ],
    ids=["NXtomo", "Data Exchange", "MRC", "EDF", "EDF with a comma", "EDF with a unit"],
)
def test_the_files_pixel_size_counts_where_it_is_asked_for(client, make, millimetres):
    fields = RAW | {"sinogram": make(), "method": "fbp", "slices": 0}
    plain, asked = client.run(**fields), client.run(**fields, bin_size="auto")
    assert asked["options"]["bin_size"] == pytest.approx(millimetres)
    peak = plain.array().max()
    np.testing.assert_allclose(asked.array() * millimetres, plain.array(), atol=1e-4 * peak)


def test_auto_takes_the_pixel_size_unless_the_unit_is_spoken_for(client):
    fields = {"sinogram": hdf5(nxtomo()), "method": "fbp", "slices": 0, "auto": "true"}
    assert client.run(**fields)["options"]["bin_size"] == pytest.approx(6.5e-3)
    for name in ("pixel_size", "row_size", "metal"):
        assert client.run(**fields, **{name: 2})["options"]["bin_size"] == 1
    reply = client.post(sinogram=hdf5(exchange()), bin_size="auto")
    assert_problem(reply, 422, "invalid_option", "bin_size", ["states a pixel size"])
