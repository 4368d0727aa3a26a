"""The rows of an Excel workbook."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import starmap
from pathlib import Path
from typing import Any

from codegen.errors import InputError
from codegen.files.tabular.cells import Cell, Row, is_number, to_number
from codegen.files.tabular.workbook_limits import Extent, measure_sheets

ZIP_SIGNATURE = b"PK\x03\x04"
# In a number's format, text in quotes or brackets and a character after \, _ or * is only shown.
_SHOWN = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].')


def read_workbook(path: Path, data: bytes, name: str | None = None) -> tuple[list[Row], str]:
    """The rows and name of the named sheet, else of the open one or the first with a table."""
    with _opened(path, data) as (book, extents):
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = sorted(visible, key=lambda sheet: sheet is not book.active)
        if name is not None:
            sheets = [_named_sheet(path, book, name)]
        for sheet in sheets:
            rows = _rows(sheet, extents)
            tabular = (row for row in rows if sum(map(is_number, row.cells)) > 1)
            if next(tabular, None) and next(tabular, None):
                return rows, sheet.title
        # What the open sheet lacks is for the reader of its columns to say.
        return _rows(sheets[0], extents), sheets[0].title


def sheet_names(path: Path, data: bytes) -> list[str]:
    """Of the visible sheets. A file that is no workbook has none."""
    if not data.startswith(ZIP_SIGNATURE):
        return []
    with _opened(path, data) as (book, _):
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]


@contextmanager
def _opened(path: Path, data: bytes) -> Iterator[tuple[Any, dict[str, Extent]]]:
    import openpyxl  # takes a quarter of a second

    try:
        extents = measure_sheets(path, data)
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            yield openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), extents
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise InputError(
            f"{path} is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from error


def _named_sheet(path: Path, book: Any, name: str) -> Any:
    for sheet in book.worksheets:
        if sheet.title.strip().casefold() == name.strip().casefold():  # as in Excel
            return sheet
    titles = ", ".join(repr(sheet.title) for sheet in book.worksheets[:20])
    raise InputError(f"{path} has no sheet {name!r}. Name one of {titles}.")


def _rows(sheet: Any, extents: dict[str, Extent]) -> list[Row]:
    found = []
    sheet.reset_dimensions()  # some programs write wrong ones
    # openpyxl would pad each row up to its last styled cell, and has no public name for the part.
    rows, columns = extents.get(sheet._worksheet_path, (None, None))
    for number, row in enumerate(sheet.iter_rows(max_row=rows, max_col=columns), start=1):
        cells = [_cell(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            found.append(Row(number, cells))
    return _without_unclear_shares(found)


def _without_unclear_shares(rows: list[Row]) -> list[Row]:
    """Among cells that show a percent sign, a bare 0.02 may be 2 % or 0.02 %, and is refused."""
    signed = {
        column
        for row in rows
        for column, cell in enumerate(row.cells)
        if isinstance(cell, str) and cell.endswith("%") and is_number(cell)
    }

    def clear(column: int, cell: Cell) -> Cell:
        bare = column in signed and (to_number(cell, ".") or to_number(cell, ","))
        return f"{cell} among cells with %" if bare and abs(bare) < 1 else cell

    return [Row(n, list(starmap(clear, enumerate(cells)))) for n, cells in rows] if signed else rows


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    # A cell that shows 2 % holds 0.02. Read what the user saw.
    if _is_percent(cell.number_format or "", value):
        return f"{100 * value:.12e}%"
    return float(value)


def _is_percent(number_format: str, value: float) -> bool:
    """A format has sections for positive numbers, negative ones and zero."""
    if "%" not in number_format:
        return False
    sections = _SHOWN.sub("", number_format).split(";")
    own = sections[1] if value < 0 and len(sections) > 1 else sections[0]
    return "%" in (own if own.strip() else sections[0])
