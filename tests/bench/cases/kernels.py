"""each kernel on one core, beside that core's peak"""

import ctypes

import numpy as np

from tests.bench import library, scans
from tests.bench.measure import median_time, print_table
from tests.bench.race import best_setup
from tests.harness.data import LARGE_HEAD
from tests.harness.server import BINARY

RUNS = 15

# As a parallel beam stores them: two weights and a bin number, for half of the pixels.
STORED_BYTES_PER_ENTRY = 3


def peak_rates():
    """Multiply-adds a second; and bytes a second, read from an array as large as the stored X."""
    peak = ctypes.CDLL(str(BINARY.parent / "peak.so"))
    peak.multiply_and_add.restype = ctypes.c_size_t
    arguments = ctypes.c_size_t(10**7), ctypes.c_float(0.5), ctypes.byref(ctypes.c_float())
    computing, count = median_time(lambda: peak.multiply_and_add(*arguments), RUNS)
    array = np.ones(LARGE_HEAD.nonzeros * STORED_BYTES_PER_ENTRY // 4, np.float32)
    arguments = library.floats(array), ctypes.c_size_t(array.size)
    reading, _ = median_time(lambda: peak.read_all(*arguments), RUNS)
    return count / computing, array.nbytes / reading


def time_products(operator):
    image = np.random.default_rng(0).random(operator.image.size, np.float32)
    forward, data = median_time(lambda: operator.forward(image), RUNS)
    return forward, median_time(lambda: operator.adjoint(data), RUNS)[0]


def cells(name, work, operator, peak):
    seconds = time_products(operator)
    return [
        name,
        f"{work / 1e6:,.1f}",
        " / ".join(f"{1000 * each:.2f}" for each in seconds),
        " / ".join(f"{work / each / peak:.0%}" for each in seconds),
    ]


def beams():
    """Names, and the arguments of library.projector."""
    fan = scans.helsinki()
    bins = fan.sinogram.shape[1]
    yield "parallel, large head", head_geometry(), {}
    yield "parallel, 512², 360 views", (512, np.arange(360) / 2, 725), {}
    yield "fan, Helsinki's full turn", (fan.size, fan.angles, bins), fan.lengths
    yield "fan, its first 90°", (fan.size, fan.angles[:181], bins), fan.lengths


def head_geometry():
    return LARGE_HEAD.size, np.load(LARGE_HEAD.fields()["angles"]), LARGE_HEAD.bins


def run():
    instructions = best_setup().instructions
    computing, reading = peak_rates()
    print(f"\nPeaks: {computing / 1e9:.1f} G multiply-adds and {reading / 1e9:.1f} GB a second.")
    heading = ["ms, forward / adjoint", "share of the peak"]
    rows = []
    for name, geometry, lengths in beams():
        with library.projector(None, instructions, *geometry, **lengths) as operator:
            rows.append(cells(name, operator.entry_count(), operator, computing))
    print_table(["bound by arithmetic", "million entries", *heading], *rows)

    with library.projector(None, instructions, *head_geometry(), stored=True) as operator:
        stored_bytes = operator.entry_count() * STORED_BYTES_PER_ENTRY
        rows = [cells("stored, large head", stored_bytes, operator, reading)]
    with library.adrt(None, 1024) as operator:
        adrt_bytes = operator.image.nbytes + operator.data.nbytes
        rows.append(cells("ADRT, 1024²", adrt_bytes, operator, reading))
    print_table(["bound by memory", "MB at the least", *heading], *rows)
