"""The files that a user of the release stored."""

import tarfile

from tests.release.surface import RELEASE


def unpack_stored(folder):
    with tarfile.open(RELEASE / "stored.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return folder
