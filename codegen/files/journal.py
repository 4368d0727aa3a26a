"""Notes of finished work, a line each, from which a process that was ended can carry on."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from codegen.errors import InputError
from codegen.files.lock import locked


class Journal:
    """Read all the earlier notes before adding any."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def earlier(self) -> Iterator[Any]:
        """They end at a line that was cut off or damaged, which goes with all after it."""
        self._file.seek(end := 0)
        with suppress(ValueError):
            while (line := self._file.readline()).endswith(b"\n"):
                yield json.loads(line)
                end += len(line)
        self._file.truncate(end)

    def add(self, note: object) -> None:
        try:
            # The default is for NumPy's numbers.
            self._file.write(json.dumps(note, default=lambda n: n.item()).encode() + b"\n")
            self._file.flush()
        except OSError as error:
            raise InputError(f"Cannot write to {self._file.name}: {error.strerror}.") from error


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """For one process at a time."""
    with ExitStack() as held:
        try:
            held.enter_context(locked(path.with_suffix(".lock"), 0))
            file = held.enter_context(path.open("a+b"))
        except TimeoutError as error:
            raise InputError(
                "The same command is running already. Let it end, or choose another folder."
            ) from error
        except OSError as error:
            raise InputError(f"Cannot write to {path}: {error.strerror}.") from error
        try:
            yield Journal(file)
        finally:
            with suppress(OSError):
                if not path.stat().st_size:
                    path.unlink()


def discard_journal(path: Path) -> None:
    """With its folder, if that holds nothing else."""
    with suppress(OSError):
        path.unlink()
        path.parent.rmdir()
