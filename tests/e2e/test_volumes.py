"""The tomogram with its place in space: in each format, in three planes, and through a window."""

import io
import zipfile

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from scipy.ndimage import zoom

from tests.harness.client import assert_problem
from tests.harness.cone import circular_scan, head
from tests.harness.dicom import read_dicom
from tests.harness.phantoms import scan, stacked_scan

LENGTHS = {"bin_size": 0.37026, "pixel_size": 0.25, "image_center": "0.5,-0.75"}
FAN = {"geometry": "fan", "source_origin": 100, "source_detector": 150}


@pytest.fixture(scope="module")
def stack(client):
    """Five slices, three pixels apart."""
    return client.run(**stacked_scan(10, bin_size=0.75, pixel_size=0.5, slices="1:10:2"))


def read_tiff(file):
    with tifffile.TiffFile(io.BytesIO(file)) as tiff:
        values, facts = tiff.asarray(), tiff.imagej_metadata
        np.testing.assert_array_equal([page.asarray() for page in tiff.pages], as_stack(values))
        return values, facts, 1 / np.array(tiff.pages[-1].get_resolution())


def read_nifti(file):
    return nibabel.Nifti1Image.from_bytes(file)


def read_series(file):
    with zipfile.ZipFile(io.BytesIO(file)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def as_stack(values):
    return values.reshape(-1, *values.shape[-2:])


def assert_all_formats_agree(job, pixel, middle, heights, step):
    """`middle` is the image's x and y, and `step` runs from the first height to the second."""
    values = job.array()
    stack = as_stack(values)
    offsets = (np.arange(stack.shape[-1]) - (stack.shape[-1] - 1) / 2) * pixel
    x, y = middle[0] + offsets, middle[1] - offsets
    spacing, origin = [abs(step), pixel, pixel], [heights[0], y[0], x[0]]

    volume = job.fetch("volume").json()
    assert (volume["shape"], volume["unit"]) == (list(stack.shape), "mm")
    assert volume["spacing"] + volume["origin"] == pytest.approx(spacing + origin)
    assert volume["z"] == pytest.approx(heights)

    found, facts, pixels = read_tiff(job.download("tomogram.tiff"))
    np.testing.assert_array_equal(found, values, strict=True)
    assert ([facts["spacing"], *pixels], facts["unit"]) == (pytest.approx(spacing), "mm")
    assert [-facts["zorigin"] * step, facts["yorigin"] * pixel, -facts["xorigin"] * pixel] == (
        pytest.approx(origin)
    )

    with h5py.File(io.BytesIO(job.download("tomogram.h5"))) as file:
        np.testing.assert_array_equal(file["tomogram"], values, strict=True)
        facts = file["tomogram"].attrs
        assert [*facts["spacing"], *facts["origin"]] == pytest.approx(spacing + origin)
        assert facts["element_size_um"] / 1000 == pytest.approx(spacing)
        assert list(file.attrs["axes"]) == [b"z", b"y", b"x"][-values.ndim :]
        for name, expected in {"z": heights, "y": y, "x": x}.items():
            assert (file[name][:], file[name].attrs["units"]) == (pytest.approx(expected), b"mm")

    nifti = read_nifti(job.download("tomogram.nii"))
    np.testing.assert_array_equal(np.asarray(nifti.dataobj).T, stack, strict=True)
    assert nifti.header.get_zooms()[::-1] == pytest.approx(spacing)
    assert nifti.header.get_xyzt_units()[0] == "mm"
    np.testing.assert_allclose(nifti.get_qform(), nifti.get_sform(), atol=1e-6)

    files = read_series(job.download("series.zip"))
    assert list(files) == [f"{index:04}.dcm" for index in range(len(stack))]
    for index, file in enumerate(files.values()):
        assert file == job.download("tomogram.dcm", slice=index)
        image = read_dicom(file)
        shown = image.pixel_array * image.RescaleSlope + image.RescaleIntercept
        assert np.abs(shown - stack[index]).max() <= 0.51 * image.RescaleSlope
        assert image.ImagePositionPatient == pytest.approx([x[0], -y[0], heights[index]])
        along, down = np.reshape(image.ImageOrientationPatient, (2, 3)) * image.PixelSpacing[0]
        in_dicom = image.ImagePositionPatient + 5 * along + 2 * down
        in_nifti = nibabel.affines.apply_affine(nifti.affine, [5, 2, index])
        assert in_nifti * [-1, -1, 1] == pytest.approx(in_dicom, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "rows", "row_size"),
    [
        ({"slices": "1:9:3"}, [1, 4, 7], 0.37026),
        ({"slices": "8,6,4", "row_size": 0.9} | FAN, [8, 6, 4], 0.6),
        ({"slices": "5"}, [5], 0.37026),
    ],
    ids=["a step", "a fan, downwards", "one slice"],
)
def test_all_formats_place_a_stack_alike(client, options, rows, row_size):
    job = client.run(**stacked_scan(9, **LENGTHS, **options))
    step = row_size * (rows[1] - rows[0] if rows[1:] else 1)
    assert_all_formats_agree(job, 0.25, (0.5, -0.75), np.array(rows) * row_size, step)


def cone_scan(**options):
    geometry = circular_scan(size=24, views=36)
    return geometry.fields() | {"sinogram": geometry.project(head(radius=10))} | options


def test_all_formats_place_a_cone_alike(client):
    grid = {"size": 16, "pixel_size": 1.25, "image_center": "1,-2", "height": 10, "slice_size": 2}
    job = client.run(**cone_scan(method="fbp", slices="1::3", **grid))
    assert_all_formats_agree(job, 1.25, (1, -2), [-7, -1, 5], 6)


def test_uneven_slices_are_given_no_spacing(client):
    job = client.run(**stacked_scan(9, bin_size=0.5, slices="0,1,5"))
    assert_problem(job.fetch("tomogram.nii"), 422, "invalid_option", "slices", ["tomogram.h5"])
    assert read_nifti(job.download("tomogram.nii", slice=2)).affine[2, 3] == 2.5
    values, facts, _ = read_tiff(job.download("tomogram.tiff"))
    assert (len(values), facts["zunit"], "spacing" in facts) == (3, "slice", False)
    with h5py.File(io.BytesIO(job.download("tomogram.h5"))) as file:
        assert list(file["z"]) == [0, 0.5, 2.5]
        assert np.isnan(file["tomogram"].attrs["spacing"][0])
    assert job.fetch("volume").json()["spacing"] == [None, 0.5, 0.5]
    assert job.picture(plane="coronal").size == (24, 3)


def test_a_job_without_lengths_claims_no_millimetres(job):
    assert read_tiff(job.download("tomogram.tiff"))[1]["unit"] == "pixel"
    assert read_nifti(job.download("tomogram.nii")).header.get_xyzt_units()[0] == "unknown"
    assert job.fetch("volume").json()["unit"] == "pixel"


def test_a_comparison_is_not_a_volume(client):
    job = client.run(**scan(kind="compare", method="fbp,lsqr"))
    nifti = read_nifti(job.download("tomogram.nii"))
    np.testing.assert_array_equal(np.asarray(nifti.dataobj).T, job.array()[:, None])
    assert read_tiff(job.download("tomogram.tiff"))[1]["frames"] == 2
    images = map(read_dicom, read_series(job.download("series.zip")).values())
    assert len({image.SeriesInstanceUID for image in images}) == 2
    assert_problem(job.fetch("tomogram.png", plane="coronal"), 400, "invalid_query", "plane")
    window = job.fetch("volume").json()["windows"]["auto"]
    assert window_of(job.picture("comparison.png", window="auto")) == pytest.approx(window)


@pytest.mark.parametrize("size", [24, 300])
def test_planes_are_cuts_of_the_array(client, size):
    job = client.run(**stacked_scan(5, size=size, pixel_size=24 / size))
    values = job.array()
    for axis, plane in enumerate(["axial", "coronal", "sagittal"]):
        count = values.shape[axis]
        for index in 0, 3, count - 1, None:
            expected = values.take(count // 2 if index is None else index, axis)
            np.testing.assert_array_equal(job.array(plane=plane, slice=index), expected)
        assert_problem(job.fetch("tomogram.npy", plane=plane, slice=count), 400, "invalid_query")


def window_of(picture):
    return float(picture.text["min"]), float(picture.text["max"])


@pytest.mark.parametrize("plane", ["coronal", "sagittal"])
def test_a_picture_of_a_plane_has_true_proportions(stack, plane):
    cut = stack.array(plane=plane, slice=9)
    picture = stack.picture(plane=plane, slice=9, depth=16)
    expected = zoom(cut, (3, 1), order=1, mode="nearest", grid_mode=True)
    assert window_of(picture) == pytest.approx((cut.min(), cut.max()))
    shown = cut.min() + np.asarray(picture) / 65535 * np.ptp(cut)
    np.testing.assert_allclose(shown, expected, atol=1e-4 * np.ptp(cut))
    assert stack.picture("segmentation.png", plane=plane).size == (24, 15)
    assert stack.picture(plane=plane, fit=8).size == (8, 5)


def test_extreme_proportions_make_no_huge_picture(client):
    job = client.run(**stacked_scan(40, row_size=60, pixel_size=0.1))
    assert job.picture(plane="coronal").size == (4, 4096)


def test_the_automatic_window_is_one_for_all_planes(stack):
    window = stack.fetch("volume").json()["windows"]["auto"]
    for query in {"slice": 0}, {"slice": 4}, {"plane": "sagittal"}:
        assert window_of(stack.picture(window="auto", **query)) == pytest.approx(window)
    assert window_of(stack.picture(window="auto", min=-1)) == pytest.approx((-1, window[1]))


@pytest.mark.parametrize("radius", [50, 4])
def test_the_automatic_window_shows_air_black_and_ignores_a_bright_speck(client, radius):
    """The small disc has fewer pixels than the share that counts as outliers."""
    bins = np.arange(128) - 63.5
    sinogram = np.tile(2 * np.sqrt(np.maximum(radius**2 - bins**2, 0)), (180, 1))
    sinogram[:, 63:65] += 40 * (radius > 10)
    sinogram += np.random.default_rng(1).normal(0, 0.4, sinogram.shape)
    job = client.run(sinogram=sinogram, angle_range="0,180", method="fbp")
    low, high = window_of(job.picture(window="auto"))
    assert job.array().min() < -0.05 and (radius < 10 or job.array().max() > 10)
    assert low == 0 and 0.9 < high < 1.3


def test_presets_are_in_hounsfield_units(client):
    job = client.run(**scan(water_attenuation=0.02))
    assert window_of(job.picture(window="soft_tissue")) == pytest.approx((0.0168, 0.0248))
    assert job.fetch("volume").json()["windows"]["lung"] == pytest.approx((-0.007, 0.023))
    assert_problem(job.fetch("sinogram.png", window="bone"), 400, "invalid_query", "window")


@pytest.mark.parametrize(
    "fields",
    [
        scan(method="tv", min=0, reference=np.eye(24), auto="true"),
        stacked_scan(6, slices="1:6:2", binning=2, size=12),
        cone_scan(max_iterations=2, slices="8:14"),
    ],
    ids=["a slice", "a stack", "a cone"],
)
def test_a_trial_is_what_fbp_gives_with_that_centre(client, fields):
    job = client.run(**fields)
    center = job["options"]["center"] + 1.5
    rerun = job.rerun(method="fbp", center=center)
    index = job["result"]["slices"] - 1
    query = {"slice": index, "depth": 16, "min": -1, "max": 9}
    trial = np.asarray(job.picture("trial.png", center=center, **query), dtype=float)
    assert np.abs(trial - rerun.picture(**query)).max() <= 1
    assert np.abs(trial - job.picture("trial.png", **query)).max() > 500
    assert_problem(job.fetch("trial.png", slice=index + 1), 400, "invalid_query", "slice")


def test_a_trial_needs_a_geometry_that_fbp_takes(client):
    helix = client.run(**cone_scan(max_iterations=1, pitch=4))
    assert_problem(helix.fetch("trial.png", center=11), 404, "no_such_result")
