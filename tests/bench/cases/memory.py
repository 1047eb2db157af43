"""the memory of the server and its children under large requests, with `--memory 256M`"""

import contextlib
import re
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import scipy.sparse
import tifffile

from tests.bench.measure import print_table, verdict
from tests.harness import large
from tests.harness.client import Client
from tests.harness.containers import mat7, saved
from tests.harness.large import QUICK
from tests.harness.server import Server, wait_until

MIB = 2**20
BUDGET, ALLOWED_BEYOND = 256 * MIB, 192 * MIB


def resident(pid):
    """Of a process and its children, without the pages of files, which they share."""
    total = 0
    with contextlib.suppress(OSError):
        status = Path(f"/proc/{pid}/status").read_text()
        total = 1024 * sum(map(int, re.findall(r"Rss(?:Anon|Shmem):\s*(\d+)", status)))
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(map(resident, children.read_text().split()))
    return total


@contextlib.contextmanager
def sampling(server):
    samples, ended = [], threading.Event()

    def sample():
        while not ended.wait(0.005):
            samples.append(resident(server.process.pid))

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
    finally:
        ended.set()
        thread.join()


def together(count, make_request):
    def load(client):
        with large.sent_together(client.server, [make_request(client)] * count) as connections:
            for status, body in map(large.reply_of, connections):
                assert status < 300, body

    return load


def uploads(count, **fields):
    return together(count, lambda _: large.upload(**fields))


def downloads(count, name):
    return together(count, lambda client: large.download(client.run(**large.wide_image()), name))


def stalled(count, request):
    def load(client):
        with large.begun(client.server, [request] * count):
            time.sleep(0.5)

    return load


def loads():
    rows = large.digits(8)
    body = large.json_upload(sinogram=rows, **QUICK)
    array = np.ones((2500, 2500))
    strip = saved(tifffile.imwrite, array, rowsperstrip=len(array), compression="zlib")
    matrix = mat7(matrix=scipy.sparse.csc_matrix(np.ones((3000, 1024))))
    return {
        "four 8 MB JSON bodies": together(4, lambda _: body),
        "eight 8 MB CSV files": uploads(8, sinogram=large.csv(rows), **QUICK),
        "eight MAT files of 50 MB, unpacked": uploads(8, sinogram=mat7(sinogram=array), **QUICK),
        "eight TIFF files of one 50 MB strip": uploads(8, sinogram=strip, **QUICK),
        "eight sparse matrices of 3 million entries": uploads(
            8, matrix=matrix, sinogram=np.ones(3000), max_iterations=1
        ),
        "eight 2048² `tomogram.png`": downloads(8, "tomogram.png"),
        "eight `matrix.npz` of that job": downloads(8, "matrix.npz"),
        "500 JSON bodies that stall after 1 MB": stalled(
            500, large.json_upload(sinogram=large.digits(1))
        ),
    }


def measure(load):
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), memory=BUDGET) as server:
        client = Client(server)
        before = resident(server.process.pid)
        with sampling(server) as samples:
            load(client)
            for state in ("queued", "running"):
                wait_until(lambda state=state: not client.listed_ids(state=state), "the jobs end")
        time.sleep(1.5)
        return before, max(samples), resident(server.process.pid)


def run():
    results = {name: measure(load) for name, load in loads().items()}
    print_table(
        ["at once", "idle, MiB", "peak, MiB", "afterwards, MiB"],
        *([name, *(f"{size / MIB:.0f}" for size in sizes)] for name, sizes in results.items()),
    )
    outcome = verdict(all(peak < BUDGET + ALLOWED_BEYOND for _, peak, _ in results.values()))
    print(f"\nEvery peak is under `--memory` and {ALLOWED_BEYOND // MIB} MiB: {outcome}.")
