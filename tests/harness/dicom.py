"""Reading DICOM files, and the multipart bodies that carry them."""

import hashlib
import io

import pydicom


def dicom_parts(media_type, body):
    assert media_type.startswith("multipart/related") and "application/dicom" in media_type
    boundary = media_type.split("boundary=")[1].split(";")[0].strip('"')
    preamble, *parts, end = (b"\r\n" + body).split(f"\r\n--{boundary}".encode())
    assert not preamble and end.strip() == b"--"
    heads, files = zip(*(part.split(b"\r\n\r\n", 1) for part in parts), strict=True)
    assert all(b"Content-Type: application/dicom" in head for head in heads)
    return list(files)


def digests(files):
    return [hashlib.sha256(file).hexdigest() for file in files]


def read_dicom(file):
    return pydicom.dcmread(io.BytesIO(file))
