"""A delivery among several servers on one PostgreSQL."""

import signal

import pytest

from tests.harness.client import Job
from tests.harness.destinations import destinations_file, dicomweb
from tests.harness.mock_archive import HOLD, MockArchive
from tests.harness.phantoms import stacked_scan
from tests.harness.server import wait_until

LEASE = 3


@pytest.mark.threaded
def test_a_slow_delivery_is_kept_until_its_machine_falls_silent(postgres, start, tmp_path):
    database = postgres.new_database()

    def lease_end():
        return int(postgres.query(database, "SELECT due_at FROM deliveries")) / 1e6

    with MockArchive() as archive:
        archive.answers += [(200, {}), HOLD]
        path = destinations_file(tmp_path, {"pacs": dicomweb(archive.url)})
        flags = {"database": database, "destinations": path, "lease": f"{LEASE}s", "cores": 1}
        first = start("first", **flags)
        job = first.run(**stacked_scan(129, size=8, views=4, store_to="pacs"))
        wait_until(lambda: not archive.answers, "the second batch is held")
        second = start("second", **flags)

        held_until = lease_end()
        wait_until(lambda: lease_end() > held_until + LEASE, "it has outlasted a lease")
        assert archive.batches() == [(0, 64), (64, 64)]

        first.server.process.send_signal(signal.SIGSTOP)
        try:
            job = Job(second, job)
            wait_until(lambda: job.refresh()["deliveries"]["store_to"]["attempts"], "it is taken")
        finally:
            first.server.process.send_signal(signal.SIGCONT)
        (line,) = wait_until(lambda: first.server.events("delivery"), "the first gives up")
        assert "another machine took over" in line["detail"]

    status = job.refresh()["deliveries"]["store_to"]
    assert (status["state"], status["attempts"], status["slices_stored"]) == ("delivered", 2, 129)
    assert archive.batches() == [(0, 64), (64, 64), (64, 64), (128, 1)]
