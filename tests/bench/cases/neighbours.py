"""small requests beside large ones"""

import statistics
import tempfile
import time
from pathlib import Path

from tests.bench.measure import print_table, verdict
from tests.harness import large
from tests.harness.client import Client
from tests.harness.phantoms import scan
from tests.harness.plain_client import call
from tests.harness.server import Server

LIMIT, ROUNDS = 0.5, 3


def seconds_of(server, *request):
    began = time.perf_counter()
    reply = call(server, *request)
    assert 200 <= reply.status < 300, reply
    return time.perf_counter() - began


def beside(server, load, small):
    """The small request's times, one after another for as long as any of four large ones lasts."""
    seconds = []
    with large.sent_together(server, [load] * 4) as connections:
        while not seconds or large.answered_count(connections) < 4:
            time.sleep(0.02)
            seconds.append(seconds_of(server, *small))
        assert all(large.reply_of(connection)[0] < 300 for connection in connections)
    return seconds


def row(server, words, load, small):
    idle = statistics.median(seconds_of(server, *small) for _ in range(20))
    loaded = [seconds for _ in range(ROUNDS) for seconds in beside(server, load, small)]
    figures = idle, statistics.median(loaded), max(loaded)
    return [*words, *(f"{1000 * seconds:.1f}" for seconds in figures), verdict(max(loaded) < LIMIT)]


def run():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        client = Client(server)
        small, wide = client.run(**scan()), client.run(**large.wide_image())
        print_table(
            ["small request", "beside four", "idle, ms", "median, ms", "worst, ms", "under 500 ms"],
            row(
                server,
                ["a 24² `tomogram.png`", "2048² `tomogram.json`"],
                large.download(wide, "tomogram.json"),
                ("GET", f"{small.path}/tomogram.png"),
            ),
            row(
                server,
                ["a `stat` job's 202", "8 MB CSV files"],
                large.upload(sinogram=large.csv(large.digits(8)), **large.QUICK),
                ("POST", "/v1/jobs", scan(priority="stat")),
            ),
        )
