"""the constants of mbir, each moved both ways on the tuning slices"""

import contextlib
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.bench.measure import print_table
from tests.harness import anatomy
from tests.harness.client import Client
from tests.harness.server import ROOT, Server

SOURCES = ["mbir.h", "precisions.c", "solve.c"]
STEP = 1.4

# The first are those of the objective, and the rest those of the way to its minimum.
CONSTANTS = ["SLICE_WEIGHT", "TEXTURE_PER_TYPICAL", "EVENING", "LEAST_ERROR", "ERROR_PER_CURVATURE"]
CONSTANTS += ["SAMPLING_POWER", "EASED_CURVATURE"]
CONSTANTS += ["PRIOR_STEP", "MISFIT_STEP", "CONSTRAINT_STEP", "FIRST_SHORTENING"]
VOLUME_CONSTANTS = ["VOLUME_WEIGHT"]


def build_tunable(folder, names):
    """A copy of the program that reads those constants from its environment, and their values."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", "venv"), dirs_exist_ok=True)
    definition = re.compile(rf"^#define ({'|'.join(names)}) ([\d.]+)", re.MULTILINE)
    values = {}
    for name in SOURCES:
        path = folder / "core" / "solvers" / "mbir" / name
        text = path.read_text()
        values |= {constant: float(value) for constant, value in definition.findall(text)}
        tunable = r'#include <stdlib.h>\n#define \1 strtod(getenv("\1"), NULL)'
        path.write_text(definition.sub(tunable, text))
    subprocess.run(["make", "-s", "build/tomod"], cwd=folder, check=True, capture_output=True)
    return folder / "build" / "tomod", values


@contextlib.contextmanager
def client_with(binary, values):
    settings = {name: str(value) for name, value in values.items()}
    with tempfile.TemporaryDirectory() as data, Server(data, settings, binary=binary) as server:
        yield Client(server)


def mean_error(binary, values, scans):
    """The geometric mean, so that each scan counts alike."""
    with client_with(binary, values) as client:
        errors = [scan.error(client.run(**scan.fields(), method="mbir").array()) for scan in scans]
    return np.exp(np.mean(np.log(errors)))


def run():
    """A constant is fitted where neither neighbour has a clearly lower error."""
    slices = [anatomy.simulate(name, each) for each in anatomy.SETTINGS for name in anatomy.TUNING]
    stacks = [anatomy.simulate_stack(name, anatomy.LOW_DOSE) for name in anatomy.TUNING[::3]]
    with tempfile.TemporaryDirectory() as folder:
        binary, values = build_tunable(Path(folder), CONSTANTS + VOLUME_CONSTANTS)
        rows = []
        for names, scans in (CONSTANTS, slices), (VOLUME_CONSTANTS, stacks):
            own = mean_error(binary, values, scans)
            for name in names:
                lower, higher = (
                    mean_error(binary, values | {name: values[name] * factor}, scans)
                    for factor in (1 / STEP, STEP)
                )
                rows.append([name, values[name], f"{lower:.2f}", f"{own:.2f}", f"{higher:.2f}"])
    print_table(["constant", "value", f"RMSE at ÷ {STEP}", "at the value", f"at × {STEP}"], *rows)
