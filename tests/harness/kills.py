"""Kills the server at random moments while clients submit, and then counts what went wrong."""

import collections
import dataclasses
import functools
import itertools
import random
import sqlite3
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from tests.harness.phantoms import brightening, scan
from tests.harness.plain_client import all_jobs, call, connect, exchange
from tests.harness.server import BINARY, PATIENCE, Server, environment, serve_arguments, wait_until

CLIENTS = 4
LONGEST_LIFE = 0.08  # seconds, from a server's first acknowledgement


@dataclasses.dataclass
class Tally:
    acknowledged: int = 0
    retried: int = 0  # requests that a kill left without an answer
    replayed: int = 0  # of those, the ones whose job had been stored
    worker_died: int = 0  # jobs that were running at three of the kills
    faults: collections.Counter = dataclasses.field(default_factory=collections.Counter)


def _scans():
    """Each has a result of its own. The last is a stack of three parts."""
    singles = [scan(size=size) for size in range(16, 44, 4)]
    stack = scan(size=8, views=6, bins=11)
    stack["sinogram"] = brightening(stack["sinogram"], 70)
    return [*singles, stack]


class Ordeal:
    """On SQLite, or else on a new database of `postgres`."""

    def __init__(self, data_dir, seed, postgres=None):
        self.postgres = postgres
        self.flags = {"database": postgres.new_database(), "lease": "1s"} if postgres else {}
        self.data_dir, self.random = data_dir, random.Random(seed)
        self.scans = _scans()
        self.numbers = itertools.count()
        self.acknowledged = {}  # the number of each submission, and its job as it was last seen
        self.retries = []  # for each, whether the job was there already
        self.is_over = False
        # Clients connect under this lock, so that none reaches a port that has changed hands.
        self.changed = threading.Condition()
        self.server = None

    def _send(self, *request):
        with self.changed:
            assert self.changed.wait_for(lambda: self.server, PATIENCE), "there is no server"
            connection = connect(self.server)
        return exchange(connection, *request)

    def _submit(self, number):
        fields = self.scans[number % len(self.scans)] | {"label": number}
        request = ("POST", "/v1/jobs", fields, {"Idempotency-Key": f"scan-{number}"})
        reply = self._send(*request)
        while not reply.status:
            reply = self._send(*request)
            self.retries.append(reply.is_replay)
        assert reply.status == 202, reply
        self.acknowledged[number] = reply.json()
        if number % 2:
            ended = self._send("GET", f"{reply.location}?wait={PATIENCE}")
            if ended.status == 200:
                self.acknowledged[number] = ended.json()

    def _keep_submitting(self):
        while not self.is_over:
            self._submit(next(self.numbers))

    def _start(self):
        server = Server(self.data_dir, workers=2, **self.flags)
        with self.changed:
            self.server = server
            self.changed.notify_all()

    def _kill_at_work(self):
        count = len(self.acknowledged)
        self._start()
        wait_until(lambda: len(self.acknowledged) > count, "a job is acknowledged")
        time.sleep(self.random.uniform(0, LONGEST_LIFE))
        with self.changed:
            self.server.kill()
            self.server = None

    def _kill_while_starting(self, seconds):
        command = [BINARY, *serve_arguments(self.data_dir)]
        command += [f"--{name}={value}" for name, value in self.flags.items()]
        with subprocess.Popen(command, env=environment(), stderr=subprocess.DEVNULL) as process:
            time.sleep(self.random.uniform(0, seconds))
            process.kill()

    def _undisturbed_results(self):
        """Also returns the seconds that the server took to start."""
        began = time.monotonic()
        with Server(self.data_dir.with_suffix(".calm")) as server:
            seconds = time.monotonic() - began
            jobs = [call(server, "POST", f"/v1/jobs?wait={PATIENCE}", each) for each in self.scans]
            replies = [call(server, "GET", f"{job.location}/tomogram.npy") for job in jobs]
        assert {reply.status for reply in replies} == {200}
        return [reply.body for reply in replies], seconds

    def _judge(self, number, seen, results):
        """What became of an acknowledged job: its fault, worker_died or None."""
        path = seen["links"]["self"]
        reply = call(self.server, "GET", f"{path}?wait={PATIENCE}")
        if reply.status != 200:
            return "lost"
        job = reply.json()
        if seen["finished_at"] and seen != job:
            return "ended twice"
        if job["state"] != "succeeded":
            return job["error"]["code"] if job["error"] else "never ended"
        tomogram = call(self.server, "GET", f"{path}/tomogram.npy").body
        return None if tomogram == results[number % len(results)] else "corrupt"

    def _inspect_sqlite(self, jobs):
        ids = {job["id"] for job in jobs}
        stray = [path for path in self.data_dir.glob("*/*") if path.name not in ids]
        with closing(sqlite3.connect(self.data_dir / "tomod.db")) as database:
            verdict = database.execute("PRAGMA integrity_check").fetchall()
        return {"stray files": len(stray), "damaged database": int(verdict != [("ok",)])}

    def _inspect_postgres(self):
        """What a kill left without a job is swept at a start, once it is an hour old."""
        query = functools.partial(self.postgres.query, self.flags["database"])
        query("UPDATE bundles SET created_at = created_at - 3600000000")
        Server(self.data_dir, **self.flags).stop()
        stray = query(
            "SELECT count(*) FROM bundles LEFT JOIN jobs ON jobs.id = job WHERE jobs.id IS NULL"
        )
        return {
            "stray files": int(stray) + len(list(self.data_dir.glob("*/*"))),
            "parts of ended jobs": int(query("SELECT count(*) FROM parts")),
        }

    def _count(self, results):
        faults = collections.Counter(
            self._judge(number, seen, results) for number, seen in self.acknowledged.items()
        )
        del faults[None]
        worker_died = faults.pop("worker_died", 0)
        jobs = all_jobs(self.server)
        faults["duplicated"] = len(jobs) - len({job["label"] for job in jobs})
        self.server.stop()
        faults.update(self._inspect_postgres() if self.postgres else self._inspect_sqlite(jobs))
        return Tally(
            len(self.acknowledged), len(self.retries), sum(self.retries), worker_died, +faults
        )

    def run(self, kills):
        """Before every fourth of them, another server is killed while it starts."""
        results, seconds_to_start = self._undisturbed_results()
        try:
            with ThreadPoolExecutor(CLIENTS) as pool:
                clients = [pool.submit(self._keep_submitting) for _ in range(CLIENTS)]
                try:
                    for kill in range(kills):
                        if kill % 4 == 0:
                            self._kill_while_starting(seconds_to_start)
                        self._kill_at_work()
                finally:
                    self.is_over = True
                self._start()
            for client in clients:
                client.result()
            return self._count(results)
        finally:
            if self.server:
                self.server.kill()
