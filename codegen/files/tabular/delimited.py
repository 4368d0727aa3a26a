"""The rows of a text file, whichever character separates its cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.signatures import refuse_binary_formats
from codegen.files.tabular.cells import Row, is_comment, is_number, split_unit
from codegen.files.tabular.files import MAX_COLUMNS, check_columns, check_lines, decode
from codegen.units import Array

# Commas and spaces also occur within numbers, so the others are tried first.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
MAX_LINE_BYTES = 1_000_000
_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 200  # of a row
_UNIT_AFTER_SPACE = re.compile(r" +(?=[\[(])")


@dataclass(frozen=True)
class DelimitedText:
    """Rows that are split anew on each pass, as a list of all cells would be ten times the file."""

    path: Path
    utf8: bytes
    delimiter: str

    def __iter__(self) -> Iterator[Row]:
        reader = csv.reader(self._lines(), delimiter=self.delimiter, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number and self._swallows_rows(cells):
                    raise csv.Error("a quoted cell runs over the rows below")
                if "".join(cells).strip():
                    yield Row(number, cells)
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{self.path}, row {number}: {error}. Look for a quote that is not closed."
            ) from error

    def plain_numbers(self, first_row: int, columns: Sequence[int], width: int) -> Array | None:
        """These columns from that row on, if every line is alike and they hold plain numbers.

        This is ten times as fast as going row by row.
        """
        *above, body = self.utf8.replace(b"\r\n", b"\n").rstrip().split(b"\n", first_row - 1)
        if self.delimiter == " " or len(above) != first_row - 1 or b"\r" in b"".join(above):
            return None
        delimiter = self.delimiter.encode()
        marks = body.translate(None, bytes(set(range(256)) - {*delimiter, *b'\n\r"#/'})) + b"\n"
        if marks != (delimiter * (width - 1) + b"\n") * marks.count(b"\n") or width < 2:
            return None
        try:
            values = np.loadtxt(
                io.BytesIO(body), delimiter=self.delimiter, usecols=columns, ndmin=2, comments=None
            )
        except ValueError:
            return None
        return values.T if np.isfinite(values).all() and len(values) == marks.count(b"\n") else None

    def _lines(self) -> Iterator[str]:
        lines = io.TextIOWrapper(io.BytesIO(self.utf8), "utf-8")
        if self.delimiter == " ":
            return (_UNIT_AFTER_SPACE.sub("", line.strip().expandtabs(1)) for line in lines)
        return (line.replace('"', "") if line[0] == "#" else line for line in lines)

    def _swallows_rows(self, cells: list[str]) -> bool:
        later_lines = (line for cell in cells for line in cell.split("\n")[1:])
        return any(sum(map(is_number, line.split(self.delimiter))) > 1 for line in later_lines)


def read_delimited(path: Path, data: bytes, encoding: str | None) -> tuple[DelimitedText, str]:
    """The rows, and the encoding that the file was in."""
    refuse_binary_formats(path, data)
    _check_limits(path, data)
    text, encoding = decode(path, data, encoding)
    utf8 = text.encode("utf-8", "replace")
    candidates = [DelimitedText(path, utf8, delimiter) for delimiter in DELIMITERS]
    scores = [_score(candidate) for candidate in candidates]
    if not max(scores):
        return DelimitedText(path, utf8, ","), encoding
    return candidates[next(i for i, s in enumerate(scores) if s > max(scores) / 2)], encoding


def _check_limits(path: Path, data: bytes) -> None:
    """On the bytes, so that a fault in the last line is found as soon as one in the first."""
    check_lines(path, data)
    # Only a line of more bytes than that can have too many columns.
    at = 0
    while at + MAX_COLUMNS < len(data):
        if (end := max(data.rfind(mark, at, at + MAX_COLUMNS) for mark in b"\r\n")) < 0:
            line = data[at : at + MAX_LINE_BYTES + 1].partition(b"\n")[0].partition(b"\r")[0]
            marks = max(map(line.count, b"\t;|,"))
            check_columns(path, 1 + (marks or len(line.split()) - 1))
            if len(line) > MAX_LINE_BYTES:
                raise InputError(
                    f"{path} has a line that is longer than the limit of "
                    f"{MAX_LINE_BYTES // 10**6} MB. Expected a table with a row for each point."
                )
            end = at + len(line)
        at = end + 1


def _score(rows: DelimitedText) -> float:
    """How many of the first rows split into numbers."""
    score = 0.0
    try:
        for row in islice((row for row in rows if not is_comment(row)), _SAMPLE_ROWS):
            numbers = sum(is_number(split_unit(cell)[0]) for cell in row.cells[:_SAMPLE_CELLS])
            if numbers and len(row.cells) > 1:
                score += 1.0 if numbers > 1 else 0.3
    except InputError:
        pass  # It is raised again if this delimiter wins.
    return score
