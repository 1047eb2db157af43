"""python -m tests.fuzz.seeds FOLDER writes a small corpus for each fuzz target."""

import gzip
import io
import json
import struct
import sys
from pathlib import Path
from urllib.parse import urlencode

import h5py
import hdf5plugin
import numpy as np
import scipy.io
import scipy.sparse
import tifffile
import urllib3

from tests.harness import foreign, scanners
from tests.harness.cone import Cone

TABLE = np.arange(12).reshape(3, 4) / 4
SPARSE = scipy.sparse.csc_array(np.eye(4) + np.eye(4, k=1))


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def npy():
    for kind in ("?", "i1", ">u2", "<f2", "<f4", ">f8", "g", "c8"):
        yield written(lambda file, kind=kind: np.save(file, TABLE.astype(kind)))
    for version in ((1, 0), (2, 0), (3, 0)):
        stack = np.asfortranarray(TABLE.reshape(3, 1, 2, 2))
        yield written(lambda file, a=stack, v=version: np.lib.format.write_array(file, a, v))


def text():
    tables = ["-33,1,42", "1 2\n3 4\n", "[[1, 2e3], [3, 4]]", "1\t2\r3\t4\r", "0°\n90°\n"]
    tables += [
        'Scan 7\r\n# note\r\nNr;"Winkel (°)"\r\n1;0,5\r\n\r\n2;1,5\r\n',
        "sep=;\n,a\n0,1.5\n",
    ]
    for table in tables:
        yield from (table.encode(), table.encode("utf-16"), (table + " ").encode("cp1252"))


def matrix():
    for values in (SPARSE, SPARSE + SPARSE.T, SPARSE - SPARSE.T, TABLE, SPARSE.astype(int)):
        yield written(lambda file, values=values: scipy.io.mmwrite(file, values))
    yield written(lambda file: scipy.io.mmwrite(file, SPARSE, field="pattern", comment="note"))
    yield b"TOMODCSR" + struct.pack("<7Q2I2f", 1, 2, 4, 2, 0, 1, 2, 3, 0, 1.5, -2)


def mat5():
    header_bytes = 128
    contents = [{"m": TABLE}, {"A": SPARSE}, {"s": {"p": TABLE * 1j, "name": "x"}}]
    contents.append({"c": np.array([TABLE, "text"], object)})
    for variables in contents:
        for packed in (False, True):
            file = io.BytesIO()
            scipy.io.savemat(file, variables, do_compression=packed)
            yield b"\0" + file.getvalue()[header_bytes:]


def images():
    pages = np.arange(48, dtype=np.uint16).reshape(2, 4, 6)
    for values, options in (
        (pages, {"imagej": True}),
        (pages.astype(">f4"), {"compression": "zlib"}),
        (pages[0] > 9, {"bigtiff": True}),
        (pages[0], {"tile": (16, 16)}),
        (np.ones((4, 6, 3), np.uint8), {"photometric": "rgb"}),
    ):
        yield written(lambda file, a=values, o=options: tifffile.imwrite(file, a, **o))
    yield b"a/p10.tif\na/p9.tif\na/p8.tif\nflat_1.tif\nflat_2.tif\ndarks\\d_001.tif\nx_1_2.png"


def multipart():
    body, media_type = urllib3.encode_multipart_formdata(
        {"size": "4", "sinogram": ('a "b".npy', b"\r\n--xy\r\n-")}, boundary="xyz"
    )
    yield media_type.encode() + b"\n" + body
    yield (
        b'multipart/form-data; BOUNDARY="b;"; charset=utf-8\npreamble\r\n--b; \r\n'
        b"Content-Type: text/plain\r\nContent-Transfer-Encoding: 8bit\r\n"
        b"content-disposition: form-data; name=size; filename*=utf-8''a%20b\r\n\r\n4\r\n--b;--"
    )


def submission():
    scan = {"sinogram": TABLE.tolist(), "angles": [0, 60, 120]}
    stack = {"sinogram": np.ones((3, 2, 4)).tolist(), "angle_range": [0, 180]}
    fan = {"geometry": "fan", "source_origin": 50, "source_detector": 80}
    for fields in (
        scan | {"method": "gd", "penalty": "fair", "min": 0, "weight": "auto", "label": "é"},
        scan | {"kind": "compare", "method": ["fbp", "tsvd", "adrt_fmg"], "rank": 2, "noise": 0.1},
        scan | {"reference": np.eye(2).tolist(), "binning": 2, "center": "auto", "rings": True},
        stack | fan | {"slices": "0:2:1,1-1", "flat": [[2] * 4] * 2, "dark": 0, "layout": "auto"},
        {"sinogram": stack["sinogram"], "scanner": scanners.nikon(Cone(3, 2, 4, 50, 80), "a")},
        {"kind": "project", "image": np.eye(2).tolist(), "geometry": "adrt"},
        {"kind": "matrix", "size": 4, "angle_range": "0,3", "angle_unit": "rad", "views": 2},
        {"matrix": np.eye(4).tolist(), "sinogram": "1 2 3 4", "matrix_order": "columns"},
    ):
        yield json.dumps(fields).encode()
        yield urlencode(fields).encode()


def json_texts():
    yield b"[[[1, -2.5e3], [.5, 0]], [[-.5, 01], [1., 1e999]]]"
    yield b"[[[1, -2.5e3], [0.5, 0]], [[-.5, 01], [1., 1E+999]]]"
    yield '\ufeff {"a\\n": [true, false, null, {}, []], "é": "\\ud83d\\ude00\\"]"}\n'.encode()
    yield b"[" * 1000 + b"]" * 1000
    yield b"[" * 1001 + b"]" * 1001


def dicom():
    failure = {"00081197": {"vr": "US", "Value": [0xC000]}}
    patient = {"name": "a^é=語", "id": 17, "birth_date": "2000-02-29", "sex": "other"}
    for document in (
        [{"00081198": {"vr": "SQ", "Value": [failure]}, "00081199": {"Value": [{}]}}],
        {"patient": patient, "StudyTime": "23:59:60.5", "study_uid": "1.20.0", "accession": "A"},
    ):
        yield json.dumps(document, ensure_ascii=False).encode()
    yield (
        b'<NativeDicomModel><DicomAttribute tag="00081198"><Item><DicomAttribute tag="00081197">'
        b'<Value>272</Value></DicomAttribute><DicomAttribute tag="00090097"><Value>already exists'
        b"</Value></DicomAttribute></Item></DicomAttribute></NativeDicomModel>"
    )


def raw():
    counts = (TABLE * 4).astype("i2")
    yield foreign.mrc(np.stack([counts] * 2), extended_bytes=8)
    yield foreign.mrc(TABLE.astype(">f4"))
    yield foreign.edf(counts, counts)
    yield b"{\nDim_1=2;Dim_2=1;Dim_3=2;DataType=Signed16;ByteOrder=HighByteFirst;\n}\n12345678"
    yield foreign.dicom(counts, bits=12, RescaleSlope=2, RescaleIntercept=-1024)
    yield foreign.dicom(counts, "1.2.840.10008.1.2")
    yield b"RAW\x02\x01\x03\x04" + counts.tobytes()
    yield b"RAW\x13\x01\x01\x02" + counts.tobytes()
    yield gzip.compress(counts.tobytes()) * 2
    yield written(lambda file: scipy.io.savemat(file, {"a": TABLE, "s": SPARSE}, format="4"))


def scanner():
    cone = Cone(3, 2, 4, 50, 80, bin_size=0.2)
    nikon = scanners.nikon(cone, "a", ObjectOffsetX=0.1, ObjectTilt=0)
    yield from (nikon.encode("utf-16"), nikon.replace(".", ",").encode())
    for listed in (scanners.ang, scanners.ctdata):
        yield f"{nikon}\n[Listed angles]\n{listed([0, 120, 240])}".encode()
    yield scanners.bruker(cone, "a~00").encode()
    yield scanners.helsinki(cone, "a_", PixelSizeUnit="µm").encode("cp1252")


def filters():
    kinds = [{"compression": "lzf"}, hdf5plugin.Blosc(), hdf5plugin.LZ4(nbytes=256)]
    kinds += [hdf5plugin.Bitshuffle(64, name) for name in ("none", "lz4", "zstd")]
    with h5py.File(io.BytesIO(), "w") as root:
        for index, kind in enumerate(kinds):
            values = np.arange(301, dtype="u2") // 9
            array = root.create_dataset(str(index), data=values, chunks=301, **kind).id
            settings = [*array.get_create_plist().get_filter(0)[2], 0, 0, 0, 0, 0][:5]
            start = bytes([min(index, 3), *(setting % 256 for setting in settings)])
            yield start + array.read_direct_chunk((0,))[1]


def main(folder):
    for seeds in (
        filters,
        raw,
        scanner,
        npy,
        text,
        matrix,
        mat5,
        images,
        multipart,
        submission,
        json_texts,
        dicom,
    ):
        corpus = Path(folder, seeds.__name__)
        corpus.mkdir(parents=True, exist_ok=True)
        for index, seed in enumerate(seeds()):
            (corpus / f"seed-{index}").write_bytes(seed)


if __name__ == "__main__":
    main(sys.argv[1])
