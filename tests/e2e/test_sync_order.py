"""A loss of power keeps only what was synced, so the syncs must come in the right order."""

from pathlib import Path

import numpy as np
import pytest

from tests.harness.client import Client
from tests.harness.faults import FaultyServer
from tests.harness.phantoms import scan


class Disk:
    """Follows a trace, and knows the files and folders whose state a loss of power could undo."""

    def __init__(self, folder):
        self.folder, self.log = folder, folder / "tomod.db-wal"
        self.unsynced = set()
        self.placed = []  # jobs' folders, of which the database has yet to hear
        self.uncommitted = []  # those of which it has heard, but not for good
        self.committed = []

    def at_risk(self, place):
        """What lies within the place, or on the way to it."""
        return {
            path for path in self.unsynced if path.is_relative_to(place) or path in place.parents
        }

    def write(self, path):
        assert not any(path.is_relative_to(place) for place in self.committed + self.placed)
        self.unsynced.add(path)
        if path == self.log:
            assert not any(map(self.at_risk, self.placed)), "a commit came before its files' syncs"
            self.uncommitted += self.placed
            self.placed = []
        elif path.is_relative_to(self.folder / "tmp"):
            self.unsynced.add(path.parent)

    def mkdir(self, path):
        self.unsynced.add(path.parent)

    def unlink(self, path):
        self.unsynced.discard(path)

    def sync(self, path):
        self.unsynced.discard(path)
        if path == self.log:
            self.committed += self.uncommitted
            self.uncommitted = []

    def rename(self, source, target):
        moved = {path for path in self.unsynced if path.is_relative_to(source)}
        if source.is_relative_to(self.folder / "tmp") and target.parent != source.parent:
            self.placed.append(target)
        self.unsynced -= moved
        self.unsynced |= {target.parent} | {target / path.relative_to(source) for path in moved}


def committed_at_each_reply(server):
    """The status of each reply, with the folders that would by then have outlived a power cut."""
    disk, replies = Disk(server.data_dir), []
    for call, *arguments in server.trace():
        if call == "reply":
            replies.append((int(arguments[0]), set(disk.committed)))
        else:
            getattr(disk, call)(*(Path(path) for path in arguments if path))
    return replies


@pytest.mark.parametrize(("rows", "part_count"), [(1, 1), (40, 2)])
def test_files_then_folders_then_the_commit_are_synced_before_the_reply(tmp_path, rows, part_count):
    fields = scan(size=8, views=6, bins=11)
    fields["sinogram"] = np.repeat(fields["sinogram"][:, None, :], rows, axis=1)
    with FaultyServer(tmp_path / "data", traced=True) as server:
        # The first write to the log syncs its header, which would pass for a commit.
        Client(server).run(**fields)
        job = Client(server).submit(**fields)
        assert job.wait() == "succeeded"
    [_, (accepted, at_acceptance), (ended, at_the_end)] = committed_at_each_reply(server)
    assert (accepted, ended) == (202, 200)
    assert server.data_dir / "inputs" / job["id"] in at_acceptance
    parts = set((server.data_dir / "results" / job["id"]).iterdir())
    assert len(parts) == part_count and parts <= at_the_end
