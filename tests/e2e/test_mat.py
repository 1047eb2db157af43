"""MAT files and .npz archives: which array is taken, what comes along, and what is refused."""

import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.io

from tests.harness.client import assert_problem, npy
from tests.harness.containers import (
    MAT_VERSIONS,
    mat5,
    mat7,
    mat73,
    npz,
    saved,
    set_matlab_class,
    zipped,
)
from tests.harness.data import data_file
from tests.harness.phantoms import scan
from tests.harness.server import run_tomod

SINOGRAM, ANGLES = scan()["sinogram"], scan()["angles"]
OTHER = SINOGRAM[::-1] * 2
QUICK = {"size": 24, "max_iterations": 8}


def compressed_npz(**arrays):
    return saved(np.savez_compressed, **arrays)


every_mat = pytest.mark.parametrize("save", MAT_VERSIONS)
every_container = pytest.mark.parametrize("save", [*MAT_VERSIONS, npz, compressed_npz])


def assert_same_image(client, job, **fields):
    np.testing.assert_allclose(client.run(**QUICK, **fields).array(), job.array(), atol=1e-5)


@every_container
def test_the_only_array_is_taken(client, job, save):
    assert_same_image(client, job, sinogram=save(p=SINOGRAM, gain=2.0), angles=save(a=ANGLES))


@every_container
@pytest.mark.parametrize("name", ["angles", "Theta", "alphas"])
def test_angles_come_along(client, job, save, name):
    assert_same_image(
        client, job, sinogram=save(p=SINOGRAM, bins=np.arange(35.0), **{name: ANGLES})
    )


@every_container
def test_flat_and_transposed_sinograms(client, job, save):
    assert_same_image(client, job, sinogram=save(y=SINOGRAM.ravel(), angles=ANGLES))
    assert_same_image(client, job, sinogram=save(R=SINOGRAM.T, theta=ANGLES[:, None]))


def test_explicit_angles_win(client, job):
    sinogram = mat7(p=SINOGRAM, angles=ANGLES + 40)
    assert_same_image(client, job, sinogram=sinogram, angles=ANGLES)
    assert_same_image(client, job, sinogram=sinogram, angle_range="0,180")


@pytest.mark.parametrize("angles", [{"angles": ANGLES[1:]}, {"angles": ANGLES, "theta": -ANGLES}])
def test_doubtful_angles_stay_behind(client, angles):
    assert_problem(client.post(sinogram=mat7(p=SINOGRAM, **angles)), 422, "missing_option")


@every_mat
@pytest.mark.parametrize("dtype", ["int8", "uint16", "int32", "uint64", "float32"])
def test_values_are_as_stored(client, save, dtype):
    values = (SINOGRAM * 3).astype(dtype)
    job = client.run(sinogram=save(p=values), angles=ANGLES, **QUICK)
    np.testing.assert_array_equal(job.array("sinogram.npy"), values)


def test_class_names_as_matlab_itself_writes_them(client, job):
    """In a string that is declared to end in a NUL, yet has no room for one."""

    def variable(parent, name):
        text = h5py.h5t.C_S1.copy()
        text.set_size(len("double"))
        dataset = parent.create_dataset(name, data=SINOGRAM.T)
        scalar = h5py.h5s.create(h5py.h5s.SCALAR)
        attribute = h5py.h5a.create(dataset.id, b"MATLAB_class", text, scalar)
        attribute.write(np.array(b"double"), mtype=text)

    assert_same_image(client, job, sinogram=mat73(p=variable), angles=ANGLES)


def test_complex_values_must_be_real(client, job):
    values = SINOGRAM.astype(complex)
    assert_same_image(client, job, sinogram=mat7(p=values, angles=ANGLES))
    values[3, 5] += 2j
    reply = client.post(sinogram=mat7(p=values, angles=ANGLES))
    assert_problem(reply, 422, "invalid_values", "sinogram", ["[3, 5]"])


@every_container
def test_the_array_named_like_the_field_is_preferred(client, job, save):
    both = save(other=OTHER, Sinogram=SINOGRAM, theta=ANGLES, times=ANGLES * 2)
    assert_same_image(client, job, sinogram=both, angles=both)


@every_mat
def test_dataset_picks_among_several(client, job, save):
    file = save(s={"raw": OTHER, "angles": -ANGLES}, t={"clean": SINOGRAM, "angles": ANGLES})
    listed = ["s.raw (30 × 35)", "t.clean (30 × 35)"]
    assert_problem(client.post(sinogram=file), 422, "missing_option", "dataset", listed)
    reply = client.post(sinogram=file, dataset="t.clea")
    assert_problem(reply, 422, "invalid_option", "dataset", listed)
    assert_same_image(client, job, sinogram=file, dataset="t.clean")
    assert_same_image(client, job, sinogram=file, dataset="t")


def test_cells_and_arrays_of_structures(client, job):
    cells = np.empty(2, object)
    cells[:] = OTHER, SINOGRAM
    structures = np.array([(OTHER,), (SINOGRAM,)], [("p", object)])
    file = mat7(c=cells, s=structures, note="text", nothing=np.zeros((0, 0)), angles=ANGLES)
    assert_same_image(client, job, sinogram=file, dataset="c{2}")
    assert_same_image(client, job, sinogram=file, dataset="s(2).p")


def test_a_flat_sinogram_beside_an_image_is_not_guessed(client):
    reply = client.post(sinogram=npz(y=SINOGRAM.ravel(), x=np.ones((24, 24)), angles=ANGLES))
    assert_problem(reply, 422, "missing_option", "dataset", ["y (1050)", "x (24 × 24)"])


def test_dataset_needs_a_container(client):
    assert_problem(client.post(**scan(dataset="p")), 422, "inapplicable_option", "dataset")


def helsinki(**changes):
    parameters = {
        "angles": ANGLES,
        "distanceSourceOrigin": 100.0,
        "distanceSourceDetector": 150.0,
        "pixelSizePost": 0.3,
        "effectivePixelSizePost": 0.2,
        "freeRayAtDetector": np.ones(4),
    }
    kept = {name: value for name, value in (parameters | changes).items() if value is not None}
    return {"sinogram": SINOGRAM, "parameters": kept}


@every_mat
def test_a_helsinki_structure_of_any_name_brings_its_geometry(client, save):
    fan = {"geometry": "fan", "source_origin": 100, "bin_size": 0.3, "pixel_size": 0.2}
    expected = client.run(**scan(source_detector=160, **fan))
    assert_same_image(client, expected, sinogram=save(renamed=helsinki()), source_detector=160)


@pytest.mark.parametrize("value", [None, -1.0, np.nan, np.ones(2)])
def test_a_helsinki_structure_needs_its_bin_size(client, value):
    reply = client.post(sinogram=mat7(CtDataFull=helsinki(pixelSizePost=value)))
    assert_problem(reply, 422, "invalid_file", "sinogram", ["pixelSizePost"])


@pytest.mark.parametrize(
    ("name", "structure"), [("ta_full", "CtDataFull"), ("ta_sparse_example", "CtDataLimited")]
)
def test_the_helsinki_challenge_files(client, name, structure):
    path = data_file(f"htc2022/htc2022_{name}.mat")
    content = scipy.io.loadmat(path, simplify_cells=True)[structure]
    job = client.run(sinogram=path, size=16, max_iterations=1)
    fan = {"geometry": "fan", "source_origin": 410.66, "source_detector": 553.74, "bin_size": 0.2}
    assert fan.items() <= job["options"].items()
    assert job["options"]["pixel_size"] == pytest.approx(0.14832, abs=1e-5)
    arrays = {"sinogram": content["sinogram"], "angles": content["parameters"]["angles"]}
    expected = client.run(**arrays, **fan, size=16, max_iterations=1)
    np.testing.assert_allclose(job.array(), expected.array(), rtol=1e-4)


def flipped(file, position):
    return file[:position] + bytes([file[position] ^ 0x10]) + file[position + 1 :]


def mat5_claiming(rows, columns):
    return mat5(p=SINOGRAM, q=0.0).replace(
        struct.pack("<2i", 30, 35), struct.pack("<2i", rows, columns)
    )


BAD_FILES = {
    "a cut-off header": (mat5(p=SINOGRAM)[:100], "header"),
    "cut-off v5": (mat5(p=SINOGRAM)[:-80], "cut off"),
    "cut-off v7": (mat7(p=SINOGRAM)[:-80], "cut off"),
    "cut-off v7.3": (mat73(p=SINOGRAM)[:-800], "cut off"),
    "cut-off .npz": (npz(p=SINOGRAM)[:-80], "cut off"),
    "a flipped bit in v7": (flipped(mat7(p=SINOGRAM), 3000), "corrupt"),
    "a flipped bit in .npz": (flipped(npz(p=SINOGRAM), 3000), "CRC"),
    "a damaged header beside another array": (
        npz(p=SINOGRAM, q=OTHER).replace(b"<f8", b"<U2", 1),
        "CRC",
    ),
    "fewer values than the shape": (mat5_claiming(30, 36), "do not fit its shape"),
    "more values than the shape": (mat5_claiming(30, 34), "do not fit its shape"),
    "a huge shape": (mat5_claiming(2**30, 2**20), "do not fit its shape"),
    "no variables": (mat5(), "no array"),
    "only text": (mat7(note="a scan"), "no array"),
    "only scalars": (mat7(gain=2.0), "gain (1)"),
    "pickled objects": (npz(p=np.array([{}, 1], object)), "Python objects"),
    "a cut-off member": (zipped({"p.npy": npy(SINOGRAM)[:-8]}), "p in sinogram is cut off"),
    "another zip": (zipped({"notes.txt": "a scan"}), "without .npy"),
}


@pytest.mark.parametrize("case", BAD_FILES)
def test_bad_files_are_refused(client, case):
    file, words = BAD_FILES[case]
    reply = client.post(sinogram=file, angles=ANGLES)
    assert_problem(reply, 422, "invalid_file", "sinogram", [words])


def huge_dataset(parent, name):
    dataset = parent.create_dataset(name, (2**20, 2**20), "f8", chunks=(64, 64))
    set_matlab_class(dataset, "double")


def mat7_claiming(byte_count):
    packed = zlib.compress(struct.pack("<2I", 14, byte_count))
    return mat5() + struct.pack("<2I", 15, len(packed)) + packed


def test_the_declared_size_is_limited(start):
    client = start(max_upload="1M", memory="2M")
    over_the_limit = np.zeros((1000, 600))
    for file in (
        mat7_claiming(2**31),
        mat7(p=over_the_limit),
        mat73(p=huge_dataset),
        compressed_npz(p=over_the_limit),
    ):
        assert_problem(client.post(sinogram=file), 422, "limit_exceeded", "sinogram", ["4194304"])
    reply = client.post(sinogram=mat7(p=over_the_limit[:500]))
    assert_problem(reply, 422, "limit_exceeded", "sinogram", ["memory", "2097152"])
    client.run(sinogram=mat7(p=SINOGRAM, angles=ANGLES), **QUICK)


@pytest.fixture
def pointers(tmp_path):
    """Ways to make a variable whose values lie in another file, and the words that refuse each."""
    other, raw, shape = str(tmp_path / "other.mat"), str(tmp_path / "raw"), SINOGRAM.T.shape
    (tmp_path / "other.mat").write_bytes(mat73(p=SINOGRAM))
    SINOGRAM.T.tofile(raw)

    def external_link(parent, name):
        parent[name] = h5py.ExternalLink(other, "/p")

    def soft_link(parent, name):
        parent[name] = h5py.SoftLink("/elsewhere")

    def external_storage(parent, name):
        storage = [(raw, 0, SINOGRAM.nbytes)]
        dataset = parent.create_dataset(name, shape, "f8", external=storage)
        set_matlab_class(dataset, "double")
        return dataset

    def virtual_dataset(parent, name):
        layout = h5py.VirtualLayout(shape, "f8")
        layout[:] = h5py.VirtualSource(other, "p", shape)
        set_matlab_class(parent.create_virtual_dataset(name, layout), "double")

    def unnamed_storage(parent, name):
        # A group that holds itself outlives its last name.
        group = parent.create_group("hidden")
        group["self"] = group
        cell = parent.create_dataset(name, (1, 1), h5py.ref_dtype)
        cell[0, 0] = external_storage(group, "p").ref
        set_matlab_class(cell, "cell")
        del parent["hidden"]

    return {
        "external link": external_link,
        "soft link": soft_link,
        "external storage": external_storage,
        "virtual dataset": virtual_dataset,
        "without a name": unnamed_storage,
    }


def test_a_file_that_points_at_another_is_refused(client, pointers):
    for words, make in pointers.items():
        for file in (mat73(p=make), mat73(s={"p": make})):
            reply = client.post(sinogram=file, angles=ANGLES)
            assert_problem(reply, 422, "invalid_file", "sinogram", [words])


@pytest.mark.threaded
def test_the_child_leaves_nothing_behind(start):
    client = start()
    assert client.post(sinogram=mat73(p=SINOGRAM, q=OTHER)).status_code == 422
    client.run(sinogram=mat73(p=SINOGRAM, angles=ANGLES), **QUICK)
    assert not [name for name in client.server.stored_files() if name.endswith(".upload")]


def test_the_decode_command_is_not_for_people():
    assert "decode" not in run_tomod("--help").stdout
    result = run_tomod("decode")
    assert result.returncode == 1 and "Only a running server" in result.stderr
