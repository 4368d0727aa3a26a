"""Reading a user's file: the limits on its size, its compression, and its text encoding."""

import codecs
import re
import zlib
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from codegen.errors import InputError
from codegen.files.signatures import refuse_binary_formats

MAX_BYTES = 200_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384  # as in Excel
MAX_CELLS = 20_000_000  # of a workbook or a MATLAB file, which are held whole
MAX_DEPTH = 64  # of nested XML elements, JSON brackets or MATLAB structures

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_BYTES = 65_536
_GZIP_SIGNATURE = b"\x1f\x8b\x08"
_GZIP_STEP_BYTES = 16_384  # which unpack to 17 MB at most
_MOST_GZIP_MEMBERS = 100_000
# Western languages have accents here and there; other scripts fill whole words with high bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: Path) -> bytes:
    """The whole file, unpacked if it is gzip, unless it is missing, empty or too large."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        check_size(path, path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    check_size(path, len(data))
    if data.startswith(_GZIP_SIGNATURE):
        # By way of a file, so that the packed bytes, the pieces and their sum are not all held.
        with TemporaryFile() as unpacked:
            _gunzip(path, data, unpacked)
            del data
            unpacked.seek(0)
            data = unpacked.read()
    if not data or data.isspace():
        raise InputError(f"{path} is empty. Save or export it again.")
    return data


def unpacked_name(path: Path) -> Path:
    """The path without a last .gz, so that its suffix tells the format."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _gunzip(path: Path, data: bytes, unpacked: IO[bytes]) -> None:
    """Files that were joined have several members, and what follows the last is padding."""
    at = 0
    for _ in range(_MOST_GZIP_MEMBERS):
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        while not member.eof:
            if not (step := data[at : at + _GZIP_STEP_BYTES]):
                raise InputError(f"{path} is a gzip file that is cut short. Copy or pack it again.")
            try:
                unpacked.write(member.decompress(step))
            except zlib.error as error:
                raise InputError(f"{path} is a damaged gzip file. Pack it again.") from error
            check_size(path, unpacked.tell(), " once unpacked")
            at += len(step) - len(member.unused_data)
        if not data.startswith(_GZIP_SIGNATURE, at):
            return
    raise InputError(
        f"{path} has more than the limit of {_MOST_GZIP_MEMBERS:,} gzip members. Unpack it."
    )


def check_size(path: Path, size_bytes: int, state: str = "") -> None:
    if size_bytes > MAX_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_BYTES // 10**6} MB{state}. "
            "Keep fewer rows or columns."
        )


def check_rows(path: Path, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"{path} has more than the limit of {MAX_ROWS:,} rows. Keep fewer: "
            "a point every 10 m is plenty for a road."
        )


def check_lines(path: Path, data: bytes) -> None:
    check_rows(path, max(data.count(b"\n"), data.count(b"\r")) - 1)  # the header is free


def check_columns(path: Path, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{path} has more than the limit of {MAX_COLUMNS:,} columns. Keep only those that "
            "are needed, with a row for each point."
        )


def narrow(data: bytes) -> bytes:
    """With the ASCII of UTF-16 and UTF-32 as single bytes, to count marks in before decoding.

    Decoded text can take four times the memory of its file.
    """
    return data.replace(b"\0", b"")


def decode(path: Path, data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with U+FFFD for what cannot be made out, and the encoding that it was in."""
    refuse_binary_formats(path, data)
    errors = "strict" if encoding else "replace"  # a damaged character is never read as a digit
    encoding = encoding or _detect_encoding(data)
    try:
        text = data.decode(encoding, errors)
    except LookupError as error:
        raise InputError(
            f"{path}: the encoding {encoding!r} is unknown. Try utf-8, utf-16 or cp1252."
        ) from error
    except UnicodeError as error:
        raise InputError(f"{path} is not text in {encoding}. Save it as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"{path} holds binary data, not text. Save it as UTF-8 text.")
    # Old Windows programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    for first_zero, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[first_zero::2].count(0) > len(sample) / 4:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if not _mostly_utf8(data):
            # Digits and units are ASCII in every code page, so other scripts need no guess.
            return "ascii" if _OTHER_SCRIPT.search(data) else "cp1252"
    return "utf-8"


def _mostly_utf8(data: bytes) -> bool:
    """Whether sound characters beyond ASCII outnumber the stray bytes."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")
