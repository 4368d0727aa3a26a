"""What a cell holds: a number in either decimal convention, nothing, or text."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Literal, NamedTuple

Cell = str | float  # only a workbook's cells come as numbers
DecimalMark = Literal[".", ","]

_BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "nan", "null", "none"))
_SPACERS = " '\u00a0\u202f\u2009\u2019"
_CLOCK = re.compile(r"(\d{1,3}):(\d\d):(\d\d(?:[.,]\d{1,9})?)")
_WITH_UNIT = re.compile(r"(.*\d)\s*(k?m|ft|mi|s|min|km/h|kph|m/s|mph|°|deg|rpm|Nm|k?W|k?g/h)")
_TIDY = str.maketrans({"\u2212": "-", "\uff0d": "-", "\uff0e": ".", "\u200b": None, "\ufeff": None})


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACERS),
    ",": str.maketrans(",", ".", "." + _SPACERS),
}


class Row(NamedTuple):
    """A row that is not blank, with the number that an editor shows for it."""

    number: int
    cells: Sequence[Cell]


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _BLANKS


def is_number(cell: Cell) -> bool:
    """Whether it reads as a number with either decimal mark."""
    return any(to_number(cell, mark, percent=True) is not None for mark in (".", ","))


def is_comment(row: Row) -> bool:
    first = row.cells[0]
    if not isinstance(first, str) or not first.lstrip().startswith(("#", "//")):
        return False
    # A spreadsheet's errors, such as #N/A and #REF!, are values.
    return not re.fullmatch(r"#(N/A|[A-Z/0]+[!?]|#{3,})", first) or len(row.cells) == 1


def to_number(cell: Cell, mark: DecimalMark, *, percent: bool = False) -> float | None:
    """The finite number in a cell, or None. With percent, a percent sign may follow it."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    if "_" not in cell and (mark == "." or "." not in cell):
        try:
            value = float(cell if mark == "." else cell.replace(",", "."))
        except ValueError:
            pass
        else:
            return value if math.isfinite(value) else None
    text = cell.translate(_TIDY).strip().removeprefix("'")
    if percent:
        text = text.removesuffix("%").rstrip()
    if not _NUMBERS[mark].fullmatch(text):
        return None
    return to_number(float(text.translate(_TO_PYTHON[mark])), mark)


def to_seconds(text: str) -> float:
    """An ISO 8601 date and time, or a time of day, in seconds. NaN for anything else."""
    text = text.strip()
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups())
        return 3600 * hours + 60 * minutes + seconds
    try:
        moment = datetime.fromisoformat(text.replace("/", "-") if ":" in text else "")
    except ValueError:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """The number and the unit of a cell such as 400.0 m, or else the cell and no unit."""
    found = _WITH_UNIT.fullmatch(cell.strip()) if isinstance(cell, str) and len(cell) < 40 else None
    return (found[1], found[2]) if found and is_number(found[1]) else (cell, "")
