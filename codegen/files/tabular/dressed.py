"""Columns whose every cell is more than a number: 400.0 m, or a time of day."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from codegen.files.tabular.cells import Cell, Row, is_number, split_unit, to_seconds

CLOCK = "clock"
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class Undressed:
    """Rows with bare numbers in those columns. A cell with another unit stays as it is."""

    rows: Iterable[Row]
    units: Mapping[int, str]

    def __iter__(self) -> Iterator[Row]:
        for number, cells in self.rows:
            bare = list(cells)
            for column in self.units:
                if column < len(bare):
                    bare[column] = self._bare(column, bare[column])
            yield Row(number, bare)

    def _bare(self, column: int, cell: Cell) -> Cell:
        if _dress(cell) != self.units[column]:
            return cell
        return to_seconds(str(cell)) if self.units[column] == CLOCK else split_unit(cell)[0]


def find_units(head: Sequence[Row]) -> dict[int, str]:
    """The unit, or CLOCK, of each column in which most of the numbers have that one."""
    counts = Counter(
        (column, dress)
        for row in head[-_SAMPLE_ROWS:]
        for column, cell in enumerate(row.cells)
        if (dress := _dress(cell)) or is_number(cell)
    )
    commonest = {column: (dress, n) for (column, dress), n in reversed(counts.most_common())}
    return {column: dress for column, (dress, n) in commonest.items() if dress and n > 1}


def _dress(cell: Cell) -> str:
    if isinstance(cell, str) and ":" in cell:
        return "" if math.isnan(to_seconds(cell)) else CLOCK
    return split_unit(cell)[1]
