"""The archives in which the tests keep what a release stored."""

import tarfile


def unpack(path, folder):
    with tarfile.open(path) as archive:
        # Python 3.13 warns unless a filter is chosen, and Debian 12's Python has none.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
