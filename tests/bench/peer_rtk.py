"""RTK's CPU filters on a circular cone with a flat detector, set up as in its examples.

`fields` are those of a request to tomod, with `angles` in degrees. RTK turns about its y axis, so
its x, y and z are our x, z and −y.
"""

import itk
import numpy as np
from itk import RTK

IMAGE = itk.Image[itk.F, 3]


def _image(values, spacing, middle):
    """`spacing` and the position of the array's `middle` begin with its fastest axis."""
    image = itk.image_from_array(np.ascontiguousarray(values, np.float32))
    image.SetSpacing([float(step) for step in spacing])
    image.SetOrigin((middle - (np.array(values.shape[::-1]) - 1) / 2 * spacing).tolist())
    return image


def _detector_spacing(fields):
    bin_size = fields.get("bin_size", 1)
    return np.array([bin_size, fields.get("row_size", bin_size), 1])


def _projections(values, fields):
    _, rows, bins = values.shape
    middle = np.array([(bins - 1) / 2, (rows - 1) / 2, 0])
    axis = [fields.get("center", middle[0]), fields.get("center_row", middle[1]), 0]
    spacing = _detector_spacing(fields)
    return _image(values, spacing, (middle - axis) * spacing)


def _volume(values, fields):
    defaults = _detector_spacing(fields) * fields["source_origin"] / fields["source_detector"]
    pixel_size = fields.get("pixel_size", defaults[0])
    spacing = np.array([pixel_size, fields.get("slice_size", defaults[1]), pixel_size])
    return _image(values.transpose(1, 0, 2), spacing, np.zeros(3))


def _geometry(fields):
    geometry = RTK.ThreeDCircularProjectionGeometry.New()
    for angle in fields["angles"]:
        geometry.AddProjection(
            float(fields["source_origin"]), float(fields["source_detector"]), float(angle)
        )
    return geometry


def _run(stage, onto, source, fields):
    stage.SetInput(0, onto)
    stage.SetInput(1, source)
    stage.SetGeometry(_geometry(fields))
    stage.Update()
    return itk.array_from_image(stage.GetOutput())


def _backproject(stage, projections, fields, shape):
    volume = _volume(np.zeros(shape, np.float32), fields)
    return _run(stage, volume, _projections(projections, fields), fields).transpose(1, 0, 2)


def fdk(projections, fields, shape):
    """Slices × rows × columns from a full turn's views × rows × bins, with the plain ramp."""
    stage = RTK.FDKConeBeamReconstructionFilter[IMAGE].New()
    return _backproject(stage, projections, fields, shape)


def forward(volume, fields, shape):
    """Joseph's projection onto views × rows × bins."""
    stage = RTK.JosephForwardProjectionImageFilter[IMAGE, IMAGE].New()
    blank = _projections(np.zeros(shape, np.float32), fields)
    return _run(stage, blank, _volume(volume, fields), fields)


def adjoint(projections, fields, shape):
    """The transpose of `forward`."""
    stage = RTK.JosephBackProjectionImageFilter[IMAGE, IMAGE].New()
    return _backproject(stage, projections, fields, shape)
