"""A table in a text file or workbook, and the numbers in its columns."""

import math
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from codegen.errors import InputError
from codegen.files.tabular.cells import (
    Cell,
    DecimalMark,
    Row,
    is_blank,
    is_comment,
    is_number,
    to_number,
)
from codegen.files.tabular.delimited import DELIMITERS, DelimitedText, read_delimited
from codegen.files.tabular.dressed import CLOCK, Undressed, find_units
from codegen.files.tabular.layout import Layout, find_layout, with_unit
from codegen.files.tabular.matlab import MATLAB_SIGNATURE, read_matlab
from codegen.files.tabular.workbook import ZIP_SIGNATURE, read_workbook
from codegen.units import Array

RowNumbers = NDArray[np.int64]

_HEAD_ROWS = 500
_FEWEST_HEAD_ROWS = 8
_HEAD_CELLS = 20_000  # in rows with numbers, which is plenty to tell how they are written


@dataclass(frozen=True)
class Table:
    """A file whose header has been found. Its columns are parsed when they are asked for."""

    path: Path
    description: str
    rows: Iterable[Row]  # can be passed over more than once
    layout: Layout
    width: int
    delimiter: str  # empty for a file that is not text
    decimal_mark: DecimalMark | None
    clocks: frozenset[int] = frozenset()  # the columns of times of day, which read as seconds

    def numbers(
        self, columns: Sequence[int], percent: Collection[int] = (), spare: Sequence[int] = ()
    ) -> tuple[Array, RowNumbers]:
        """A row of values for each column, NaN where blank, and the file's row numbers.

        Cells of the percent columns may end in a percent sign. The spare columns follow
        the others. They never cause a refusal: what is no number in them reads as blank.
        """
        mark = self.decimal_mark or self._detect_decimal_mark(columns, spare)
        if isinstance(self.rows, DelimitedText) and (mark == "." or b"." not in self.rows.utf8):
            first = self.layout.first_row.number
            if (
                plain := self.rows.plain_numbers(first, [*columns, *spare], self.width)
            ) is not None:
                return plain, first + np.arange(plain.shape[1])
        values, numbers = array("d"), array("q")
        signed = [(column, column in percent) for column in columns]
        footer: InputError | None = None
        for row in self._data_rows():
            parsed = [to_number(row.cells[column], mark, percent=sign) for column, sign in signed]
            if None in parsed:
                if self._is_filler(row, columns):
                    continue
                error = self._text_error(row, columns, parsed, mark)
                if error and any(map(is_number, row.cells)):
                    raise error
                if error:  # Words alone are a footer, unless more data follows.
                    footer = footer or error
                    continue
            if footer:
                raise footer
            parsed += (to_number(row.cells[c], mark, percent=c in percent) for c in spare)
            values.extend([math.nan if value is None else value for value in parsed])
            numbers.append(row.number)
        if not numbers:
            raise InputError(f"{self.path}: the columns that are needed hold no numbers.")
        return np.asarray(values).reshape(len(numbers), -1).T, np.asarray(numbers)

    def is_numeric(self, column: int) -> bool:
        """Whether a column begins with numbers or blanks."""
        cells = (row.cells[column] for row in self.head if any(map(is_number, row.cells)))
        return all(is_number(cell) or is_blank(cell) for cell in cells)

    def texts(self, column: int) -> Iterator[str]:
        """A column's cells from the top, without the header where it is repeated."""
        rows = (row for row in self._data_rows() if any(map(is_number, row.cells)))
        return (str(row.cells[column]).strip() for row in rows)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows of data."""
        return _head(self._data_rows())

    def column_name(self, column: int) -> str:
        header = self.layout.header
        named = column < len(header) and header[column]
        return f"column {shorten(header[column])}" if named else f"column {column + 1}"

    def _data_rows(self) -> Iterator[Row]:
        """Each with at least as many cells as the table is wide."""
        first = self.layout.first_row.number
        for row in dropwhile(lambda row: row.number < first, self.rows):
            if is_comment(row):
                continue
            if len(row.cells) < self.width:
                yield Row(row.number, [*row.cells, *[""] * (self.width - len(row.cells))])
                continue
            if len(row.cells) > self.width and is_number(row.cells[self.width]):
                raise InputError(
                    f"{self.path}, row {row.number}: there are numbers beyond the table's "
                    f"{self.width} columns. Name every column; if numbers have commas in them, "
                    "separate the cells with semicolons."
                )
            yield row

    def _is_filler(self, row: Row, columns: Sequence[int]) -> bool:
        """A row with nothing in these columns, or the header again where files were joined."""
        header = self.layout.header
        return all(
            is_blank(row.cells[column]) or (str(row.cells[column]).strip(),) == header[column:][:1]
            for column in columns
        )

    def _text_error(
        self, row: Row, columns: Sequence[int], parsed: Sequence[float | None], mark: DecimalMark
    ) -> InputError | None:
        for column, value in zip(columns, parsed, strict=True):
            cell = row.cells[column]
            if value is None and not is_blank(cell):
                return InputError(
                    f"{self.path}, row {row.number}, {self.column_name(column)}: expected a "
                    f"finite number with {mark!r} as its decimal mark and no unit, but found "
                    f"{shorten(cell)}. Correct the cell or delete the row."
                )
        return None

    def _detect_decimal_mark(self, columns: Sequence[int], spare: Sequence[int]) -> DecimalMark:
        """The first cell that reads only one way decides. 1,234 and 1.234 read both ways."""
        if isinstance(self.rows, DelimitedText):
            text = self.rows.utf8
            if b'"' not in text if self.delimiter == "," else not (b"." in text or b"," in text):
                return "."
        doubt: tuple[Row, int] | None = None
        hint: DecimalMark | None = None  # from the spare columns, which never overrule the others
        guess: DecimalMark | None = None
        marked: set[int] = set()
        unmarked: set[int] = set()
        for row in self._data_rows():
            for column in (*columns, *spare):
                cell = row.cells[column]
                if not isinstance(cell, str) or ("." not in cell and "," not in cell):
                    unmarked.update(() if cell == "" else (column,))
                    continue
                point, comma = (to_number(cell, mark, percent=True) for mark in (".", ","))
                if column in spare:
                    if (point is None) != (comma is None):
                        hint = hint or ("." if comma is None else ",")
                    elif point is not None:
                        guess = "." if "." in cell else ","
                elif (point is None) != (comma is None):
                    return "." if comma is None else ","
                elif point is not None:
                    doubt = doubt or (row, column)
                    marked.add(column)
        if doubt is None:
            return hint or guess or "."
        row, column = doubt
        found: DecimalMark = "." if "." in str(row.cells[column]) else ","
        usual = "," if self.delimiter == ";" else "."
        # A column such as 900, 1.000, 1.100 suggests thousands whatever the delimiter.
        if found == usual and (self.delimiter == "," or not marked & unmarked):
            return found
        raise InputError(
            f"{self.path}, row {row.number}, {self.column_name(column)}: in "
            f"{shorten(row.cells[column])}, {found!r} could be the decimal mark or a thousands "
            "separator. Name the decimal mark: `decimal_mark` for a route, or the key "
            "decimal_mark in a vehicle file."
        )


def read_table(
    path: Path,
    data: bytes,
    encoding: str | None = None,
    decimal_mark: DecimalMark | None = None,
    sheet: str | None = None,
) -> Table:
    """Find the table in a file's bytes."""
    rows: Iterable[Row]
    if data.startswith(ZIP_SIGNATURE):
        rows, sheet = read_workbook(path, data, sheet)
        delimiter, description = "", f"workbook, sheet {sheet!r}"
    elif sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {sheet!r}. Name no sheet.")
    elif data.startswith(MATLAB_SIGNATURE) and data[126:128] in (b"IM", b"MI"):
        rows, delimiter, description = read_matlab(path, data), "", "MATLAB file"
    else:
        text, encoding = read_delimited(path, data, encoding)
        rows, delimiter = text, text.delimiter
        description = f"text in {encoding}, separated by {DELIMITERS[delimiter]}"
    head = _head(rows)
    if units := find_units(head):
        rows, head = Undressed(rows, units), list(Undressed(head, units))
    layout = find_layout(head)
    if layout is None:
        raise InputError(
            f"{path} has no rows of numbers. Expected a table: a header, then columns of numbers "
            "separated by commas, semicolons or tabs."
        )
    width = _filled_width(layout.header) or _filled_width(layout.first_row.cells)
    clocks = frozenset(column for column, unit in units.items() if unit == CLOCK)
    header = tuple(
        name if column in clocks else with_unit(name, units.get(column, ""))
        for column, name in enumerate(layout.header)
    )
    layout = replace(layout, header=header)
    return Table(path, description, rows, layout, width, delimiter, decimal_mark, clocks)


def _head(rows: Iterable[Row]) -> list[Row]:
    """The first rows, and fewer of them if they are wide."""
    head, sizes = [], []
    for row in islice(rows, _HEAD_ROWS):
        head.append(row)
        if any(map(is_number, filter(None, row.cells))):
            sizes.append(len(row.cells))
        if len(sizes) >= _FEWEST_HEAD_ROWS and sum(sizes) > _HEAD_CELLS:
            break
    return head


def shorten(cell: Cell) -> str:
    """A cell in quotes, short enough for a message."""
    text = str(cell).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _filled_width(cells: Sequence[Cell]) -> int:
    return next((width for width in range(len(cells), 0, -1) if cells[width - 1] != ""), 0)
