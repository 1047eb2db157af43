"""A database that stalls, fails over, or is not set up as it should be."""

import contextlib
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.harness.client import Job, assert_problem
from tests.harness.database_relay import DatabaseRelay, lose_answer, lose_commit
from tests.harness.phantoms import scan
from tests.harness.postgres import Postgres
from tests.harness.server import PATIENCE, run_serve, run_tomod, wait_until

NEVER = "1h"  # a time-out that no test reaches


def await_readiness(client, status=200):
    wait_until(lambda: client.get("/readyz").status_code == status, f"/readyz says {status}")


def assert_unavailable(reply, *mentions):
    assert_problem(reply, 503, "unavailable", mentions=mentions)
    assert "Retry-After" in reply.headers


def run_once(client, key):
    """As a careful client would, of a server whose time-out is short for a loaded machine."""

    def succeed():
        reply = client.sending(Idempotency_Key=key).post(wait=PATIENCE, **scan())
        assert reply.status_code in (200, 202, 503), reply.text
        return reply.status_code == 200 and Job(client, reply.json())

    job = wait_until(succeed, "the job has run")
    assert job["state"] == "succeeded"
    return job


def every_kind_of_request(job):
    """Each needs the table of jobs. There are more of them than the server has threads."""
    client = job.client
    return 4 * [
        lambda: client.get(job.path, wait=1),
        lambda: client.get("/v1/jobs"),
        lambda: job.fetch("sparsity"),
        lambda: job.fetch("tomogram.png"),
        lambda: client.post(**scan()),
    ]


def assert_alive(client):
    for path in 4 * ["/healthz", "/", "/v1/options"]:
        assert client.get(path).status_code == 200


@contextlib.contextmanager
def sqlite_locked(path):
    with contextlib.closing(sqlite3.connect(path, timeout=PATIENCE)) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        yield


@pytest.mark.threaded
@pytest.mark.parametrize("locked", ["jobs", "tokens", "tokens.db"])
def test_requests_that_wait_for_a_lock_hold_up_no_other(start, request, locked):
    if locked == "tokens.db":
        client = start(store_timeout=NEVER)
        lock = sqlite_locked(client.server.data_dir / locked)
    else:
        postgres, database = map(request.getfixturevalue, ["postgres", "database"])
        client = start(database=database, store_timeout=NEVER)
        lock = postgres.locking(database, locked)
    requests = every_kind_of_request(client.run(**scan()))
    with ThreadPoolExecutor(len(requests)) as pool:
        with lock:
            replies = [pool.submit(each) for each in requests]
            wait_until(lambda: client.server.connection_count() >= len(requests), "all have come")
            assert_alive(client)
            assert not any(reply.done() for reply in replies)
        assert {reply.result().status_code for reply in replies} == {200, 202}


@pytest.mark.threaded
def test_downloads_that_wait_for_their_next_chunk_hold_up_no_other(start, postgres, database):
    client = start(database=database, store_timeout=NEVER)
    sinogram = np.random.default_rng(0).random((64, 80, 64), "f4")
    job = client.run(sinogram=sinogram, angle_range="0,180", method="fbp", size=64)
    # The first part is read before the headers leave, and the last after.
    hide = "ALTER TABLE chunks RENAME TO hidden"
    gate = """CREATE TABLE gate ();
        CREATE FUNCTION pass(bundle BIGINT) RETURNS BOOLEAN STABLE LANGUAGE plpgsql AS $$ BEGIN
            IF (SELECT part > 0 FROM bundles WHERE id = bundle) THEN PERFORM FROM gate; END IF;
            RETURN true; END $$;
        CREATE VIEW chunks AS SELECT CASE WHEN pass(bundle) THEN bytes END AS bytes,
            bundle, name, number, file_size FROM hidden"""
    expected = job.download("tomogram.npy")
    postgres.query(database, f"{hide}; {gate}")
    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
    with ThreadPoolExecutor(8) as pool:
        with postgres.locking(database, "gate"):
            downloads = [pool.submit(job.download, "tomogram.npy") for _ in range(8)]
            wait_until(lambda: int(postgres.query(database, waiting)) >= 2, "they wait")
            assert_alive(client)
        assert {download.result() for download in downloads} == {expected}


@pytest.mark.threaded
def test_a_lock_that_outlasts_the_time_out_ends_in_503(start, postgres, database):
    client = start(database=database, store_timeout="1s")
    job = run_once(client, "before")
    requests = [*every_kind_of_request(job), job.cancel, job.delete, lambda: client.get("/readyz")]
    with ThreadPoolExecutor(len(requests)) as pool, postgres.locking(database, "jobs"):
        for reply in [pool.submit(each) for each in requests]:
            assert_unavailable(reply.result())
    after = run_once(client, "after")
    assert postgres.query(database, "SELECT id FROM jobs ORDER BY sequence").split() == [
        job["id"],
        after["id"],
    ]


def test_a_lock_on_sqlite_that_outlasts_the_time_out_ends_in_503(start):
    client = start(store_timeout="0.3s", role="api")
    with ThreadPoolExecutor() as pool, sqlite_locked(client.server.data_dir / "tomod.db"):
        replies = [pool.submit(client.post, **scan()) for _ in range(4)]
        for reply in client.get("/readyz"), *(reply.result() for reply in replies):
            assert_unavailable(reply)
    await_readiness(client)
    assert (client.listed_ids(), client.server.stored_files()) == ([], [])


def test_an_endless_statement_in_sqlite_ends_in_503(start):
    client = start(store_timeout="0.3s", role="api")
    endless = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n"
    with contextlib.closing(sqlite3.connect(client.server.data_dir / "tomod.db")) as other:
        other.execute(f"CREATE TRIGGER slow AFTER INSERT ON parts BEGIN SELECT ({endless}); END")
        assert_unavailable(client.post(**scan()), "interrupted")
        other.execute("DROP TRIGGER slow")
    assert [client.submit(**scan())["id"]] == client.listed_ids()


def test_no_statement_has_to_delete_all_of_a_large_file(start, postgres, database):
    job = start(database=database).run(**scan())
    postgres.query(
        database,
        """INSERT INTO chunks SELECT id, 'large', n, 0, '' FROM bundles, generate_series(1, 500) n;
        CREATE FUNCTION few() RETURNS TRIGGER LANGUAGE plpgsql AS $$ BEGIN
            ASSERT (SELECT count(*) FROM gone) <= 100; RETURN NULL; END $$;
        CREATE TRIGGER few AFTER DELETE ON chunks REFERENCING OLD TABLE AS gone
            EXECUTE FUNCTION few()""",
    )
    assert job.delete().status_code == 204
    assert postgres.query(database, "SELECT count(*) FROM chunks") == "0"


def test_a_host_that_stops_answering_ends_in_503(postgres, database, start):
    with DatabaseRelay(postgres, database) as relay:
        client = start(database=relay.url, store_timeout="0.5s")
        job = run_once(client, "before")
        relay.is_open.clear()
        requests = [*every_kind_of_request(job)[:5], lambda: client.get("/readyz")]
        with ThreadPoolExecutor(len(requests)) as pool:
            replies = [pool.submit(each) for each in requests]
            assert_alive(client)
            for reply in replies:
                assert_unavailable(reply.result())
        relay.is_open.set()
        run_once(client, "after")
        client.server.stop()
    assert postgres.query(database, "SELECT count(*) FROM jobs") == "2"


def test_a_commit_without_an_answer_neither_loses_nor_doubles_a_job(postgres, database, start, job):
    with DatabaseRelay(postgres, database) as relay:
        client = start(database=relay.url)
        relay.mark = b"submit"  # in its audit entry
        relay.commit_faults.append(lose_answer)
        found = client.run(**scan())

        relay.commit_faults.append(lose_commit)
        keyed = client.sending(Idempotency_Key="k")
        assert_unavailable(keyed.post(**scan()), "may yet take effect", "Idempotency-Key")
        retried = keyed.run(**scan())

        relay.mark = b"succeeded"  # as a worker ends the job
        relay.commit_faults.append(lose_commit)
        kept = client.run(**scan())
        assert not relay.commit_faults
        assert client.listed_ids() == [kept["id"], retried["id"], found["id"]]
        for each in found, retried, kept:
            assert np.array_equal(each.array(), job.array())
        wait_until(lambda: len(client.server.events("part_run")) >= 3, "all are logged")
        assert [line["outcome"] for line in client.server.events("part_run")] == 3 * ["succeeded"]

        relay.mark = b"delete"
        relay.commit_faults.append(lose_answer)
        assert found.delete().status_code == 204 and not relay.commit_faults
        client.server.stop()
    assert postgres.query(database, "SELECT count(*) FROM bundles") == "4"


@pytest.mark.heavy
def test_it_follows_the_writable_primary(start):
    with Postgres() as primary, Postgres(primary) as standby:
        hosts = f"127.0.0.1:{primary.port},127.0.0.1:{standby.port}"
        client = start(database=f"postgresql://tomod@{hosts}/postgres")
        jobs = [client.run(**scan())]

        primary.stop()
        assert_unavailable(client.post(**scan()))
        wait_until(lambda: "read-only" in client.server.log(), "it has passed over the standby")
        assert_unavailable(client.get("/readyz"))
        primary.start()
        await_readiness(client)
        jobs.append(client.run(**scan()))

        # A switchover, in which the old primary keeps its connections.
        tomogram = jobs[0].array()
        primary.set("default_transaction_read_only", "on")
        await_readiness(client, 503)
        written = primary.query(primary.url(), "SELECT pg_current_wal_lsn()")
        replayed = f"SELECT pg_last_wal_replay_lsn() >= '{written}'"
        wait_until(lambda: standby.query(standby.url(), replayed) == "t", "it has caught up")
        standby.promote()
        await_readiness(client)
        listening = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'tomod'"
        wait_until(lambda: primary.query(primary.url(), listening) == "0", "all have moved")
        jobs.append(client.run(**scan()))
        assert client.listed_ids() == [job["id"] for job in reversed(jobs)]
        assert all(np.array_equal(job.array(), tomogram) for job in jobs)
        client.server.stop()


@pytest.mark.heavy
def test_a_commit_that_waits_for_its_standby_is_not_acknowledged(start):
    with Postgres() as primary, Postgres(primary) as standby:
        client = start(database=primary.url(), store_timeout="1s")
        primary.set("synchronous_standby_names", "*")
        standby.stop()
        keyed = client.sending(Idempotency_Key="k")
        wait_until(lambda: "may yet take effect" in keyed.post(**scan()).text, "a commit hangs")
        for reply in client.get("/readyz"), keyed.post(**scan()), client.post(**scan()):
            assert_unavailable(reply)
        stuck = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
        assert primary.query(primary.url(), stuck) == "1"

        standby.start()
        await_readiness(client)
        stored = primary.query(primary.url(), "SELECT id FROM jobs")
        assert run_once(client, "k")["id"] == stored
        client.server.stop()


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_that_is_not_utf8_is_refused(postgres, tmp_path, encoding):
    database = postgres.new_database(f"ENCODING '{encoding}' TEMPLATE template0")
    for result in (
        run_tomod("token", "list", "--database", database),
        run_serve(tmp_path, "--database", database),
    ):
        assert result.returncode == 1 and f"{encoding}, but it must be UTF8" in result.stderr
    assert postgres.query(database, "SELECT to_regclass('migrations')") == ""


def test_a_role_without_create_serves_a_schema_that_is_current(start, postgres, database, tmp_path):
    postgres.query(database, "CREATE ROLE service LOGIN")
    limited = database.replace("tomod@", "service@")
    result = run_serve(tmp_path / "early", "--database", limited)
    assert result.returncode == 1 and "owner's role" in result.stderr

    assert run_tomod("token", "list", "--database", database).returncode == 0
    rights = "SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public"
    postgres.query(database, f"GRANT {rights} TO service")
    client = start(database=limited).signed_in("ada")
    assert client.run(**scan()).rerun().delete().status_code == 204
    assert client.get("/readyz").status_code == 200
    postgres.query(database, "REVOKE INSERT, UPDATE, DELETE ON chunks FROM service")
    assert_unavailable(client.get("/readyz"), "permission denied")
