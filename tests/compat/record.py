"""Records a release: the program TOMOD_BINARY, and the openapi.yaml that it serves.

`make record-release` runs it. The release's folder gets what no earlier release's has:

    interface.txt       its routes, fields, options, commands and flags
    jobs.tar.xz         requests, and its answers
    unfinished.tar.xz   data/, a store with queued and half-done jobs, and their names in jobs.json
"""

import contextlib
import json
import sqlite3
import tempfile
from pathlib import Path

import numpy as np

from tests.compat.answers import ROUNDING, ask, differences
from tests.compat.interface import command_facts, spec_facts
from tests.compat.recording import FOLDER, RELEASES, read_facts, read_jobs, write_facts, write_jobs
from tests.compat.requests_to_record import HALF_DONE, QUEUED, REQUESTS
from tests.harness.archives import pack
from tests.harness.client import Client
from tests.harness.server import Server, run_tomod, wait_until

# So that a job is far from failing on a CPU that rounds in yet another way.
MARGIN = 4


def nudged(value):
    """Each float32 but zero moves to one of its two neighbours."""
    if not isinstance(value, np.ndarray) or value.dtype != np.float32:
        return value
    towards = np.random.default_rng(0).choice(np.float32([-np.inf, np.inf]), value.shape)
    return np.where(value == 0, value, np.nextafter(value, towards))


def record_job(name, request, client, portable):
    answer = ask(client, request)
    assert ("refusal" in answer) == name.startswith("refused/"), f"{name}: {answer}"
    nudged_request = {field: nudged(value) for field, value in request.items()}
    for other in ask(portable, request), ask(client, nudged_request):
        moved = list(differences(other, answer, ROUNDING / MARGIN))
        assert not moved, f"rounding moves {name} too far, so shorten it: {moved}"
    return {"request": request, "answer": answer}


def _execute(data_dir, statements):
    with contextlib.closing(sqlite3.connect(data_dir / "tomod.db")) as database:
        database.executescript(statements)


def _queue(data_dir, names):
    with Server(data_dir, role="api") as server:
        return {name: dict(Client(server).submit(**REQUESTS[name])) for name in names}


def _run_leading_parts(data_dir, jobs):
    """A signal cannot be timed to fall between two parts, so a trigger holds the others back."""
    _execute(
        data_dir,
        "CREATE TRIGGER hold BEFORE UPDATE OF state ON parts WHEN old.state = 'blocked' "
        "BEGIN SELECT RAISE(IGNORE); END",
    )
    uri = f"file:{data_dir}/tomod.db?mode=ro"
    with Server(data_dir), contextlib.closing(sqlite3.connect(uri, uri=True)) as database:
        begun = "SELECT count(*) FROM jobs WHERE result IS NOT NULL AND finished_at IS NULL"
        wait_until(lambda: database.execute(begun).fetchone() == (len(jobs),), "they are half done")
    _execute(data_dir, "DROP TRIGGER hold; UPDATE parts SET state = 'queued'")


def record_unfinished(path, names):
    with tempfile.TemporaryDirectory() as folder:
        data_dir = Path(folder, "data")
        jobs = {"half-done": _queue(data_dir, [name for name in HALF_DONE if name in names])}
        _run_leading_parts(data_dir, jobs["half-done"])
        jobs["queued"] = _queue(data_dir, [name for name in QUEUED if name in names])
        Path(folder, "jobs.json").write_text(json.dumps(jobs))
        pack(folder, path)


def main():
    release = run_tomod("--version").stdout.split()[-1]
    (FOLDER / release).mkdir(exist_ok=True)
    recorded = {name for earlier in RELEASES for name in read_jobs(earlier)}
    names = [name for name in REQUESTS if name not in recorded]
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "best")) as best,
        Server(Path(folder, "portable"), instructions="portable") as portable,
    ):
        clients = Client(best), Client(portable)
        jobs = {name: record_job(name, REQUESTS[name], *clients) for name in names}
        facts = spec_facts(Client(best).get("/openapi.json").json()) | command_facts()
    write_jobs(release, jobs)
    known = read_facts()
    write_facts(release, {place: each for place, each in facts.items() if each != known.get(place)})
    record_unfinished(FOLDER / release / "unfinished.tar.xz", names)


if __name__ == "__main__":
    main()
