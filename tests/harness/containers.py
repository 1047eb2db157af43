"""The bytes of MAT, .npz and zip files."""

import io
import zipfile

import h5py
import numpy as np
import scipy.io
import scipy.sparse

MATLAB_CLASSES = {"float64": "double", "float32": "single"}


def saved(save, *values, **keywords):
    file = io.BytesIO()
    save(file, *values, **keywords)
    return file.getvalue()


def npz(**arrays):
    return saved(np.savez, **arrays)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    """In the order of the alphabet, where p10 comes before p2."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name in sorted(files):
            archive.writestr(name, files[name])
    return file.getvalue()


def mat5(**variables):
    return saved(scipy.io.savemat, variables)


def mat7(**variables):
    return saved(scipy.io.savemat, variables, do_compression=True)


def set_matlab_class(item, name):
    item.attrs["MATLAB_class"] = np.bytes_(name)


def put_variable(parent, name, value):
    """As MATLAB lays it out in HDF5: axes reversed, and structures and sparse ones as groups."""
    if callable(value):
        value(parent, name)
    elif isinstance(value, dict):
        group = parent.create_group(name)
        set_matlab_class(group, "struct")
        fields = np.empty(len(value), h5py.vlen_dtype("S1"))
        for index, (member, content) in enumerate(value.items()):
            fields[index] = np.frombuffer(member.encode(), "S1")
            put_variable(group, member, content)
        group.attrs["MATLAB_fields"] = fields
    elif scipy.sparse.issparse(value):
        group, value = parent.create_group(name), value.tocsc()
        set_matlab_class(group, "double")
        group.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        group["data"] = value.data.astype(np.float64)
        group["ir"], group["jc"] = value.indices.astype(np.uint64), value.indptr.astype(np.uint64)
    else:
        value = np.atleast_2d(value)
        dataset = parent.create_dataset(name, data=value.T, compression="gzip")
        set_matlab_class(dataset, MATLAB_CLASSES.get(value.dtype.name, value.dtype.name))


def mat73(**variables):
    """A variable may be a function of the HDF5 group and the name, which makes it itself."""
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, value in variables.items():
            put_variable(root, name, value)
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM"
    return header + file.getvalue()[len(header) :]


MAT_VERSIONS = [mat5, mat7, mat73]
