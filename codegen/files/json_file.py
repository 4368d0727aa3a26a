"""Reading JSON within limits."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.files import MAX_DEPTH, decode, read_bytes

MAX_JSON_BYTES = 50_000_000  # its lists take up to thirty times the memory of the file
MAX_JSON_BRACKETS = 5_000_000

_TRAILING_COMMA = re.compile(r'("(?:[^"\\]++|\\.)*+"?)|,(?=\s*+[\]}])', re.S)  # VECTO writes them


def is_json(data: bytes) -> bool:
    return data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{")


def read_json(path: Path, data: bytes | None = None, encoding: str | None = None) -> Any:
    """The document, from the file's bytes if they are given. Numbers may be NaN or infinite."""
    data = read_bytes(path) if data is None else data
    if len(data) > MAX_JSON_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_JSON_BYTES // 10**6} MB for JSON. Split it."
        )
    if max(sum(map(data.count, brackets)) for brackets in (b"[{", b"]}")) > MAX_JSON_BRACKETS:
        raise InputError(
            f"{path} has more than the limit of {MAX_JSON_BRACKETS:,} JSON lists and objects. "
            "Keep fewer points, or split it."
        )
    text, _ = decode(path, data, encoding)
    if _depth(text) > MAX_DEPTH:
        raise InputError(f"{path} is nested deeper than the limit of {MAX_DEPTH}. Export it again.")
    if re.search(r",\s*+[\]}]", text):
        text = _TRAILING_COMMA.sub(lambda found: found[1] or " ", text)
    try:
        return json.loads(text, strict=False)
    except ValueError as error:
        # Half of a character in an unknown code page may be a backslash.
        advice = "Save it as UTF-8" if "\ufffd" in text else "Export it again"
        raise InputError(f"{path} is not valid JSON: {error}. {advice}.") from error


def _depth(text: str) -> int:
    """The most brackets that are open at once, outside strings."""
    unescaped = text.replace("\\\\", "").replace('\\"', "").encode("ascii", "ignore")
    marks = unescaped.translate(None, bytes(set(range(128)) - set(b'"[]{}')))
    codes = np.frombuffer(marks.replace(b'""', b""), np.uint8)
    quoted = np.logical_xor.accumulate(codes == ord('"'))
    change = np.isin(codes, list(b"[{")).astype(np.int8) - np.isin(codes, list(b"]}"))
    return int(np.cumsum(change * ~quoted, dtype=np.int32).max(initial=0))
