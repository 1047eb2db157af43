"""Reading DICOM files, and the multipart bodies that carry them."""

import hashlib
import io
import re

import numpy as np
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


def scale_of(dicom):
    """The factor that the file names, or None."""
    found = re.search(r"times (\S+) \(dicom_scale\)", dicom.get("DerivationDescription", ""))
    return found and float(found[1])


def gray_error(shown, values):
    """The most levels by which a picture differs from the values, spread from black to white."""
    return np.abs(shown - 255 * (values - values.min()) / np.ptp(values)).max()


def read_dicom(file):
    return pydicom.dcmread(io.BytesIO(file))
