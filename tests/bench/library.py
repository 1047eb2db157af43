"""libtomo without the service, through ctypes. The structures mirror core/include/tomo."""

import contextlib
import ctypes
from ctypes import byref, c_double, c_int, c_size_t, c_uint64, c_void_p

import numpy as np

from tests.harness.server import BINARY

LIBRARY = ctypes.CDLL(str(max((BINARY.parent / "lib").glob("libtomo.so.*"))))
LIBRARY.tomo_operator_row_count.restype = c_size_t
LIBRARY.tomo_operator_column_count.restype = c_size_t

INSTRUCTIONS = {"portable": 1, "avx2": 2, "avx512": 3}


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


Geometry = structure(
    beam=c_int,
    model=c_int,
    size=c_size_t,
    bin_count=c_size_t,
    view_count=c_size_t,
    angles=c_void_p,
    center=c_double,
    bin_size=c_double,
    pixel_size=c_double,
    source_origin=c_double,
    source_detector=c_double,
)
ProjectorOptions = structure(form=c_int, instructions=c_int, memory_limit=c_size_t, team=c_void_p)
LsqrOptions = structure(
    damp=c_double,
    atol=c_double,
    btol=c_double,
    condition_limit=c_double,
    max_iterations=c_int,
    monitor=c_void_p * 2,
)
Sparsity = structure(
    row_count=c_size_t, column_count=c_size_t, entry_count=c_uint64, summaries=c_size_t * 8
)
Outcome = structure(
    iterations=c_int, stop_reason=c_int, residual_norm=c_double, relative_residual=c_double
)


def floats(array):
    assert array.dtype == np.float32 and array.flags.c_contiguous
    return c_void_p(array.ctypes.data)


@contextlib.contextmanager
def made(constructor, destructor, *arguments):
    handle = c_void_p()
    status = constructor(*arguments, byref(handle))
    assert status == 0, f"{constructor.__name__} returned {status}"
    try:
        yield handle
    finally:
        destructor(handle)


@contextlib.contextmanager
def team_of(cores):
    with (
        made(LIBRARY.tomo_pool_new, LIBRARY.tomo_pool_free, cores) as pool,
        made(LIBRARY.tomo_team_new, LIBRARY.tomo_team_free, pool) as team,
    ):
        yield team


class Operator:
    """Its products return arrays of its own, which the next product overwrites."""

    def __init__(self, handle):
        self.handle = handle
        self.data = np.zeros(LIBRARY.tomo_operator_row_count(handle), np.float32)
        self.image = np.zeros(LIBRARY.tomo_operator_column_count(handle), np.float32)

    def forward(self, image):
        LIBRARY.tomo_operator_forward(self.handle, floats(image), floats(self.data))
        return self.data

    def adjoint(self, data):
        LIBRARY.tomo_operator_adjoint(self.handle, floats(data), floats(self.image))
        return self.image

    def entry_count(self):
        sparsity = Sparsity()
        assert LIBRARY.tomo_operator_sparsity(self.handle, byref(sparsity)) == 0
        return sparsity.entry_count

    def lsqr(self, data, **options):
        arguments = floats(data), byref(LsqrOptions(**options)), floats(self.image)
        assert LIBRARY.tomo_lsqr(self.handle, *arguments, byref(Outcome())) == 0
        return self.image


@contextlib.contextmanager
def projector(team, instructions, size, angles, bins, stored=False, **lengths):
    """For angles in degrees. With a source_origin among the lengths, the beam is a fan."""
    radians = np.radians(angles, dtype=np.float64)
    geometry = Geometry(
        beam="source_origin" in lengths,
        size=size,
        bin_count=bins,
        view_count=len(radians),
        angles=radians.ctypes.data,
        center=(bins - 1) / 2,
        **{"bin_size": 1, "pixel_size": 1} | lengths,
    )
    options = ProjectorOptions(form=stored, instructions=INSTRUCTIONS[instructions], team=team)
    arguments = byref(geometry), byref(options)
    with made(LIBRARY.tomo_projector_new, LIBRARY.tomo_operator_free, *arguments) as handle:
        yield Operator(handle)


@contextlib.contextmanager
def adrt(team, size):
    arguments = c_size_t(size), c_double(1), team
    with made(LIBRARY.tomo_adrt_new, LIBRARY.tomo_operator_free, *arguments) as handle:
        yield Operator(handle)
