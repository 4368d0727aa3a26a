"""Locks between processes, which end with their holder however it ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

POLL_S = 0.02


@contextmanager
def locked(path: Path, patience_s: float) -> Iterator[None]:
    """TimeoutError if another keeps it. It removes the file, and its folder if empty."""
    deadline = time.monotonic() + patience_s
    while (handle := _try_lock(path)) is None:
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(POLL_S)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
            path.parent.rmdir()
        os.close(handle)


def _try_lock(path: Path) -> int | None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except (FileNotFoundError, FileExistsError):  # the last holder is just removing the folder
        return None
    with suppress(BlockingIOError, PermissionError, FileNotFoundError):
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # A lock on a file that its last holder has removed keeps nobody out.
        if os.path.samestat(os.fstat(handle), path.stat()):
            return handle
    os.close(handle)
    return None
