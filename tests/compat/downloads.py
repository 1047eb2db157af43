"""What a download holds, as its own format's reader finds it. The bytes may change."""

import io
import json
import zipfile

import h5py
import nibabel
import numpy as np
from PIL import Image

from tests.harness.dicom import read_dicom


def _nifti(content):
    image = nibabel.Nifti1Image.from_bytes(content)
    return {"voxels": np.asarray(image.dataobj), "affine": image.affine}


def _hdf5(content):
    with h5py.File(io.BytesIO(content)) as root:
        return {name: dataset[()] for name, dataset in root.items()}


def _series(content):
    """Without the pixels, whose rounding to integers may fall either way."""
    numbers = "ImagePositionPatient", "ImageOrientationPatient", "PixelSpacing", "Rows", "Columns"
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        images = {name: read_dicom(archive.read(name)) for name in archive.namelist()}
    return {
        name: {keyword: np.array(image.get(keyword), float).tolist() for keyword in numbers}
        for name, image in images.items()
    }


def _picture(content):
    """Likewise."""
    picture = Image.open(io.BytesIO(content))
    window = [float(picture.text[end]) for end in ("min", "max")]
    return {"size": list(picture.size), "mode": picture.mode, "window": window}


def _volume(content):
    """Without the window that tomod chooses."""
    volume = json.loads(content)
    del volume["windows"]["auto"]
    return volume


READERS = {
    "tomogram.nii": _nifti,
    "tomogram.h5": _hdf5,
    "series.zip": _series,
    "tomogram.png": _picture,
    "tomogram.npy": lambda content: np.load(io.BytesIO(content)),
    "volume": _volume,
}


def read_download(job, name):
    """The name may end in a query."""
    return READERS[name.partition("?")[0]](job.download(name))
