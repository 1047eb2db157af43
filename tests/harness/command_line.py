"""tomod submit and tomod reconstruct as a user runs them."""

import contextlib
import subprocess

import numpy as np

from tests.harness.server import BINARY, PATIENCE, environment


class Shell:
    """A folder to work in, with a TMPDIR of its own. Without a server's URL, it reconstructs."""

    def __init__(self, folder, url=None):
        self.folder = folder / "work"
        self.temporary = folder / "temporary"
        self.folder.mkdir(exist_ok=True)
        self.temporary.mkdir(exist_ok=True)
        self.command = ["submit", "--server", url] if url else ["reconstruct"]

    def __truediv__(self, name):
        return self.folder / name

    def files(self):
        found = self.folder.rglob("*")
        return sorted(str(path.relative_to(self.folder)) for path in found if not path.is_dir())

    def arguments(self, fields, name="scan.npy"):
        """A job's fields as arguments, with its arrays saved as files."""
        arguments = []
        for field, value in fields.items():
            is_scan = field in ("sinogram", "image")
            if isinstance(value, np.ndarray):
                file = name if is_scan else f"{field}.npy"
                np.save(self / file, value)
                value = file
            arguments += [value] if is_scan else [f"--{field}", str(value)]
        return arguments

    @contextlib.contextmanager
    def start(self, *arguments, env=None, **settings):
        """It must leave nothing in TMPDIR, and no partial result."""
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        with subprocess.Popen(
            [BINARY, *self.command, *arguments],
            cwd=self.folder,
            env=environment({"TMPDIR": str(self.temporary)} | (env or {})),
            **pipes | settings,
        ) as process:
            try:
                yield process
            finally:
                process.kill()
        assert not list(self.temporary.iterdir())
        assert not list(self.folder.rglob(".tomod-*"))

    def run(self, *arguments, status=0, stdin=b"", **settings):
        """Returns standard output and standard error."""
        with self.start(*arguments, **settings) as process:
            return finish(process, status, stdin)


def finish(process, status=0, stdin=b""):
    output, errors = (text.decode() for text in process.communicate(stdin, PATIENCE))
    assert process.returncode == status, errors
    assert all(line.startswith("tomod: ") for line in errors.splitlines()), errors
    return output, errors
