"""Records what this release stores, for tests/e2e/test_stored_formats.py.

`make record-release` runs it. It writes VERSION-sqlite.tar.xz and VERSION-postgres.tar.xz beside
itself. Each holds

    data/ or dump.sql   the store
    served.json         its tokens, its jobs by name, an upload that is half sent, its audit trail,
                        and the migrations' hashes
    NAME/request        the body that made that job
    NAME/…              its downloads that come from the store
"""

import contextlib
import hashlib
import json
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import urllib3

from tests.harness import cone, tus
from tests.harness.archives import pack
from tests.harness.client import Client, Job, form, npy
from tests.harness.destinations import destinations_file, dicomweb, webhook
from tests.harness.mock_archive import HOLD, MockArchive
from tests.harness.phantoms import draw, scan, stacked_scan
from tests.harness.postgres import Postgres
from tests.harness.receiver import Receiver
from tests.harness.server import PATIENCE, ROOT, Server, run_tomod, wait_until

FOLDER = Path(__file__).parent
BOUNDARY = "stored-format"
KEPT_DOWNLOADS = {"tomogram.npy", "sinogram.npy", "convergence", "sparsity"}

# So that the uploads are still there when the store is opened.
UPLOAD_EXPIRY = "200000h"
HALF_SENT = npy(scan()["sinogram"])


def send(client, body, rerun_of=None):
    path = f"/v1/jobs/{rerun_of}/rerun" if rerun_of else "/v1/jobs"
    media_type = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
    return client.request("POST", path, data=body, headers=media_type)


@contextlib.contextmanager
def destinations_in(folder):
    """Gives a file that names the webhook `ris` and the archive `pacs`, and that archive."""
    with Receiver() as receiver, MockArchive() as archive:
        entries = {"ris": webhook(receiver.url), "pacs": dicomweb(archive.url)}
        path = destinations_file(folder, entries)
        yield path, archive
        path.unlink()


def delivery_states(job):
    return {delivery["state"] for delivery in job["deliveries"].values()}


def hash_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _tiny(**options):
    return scan(size=8, views=6, bins=11, **options)


def _jobs_that_end(client):
    """By name: the state in which each must end, and its fields."""
    helix = cone.circular_scan(8, views=12, rows=4, angle_range=(0, 720), pitch=2)
    helical = helix.fields() | {"sinogram": helix.project(cone.head(3)), "max_iterations": 2}
    upload = tus.upload(client, npy(_tiny()["sinogram"]), Upload_Metadata="filename eS5ucHk=")
    weighted = {"ray_weights": np.linspace(1, 2, 66).reshape(6, 11), "shifts": np.arange(6) / 10}
    stack = np.arange(3 * 40 * 4, dtype="u2").reshape(3, 40, 4)
    matrix = np.eye(6, 4) + np.eye(6, 4, -2) / 2
    described = {"label": "Knöchel", "metadata": '{"patient_id": "P-0"}', "priority": "urgent"}
    return {
        "slice": ("succeeded", _tiny(reference=draw(8), **described)),
        "stack": ("succeeded", {"sinogram": stack, "angles": "0,60,120", "max_iterations": 2}),
        "uploaded_matrix": ("succeeded", {"matrix": matrix, "sinogram": matrix @ [1, 2, 3, 4]}),
        "comparison": ("succeeded", _tiny(kind="compare", method="fbp,lsqr")),
        "projection": ("succeeded", {"kind": "project", "image": draw(8), "angles": "0,45"}),
        "diverged": ("failed", _tiny(method="gd", step=1e20, priority="stat")),
        "helix": ("succeeded", helical),
        "weighted": ("succeeded", _tiny(method="sirt", **weighted)),
        "from_upload": ("succeeded", _tiny(sinogram=upload)),
    }


class _Recorder:
    """Submits jobs as one owner, and keeps their requests and downloads in a folder."""

    def __init__(self, folder, token):
        self.folder = folder
        self.token = token
        self.jobs = {}

    def connect(self, server):
        self.client = Client(server).sending(Authorization=f"Bearer {self.token}")

    def submit(self, name, fields, rerun_of=None):
        body, _ = urllib3.encode_multipart_formdata(form(fields), BOUNDARY)
        (self.folder / name).mkdir()
        (self.folder / name / "request").write_bytes(body)
        reply = send(self.client.sending(Idempotency_Key=name), body, rerun_of)
        assert reply.status_code == 202, reply.text
        self.jobs[name] = Job(self.client, reply.json())
        return self.jobs[name]

    def keep(self, name, state="succeeded"):
        job = self.jobs[name]
        assert job.wait() == state, job
        for download in KEPT_DOWNLOADS & {Path(link).name for link in job["links"].values()}:
            (self.folder / name / download).write_bytes(job.download(download))
        job.refresh()  # a cone's entries are counted when they are first asked for


def _make_tokens(server):
    tokens = {"revoked": server.create_token("Zoë")}
    [_, row] = server.run_beside("token", "list").splitlines()
    server.run_beside("token", "revoke", row.split()[0])
    tokens["owner"] = server.create_token("Zoë")
    return tokens | {"admin": server.create_token("root", "admin")}


def _end_jobs(recorder):
    for name, (state, fields) in _jobs_that_end(recorder.client).items():
        recorder.submit(name, fields)
        recorder.keep(name, state)
    recorder.submit("rerun", {"max_iterations": 3}, rerun_of=recorder.jobs["slice"]["id"])
    recorder.keep("rerun")


def _finish_early(recorder):
    """A stack that keeps only some of its parts."""
    rows = 200
    fields = _tiny(method="sirt", max_iterations=2000)
    fields["sinogram"] = np.repeat(np.float32(fields["sinogram"])[:, None], rows, axis=1)
    parts = len(recorder.client.server.events("part_run"))
    job = recorder.submit("finished_early", fields)
    wait_until(lambda: len(recorder.client.server.events("part_run")) > parts, "a part is done")
    job.finish()
    recorder.keep("finished_early")
    assert job["result"]["slices"] < rows


def _deliver(recorder, archive):
    """One delivery ends well, one fails for good, and one has sent its first batch."""

    def run(name, fields, state):
        job = recorder.submit(name, fields | {"store_to": "pacs"})
        recorder.keep(name)
        wait_until(lambda: delivery_states(job.refresh()) == {state}, f"it is {state}")

    run("delivered", _tiny(notify="ris"), "delivered")
    archive.answers.append((415, ""))
    run("undeliverable", _tiny(), "failed")
    archive.answers += [(200, {}), HOLD]
    run("half_delivered", stacked_scan(65, size=8, views=4), "pending")
    wait_until(lambda: not archive.answers, "the second batch is held")


def _interrupt(recorder):
    """The server dies under a job that has saved a checkpoint."""
    server = recorder.client.server
    job = recorder.submit("interrupted", scan(method="sirt", max_iterations=100_000))

    def has_checkpoint():
        return any(line["job"] == job["id"] for line in server.events("checkpoint_saved"))

    wait_until(has_checkpoint, "a checkpoint is saved")
    assert job.refresh()["state"] == "running"
    server.kill()


def _fill_store(folder, **flags):
    with destinations_in(folder) as (destinations, archive):
        flags |= {"destinations": destinations, "upload_expiry": UPLOAD_EXPIRY}
        with Server(folder / "data", workers=1, checkpoint_interval="0.01s", **flags) as server:
            tokens = _make_tokens(server)
            recorder = _Recorder(folder, tokens["owner"])
            recorder.connect(server)
            _end_jobs(recorder)
            _finish_early(recorder)
            _deliver(recorder, archive)
            _interrupt(recorder)

        # This one runs no job, and delivers none.
        with Server(folder / "data", role="api", **flags) as server:
            recorder.connect(server)
            cancelled = recorder.submit("cancelled", _tiny())
            cancelled.update(cancelled.cancel().json())
            recorder.submit("queued", _tiny(notify="ris"))
            upload = tus.create(recorder.client, len(HALF_SENT))
            assert tus.patch(recorder.client, upload, 0, HALF_SENT[:1000]).status_code == 204
            admin = recorder.client.sending(Authorization=f"Bearer {tokens['admin']}")
            audit = admin.get("/v1/audit", limit=500).json()["entries"]

    files = sorted(ROOT.glob("server/store/*/*migrations/*.sql"))
    migrations = {str(path.relative_to(ROOT)): hash_of(path) for path in files}
    served = {"tokens": tokens, "jobs": recorder.jobs, "upload": upload, "audit": audit}
    served["migrations"] = migrations
    (folder / "served.json").write_text(json.dumps(served, indent=1))


def _dump(database):
    """Without the guards that only some versions of psql know."""
    dump = subprocess.check_output(["pg_dump", "--no-owner", database], timeout=PATIENCE)
    return re.sub(rb"(?m)^\\(un)?restrict .*\n", b"", dump)


def main():
    version = run_tomod("--version").stdout.split()[-1]
    with tempfile.TemporaryDirectory() as folder:
        _fill_store(Path(folder))
        pack(folder, FOLDER / f"{version}-sqlite.tar.xz")
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        database = postgres.new_database()
        _fill_store(Path(folder), database=database, lease="1s")
        (Path(folder) / "dump.sql").write_bytes(_dump(database))
        pack(folder, FOLDER / f"{version}-postgres.tar.xz")


if __name__ == "__main__":
    main()
