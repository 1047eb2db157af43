"""machines on PostgreSQL: a second worker's gain, and the queue's ceiling"""

import contextlib
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import requests

from tests.bench.measure import print_table, verdict
from tests.harness.client import form
from tests.harness.phantoms import endless_scan
from tests.harness.postgres import Postgres
from tests.harness.server import Server

EMPTY_JOB = {"kind": "matrix", "size": 1, "angles": "0"}


def submit(url, fields, count, clients):
    """Jobs a second."""

    def send(count):
        with requests.Session() as session:
            session.trust_env = False
            request = session.prepare_request(requests.Request("POST", url, files=form(fields)))
            for _ in range(count):
                session.send(request).raise_for_status()

    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(send, [count // clients] * clients))
    return count / (time.perf_counter() - began)


def drain(url):
    """Jobs a second, from the first start to the last end."""
    with requests.Session() as session:
        session.trust_env = False
        newest = session.get(url, params={"limit": 1}).json()["jobs"][0]
        session.get(f"{url}/{newest['id']}", params={"wait": 600})
        while session.get(url, params={"state": "running"}).json()["jobs"]:
            time.sleep(0.05)
        jobs, page = [], {"next": ""}
        while page["next"] is not None:
            page = session.get(url, params={"limit": 500, "cursor": page["next"]}).json()
            jobs += page["jobs"]
    assert {job["state"] for job in jobs} == {"succeeded"}
    first = min(datetime.fromisoformat(job["started_at"]) for job in jobs)
    last = max(datetime.fromisoformat(job["finished_at"]) for job in jobs)
    return len(jobs) / (last - first).total_seconds()


def measure(postgres, fields, count, machines, workers):
    """The queue is filled first, and then emptied. Returns both rates."""
    database = postgres.new_database()
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as servers:
        front = servers.enter_context(Server(Path(folder), database=database, role="api"))
        url = f"{front.url}/v1/jobs"
        filling = submit(url, fields, count, clients=4)
        for _ in range(machines):
            flags = {"database": database, "role": "worker", "cores": 1, "workers": workers}
            servers.enter_context(Server(Path(folder), **flags))
        return filling, drain(url)


def run():
    with Postgres(is_durable=True) as postgres:
        fields = endless_scan(max_iterations=600)
        one, two = (measure(postgres, fields, 40, machines, 1)[1] for machines in (1, 2))
        print_table(
            ["192², 200 views, 600 iterations", "jobs a second", "gain"],
            ["one worker of one core", f"{one:.2f}", ""],
            ["two", f"{two:.2f}", f"{two / one:.2f}× (1.8× or more: {verdict(two / one >= 1.8)})"],
        )
        filling, emptying = measure(postgres, EMPTY_JOB, 3000, 2, 2)
        print_table(
            ["jobs with no work; client, servers and database share the cores", "jobs a second"],
            ["submitted", f"{filling:.0f}"],
            ["claimed and finished", f"{emptying:.0f}"],
            ["both, one after the other", f"{1 / (1 / filling + 1 / emptying):.0f}"],
        )
