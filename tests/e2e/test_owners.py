"""Owners take turns, and each has limits of their own."""

import collections
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.harness.client import Job, assert_problem
from tests.harness.phantoms import endless_scan, scan
from tests.harness.server import run_tomod, wait_until


@pytest.fixture(params=["sqlite", "postgres"])
def store(request):
    """The flags that name it."""
    if request.param == "sqlite":
        return {}
    return {"database": request.getfixturevalue("postgres").new_database()}


def test_a_stack_and_another_owners_jobs_take_turns(start, store):
    nobody = start(workers=1, **store)
    ada, bob = nobody.signed_in("ada"), nobody.signed_in("bob")
    blocker = ada.submit(**endless_scan()).wait_until_running()
    sinogram = np.random.default_rng(0).random((90, 96, 64), "f4")
    stack = ada.submit(sinogram=sinogram, angle_range="0,180", method="fbp")
    last = ada.submit(**scan())
    first, second = bob.submit(**scan()), bob.submit(**scan())
    blocker.cancel()

    def order():
        return [line["job"] for line in nobody.server.events("part_run")]

    wait_until(lambda: last["id"] in order(), "the last has run")
    expected = blocker, first, stack, second, stack
    assert order()[:5] == [job["id"] for job in expected]
    assert set(order()[5:-1]) <= {stack["id"]}


@pytest.mark.threaded
def test_machines_share_their_workers_between_owners(start, postgres):
    database = postgres.new_database()
    front = start(database=database, role="api")
    ada, bob = front.signed_in("ada"), front.signed_in("bob")
    long = [ada.submit(**endless_scan()) for _ in range(2)]
    short = [bob.submit(**scan()) for _ in range(3)]
    for name in "one", "two":
        start(name, database=database, role="worker", cores=1, workers=1)
    long[1].wait_until_running()
    assert {job.refresh()["state"] for job in short} == {"succeeded"}
    for job in long:
        job.cancel()


def test_an_owner_at_the_limit_is_refused_and_no_other(start, store):
    nobody = start(role="api", max_queued_per_owner=2, **store)
    ada, bob = nobody.signed_in("ada"), nobody.signed_in("bob")
    keyed = ada.sending(Idempotency_Key="k")
    first, second = keyed.submit(**scan()), nobody.signed_in("ada").submit(**scan())
    for reply in ada.post(**scan(priority="stat")), ada.post(f"{first.path}/rerun", label="again"):
        assert_problem(reply, 429, "queue_full", mentions=["of ada", "--max-queued-per-owner"])
        assert int(reply.headers["Retry-After"]) > 0
    assert keyed.submit(**scan())["id"] == first["id"]
    bob.submit(**scan())
    second.cancel()
    ada.submit(path=f"{second.path}/rerun", label="again")


@pytest.mark.threaded
def test_the_limit_holds_for_submissions_at_once_on_several_machines(start, postgres):
    flags = {"database": postgres.new_database(), "role": "api", "max_queued_per_owner": 1}
    fronts = [start(name, **flags) for name in ("one", "two")]
    # Each insertion lasts long enough for the others to count the queue meanwhile.
    postgres.query(
        flags["database"],
        "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql "
        "AS 'BEGIN PERFORM pg_sleep(0.2); RETURN NEW; END'; "
        "CREATE TRIGGER dawdle AFTER INSERT ON jobs FOR EACH ROW EXECUTE FUNCTION dawdle()",
    )

    def statuses(clients):
        with ThreadPoolExecutor(6) as pool:
            replies = pool.map(lambda client: client.post(**scan()), clients * 3)
            return collections.Counter(reply.status_code for reply in replies)

    assert statuses(fronts) == {202: 1, 429: 5}
    ada = fronts[0].signed_in("ada").sending(Idempotency_Key="k")
    assert statuses([ada, fronts[1].sending(**ada.headers)]) == {202: 6}
    assert len(ada.listed_ids()) == 1


def test_a_token_is_refused_above_its_highest_priority(start, store):
    nobody = start(role="api", **store)
    free = nobody.signed_in("ada")
    limited = nobody.signed_in("ada", "submit", "--max-priority", "urgent")
    stat = free.submit(**scan(priority="stat"))
    reply = limited.post(**scan(priority="stat"))
    assert_problem(reply, 403, "forbidden", "priority", ["is stat, but", "priority=urgent"])
    reply = limited.post(f"{stat.path}/rerun", label="again")
    assert_problem(reply, 403, "forbidden", "priority", ["A rerun has the earlier job's"])
    assert limited.listed_ids() == [stat["id"]]
    assert limited.submit(path=f"{stat.path}/rerun", priority="urgent")["priority"] == "urgent"

    rows = [line.split() for line in nobody.server.run_beside("token", "list").splitlines()]
    assert [row[4:] for row in rows] == [
        ["MAX-PRIORITY", "OWNER"],
        ["stat", "ada"],
        ["urgent", "ada"],
    ]
    for row, priority in (rows[1], "routine"), (rows[2], "stat"):
        nobody.server.run_beside("token", "set", row[0], "--max-priority", priority)
    assert_problem(free.post(**scan(priority="urgent")), 403, "forbidden", "priority")
    free.submit(**scan())
    limited.submit(**scan(priority="stat"))


def test_a_backup_and_a_migration_keep_limits_and_turns(start, postgres, tmp_path):
    nobody = start(workers=1)
    ada = nobody.signed_in("ada", "submit", "--max-priority", "routine")
    bob = nobody.signed_in("bob")
    ada.run(**scan())
    nobody.server.stop()
    front = start(role="api")
    jobs = [front.sending(**owner.headers).submit(**scan()) for owner in (ada, ada, bob)]
    front.server.run_beside("backup", tmp_path / "copy")
    database = postgres.new_database()
    moved = run_tomod("migrate", "--data-dir", tmp_path / "copy", "--database", database)
    assert moved.returncode == 0, moved.stderr

    after = start("after", database=database, workers=1)
    assert_problem(after.sending(**ada.headers).post(**scan(priority="urgent")), 403, "forbidden")
    jobs = [Job(after.sending(**job.client.headers), job) for job in jobs]
    assert {job.wait() for job in jobs} == {"succeeded"}
    assert jobs[2]["started_at"] <= jobs[0]["started_at"] <= jobs[1]["started_at"]
