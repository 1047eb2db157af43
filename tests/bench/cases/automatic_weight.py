"""weight=auto and other defaults, beside the best that tuning finds and beside peers"""

import itertools
import tempfile

from tests.bench import peers
from tests.bench.measure import print_table, verdict
from tests.harness.client import Client
from tests.harness.data import LARGE_HEAD, SMALL_HEAD
from tests.harness.quality import Case, best_iterate, best_weight, psnr
from tests.harness.server import Server

TARGET_GAIN = 5
TARGET_LOSS = 1.5

TV = {"method": "tv", "min": 0}

# The rule was held to lose at most 0.3 dB on these, so they are no fresh test of it.
CASES = [
    Case("shepp_logan", 64, 60, 0.02),
    Case("shepp_logan", 128, 30, 0.005, "fan"),
    Case("shepp_logan", 128, 400, 0.05, detector="side"),
    Case("shepp_logan", 256, 180, 0.01),
    Case("shepp_logan", 512, 90, 0.02, detector="side"),
    Case("shepp_logan", 128, 90, 0),
    Case("blocks", 64, 400, 0.005, detector="side"),
    Case("blocks", 128, 90, 0.02, "fan", "side"),
    Case("blocks", 256, 30, 0.05),
    Case("blocks", 96, 60, 0.01, bins_per_pixel=3),
    Case("spokes", 128, 180, 0.01, "fan", "side"),
    Case("spokes", 192, 60, 0.05),
    Case("spokes", 256, 45, 0.005, bins_per_pixel=0.5),
    Case("grains", 128, 60, 0.02),
    Case("grains", 256, 120, 0.005, detector="side"),
    Case("soft", 128, 90, 0.01),
]

SMALL_CASES = [
    Case("shepp_logan", 96, 90, 0.01),
    Case("blocks", 96, 30, 0.05),
    Case("spokes", 64, 180, 0.02),
    Case("grains", 64, 60, 0.005, detector="side"),
]

PENALTIES = [
    {"method": "gd", "penalty": penalty, "penalty_on": on}
    for on, penalty in itertools.product(("gradient", "image"), ("huber", "fair", "l2"))
]

UNPENALISED = {
    "`fbp`": {"method": "fbp"},
    "`cg`": {"method": "cg"},
    "`gd`, `none`": {"method": "gd", "penalty": "none"},
    "`tsvd`": {"method": "tsvd"},
    "`adrt_fmg`": {"method": "adrt_fmg", "geometry": "adrt"},
}


def own_and_best(client, fields, truth):
    job = client.run(**fields)
    return psnr(job, truth), best_weight(client, fields, job, truth)


def tv_row(client, case):
    fields, truth = case.fields(), case.truth()
    ours, best = own_and_best(client, fields | TV, truth)
    plain = best_iterate(client, fields, truth)[0]
    beam = case.beam + (f", pixel {case.bins_per_pixel}" if case.bins_per_pixel != 1 else "")
    return [
        *(case.name, case.size, case.views, f"{case.noise:.1%}", beam),
        f"{psnr(client.run(**fields, method='fbp'), truth):.1f}",
        *peers.scores(case, fields, truth),
        *(f"{plain:.1f}", f"{ours:.1f}", f"{ours - plain:+.1f}", f"{best - ours:.1f}"),
        verdict(ours - plain >= TARGET_GAIN) if best - plain >= TARGET_GAIN else "**out of reach**",
        verdict(best - ours <= TARGET_LOSS),
    ]


def head_row(client, views):
    fields = LARGE_HEAD.fields()
    truth = client.run(**fields, atol=1e-5, btol=1e-5).array()
    fields["views"] = views
    ours, best = own_and_best(client, fields | TV, truth)
    return [views, f"{psnr(client.run(**fields), truth):.1f}", f"{ours:.1f}", f"{best - ours:.1f}"]


def noisy_head_row(client, noise):
    truth = client.run(**SMALL_HEAD.fields(), atol=1e-5, btol=1e-5).array()
    fields = SMALL_HEAD.fields() | {"noise": noise}
    ours, best = own_and_best(client, fields | TV, truth)
    default = psnr(client.run(**fields), truth)
    return [f"{noise:.1%}", f"{default:.1f}", f"{ours:.1f}", f"{best - ours:.1f}"]


def print_small_cases(client):
    scans = [(case.fields(), case.truth()) for case in SMALL_CASES]
    rows = [["best iterate", *(f"{best_iterate(client, *scan)[0]:.1f}" for scan in scans)]]
    for options in PENALTIES:
        pairs = (own_and_best(client, fields | options, truth) for fields, truth in scans)
        name = f"`gd`, `{options['penalty']}` on `{options['penalty_on']}`"
        rows.append([name, *(f"{ours:.1f} ({best - ours:.1f})" for ours, best in pairs)])
    for name, options in UNPENALISED.items():
        scores = (psnr(client.run(**fields | options), truth) for fields, truth in scans)
        rows.append([name, *(f"{score:.1f}" for score in scores)])
    names = (
        f"{case.name} {case.size}, {case.views} views, {case.noise:.1%}" for case in SMALL_CASES
    )
    print_table(["method", *names], *rows)


def run():
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        client = Client(server)
        print("\nPSNR in dB. The gain is over plain LSQR's best iterate. The loss, which the last")
        print("table has in brackets, is to the method's own best weight.")
        scan = ["object", "size", "views", "noise", "beam"]
        targets = [f"gain of {TARGET_GAIN}", f"loss within {TARGET_LOSS}"]
        print_table(
            [*scan, "FBP", *peers.NAMES, "best iterate", "`tv`", "gain", "loss", *targets],
            *(tv_row(client, case) for case in CASES),
        )
        print_table(
            ["views of the large head", "`lsqr`", "`tv`", "loss"],
            *(head_row(client, views) for views in (30, 60, 90)),
        )
        print_table(
            ["noise", "small head: `lsqr`", "`tv`", "loss"],
            *(noisy_head_row(client, noise) for noise in (0.001, 0.003, 0.01)),
        )
        print_small_cases(client)
