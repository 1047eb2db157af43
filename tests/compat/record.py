"""Records the release that TOMOD_BINARY is. `make record-release` runs it."""

import tempfile
from pathlib import Path

import numpy as np

from tests.compat.answers import ROUNDING, ask, differences
from tests.compat.recording import FOLDER, write_jobs
from tests.compat.requests_to_record import REQUESTS
from tests.harness.client import Client
from tests.harness.server import Server, run_tomod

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


def main():
    release = run_tomod("--version").stdout.split()[-1]
    (FOLDER / release).mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder, "best")) as best,
        Server(Path(folder, "portable"), instructions="portable") as portable,
    ):
        clients = Client(best), Client(portable)
        jobs = {name: record_job(name, request, *clients) for name, request in REQUESTS.items()}
    write_jobs(release, jobs)


if __name__ == "__main__":
    main()
