"""The decoding child without its seccomp filter. A unit suite tries what the filter forbids."""

import ctypes
import errno
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PIL import Image

from tests.harness.beamline import exchange, hdf5
from tests.harness.client import Client
from tests.harness.containers import mat7, mat73, npz, saved, zipped
from tests.harness.phantoms import scan
from tests.harness.server import Server

SINOGRAM, ANGLES = scan()["sinogram"], scan()["angles"]
TIFF = saved(Image.fromarray(SINOGRAM.astype(np.float32)).save, format="TIFF")
UPLOADS = [
    {"sinogram": hdf5(exchange())},
    {"sinogram": mat7(sinogram=SINOGRAM, angles=ANGLES)},
    {"sinogram": mat73(sinogram=SINOGRAM, angles=ANGLES)},
    {"sinogram": npz(sinogram=SINOGRAM, angles=ANGLES)},
    {"sinogram": zipped({"sinogram.tif": TIFF}), "angles": ANGLES},
]


def forbid_seccomp():
    """For this thread and the processes that it starts, as a container engine's profile can."""
    allow, refuse = ctypes.c_uint32(0x7FFF0000), 0x50000 | errno.EPERM
    equals, set_seccomp = 4, 22
    library = ctypes.CDLL("libseccomp.so.2")
    library.seccomp_init.restype = ctypes.c_void_p
    rules = ctypes.c_void_p(library.seccomp_init(allow))
    number = library.seccomp_syscall_resolve_name
    first_argument_is_set_seccomp = (ctypes.c_uint32 * 6)(0, equals, set_seccomp)
    for call, count in (b"seccomp", 0), (b"prctl", 1):
        add = library.seccomp_rule_add_array
        assert add(rules, refuse, number(call), count, first_argument_is_set_seccomp) == 0
    assert library.seccomp_load(rules) == 0
    library.seccomp_release(rules)


def images(client):
    return [client.run(**upload, size=24, max_iterations=4).array() for upload in UPLOADS]


# Only without the filter can a sanitizer look for the decoders' leaks, which would fail an upload.
def test_where_the_filter_is_forbidden_the_log_says_so_once_and_files_are_read(client, tmp_path):
    expected = images(client)
    assert not client.server.events("decoder_unconfined")
    with (
        ThreadPoolExecutor(1, initializer=forbid_seccomp) as thread,
        thread.submit(Server, tmp_path).result() as server,
    ):
        np.testing.assert_equal(images(Client(server)), expected)
        (warning,) = server.events("decoder_unconfined")
        assert warning["level"] == "warning" and "not permitted" in warning["cause"]
