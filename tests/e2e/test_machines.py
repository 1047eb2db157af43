"""Several servers on one PostgreSQL, and the move to it."""

import collections
import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.harness.client import Job, assert_problem
from tests.harness.destinations import destinations_file, webhook
from tests.harness.phantoms import endless_scan, scan
from tests.harness.receiver import Receiver
from tests.harness.server import PATIENCE, run_serve, run_tomod, wait_until


@pytest.fixture
def node(start, database):
    """Starts another machine, with a folder of its own."""
    names = itertools.count()

    def start_node(role, **flags):
        flags = {"cores": 1, "workers": 1, "lease": "2s"} | flags
        return start(f"node{next(names)}", database=database, role=role, **flags)

    return start_node


def stack(slices=96):
    """A job of several parts, whose scan and sinogram take several chunks."""
    sinogram = np.random.default_rng(0).random((90, slices, 64), "f4")
    return {"sinogram": sinogram, "angle_range": "0,180", "max_iterations": 2}


def parts_done(*nodes):
    lines = [line for node in nodes for line in node.server.events("part_run")]
    return collections.Counter(
        (line["job"], line["part"]) for line in lines if line["outcome"] == "succeeded"
    )


@pytest.mark.threaded
def test_waiting_and_cancelling_work_across_machines(node, job):
    front, back = node("api"), node("api")
    queued = front.submit(**scan())
    assert queued.refresh(wait=0.2)["state"] == "queued"
    worker = node("worker")
    assert Job(back, queued).wait() == "succeeded"
    assert (Job(back, queued).array() == job.array()).all()

    endless = front.submit(**endless_scan()).wait_until_running()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(endless.wait)
        Job(back, endless).cancel()
        assert waiting.result() == "cancelled"
    assert (Job(back, queued).rerun().array() == job.array()).all()
    assert [worker.get(path).status_code for path in ("/readyz", "/metrics", "/v1/jobs")] == [
        200,
        200,
        404,
    ]


def test_a_stack_spreads_over_the_machines_and_leaves_no_chunk(node, client, postgres, database):
    front, workers = node("api"), [node("worker"), node("worker")]
    job = front.run(**stack(200))
    expected = client.run(**stack(200))
    for name in "tomogram.npy", "sinogram.npy":
        assert np.array_equal(job.array(name), expected.array(name))
    wait_until(lambda: parts_done(*workers).total() == 7, "each part is logged")
    assert all(parts_done(worker) for worker in workers)
    assert postgres.query(database, "SELECT max(length(bytes)) FROM chunks") == str(2**20)
    job.delete()
    assert postgres.query(database, "SELECT count(*) FROM chunks") == "0"


def test_tokens_keys_and_the_audit_trail_are_shared(node, postgres, database):
    fronts = [node("all"), node("all")]
    headers = fronts[0].signed_in("ada", "admin").headers
    assert_problem(fronts[1].get("/v1/jobs"), 401, "unauthorized")
    clients = [front.sending(Idempotency_Key="k", **headers) for front in fronts]
    with ThreadPoolExecutor(6) as pool:
        ids = {job["id"] for job in pool.map(lambda client: client.run(**scan()), clients * 3)}
    assert [*ids] == clients[0].listed_ids(state="succeeded")
    assert len(clients[1].get("/v1/audit", action="submit").json()["entries"]) == 1
    assert postgres.query(database, "SELECT count(*) FROM bundles") == "2"


@pytest.mark.heavy
@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "paused"])
def test_a_silent_machines_job_is_taken_over_once(node, slow, postgres, database, fault):
    front, victim = node("api"), node("worker")
    jobs = [front.submit(**slow.fields).wait_until_running()]
    victim.server.process.send_signal(fault)
    try:
        jobs.append(front.submit(**scan()))
        heir = node("worker")
        assert [job.wait() for job in jobs] == ["succeeded", "succeeded"]
    finally:
        victim.server.process.send_signal(signal.SIGCONT)
    if fault == signal.SIGKILL:
        victim.server.kill()
    else:
        wait_until(lambda: victim.server.events("part_run"), "it comes to the end of its part")
    wait_until(lambda: parts_done(heir).total() == 2, "both are logged")
    for job in jobs:
        assert dict(job) == job.refresh()
    assert postgres.query(database, "SELECT count(*) FROM bundles") == "4"
    assert jobs[0].download("tomogram.npy") == slow.tomogram


@pytest.mark.heavy
def test_machines_ride_out_a_crash_of_the_database(node, client, slow, postgres, database):
    front, *workers = node("api"), node("worker"), node("worker")
    fields = [slow.fields, stack(), scan()]
    jobs = [front.submit(**each) for each in fields]
    last = front.submit(**endless_scan())
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(front.get, last.path, wait=PATIENCE)
        wait_until(lambda: front.get("/v1/audit", action="read").json()["entries"], "it waits")
        postgres.stop()
        try:
            for reply in front.post(**scan()), front.get(last.path), workers[0].get("/readyz"):
                assert_problem(reply, 503, "unavailable")
                assert "Retry-After" in reply.headers
            assert front.get("/healthz").status_code == 200
        finally:
            postgres.start()
        wait_until(lambda: front.get("/readyz").status_code == 200, "it is back")
        assert {job.wait() for job in jobs} == {"succeeded"}
        last.cancel()
        # It is answered 503 only if the crash came before it had begun to wait.
        assert waiting.result().json().get("state", "cancelled") == "cancelled"
    assert len(front.listed_ids()) == 4
    assert postgres.query(database, "SELECT count(*) FROM bundles WHERE area = 1") == "5"
    for job, each in zip(jobs, fields, strict=True):
        assert np.array_equal(job.array(), client.run(**each).array())


def test_migrate_moves_a_data_folder_whole(start, node, database, tmp_path):
    with Receiver() as receiver:
        receiver.status = 500
        destinations = destinations_file(tmp_path, {"ris": webhook(receiver.url)})
        before = start(destinations=destinations).signed_in("Zoë", "admin")
        done = before.sending(Idempotency_Key="k").run(**stack(), metadata='{"name": "Zoë"}')
        tomogram = done.array()
        notified = before.run(**scan(notify="ris"))
        before.server.stop()
        before = start(role="api").sending(**before.headers)
        queued = before.submit(**scan())
        trail = before.get("/v1/audit", action="submit").json()

        command = ["migrate", "--data-dir", before.server.data_dir, "--database", database]
        assert "Another tomod is using" in run_tomod(*command).stderr
        before.server.stop()
        assert "Jobs copied: 3" in run_tomod(*command).stdout
        assert "is in use" in run_tomod(*command).stderr

        receiver.status = 200
        after = node("all", destinations=destinations).sending(**before.headers)
        notified = Job(after, notified)
        wait_until(
            lambda: notified.refresh()["deliveries"]["notify"]["state"] == "delivered", "it is"
        )
    assert Job(after, done).refresh() == done
    assert np.array_equal(Job(after, done).array(), tomogram)
    assert Job(after, queued).wait() == "succeeded"
    assert after.get("/v1/audit", action="submit").json() == trail
    retried = after.sending(Idempotency_Key="k").submit(**stack(), metadata='{"name": "Zoë"}')
    assert retried["id"] == done["id"]
    assert after.run(**scan())["id"] == after.listed_ids()[0]


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("postgresql://a:hunter2@127.0.0.1:1/b", "Could not reach"),
        ("postgres://a:hunter2%@", "%XX"),
    ],
)
def test_a_bad_database_is_named_without_its_password(tmp_path, url, words):
    result = run_serve(tmp_path, "--database", url)
    assert result.returncode == 1 and words in result.stderr and "hunter2" not in result.stderr
