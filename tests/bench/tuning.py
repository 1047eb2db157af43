"""python -m tests.bench.tuning [--fit] [--every N] [CONSTANT…] fits the automatic choices.

It builds a copy of tomod with each constant a step lower and higher, and prints the change in the
mean PSNR over tuning_scans.py and the anatomy's tuning slices, and how many scans it moved. With
--fit it goes on stepping while that gains, and prints the values at which it ends. The sources
themselves are left as they are. The bench case mbir_fit has mbir's other constants, for which
clinical slices are enough.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.bench import tuning_scans
from tests.bench.measure import print_table
from tests.harness import anatomy
from tests.harness.client import Client
from tests.harness.quality import psnr
from tests.harness.server import BINARY, Server

STEP = 1.25
LEAST_GAIN = 0.02  # dB

LSQR = {}
TV = {"method": "tv", "min": 0}
TV_ON_ADRT = TV | {"geometry": "adrt"}
GD = {"method": "gd"}
MBIR = {"method": "mbir"}

# A file in core/, the options of the jobs that its constants act on, and their names.
GROUPS = [
    ("solvers/automatic/lsqr_auto.c", LSQR, "LEAST_SMOOTHING SOFT_SMOOTHING SOFT_WEIGHT"),
    ("solvers/automatic/lsqr_auto.c", LSQR, "NOISE_WEIGHT MOST_UNEXPLAINED AIR_RIDGE SPARSE_POWER"),
    ("solvers/automatic/lsqr_auto.c", LSQR, "EXACT_DROP LEAST_EDGE_ERROR LEAST_UNDERSHOOT"),
    ("solvers/automatic/lsqr_auto.c", LSQR, "FEWEST_RAYS_PER_PIXEL LEAST_MODES_PER_RAY"),
    ("solvers/automatic/lsqr_auto.c", LSQR, "ENOUGH_MODES LEVEL_ON_TRIAL"),
    ("solvers/automatic/air.c", LSQR, "ERROR_MULTIPLE LARGEST_SHARE"),
    ("solvers/automatic/choose.c", TV, "NOISE_THRESHOLD COARSENESS_POWER GRID_THRESHOLD"),
    ("solvers/automatic/choose.c", TV, "BLUR_POWER USUAL_BLUR BLUR_OFFSET SMALL_SPAN EDGE_SCALE"),
    ("solvers/automatic/choose.c", TV, "FILLING_THRESHOLD LEAST_FIELD_SMOOTHING"),
    ("solvers/automatic/choose.c", GD, "ROUNDED_SHARE"),
    ("solvers/automatic/bands.c", TV_ON_ADRT, "USUAL_FINE_GAIN HIDING_POWER"),
    ("priors/potentials.c", GD, "HUBER_DELTA"),
    ("priors/potentials.c", GD | {"penalty": "fair"}, "FAIR_DELTA"),
    ("solvers/mbir/precisions.c", MBIR, "ROUGH_VIEW"),
    ("recon/method_mbir.c", MBIR, "TYPICAL_SHARE"),
]
CONSTANTS = {name: (file, options) for file, options, names in GROUPS for name in names.split()}


def anatomy_scan(name, setting):
    scan = anatomy.simulate(name, setting)
    return name, scan.fields(), scan.water * (1 + scan.truth / 1000)


def load_scans(every):
    recipes = [(tuning_scans.phantom_scan, seed) for seed in range(95)]
    recipes += [(tuning_scans.matrix_made_scan, seed) for seed in range(20)]
    recipes += [(anatomy_scan, name, anatomy.FEW_VIEWS) for name in anatomy.TUNING]
    recipes += [(anatomy_scan, name, anatomy.LOW_DOSE) for name in anatomy.TUNING[::2]]
    return [make(*arguments)[1:] for make, *arguments in recipes[::every]]


class Workshop:
    """A copy of the tree with its build, in which only one file has to be compiled again."""

    def __init__(self, folder, scans):
        self.tree = Path(folder) / "tree"
        self.scans = scans
        skipped = shutil.ignore_patterns(".git", "venv", "asan", "tsan")
        shutil.copytree(BINARY.parents[1], self.tree, symlinks=True, ignore=skipped)

    def define(self, name, value=None):
        """Returns the value that the constant had."""
        path = self.tree / "core" / CONSTANTS[name][0]
        text = path.read_text()
        found = re.search(rf"^#define {name} ([\d.e+-]+)", text, re.MULTILINE)
        if value is not None:
            path.write_text(f"{text[: found.start(1)]}{value!r}{text[found.end(1) :]}")
        return float(found[1])

    def scores(self, name, value):
        """The PSNR of each scan. The ADRT takes only parallel ones."""
        self.define(name, value)
        subprocess.run(
            ["make", "-s", "build/tomod"], cwd=self.tree, check=True, capture_output=True
        )
        options = CONSTANTS[name][1]
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(folder, binary=self.tree / "build/tomod") as server,
        ):
            client = Client(server)
            return np.array(
                [
                    psnr(client.run(**fields | options), truth)
                    for fields, truth in self.scans
                    if "geometry" not in options or fields.get("geometry") != "fan"
                ]
            )


def examine(workshop, name, fits):
    given = workshop.define(name)
    scores = {step: workshop.scores(name, given * STEP**step) for step in (-1, 0, 1)}
    best, way = 0, 1 if scores[1].mean() > scores[-1].mean() else -1
    while fits and np.mean(scores[best + way] - scores[best]) > LEAST_GAIN:
        best += way
        scores[best + way] = workshop.scores(name, given * STEP ** (best + way))
    workshop.define(name, given * STEP**best)
    changes = (f"{np.mean(scores[step] - scores[0]):+.2f}" for step in (-1, 1))
    moved = f"{np.sum((scores[-1] != scores[0]) | (scores[1] != scores[0]))} of {len(scores[0])}"
    return [name, f"{given:g}", *changes, moved, *[f"{given * STEP**best:.3g}"] * fits]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--every", type=int, default=1, help="take only every N-th scan")
    parser.add_argument("names", nargs="*", metavar="CONSTANT", help=", ".join(CONSTANTS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workshop = Workshop(folder, load_scans(arguments.every))
        heading = ["constant", "value", f"dB at ÷{STEP}", f"dB at ×{STEP}", "scans moved"]
        print_table(
            heading + ["fitted"] * arguments.fit,
            *(examine(workshop, name, arguments.fit) for name in arguments.names or CONSTANTS),
        )


if __name__ == "__main__":
    main()
