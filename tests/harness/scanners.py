"""Descriptions of a Cone in the forms that scanners write. Keywords add keys, or replace them."""


def _write(sections, changes):
    keys = {key for section in sections.values() for key in section}
    lines = []
    for name, section in sections.items():
        lines += [f"[{name}]", *(f"{key}={changes.get(key, section[key])}" for key in section)]
    lines += [f"{key}={value}" for key, value in changes.items() if key not in keys]
    return "".join(line + "\r\n" for line in lines if not line.endswith("=None"))


def _step(cone):
    return (cone.angle_range[1] - cone.angle_range[0]) / cone.views


def nikon(cone, name, **changes):
    keys = {
        "Name": name,
        "InputSeparator": "_",
        "InputFolderName": "",
        "SrcToObject": cone.source_origin,
        "SrcToDetector": cone.source_detector,
        "DetectorPixelsX": cone.bins,
        "DetectorPixelsY": cone.rows,
        "DetectorPixelSizeX": cone.bin_size,
        "DetectorPixelSizeY": cone.row_size or cone.bin_size,
        "CentreOfRotationTop": 0.0,
        "CentreOfRotationBottom": 0.0,
        "WhiteLevel": 60000.0,
        "Projections": cone.views,
        "InitialAngle": -cone.angle_range[0],
        "AngularStep": -_step(cone),
        "Units": "mm",
    }
    return _write({"XTekCT": keys, "Xrays": {"XraykV": 120}}, changes)


def bruker(cone, name, **changes):
    center_row = (cone.rows - 1) / 2 if cone.center_row is None else cone.center_row
    pixel = 1000 * cone.bin_size * cone.source_origin / cone.source_detector
    acquisition = {
        "Filename Prefix": name,
        "Number Of Files": f"{cone.views:5}",
        "Number Of Rows": f"{cone.rows:5}",
        "Number Of Columns": f"{cone.bins:5}",
        "Camera binning": "2x2",
        "Optical Axis (line)": f"{cone.rows - 0.5 - center_row:5g}",
        "Camera to Source (mm)": cone.source_detector,
        "Object to Source (mm)": cone.source_origin,
        "Image Pixel Size (um)": f"{pixel:.6f}",
        "Reference Intensity": 60000,
        "Rotation Step (deg)": f"{_step(cone):.3f}",
        "Flat Field Correction": "ON",
        "Scanning Trajectory": "ROUND",
    }
    system = {"Scanner": "SkyScan1172", "Camera Pixel Size (um)": 500 * cone.bin_size}
    return _write({"System": system, "Acquisition": acquisition}, changes)


def helsinki(cone, name, **changes):
    sections = {
        "GENERAL": {"ProjectName": name},
        "GEOMETRY": {
            "GeometryType": "Cone",
            "DistanceSourceDetector": cone.source_detector,
            "DistanceSourceOrigin": cone.source_origin,
            "DistanceUnit": "mm",
        },
        "ACQUISITION": {
            "NumberImages": cone.views,
            "AngleFirst": cone.angle_range[0],
            "AngleInterval": _step(cone),
        },
        "DETECTOR": {"Binning": "1x1", "PixelSize": cone.bin_size, "PixelSizeUnit": "mm"},
    }
    return _write(sections, changes)


def ang(angles):
    lines = (f"{view + 1}: {angle:.4f}\r\n" for view, angle in enumerate(angles))
    return "Proj Angle(deg)\r\n" + "".join(lines)


def ctdata(angles):
    head = f"Projections\tFrames\tExposure(ms)\r\n{len(angles)}\t1\t500\r\n"
    lines = (f"{view + 1}\t{angle:.4f}\t{view / 2}\r\n" for view, angle in enumerate(angles))
    return head + "Projection\tAngle(deg)\tTime(s)\r\n" + "".join(lines)
