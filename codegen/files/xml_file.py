"""Reading XML within limits, and without entities. Names lose their namespace prefixes."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.files import MAX_DEPTH, decode, narrow, read_bytes

MAX_TAGS = 10_000_000
MAX_TREE_TAGS = 1_000_000  # a tree takes many times the memory of its file

_XML_START = re.compile(rb"<(\?xml|!--|!DOCTYPE|(\w+:)?(gpx|kml|TrainingCenter|osm|OpenDRIVE))")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w.-]+)", re.I)
# Exporters write names such as "Depot & back" as they are.
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!#?\w{1,20};)", re.S)
_NO_MARKUP = re.compile(rb"<!\[CDATA\[.*?(?:\]\]>|(\Z))|<!--.*?(?:-->|(\Z))", re.S)
_STEP_BYTES = 4_000_000

Start = Callable[[str, dict[str, str], int], object]  # name, attributes, line
End = Callable[[str, str], object]  # name, and the text since the last tag


def is_xml(data: bytes) -> bool:
    start = data[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    # A VECTO cycle begins with <s> or <t>.
    return bool(_XML_START.match(start))


def read_xml(path: Path, most_tags: int = MAX_TREE_TAGS) -> Element:
    """The root of the tree. Only elements without children keep their text."""
    tree = TreeBuilder()

    def end(name: str, text: str) -> None:
        tree.data(text.strip())
        tree.end(name)

    def start(name: str, attributes: dict[str, str], _: int) -> None:
        tree.start(name, {key.rpartition(":")[2]: value for key, value in attributes.items()})

    scan_xml(path, read_bytes(path), start, end, most_tags=most_tags)
    return tree.close()


def scan_xml(
    path: Path,
    data: bytes,
    start: Start,
    end: End,
    encoding: str | None = None,
    most_tags: int = MAX_TAGS,
) -> None:
    """Call start and end for each element in turn."""
    _check_limits(path, narrow(data), most_tags)
    declared = _DECLARED_ENCODING.match(data)
    text, _ = decode(path, data, encoding or (declared[1].decode() if declared else None))
    if "&" in text:
        text = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text)
    parser = expat.ParserCreate()
    pieces: list[str] = []
    depth = 0

    def opened(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        _check_depth(path, depth)  # text that looks like a tag's end can hide it from the count
        pieces.clear()
        start(name.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    def closed(name: str) -> None:
        nonlocal depth
        depth -= 1
        end(name.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse_declarations(_name: str, _system: object, _public: object, inline: int) -> None:
        # Default attributes multiply just as entities do, so no declaration is let in.
        if inline:
            raise InputError(
                f"{path} has a DOCTYPE that may declare XML entities, which can expand without "
                "limit. Remove the DOCTYPE."
            )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler = pieces.append
    parser.StartDoctypeDeclHandler = refuse_declarations
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path} is not well-formed XML: {error}. Export it again.") from error


def _check_limits(path: Path, data: bytes, most_tags: int) -> None:
    """By counting marks, as the parser would take half a minute to reach a large file's end."""
    if data.count(b"<") - data.count(b"</") > most_tags:
        raise InputError(f"{path} has more than the limit of {most_tags:,} XML elements. Split it.")
    depth = 0
    for markup in _markup(data):
        codes = np.frombuffer(markup, np.uint8)
        first, second = codes[:-1], codes[1:]
        pairs = np.flatnonzero((first == ord("<")) | ((first == ord("/")) & (second == ord(">"))))
        marks = second[pairs]
        changes = np.select([np.isin(marks, list(b"/>")), np.isin(marks, list(b"!?"))], [-1, 0], 1)
        _check_depth(path, depth + changes.cumsum().max(initial=0))
        depth += changes.sum()


def _markup(data: bytes) -> Iterator[bytes]:
    """In pieces that begin at a tag, without comments and CDATA, which may hold anything."""
    at, unclosed = 0, b""
    while at < len(data):
        end = data.find(b"<", at + _STEP_BYTES) % (len(data) + 1)
        end = min(end, at + 2 * _STEP_BYTES)  # within one long text
        *parts, last = _NO_MARKUP.split(unclosed + data[at:end])
        in_cdata, in_comment = parts[-2:] or (None, None)
        unclosed = b"<![CDATA[" * (in_cdata is not None) + b"<!--" * (in_comment is not None)
        yield b"".join([*parts[::3], last])
        at = end


def _check_depth(path: Path, depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(
            f"{path} has elements nested deeper than the limit of {MAX_DEPTH}. Export it again."
        )
