import contextlib
import os
import signal

import pytest

# The idle threads of NumPy's BLAS would spin on the cores that other tests need.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# A shell's background jobs ignore SIGINT, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

pytest.register_assert_rewrite("tests.harness")

from tests.harness.client import Client  # noqa: E402
from tests.harness.data import MissingData  # noqa: E402
from tests.harness.phantoms import scan  # noqa: E402
from tests.harness.postgres import Postgres  # noqa: E402
from tests.harness.server import Server  # noqa: E402
from tests.harness.slow import find_slow_job  # noqa: E402


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """Of the server that most tests share. They leave no job running on it."""
    with Server(tmp_path_factory.mktemp("data")) as server:
        yield Client(server)


@pytest.fixture(scope="session")
def job(client):
    """A reconstruction of scan() that has succeeded, for tests that only read."""
    return client.run(**scan())


@pytest.fixture(scope="session")
def slow(tmp_path_factory):
    return find_slow_job(tmp_path_factory.mktemp("slow"))


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as postgres:
        yield postgres


@pytest.fixture
def database(postgres):
    return postgres.new_database()


@pytest.fixture
def start(tmp_path):
    """Starts a server of the test's own, with Server's arguments, and returns its client.

    Each call uses the same data folder, unless it names another.
    """
    with contextlib.ExitStack() as servers:

        def start_server(folder="data", **flags):
            return Client(servers.enter_context(Server(tmp_path / folder, **flags)))

        yield start_server


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except MissingData as missing:
        pytest.skip(str(missing))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"In CI a skip is a failure: {report.longrepr}"
    return report
