"""Files as tifffile, mrcfile, FabIO and pydicom write them."""

import io
import tempfile
from pathlib import Path

import fabio.edfimage
import mrcfile
import numpy as np
import pydicom
import tifffile

from tests.harness.containers import saved


def through_file(write):
    with tempfile.TemporaryDirectory() as folder:
        write(path := str(Path(folder, "file")))
        return Path(path).read_bytes()


def lines(values):
    """A text with a number on each line."""
    return "".join(f"{value!r}\n" for value in np.asarray(values).tolist())


def tiff(image):
    return saved(tifffile.imwrite, image)


def mrc(values, extended_bytes=0, angstroms=0):
    def write(path):
        with mrcfile.new(path, values) as file:
            file.voxel_size = angstroms
            file.set_extended_header(np.ones(extended_bytes, "V1"))

    return through_file(write)


def edf(*frames):
    image = fabio.edfimage.EdfImage(data=frames[0], header={"PSize_1": "2.5e-5"})
    for frame in frames[1:]:
        image.append_frame(data=frame)
    return through_file(image.write)


def dicom(pixels, syntax=pydicom.uid.ExplicitVRLittleEndian, bits=16, **attributes):
    """With an icon, whose own rows and pixels lie in a sequence of undefined length."""
    image, icon = pydicom.Dataset(), pydicom.Dataset()
    icon.set_pixel_data(np.zeros((2, 2), np.uint8), "MONOCHROME2", 8)
    icon.is_undefined_length_sequence_item = True
    image.set_pixel_data(pixels, "MONOCHROME2", bits)
    image.update(
        {"SOPClassUID": pydicom.uid.CTImageStorage, "IconImageSequence": [icon]} | attributes
    )
    image["IconImageSequence"].is_undefined_length = True
    image.file_meta.TransferSyntaxUID = syntax
    file = io.BytesIO()
    image.save_as(file, enforce_file_format=True)
    return file.getvalue()
