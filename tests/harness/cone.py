"""Exact line integrals of ellipsoids in a cone beam, and the volume that they come from.

    scan = circular_scan(size=48, views=90)        # voxels of 1; see also dataclasses.replace
    body = head(radius=22)
    data = scan.project(body)                      # views × rows × bins
    truth = sample(body, size=48, height=48)       # slices × rows × columns
    fields = scan.fields()                         # the options that describe the scan

`vectors` have the layout of ASTRA's cone_vec, and `Cone.vectors` equals its geom_2vec.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Ellipsoid(NamedTuple):
    density: float
    center: tuple
    semiaxes: tuple
    degrees: float = 0  # about z

    def to_unit_ball(self):
        cosine, sine = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
        return turn / np.array(self.semiaxes)[:, None]


# After Shepp and Logan's head, with high contrast. No mirror or half turn maps it onto itself.
HEAD = [
    Ellipsoid(1.0, (0, 0, 0), (0.69, 0.92, 0.81)),
    Ellipsoid(-0.8, (0, -0.0184, 0), (0.6224, 0.834, 0.74)),
    Ellipsoid(-0.2, (0.22, 0, 0), (0.11, 0.31, 0.22), -18),
    Ellipsoid(-0.2, (-0.22, 0, 0), (0.16, 0.41, 0.28), 18),
    Ellipsoid(0.1, (0, 0.35, -0.15), (0.21, 0.25, 0.41)),
    Ellipsoid(0.1, (0, 0.1, 0.25), (0.046, 0.046, 0.05)),
    Ellipsoid(0.1, (0, -0.1, 0.25), (0.046, 0.046, 0.05)),
    Ellipsoid(0.1, (-0.08, -0.605, 0), (0.046, 0.023, 0.05)),
    Ellipsoid(0.3, (0.25, -0.35, 0.4), (0.1, 0.1, 0.1)),
    Ellipsoid(0.3, (-0.2, -0.45, -0.3), (0.12, 0.06, 0.08), 30),
]


def head(radius, half_height=None, density=1.0):
    """The head in a box of that half-width and half-height, with a skull of that density."""
    scale = np.array([radius, radius, half_height or radius])
    return [
        Ellipsoid(density * part.density, scale * part.center, scale * part.semiaxes, part.degrees)
        for part in HEAD
    ]


def line_integrals(ellipsoids, source, directions):
    """Along whole lines through one source. `directions` is 3 × any shape."""
    flat = directions.reshape(3, -1)
    total = np.zeros(flat.shape[1])
    for part in ellipsoids:
        to_ball = part.to_unit_ball()
        start = to_ball @ (source - np.array(part.center))
        steps = to_ball @ flat
        squares = np.einsum("ij,ij->j", steps, steps)
        discriminant = (start @ steps) ** 2 - squares * (start @ start - 1)
        total += 2 * part.density * np.sqrt(np.maximum(discriminant, 0)) / squares
    return (total * np.linalg.norm(flat, axis=0)).reshape(directions.shape[1:])


def project_vectors(ellipsoids, vectors, rows, bins):
    across = np.arange(bins) - (bins - 1) / 2
    up = np.arange(rows)[:, None] - (rows - 1) / 2
    data = np.empty((len(vectors), rows, bins), np.float32)
    for view, pose in enumerate(vectors):
        source, middle, to_bin, to_row = np.reshape(pose, (4, 3, 1, 1))
        directions = middle - source + across * to_bin + up * to_row
        data[view] = line_integrals(ellipsoids, source.ravel(), directions)
    return data


@dataclass(frozen=True)
class Cone:
    """A scan on a circle or a helix. The names are those of the options."""

    views: int
    rows: int
    bins: int
    source_origin: float
    source_detector: float
    bin_size: float = 1.0
    row_size: float | None = None
    angle_range: tuple = (0, 360)  # without its end
    center: float | None = None
    center_row: float | None = None
    pitch: float | None = None
    tilt: float | None = None
    detector: str = "flat"

    @property
    def radians(self):
        return np.radians(np.linspace(*self.angle_range, self.views, endpoint=False))

    def fields(self):
        given = {name: value for name, value in vars(self).items() if value is not None}
        shape = ("views", "rows", "bins")
        fields = {name: value for name, value in given.items() if name not in shape}
        return fields | {"geometry": "cone", "angle_range": "{},{}".format(*self.angle_range)}

    def vectors(self):
        """Of the flat, upright and centred detector."""
        angles = self.radians
        sine, cosine, zero = np.sin(angles), np.cos(angles), np.zeros(self.views)
        height = (self.pitch or 0) * (angles - (angles[0] + angles[-1]) / 2) / (2 * np.pi)
        beyond = self.source_detector - self.source_origin
        source = [self.source_origin * sine, -self.source_origin * cosine, height]
        middle = [-beyond * sine, beyond * cosine, height]
        to_bin = [self.bin_size * cosine, self.bin_size * sine, zero]
        to_row = [zero, zero, zero + (self.row_size or self.bin_size)]
        return np.stack(source + middle + to_bin + to_row, axis=1)

    def project(self, ellipsoids):
        center = (self.bins - 1) / 2 if self.center is None else self.center
        center_row = (self.rows - 1) / 2 if self.center_row is None else self.center_row
        row_size = self.row_size or self.bin_size
        along_row = (np.arange(self.bins) - center) * self.bin_size
        along_column = (np.arange(self.rows)[:, None] - center_row) * row_size
        tilt = np.radians(self.tilt or 0)
        across = along_row * np.cos(tilt) - along_column * np.sin(tilt)
        up = along_row * np.sin(tilt) + along_column * np.cos(tilt)
        forwards = 1
        if self.detector == "curved":
            forwards = np.cos(across / self.source_detector)
            across = self.source_detector * np.sin(across / self.source_detector)
        data = np.empty((self.views, self.rows, self.bins), np.float32)
        for view, pose in enumerate(self.vectors()):
            source, middle, to_bin, to_row = pose.reshape(4, 3, 1, 1)
            directions = (
                forwards * (middle - source)
                + across / self.bin_size * to_bin
                + up / row_size * to_row
            )
            data[view] = line_integrals(ellipsoids, source.ravel(), directions)
        return data


def circular_scan(size, views, half_angle=10, **changes):
    """A square detector that spans that half-angle, and whose bins are 1 wide at the axis."""
    source_origin = size / 2 / np.tan(np.radians(half_angle))
    lengths = {"source_origin": source_origin, "source_detector": 2 * source_origin, "bin_size": 2}
    return Cone(**{"views": views, "rows": size, "bins": size} | lengths | changes)


def laminography_vectors(views, source_origin, bin_size, degrees=30):
    """The central ray circles the z axis, that far out of the plane. The magnification is 2."""
    angles = 2 * np.pi * np.arange(views) / views
    to_bin = np.stack([np.cos(angles), np.sin(angles), np.zeros(views)], axis=1)
    level = np.cross([0, 0, 1], to_bin)
    central = np.cos(np.radians(degrees)) * level + [0, 0, np.sin(np.radians(degrees))]
    to_row = np.cross(to_bin, central)
    return np.hstack(
        [-source_origin * central, source_origin * central, bin_size * to_bin, bin_size * to_row]
    )


def sample(ellipsoids, size, height, pixel_size=1.0, slice_size=1.0, image_center=(0, 0), points=2):
    """Each voxel's mean, over `points` points along each axis."""

    def positions(count, spacing):
        return (np.arange(count * points) - (count * points - 1) / 2) * spacing / points

    x = image_center[0] + positions(size, pixel_size)
    y = image_center[1] - positions(size, pixel_size)[:, None]
    heights = positions(height, slice_size)
    volume = np.zeros((height, size, size), np.float32)
    for part in ellipsoids:
        to_ball = part.to_unit_ball()
        right, up = x - part.center[0], y - part.center[1]
        level = sum((row[0] * right + row[1] * up) ** 2 for row in to_ball[:2])
        for index, room in enumerate(1 - ((heights - part.center[2]) / part.semiaxes[2]) ** 2):
            if room > 0:
                inside = level < room
                columns = sum(inside[:, start::points].astype(np.uint8) for start in range(points))
                counts = sum(columns[start::points] for start in range(points))
                volume[index // points] += np.float32(part.density / points**3) * counts
    return volume
