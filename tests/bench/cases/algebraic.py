"""SIRT beside ASTRA's, and the automatic end of SIRT and MLEM beside their best iterate"""

import tempfile

from tests.bench import peer_astra
from tests.bench.measure import print_table, verdict
from tests.bench.scans import scan_of
from tests.harness.client import Client
from tests.harness.quality import Case, disc_fields, disc_score, psnr
from tests.harness.reference import relative_error
from tests.harness.server import Server

TARGET_DIFFERENCE = 0.02

ASTRA_CASES = [
    (Case("shepp_logan", 128, 90, 0), 10),
    (Case("shepp_logan", 128, 90, 0), 200),
    (Case("blocks", 128, 60, 0.02, detector="side"), 100),
]
CASES = [
    Case("shepp_logan", 128, 180, 0),
    Case("shepp_logan", 128, 180, 0.02),
    Case("shepp_logan", 128, 30, 0.01),
    Case("blocks", 128, 30, 0.05, "fan"),
    Case("grains", 128, 60, 0.005),
    Case("soft", 128, 60, 0.01, "fan", "side"),
    Case("spokes", 128, 90, 0.002, arc=120),
]
METHODS = {
    "`sirt`": {"method": "sirt"},
    "`sirt`, `min=0`": {"method": "sirt", "min": 0},
    "`mlem`": {"method": "mlem"},
    "`sirt`, 10 subsets": {"method": "sirt", "subsets": 10},
    "`mlem`, 10 subsets": {"method": "mlem", "subsets": 10},
}


def describe(case):
    return f"{case.name} {case.size}, {case.views} views, {case.noise:.1%}"


def astra_row(client, case, count):
    scan = scan_of(case)
    job = client.run(**scan.fields(), method="sirt", model="joseph", max_iterations=count)
    difference = relative_error(job.array(), peer_astra.reconstruct(scan, "SIRT", count))
    return [describe(case), count, f"{difference:.4%}", verdict(difference < TARGET_DIFFERENCE)]


def automatic_cell(client, fields, truth):
    """The PSNR, the count, and the loss to the best of the counts up to four times off."""
    job = client.run(**fields)
    count, ours = job["result"]["iterations"], psnr(job, truth)
    counts = {max(1, round(count * 2 ** (step / 3))) for step in range(-6, 7)}
    best = max(psnr(client.run(**fields, max_iterations=other), truth) for other in counts)
    return f"{ours:.1f} ({count}; {max(best - ours, 0):.1f})"


def phantom_row(client, case):
    fields, truth = case.fields(), case.truth()
    cells = (automatic_cell(client, fields | options, truth) for options in METHODS.values())
    return [describe(case), f"{psnr(client.run(**fields), truth):.1f}", *cells]


def disc_row(client, method):
    job = client.run(**disc_fields("ta"), method=method, subsets=20)
    return [f"`{method}`", job["result"]["iterations"], f"{disc_score(job, 'ta'):.4f}"]


def run():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        client = Client(server)
        print_table(
            ["scan", "iterations", "difference from ASTRA", f"under {TARGET_DIFFERENCE:.0%}"],
            *(astra_row(client, case, count) for case, count in ASTRA_CASES),
        )
        print("\nPSNR in dB. In brackets: the iterations, and the loss to the best count.")
        print_table(["scan", "`lsqr`", *METHODS], *(phantom_row(client, case) for case in CASES))
        print_table(
            ["Helsinki disc ta, 20 subsets", "iterations", "MCC"],
            *(disc_row(client, method) for method in ("sirt", "mlem")),
        )
