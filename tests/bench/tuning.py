"""python -m tests.bench.tuning [--fit] [--every N] [CONSTANT…] fits the automatic choices.

It builds a copy of tomod with each constant a step lower and higher, and prints the change in the
mean PSNR over tuning_scans.py and the anatomy's tuning slices. With --fit it goes on stepping while
that gains, and prints the values at which it ends. The sources themselves are left as they are.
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

LSQR = "lsqr_auto.c", {}
TV = "choose.c", {"method": "tv", "min": 0}

# Each constant's file in core/solvers/automatic, and the options of the jobs that it acts on.
CONSTANTS = {
    "LEAST_SMOOTHING": LSQR,
    "SOFT_SMOOTHING": LSQR,
    "SOFT_WEIGHT": LSQR,
    "NOISE_WEIGHT": LSQR,
    "MOST_UNEXPLAINED": LSQR,
    "AIR_RIDGE": LSQR,
    "NOISE_THRESHOLD": TV,
    "COARSENESS_POWER": TV,
    "GRID_THRESHOLD": TV,
    "BLUR_POWER": TV,
    "SMALL_SPAN": TV,
    "ROUNDED_SHARE": ("choose.c", {"method": "gd"}),
}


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
        path = self.tree / "core/solvers/automatic" / CONSTANTS[name][0]
        text = path.read_text()
        found = re.search(rf"^#define {name} ([\d.]+)", text, re.MULTILINE)
        if value is not None:
            path.write_text(f"{text[: found.start(1)]}{value:.4f}{text[found.end(1) :]}")
        return float(found[1])

    def score(self, name, value):
        self.define(name, value)
        subprocess.run(
            ["make", "-s", "build/tomod"], cwd=self.tree, check=True, capture_output=True
        )
        with (
            tempfile.TemporaryDirectory() as folder,
            Server(folder, binary=self.tree / "build/tomod") as server,
        ):
            client, options = Client(server), CONSTANTS[name][1]
            jobs = ((client.run(**fields, **options), truth) for fields, truth in self.scans)
            return np.mean([psnr(job, truth) for job, truth in jobs])


def examine(workshop, name, fits):
    given = workshop.define(name)
    scores = {step: workshop.score(name, given * STEP**step) for step in (-1, 0, 1)}
    best, way = 0, 1 if scores[1] > scores[-1] else -1
    while fits and scores[best + way] > scores[best] + LEAST_GAIN:
        best += way
        scores[best + way] = workshop.score(name, given * STEP ** (best + way))
    workshop.define(name, given * STEP**best)
    changes = (f"{scores[step] - scores[0]:+.2f}" for step in (-1, 1))
    return [name, f"{given:g}", *changes, *[f"{given * STEP**best:.3g}"] * fits]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--every", type=int, default=1, help="take only every N-th scan")
    parser.add_argument("names", nargs="*", metavar="CONSTANT", help=", ".join(CONSTANTS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workshop = Workshop(folder, load_scans(arguments.every))
        print_table(
            ["constant", "value", f"dB at ÷{STEP}", f"dB at ×{STEP}", *["fitted"] * arguments.fit],
            *(examine(workshop, name, arguments.fit) for name in arguments.names or CONSTANTS),
        )


if __name__ == "__main__":
    main()
