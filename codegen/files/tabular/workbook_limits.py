"""The size of a workbook, taken from its bytes, as parsing a large one takes minutes."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from codegen.errors import InputError
from codegen.files.tabular.files import MAX_CELLS, check_rows, check_size, narrow

MAX_ELEMENTS = 10_000_000  # a cell takes two
MAX_PARTS = 10_000

Extent = tuple[int, int]  # the last row and the last column that hold a value

_STEP_BYTES = 1_000_000
_FILLED_CELL = re.compile(rb"""r=["']([A-Z]{1,3}\d{1,9})["'][^<>]*+(?<!/)>\s*+<(?!/)""")
_ROW_NUMBER = re.compile(rb"""row r=["'](\d{7,18})""")
_DIGITS, _LETTERS = b"0123456789", b"ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def measure_sheets(path: Path, data: bytes) -> dict[str, Extent]:
    """By the name of its part, for each sheet whose cells say where they are."""
    with open_archive(path, data) as archive:
        _check_format(path, archive.namelist())
        # zipfile never unpacks more than a member declares.
        check_size(path, sum(member.file_size for member in archive.infolist()), " once unpacked")
        parts = [name for name in archive.namelist() if not name.startswith("xl/media/")]
        _check_elements(path, (text for name in parts for text in _pieces(archive, name)))
        extents = {name: _extent(path, _pieces(archive, name)) for name in parts}
    return {name: extent for name, extent in extents.items() if all(extent)}


def open_archive(path: Path, data: bytes) -> zipfile.ZipFile:
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise InputError(f"{path} holds more than the limit of {MAX_PARTS:,} files. Unpack it.")
    return zipfile.ZipFile(io.BytesIO(data))


def _check_format(path: Path, names: list[str]) -> None:
    if "xl/workbook.bin" in names or "content.xml" in names:
        kind = "an OpenDocument (.ods)" if "content.xml" in names else "a binary Excel (.xlsb)"
        raise InputError(f"{path} is {kind} file, which is not read. Save it as .xlsx or CSV.")
    if not any(name.startswith("xl/") for name in names):
        held = ", ".join(repr(name[-60:]) for name in names[:3]) + ", ..." * (len(names) > 3)
        raise InputError(f"{path} is a ZIP archive of {held}, and no workbook. Unpack it.")


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Cut before an end tag, which never parts a cell from the start of its value."""
    rest = b""
    with archive.open(name) as part:
        while step := part.read(_STEP_BYTES):
            text = rest + narrow(step)
            cut = max(text.rfind(b"</"), len(text) - _STEP_BYTES, 0)
            yield text[:cut]
            rest = text[cut:]
    yield rest


def _check_elements(path: Path, pieces: Iterator[bytes]) -> None:
    count = 0
    for text in pieces:
        if b"<!ENTITY" in text:
            raise InputError(
                f"{path} declares XML entities, which can expand without limit. "
                "Save it again from a spreadsheet program."
            )
        count += text.count(b"<") - text.count(b"</")
        if count > MAX_ELEMENTS:
            raise InputError(
                f"{path} has more than the limit of {MAX_ELEMENTS:,} XML elements, of which a "
                "cell takes two. Keep fewer rows or columns, or save the table as CSV."
            )


def _extent(path: Path, pieces: Iterator[bytes]) -> Extent:
    from openpyxl.utils import column_index_from_string, get_column_letter

    rows = columns = 0
    for text in pieces:
        check_rows(path, max(map(int, _ROW_NUMBER.findall(text)), default=0))
        if not (places := b" ".join(_FILLED_CELL.findall(text))):
            continue
        rows = max(rows, *map(int, set(places.translate(None, _LETTERS).split())))
        letters = set(places.translate(None, _DIGITS).decode().split())
        columns = max(columns, *map(column_index_from_string, letters))
        check_rows(path, rows)
        if rows * columns > MAX_CELLS:
            raise InputError(
                f"{path}: a sheet has values as far as column {get_column_letter(columns)} and "
                f"row {rows:,}, which is more than the limit of {MAX_CELLS:,} cells. Delete "
                "what is not needed, or save the table as CSV."
            )
    return rows, columns
