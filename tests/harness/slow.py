"""A job that lasts long enough to be interrupted, and no longer, however fast the build is."""

import itertools
from typing import NamedTuple

from tests.harness.client import Client
from tests.harness.phantoms import endless_scan
from tests.harness.server import Server

LEAST_SECONDS = 0.5


class SlowJob(NamedTuple):
    fields: dict
    tomogram: bytes  # as .npy, from a run that nothing disturbed


def find_slow_job(data_dir):
    """It is slow on a server with cores=1. CPU time decides, which other processes do not sway."""
    with Server(data_dir, cores=1) as server:
        for doublings in itertools.count(2):
            fields = endless_scan(max_iterations=2**doublings, operator="matrix_free")
            before = server.cpu_seconds()
            job = Client(server).run(**fields)
            assert job["result"]["stop_reason"] == "iteration_limit"
            if server.cpu_seconds() - before >= LEAST_SECONDS:
                return SlowJob(fields, job.download("tomogram.npy"))
