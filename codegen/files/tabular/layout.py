"""Where the data of a table begins, below titles, comments, a header and a row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, starmap, zip_longest
from operator import eq

from codegen.files.tabular.cells import Row, is_blank, is_comment, is_number

_UNIT = re.compile(
    r"|[\[(].*[\])]|[-%°]|k?m|mi|ft|s|sec|min|deg|rad|rpm|nm|k?w|[km]ph|\w{1,3}/\w{1,3}", re.I
)
_DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Layout:
    first_row: Row
    header: tuple[str, ...]  # empty if there is none
    titles: tuple[str, ...]  # the text of all cells above the data


def find_layout(head: Sequence[Row]) -> Layout | None:
    """From the first rows of a file. None if they hold no numbers."""
    rows = [row for row in head if not is_comment(row)]
    runs = [list(run) for numeric, run in groupby(rows, key=_numbers_in_any) if numeric]
    runs = [run for run in runs if any(_count_numbers(row) > 1 for row in run)] or runs
    if not runs:
        return None
    # Lines such as "Start, 57.7, 11.9" above the header are not the data.
    led_by_number = (run for run in runs if any(is_number(row.cells[0]) for row in run))
    first = next(led_by_number, max(runs, key=len))[0]
    above = [row for row in head if row.number < first.number]
    titles = tuple(text for row in above for text in _texts(row) if text)
    return Layout(first, _header(above, first), titles)


def _header(above: Sequence[Row], first: Row) -> tuple[str, ...]:
    worded = [row for row in above if not all(map(is_blank, row.cells))]
    plain = [_texts(row) for row in worded if not is_comment(row)]
    wide = [texts for texts in plain if sum(map(bool, texts)) > 1]
    # A logger's first rows may have a time and then only dashes or words, until it has a fix.
    named = [texts for texts in wide if not _lacks_values(texts, first)]
    if len(named) > 1 and all(_UNIT.fullmatch(text) for text in named[-1]):
        return tuple(starmap(with_unit, zip_longest(named[-2], named[-1], fillvalue="")))
    if named:
        return named[-1]
    # NumPy and gnuplot write the header as a comment.
    for row in worded[-1:]:
        texts = _texts(row)
        texts = (texts[0].lstrip("#/ "), *texts[1:])
        texts = texts[1:] if not texts[0] and len(texts) > len(first.cells) else texts
        if len(texts) == len(first.cells):
            return texts
    return ()


def _lacks_values(texts: Sequence[str], first: Row) -> bool:
    """Whether a row without numbers is one of the data, and not of the header."""
    if all(_UNIT.fullmatch(text) for text in texts):
        return False
    stamps = (
        (_DIGITS.sub("0", text), _DIGITS.sub("0", below))
        for text, below in zip(texts, _texts(first), strict=False)
        if _DIGITS.search(text)
    )
    return sum(not is_blank(text) for text in texts) < 2 or any(starmap(eq, stamps))


def with_unit(name: str, unit: str) -> str:
    """The name, and the unit from the row below unless the name ends in it already."""
    words, unit_words = (re.findall(r"[^\W_]+|[%°]", text.lower()) for text in (name, unit))
    tails = ("".join(words[start:]) for start in range(1, len(words)))
    if not unit or "".join(unit_words) in tails:
        return name
    return f"{name} [{unit.strip('[]()')}]"


def _texts(row: Row) -> tuple[str, ...]:
    return tuple(" ".join(str(cell).split()) for cell in row.cells)


def _count_numbers(row: Row) -> int:
    return sum(map(is_number, row.cells))


def _numbers_in_any(row: Row) -> bool:
    return any(map(is_number, row.cells))
