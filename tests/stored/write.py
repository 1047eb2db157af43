"""Records what this release stores, for tests/e2e/test_stored_formats.py. Run it once a release:

    python -m tests.stored.write

It writes VERSION-sqlite.tar.xz and VERSION-postgres.tar.xz beside itself, and replaces neither.
Each holds

    data/ or dump.sql   the store
    served.json         its tokens, its jobs by name, its audit trail, and the migrations' hashes
    NAME/request        the body that made that job
    NAME/…              its downloads that come from the store
"""

import hashlib
import json
import re
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import urllib3

from tests.harness.client import Client, Job, form
from tests.harness.phantoms import draw, scan
from tests.harness.postgres import Postgres
from tests.harness.server import PATIENCE, ROOT, Server, run_tomod

FOLDER = Path(__file__).parent
BOUNDARY = "stored-format"
KEPT_DOWNLOADS = {"tomogram.npy", "sinogram.npy", "convergence", "sparsity"}


def send(client, body):
    media_type = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
    return client.request("POST", "/v1/jobs", data=body, headers=media_type)


def write_destinations(folder, url):
    path = folder / "destinations.json"
    path.write_text(json.dumps({"ris": {"type": "webhook", "url": url, "secret": "s" * 16}}))
    return path


def hash_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _tiny(**options):
    return scan(size=8, views=6, bins=11, **options)


def _jobs_that_end():
    """By name: the state in which each must end, and its fields."""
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
    }


def _submit(client, folder, name, fields):
    body, _ = urllib3.encode_multipart_formdata(form(fields), BOUNDARY)
    (folder / name).mkdir()
    (folder / name / "request").write_bytes(body)
    reply = send(client.sending(Idempotency_Key=name), body)
    assert reply.status_code == 202, reply.text
    return Job(client, reply.json())


def _make_tokens(server):
    tokens = {"revoked": server.create_token("Zoë")}
    [_, row] = server.run_beside("token", "list").splitlines()
    server.run_beside("token", "revoke", row.split()[0])
    tokens["owner"] = server.create_token("Zoë")
    return tokens | {"admin": server.create_token("root", "admin")}


def _fill_store(folder, **flags):
    jobs = {}
    with Server(folder / "data", **flags) as server:
        tokens = _make_tokens(server)
        client = Client(server).sending(Authorization=f"Bearer {tokens['owner']}")
        for name, (state, fields) in _jobs_that_end().items():
            job = jobs[name] = _submit(client, folder, name, fields)
            assert job.wait() == state, job
            for download in KEPT_DOWNLOADS & {Path(link).name for link in job["links"].values()}:
                (folder / name / download).write_bytes(job.download(download))

    # It runs no job, so nothing is ever sent to the destination.
    destinations = write_destinations(folder, "http://127.0.0.1:1")
    with Server(folder / "data", role="api", destinations=destinations, **flags) as server:
        client = Client(server).sending(**client.headers)
        jobs["cancelled"] = _submit(client, folder, "cancelled", _tiny())
        jobs["cancelled"].update(jobs["cancelled"].cancel().json())
        jobs["queued"] = _submit(client, folder, "queued", _tiny(notify="ris"))
        admin = client.sending(Authorization=f"Bearer {tokens['admin']}")
        audit = admin.get("/v1/audit", limit=500).json()["entries"]
    destinations.unlink()

    files = sorted(ROOT.glob("server/store/*/*migrations/*.sql"))
    migrations = {str(path.relative_to(ROOT)): hash_of(path) for path in files}
    served = {"tokens": tokens, "jobs": jobs, "audit": audit, "migrations": migrations}
    (folder / "served.json").write_text(json.dumps(served, indent=1))


def _dump(database):
    """Without the guards that only some versions of psql know."""
    dump = subprocess.check_output(["pg_dump", "--no-owner", database], timeout=PATIENCE)
    return re.sub(rb"(?m)^\\(un)?restrict .*\n", b"", dump)


def anonymous(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def _pack(folder, name):
    with tarfile.open(FOLDER / f"{name}.tar.xz", "x:xz") as archive:
        archive.add(folder, ".", filter=anonymous)


def main():
    version = run_tomod("--version").stdout.split()[-1]
    with tempfile.TemporaryDirectory() as folder:
        _fill_store(Path(folder))
        _pack(folder, f"{version}-sqlite")
    with tempfile.TemporaryDirectory() as folder, Postgres() as postgres:
        database = postgres.new_database()
        _fill_store(Path(folder), database=database)
        (Path(folder) / "dump.sql").write_bytes(_dump(database))
        _pack(folder, f"{version}-postgres")


if __name__ == "__main__":
    main()
