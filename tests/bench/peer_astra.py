"""ASTRA's CPU algorithms on a Scan, set up as in its documentation's examples."""

import astra
import numpy as np


def describe_rays(scan):
    """The projector's name and the geometry, in pixels."""
    angles, bins = np.radians(scan.angles), scan.sinogram.shape[1]
    if not scan.lengths:
        return "linear", astra.create_proj_geom("parallel", 1, bins, angles)
    pixels = {name: length / scan.lengths["pixel_size"] for name, length in scan.lengths.items()}
    distances = pixels["source_origin"], pixels["source_detector"] - pixels["source_origin"]
    rays = astra.create_proj_geom("fanflat", pixels["bin_size"], bins, angles, *distances)
    return "line_fanflat", rays


def reconstruct(scan, algorithm, iterations=1):
    model, rays = describe_rays(scan)
    volume = astra.create_vol_geom(scan.size, scan.size)
    settings = astra.astra_dict(algorithm) | {
        "ProjectorId": astra.create_projector(model, rays, volume),
        "ProjectionDataId": astra.data2d.create("-sino", rays, scan.sinogram),
        "ReconstructionDataId": astra.data2d.create("-vol", volume),
    }
    try:
        astra.algorithm.run(astra.algorithm.create(settings), iterations)
        return astra.data2d.get(settings["ReconstructionDataId"])
    finally:
        astra.algorithm.clear()
        astra.data2d.clear()
        astra.projector.clear()
