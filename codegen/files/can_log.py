"""Reading a CAN log: candump, ASC, BLF or MF4, through python-can."""

import gc
import importlib
import logging
import re
import sys
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codegen.errors import InputError
from codegen.units import Array

FORMATS = "candump, ASC, BLF or MF4"
HEAD_BYTES = 4096
_SIGNATURES = {
    "CanutilsLogReader": re.compile(rb"\s*\(\d+\.\d+\) +\S+ +[0-9A-Fa-f]+#"),
    "ASCReader": re.compile(rb"(?im)(.*\n){0,5}\s*base +(hex|dec)"),
    "BLFReader": re.compile(rb"LOGG"),
    "MF4Reader": re.compile(rb"MDF     |UnFinMF "),
}


@dataclass(frozen=True, eq=False)
class CanLog:
    """The classic data frames of all channels, in the order of their times."""

    time_s: Array  # as logged
    identifier: NDArray[np.uint32]
    is_extended: NDArray[np.bool_]
    length: NDArray[np.uint8]
    data: NDArray[np.uint8]  # eight bytes a frame
    warnings: tuple[str, ...]


def bus_library(name: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the bus extra. Install it with pip install 'ecodrive[bus]'."
        ) from error


@contextmanager
def hushed() -> Iterator[None]:
    """The libraries log what they also raise, and a half-opened file complains when it is freed."""
    hook, level = sys.unraisablehook, logging.root.manager.disable
    sys.unraisablehook = lambda _: None
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        gc.collect()  # such a file may be in a cycle, and must complain while it is hushed
        logging.disable(level)
        sys.unraisablehook = hook


def reader_of(head: bytes) -> str | None:
    """The name of python-can's class for a file that begins so."""
    return next((name for name, mark in _SIGNATURES.items() if mark.match(head[:HEAD_BYTES])), None)


def is_mdf(head: bytes) -> bool:
    return reader_of(head) == "MF4Reader"


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def read_can_log(path: Path) -> CanLog:
    """Up to the first place that cannot be read, with a warning."""
    head = head_of(path)
    if not (reader := reader_of(head)):
        raise InputError(f"{path} is not a CAN log. Give a {FORMATS} file that is not packed.")
    can = bus_library("can", "Reading a CAN log")
    if is_mdf(head):
        bus_library("asammdf", "Reading an MF4 file")
    times, heads, data, damage = array("d"), array("I"), bytearray(), ""
    with hushed():
        try:
            for frame in _frames(can, reader, path):
                if frame.is_error_frame or frame.is_remote_frame or len(frame.data) > 8:
                    continue
                if not (np.isfinite(frame.timestamp) and len(frame.data) == frame.dlc):
                    raise ValueError("a frame is incomplete")
                heads.extend((frame.arbitration_id, frame.is_extended_id, len(frame.data)))
                times.append(frame.timestamp)
                data += frame.data.ljust(8, b"\xff")
        except Exception as error:  # each reader has errors of its own
            damage = " ".join(str(error).split())[:100] or type(error).__name__
    if not times:
        why = f"is damaged ({damage!a})" if damage else "holds no CAN frames"
        raise InputError(f"{path} {why}. Export it again as {FORMATS}, with the raw frames.")
    damage = damage or _shortfall(path, head, reader)
    order = np.argsort(times, kind="stable")
    identifier, extended, length = (
        np.array(heads[: 3 * len(times)], np.uint32).reshape(-1, 3)[order].T
    )
    used = f"Only its first {len(times):,} frames, of {times[-1] - times[0]:.1f} s, were used."
    return CanLog(
        np.array(times)[order],
        identifier,
        extended.astype(bool),
        length.astype(np.uint8),
        np.frombuffer(data, np.uint8).reshape(-1, 8)[order],
        (f"{path} is damaged or cut short ({damage!a}). {used}",) if damage else (),
    )


def _frames(can: Any, reader: str, path: Path) -> Iterator[Any]:
    is_text = reader in ("CanutilsLogReader", "ASCReader")
    with path.open(encoding="latin-1") if is_text else path.open("rb") as file:
        yield from getattr(can, reader)(file)


def _shortfall(path: Path, head: bytes, reader: str) -> str:
    """Where a reader ends without a word."""
    size = path.stat().st_size
    if reader == "BLFReader":
        stated = int.from_bytes(head[16:24], "little")
        return f"it has {size:,} of {stated:,} bytes" if size < stated else ""
    if reader == "MF4Reader":
        return ""
    with path.open("rb") as file:
        file.seek(size - 1)
        return "" if file.read() in b"\r\n" else "its last line has no end"
