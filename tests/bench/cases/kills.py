"""200 kills under concurrent submission lose, duplicate and corrupt nothing"""

import tempfile
from pathlib import Path

from tests.bench.measure import print_table, verdict
from tests.harness.kills import CLIENTS, Ordeal
from tests.harness.postgres import Postgres

KILLS = 200


def run():
    measure("SQLite", None)
    with Postgres() as postgres:
        measure("PostgreSQL", postgres)


def measure(store, postgres):
    with tempfile.TemporaryDirectory() as folder:
        tally = Ordeal(Path(folder, "data"), seed=1, postgres=postgres).run(KILLS)
    faults = dict.fromkeys(["lost", "duplicated", "corrupt", "ended twice"], 0) | tally.faults
    print_table(
        [f"{KILLS} kills at work and {KILLS // 4} at the start, {CLIENTS} clients", store],
        ["jobs acknowledged", tally.acknowledged],
        ["submissions sent again", tally.retried],
        ["of those, answered with the job that was already stored", tally.replayed],
        [
            "jobs that were running at three kills, and so failed as `worker_died`",
            tally.worker_died,
        ],
        *faults.items(),
    )
    print(f"\nNo fault: {verdict(not tally.faults)}.\n")
