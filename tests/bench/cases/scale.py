"""an LSQR iteration's time for each pixel and view, and the memory, as scans grow"""

from tests.bench import scans
from tests.bench.measure import print_table, verdict
from tests.bench.race import best_setup
from tests.bench.serving import serve

RUNS = 3
TARGET_GROWTH = 1.5
TARGET_MEGABYTES = 400


def measure(size, views, iterations):
    """Picoseconds for a pixel and view; and the peak in MB, through an automatic solve too."""
    fields = scans.scan_of(scans.shepp_logan(size, views)).fields()
    with serve(best_setup()) as service:
        seconds, _ = service.time_iteration(fields, iterations, RUNS)
        plain = service.server.peak_memory()
        service.time(fields, runs=1)
        return 1e12 * seconds / (size**2 * views), plain / 1e6, service.server.peak_memory() / 1e6


def run():
    small, large = measure(512, 360, 31), measure(2048, 1500, 4)
    print_table(
        ["", "ps for a pixel and view", "peak MB, plain", "peak MB, automatic"],
        ["512², 360 views", *(f"{value:.0f}" for value in small)],
        ["2048², 1,500 views", *(f"{value:.0f}" for value in large)],
    )
    growth = large[0] / small[0]
    print(
        f"\n{growth:.2f}× the time (within {TARGET_GROWTH}×: {verdict(growth <= TARGET_GROWTH)})."
    )
    print(f"Under {TARGET_MEGABYTES} MB: {verdict(max(large[1:]) < TARGET_MEGABYTES)}.")
