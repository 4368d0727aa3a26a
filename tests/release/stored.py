"""The files that a user of a release stored."""

import tarfile

from tests.release.surface import HERE


def unpack_stored(release, folder):
    with tarfile.open(HERE / release / "stored.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        archive.extractall(folder)
    return folder
