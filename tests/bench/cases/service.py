"""status reads beside busy workers, waiting clients, and a store of 100,000 jobs"""

import contextlib
import functools
import itertools
import json
import re
import select
import shutil
import sqlite3
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from tests.bench.measure import median_time, print_table, verdict
from tests.harness.client import Client
from tests.harness.phantoms import endless_scan, scan
from tests.harness.plain_client import call, connect
from tests.harness.server import PATIENCE, Server, wait_until

SECONDS, CONNECTIONS, WAITERS = 8, 16, 500
STORED = (10_000, 100_000)
CLAIMS = 500
LISTS = ["/v1/jobs" + query for query in ("", "?state=succeeded", "?label=scan-50", "?cursor=500")]


def read_under_load(client, path):
    """Replies a second, and the 99th percentile of their times in milliseconds."""
    command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}s", "--latency"]
    command += ["-H", f"Authorization: {client.headers['Authorization']}", client.server.url + path]
    report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    assert "Non-2xx" not in report and "Socket errors" not in report, report
    number, unit = re.search(r"99%\s+([\d.]+)(\w+)", report).groups()
    rate = float(re.search(r"Requests/sec:\s+([\d.]+)", report)[1])
    return rate, float(number) * {"us": 1e-3, "ms": 1, "s": 1e3}[unit]


@contextlib.contextmanager
def waiting_clients(client, job):
    connections = [connect(client.server) for _ in range(WAITERS)]
    try:
        for connection in connections:
            connection.request("GET", f"{job.path}?wait=600", headers=client.headers)
        wait_until(lambda: client.server.connection_count() >= WAITERS, "all are connected")
        yield connections
    finally:
        for connection in connections:
            connection.close()


def count_unanswered(connections):
    answers = select.poll()
    for connection in connections:
        answers.register(connection.sock, select.POLLIN)
    return len(connections) - len(answers.poll(0))


def measure_reads(folder):
    with Server(folder) as server:
        client = Client(server).signed_in("ward")
        ended = client.run(**scan())
        [listening] = server.events("listening")
        busy = [client.submit(**endless_scan(size=512)) for _ in range(listening["workers"])]
        for job in busy:
            job.wait_until_running()
        figures = {"`/healthz`": read_under_load(client, "/healthz")}
        figures["a job's status"] = read_under_load(client, ended.path)
        with waiting_clients(client, busy[0]) as connections:
            figures[f"the same, while {WAITERS} wait"] = read_under_load(client, ended.path)
            held = count_unanswered(connections)
            assert all(job.refresh()["state"] == "running" for job in busy)
            began = time.perf_counter()
            busy[0].cancel()
            states = [json.load(each.getresponse())["state"] for each in connections]
            seconds = time.perf_counter() - began
        for job in busy:
            job.cancel()

    yardstick, *statuses = figures.values()
    print_table(
        [f"{len(busy)} busy workers, {CONNECTIONS} connections", "a second", "of /healthz", "p99"],
        *(
            [name, f"{rate:,.0f}", f"{rate / yardstick[0]:.2f}×", f"{slow:.1f} ms"]
            for name, (rate, slow) in figures.items()
        ),
    )
    met = all(rate >= 5000 and slow < 20 for rate, slow in statuses)
    print(f"\n5,000 status reads a second with a token, and p99 under 20 ms: {verdict(met)}.")
    answered = states.count("cancelled")
    print(
        f"{held} waiting clients were held for {SECONDS} s, and {answered} had their answer within "
        f"{seconds * 1e3:.0f} ms of the cancel: {verdict(held == answered == WAITERS)}."
    )


def multiply_job(folder, count):
    """Copies the folder's one job. The last tenth of the copies are queued, and have no files.

    Each of those fails as soon as it is claimed, since its time has been spent already.
    """
    is_queued = f"number > {count - count // 10}"
    changes = {
        "sequence": "number",
        "id": "lower(hex(randomblob(16)))",
        "label": "'scan-' || number",
        "state": f"iif({is_queued}, 'queued', state)",
        "seconds_spent": f"iif({is_queued}, 1e9, seconds_spent)",
    }
    for name in ("started_at", "finished_at", "result"):
        changes[name] = f"iif({is_queued}, NULL, {name})"
    with contextlib.closing(sqlite3.connect(folder / "tomod.db")) as database, database:
        names = [row[1] for row in database.execute("PRAGMA table_info(jobs)")]
        database.execute(
            f"WITH numbers (number) AS (SELECT 2 UNION ALL SELECT number + 1 FROM numbers "
            f"WHERE number < {count}) INSERT INTO jobs "
            f"SELECT {', '.join(changes.get(name, name) for name in names)} "
            f"FROM numbers, (SELECT * FROM jobs)"
        )
        database.execute(
            "INSERT INTO parts (job, number, state, priority, owner, memory_bytes) "
            "SELECT sequence, 0, 'queued', priority, owner, memory_bytes FROM jobs "
            "WHERE state = 'queued'"
        )


def median_claim_time(folder):
    """From one job's end to the next one's start, while the queue is at its longest."""
    with contextlib.closing(sqlite3.connect(folder / "tomod.db")) as database:
        times = database.execute(
            "SELECT started_at, finished_at FROM jobs WHERE state = 'failed' ORDER BY sequence"
        ).fetchmany(CLAIMS)
    assert len(times) == CLAIMS
    return statistics.median(b[0] - a[1] for a, b in itertools.pairwise(times)) / 1e6


def measure_store(folder, count):
    with Server(folder) as server:
        client = Client(server).signed_in("ward")
        client.run(**scan())
    multiply_job(folder, count)
    with Server(folder, workers=1) as server:

        def fetch(path):
            return call(server, "GET", path, headers=client.headers)

        newest = fetch("/v1/jobs?limit=1").json()["jobs"][0]["links"]["self"]
        assert fetch(f"{newest}?wait={PATIENCE}").json()["state"] == "failed"
        seconds = {}
        for path in LISTS:
            seconds[f"`{path}`"], reply = median_time(functools.partial(fetch, path), runs=200)
            assert reply.json()["jobs"]
    return seconds | {"a claim": median_claim_time(folder)}


def run():
    with tempfile.TemporaryDirectory() as folder:
        measure_reads(Path(folder, "data"))
    # In memory where there is room, since a disk's syncs would hide how the queries grow.
    in_memory = shutil.disk_usage("/dev/shm").free > 2**30
    with tempfile.TemporaryDirectory(dir="/dev/shm" if in_memory else None) as folder:
        few, many = (measure_store(Path(folder, str(count)), count) for count in STORED)
    print_table(
        ["median, in memory" if in_memory else "median", *(f"{n:,} jobs" for n in STORED), "ratio"],
        *(
            [
                name,
                f"{few[name] * 1e3:.2f} ms",
                f"{many[name] * 1e3:.2f} ms",
                f"{many[name] / few[name]:.2f}×",
            ]
            for name in few
        ),
    )
    print(f"\nAll within 2×: {verdict(all(many[name] < 2 * few[name] for name in few))}.")
