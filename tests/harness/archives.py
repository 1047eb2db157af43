"""The archives in which the tests keep what a release stored."""

import tarfile


def unpack(path, folder):
    with tarfile.open(path) as archive:
        # Python 3.13 warns unless a filter is chosen, and Debian 12's Python has none.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)


def _anonymous(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def pack(folder, path):
    with tarfile.open(path, "w:xz") as archive:
        archive.add(folder, ".", filter=_anonymous)
