"""The scans that the races share."""

from typing import NamedTuple

import numpy as np
import scipy.io

from tests.harness.quality import Case, disc_fields

DISC = "ta"


class Scan(NamedTuple):
    size: int
    angles: np.ndarray  # degrees
    sinogram: np.ndarray  # float32, views × bins
    lengths: dict  # options of the geometry

    def fields(self):
        geometry = "fan" if "source_origin" in self.lengths else "parallel"
        arrays = {"sinogram": self.sinogram, "angles": self.angles, "layout": "angles_first"}
        return arrays | self.lengths | {"size": self.size, "geometry": geometry}


def shepp_logan(size, views, noise=0, detector="diagonal"):
    return Case("shepp_logan", size, views, noise, detector=detector)


def scan_of(case):
    fields = case.fields()
    return Scan(case.size, fields["angles"], np.float32(fields["sinogram"]), {})


def helsinki():
    fields = disc_fields(DISC)
    scan = scipy.io.loadmat(fields["sinogram"], simplify_cells=True)["CtDataFull"]
    given = scan["parameters"]
    lengths = {
        "source_origin": given["distanceSourceOrigin"],
        "source_detector": given["distanceSourceDetector"],
        "bin_size": given["pixelSizePost"],
        "pixel_size": given["effectivePixelSizePost"],
    }
    sinogram = np.ascontiguousarray(scan["sinogram"], np.float32)
    return Scan(fields["size"], np.float64(given["angles"]), sinogram, lengths)
