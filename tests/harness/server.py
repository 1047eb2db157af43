"""The real program, as a child process on a free loopback port."""

import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("TOMOD_BINARY", ROOT / "build" / "tomod")).absolute()

# Seconds after which something counts as hung. It judges no speed, and must suit the sanitizers.
PATIENCE = 120


def wait_until(condition, what):
    """Polls until `condition()` is true, and returns its value.

    It polls ever less often, so as not to take the cores from the work that it waits for.
    """
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < PATIENCE, f"gave up waiting until {what}"
        time.sleep(min(0.005 + waited / 20, 0.05))
    return value


def environment(settings=None):
    """Ours, without any settings of the developer's own server, or of our NumPy."""
    dropped = "TOMOD_", "OPENBLAS_"
    kept = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
    return kept | {"no_proxy": "*"} | (settings or {})


def run_tomod(*arguments):
    """Runs a command that is expected to end by itself."""
    return subprocess.run(
        [BINARY, *arguments], env=environment(), capture_output=True, text=True, timeout=PATIENCE
    )


def serve_arguments(data_dir):
    return ["serve", "--listen", "127.0.0.1:0", "--data-dir", data_dir]


def run_serve(data_dir, *flags):
    """For a server that is expected to refuse to start."""
    return run_tomod(*serve_arguments(data_dir), *flags)


class Server:
    """`tomod serve`, with keywords as flags: max_size=64 is --max-size 64.

    Leaving a `with` block stops it, and fails unless it exits cleanly.
    """

    def __init__(self, data_dir, env=None, binary=BINARY, **flags):
        self.data_dir = Path(data_dir)
        self.flags = {name: str(value) for name, value in flags.items()}
        command = [binary, *serve_arguments(self.data_dir)]
        command += [f"--{name.replace('_', '-')}={value}" for name, value in self.flags.items()]
        self._log = tempfile.NamedTemporaryFile(suffix=".log")  # noqa: SIM115
        self.process = subprocess.Popen(command, env=environment(env), stderr=self._log)
        try:
            self.url = wait_until(self._announced_url, "the server listens")
        except BaseException:
            self.kill()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def _announced_url(self):
        assert self.process.poll() is None, f"the server did not start:\n{self.log()}"
        whole_lines = self.log().split("\n")[:-1]
        return next((json.loads(line)["url"] for line in whole_lines if "listening" in line), None)

    def log(self):
        return Path(self._log.name).read_text(errors="replace")

    def events(self, name):
        """The lines of its log with this event."""
        lines = map(json.loads, self.log().split("\n")[:-1])
        return [line for line in lines if line["event"] == name]

    def run_beside(self, *arguments):
        """The output of a command on the same store, which must succeed."""
        database = ["--database", self.flags["database"]] if "database" in self.flags else []
        result = run_tomod(*arguments, "--data-dir", self.data_dir, *database)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def create_token(self, owner, role="submit", *flags):
        return self.run_beside("token", "create", "--owner", owner, "--role", role, *flags).strip()

    def stop(self):
        """SIGTERM, which must lead to the exit status 0."""
        self._end(signal.SIGTERM, expected_status=0)

    def kill(self):
        self._end(signal.SIGKILL, expected_status=None)

    def _end(self, signal_number, expected_status):
        if self._log.closed:
            return
        try:
            self.process.send_signal(signal_number)
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            log = self.log()
            self._log.close()
        if expected_status is not None:
            # The log is JSON lines, so anything else is a sanitizer's or a library's complaint.
            stray = [line for line in log.splitlines() if not line.startswith("{")]
            assert not stray, "the server reported:\n" + "\n".join(stray)
            status = self.process.returncode
            assert status == expected_status, f"the server exited with {status}:\n{log[-2000:]}"

    def stored_files(self):
        """Whatever lies in inputs/, results/ and tmp/, as relative paths."""
        return sorted(
            os.path.relpath(os.path.join(parent, name), self.data_dir)
            for parent, folders, files in os.walk(self.data_dir)
            if Path(parent) != self.data_dir
            for name in folders + files
        )

    def _status(self, name):
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))

    def thread_count(self):
        return self._status("Threads")

    def peak_memory(self):
        """The greatest resident size so far, in bytes."""
        return self._status("VmHWM") * 1024

    def cpu_seconds(self):
        """Of all its threads so far."""
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        user, system = fields[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def connection_count(self):
        """Of clients that are connected to it."""
        port = f":{urlsplit(self.url).port:04X}"
        rows = map(str.split, Path(f"/proc/{self.process.pid}/net/tcp").read_text().splitlines())
        established = "01"
        return sum(row[1].endswith(port) and row[3] == established for row in rows)
