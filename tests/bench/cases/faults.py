"""each allocation and each write in a small job's life fails in turn, and does no harm"""

import contextlib
import tempfile
from pathlib import Path

from tests.bench.measure import print_table
from tests.harness.fault_sweep import STEPS, Trial
from tests.harness.faults import ALLOCATION, WRITE, FaultyServer
from tests.harness.postgres import Postgres


def sweep(trial, step, kind):
    """Returns the number of calls. Any harm ends the benchmark with an error."""
    count = trial.count_calls(step, kind)
    for first in range(1, count + 1):
        trial.attempt(step, kind, first)
    return count


@contextlib.contextmanager
def reconnect(trial):
    """The request finds that the database has ended all of the server's sessions."""
    others = "pg_stat_activity WHERE application_name = 'tomod'"
    trial.postgres.query(
        trial.server.flags["database"], f"SELECT pg_terminate_backend(pid, 5000) FROM {others}"
    )
    yield lambda: trial.call("GET", trial.path)


def run():
    measure("SQLite", None)
    with Postgres() as postgres:
        measure("PostgreSQL", postgres, database=postgres.new_database(), lease="1s")
    print("No crash, lost job, wrong result or stray file. A run with VARIANT=asan shows leaks.")


def measure(store, postgres, **flags):
    with (
        tempfile.TemporaryDirectory() as folder,
        FaultyServer(Path(folder, "data"), workers=1, **flags) as server,
    ):
        trial = Trial(server, postgres=postgres)
        rows = [
            [name, sweep(trial, step, ALLOCATION), sweep(trial, step, WRITE)]
            for name, step in (STEPS | ({"reconnect": reconnect} if postgres else {})).items()
        ]
    print_table(
        [f"step, with {store}", "allocations made to fail", "writes, syncs and renames"], *rows
    )
    print()
