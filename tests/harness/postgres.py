"""A PostgreSQL of the tests' own: in a temporary folder, on loopback, and never as root."""

import contextlib
import itertools
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from tests.harness.server import PATIENCE, wait_until

_AS_USER = {"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {}


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _memory_folder():
    """None without one that has room. Each database is hundreds of files."""
    folder = "/dev/shm"
    return folder if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > 2**32 else None


class Postgres:
    """It runs within a `with` block. Given a primary, it is a streaming standby of that one.

    Only one that `is_durable` waits for the disk, as a benchmark's must.
    """

    def __init__(self, primary=None, is_durable=False):
        self._programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
        parent = None if is_durable else _memory_folder()
        self._folder = Path(tempfile.mkdtemp(prefix="tomod-postgres-", dir=parent))
        self._is_durable = is_durable
        self._primary = primary
        self._numbers = itertools.count()
        self.port = _free_port()

    def __enter__(self):
        if _AS_USER:
            shutil.chown(self._folder, **_AS_USER)
        if self._primary:
            source = f"--dbname={self._primary.url()}"
            self._run("pg_basebackup", source, "-Ddata", "-R", "--checkpoint=fast", "--no-sync")
        else:
            self._run(
                "initdb", "--no-sync", "--auth=trust", "-Utomod", "-EUTF8", "--no-locale", "data"
            )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        result = subprocess.run(
            command, cwd=self._folder, capture_output=True, text=True, timeout=PATIENCE, **_AS_USER
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync={self._is_durable}"
        self._run("pg_ctl", "start", "--pgdata=data", "--log=log", "--options", options)

    def stop(self):
        """As in a crash: it writes nothing more, and recovers from its log at the next start."""
        if (self._folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")

    def promote(self):
        self._run("pg_ctl", "promote", "--pgdata=data")

    def url(self, name="postgres"):
        return f"postgresql://tomod@127.0.0.1:{self.port}/{name}"

    def query(self, url, sql):
        return self._run("psql", "--no-psqlrc", "-At", "-c", sql, url).strip()

    def set(self, name, value):
        """For the whole server, sessions that are open included."""
        self.query(self.url(), f"ALTER SYSTEM SET {name} = '{value}'")
        self._run("pg_ctl", "reload", "--pgdata=data")
        wait_until(lambda: self.query(self.url(), f"SHOW {name}") == value, "it is reloaded")

    @contextlib.contextmanager
    def locking(self, url, tables):
        command = [self._programs / "psql", "--no-psqlrc", "-Atq", "-vON_ERROR_STOP=1", url]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as psql:
            print(f"BEGIN; LOCK TABLE {tables}; SELECT 'locked';", file=psql.stdin, flush=True)
            assert psql.stdout.readline() == "locked\n"
            yield

    def new_database(self, options=""):
        """Its URL."""
        name = f"test_{next(self._numbers)}"
        self.query(self.url(), f"CREATE DATABASE {name} {options}")
        return self.url(name)
