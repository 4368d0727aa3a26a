"""Maps and torque curves as columns of SI numbers, from VECTO's files or from tables."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.cells import Row, is_number
from codegen.files.tabular.headings import Heading, Quantity, find_headings, pick
from codegen.files.tabular.table import RowNumbers, Table
from codegen.units import Array
from codegen.vehicle.description import Column
from codegen.vehicle.map_columns import EFFICIENCY, SPEED, SPEED_IN_RPM, TORQUE

# VECTO's files have their columns in a fixed order and in these units, whatever the header.
VECTO_UNITS = {
    ".vmap": ("rpm", "nm", "gh"),
    ".vfld": ("rpm", "nm", "nm"),
    ".vemo": ("rpm", "nm", "kw"),
    ".vemp": ("rpm", "nm", "nm"),
    ".vtlm": ("rpm", "nm", "nm"),
    ".vrlm": ("rpm", "nm"),
}
_LARGEST_SI_VALUE = 1e12


class OtherTableError(InputError):
    """The table lacks the headings that were looked for."""


class ClashError(InputError):
    """The table gives one point different values."""


@dataclass(frozen=True, eq=False)
class Points:
    """Distinct points in rising order, and the row of the file that each came from."""

    path: Path
    columns: Array
    rows: RowNumbers
    content: Quantity  # of the last column

    def refuse(self, faulty: np.ndarray, complaint: str) -> None:
        """Raise for the first row that is faulty, if any is."""
        if faulty.any():
            raise InputError(f"{self.path}, row {self.rows[faulty].min()}: {complaint}")

    def where(self, kept: np.ndarray) -> "Points":
        if not kept.any():
            raise InputError(f"{self.path} has no points under load. Check its columns.")
        return replace(self, columns=self.columns[:, kept], rows=self.rows[kept])

    def joined(self, columns: Array) -> "Points":
        """With more points, which are in no row of the file."""
        rows = np.r_[self.rows, np.full(columns.shape[1], self.rows.max() + 1)]
        columns = np.hstack([self.columns, columns])
        order = np.lexsort(columns[::-1])
        return replace(self, columns=columns[:, order], rows=rows[order])


def as_column(values: Array) -> Column:
    return tuple(values.tolist())


def read_curve(table: Table, torques: Sequence[Quantity]) -> Points:
    """Speed, then each of the torques."""
    curve = distinct(read_columns(table, (SPEED, *torques), _vecto_units(table)), keys=1)
    if len(curve.rows) < 2:
        raise InputError(f"{table.path} has one speed, but a curve needs two or more. Add rows.")
    return curve


def may_have_another_torque(table: Table, torque: Quantity) -> bool:
    """Whether a column beside speed and this torque has a torque's unit, or a drag's sign."""
    header = table.layout.header
    used = {heading.column for heading in _headings(header, (SPEED, torque))}
    for column, text in enumerate(header):
        if column in used or not table.is_numeric(column):
            continue
        if re.sub(r"[\W_]", "", text.lower()).endswith(tuple(torque.units)):
            return True
        with suppress(InputError):  # an empty column
            if np.nanmin(table.numbers([column])[0]) < 0:
                return True
    return False


def read_map(table: Table, contents: Sequence[Quantity]) -> Points:
    """Speed, torque and the first of the contents that it holds, as scattered points or a grid."""
    corner, *axis = table.layout.first_row.cells
    headings = _headings(table.layout.header, (SPEED, TORQUE, *contents))
    has_axis = not is_number(corner) and sum(map(is_number, axis)) > 1
    if units := _vecto_units(table):
        return distinct(read_columns(table, (SPEED, TORQUE, contents[0]), units), keys=2)
    if has_axis and len(headings) < 3:
        return distinct(_read_grid(table, contents), keys=2)
    content = _content(headings, contents)
    wanted = content.quantity if content else contents[0]
    return distinct(read_columns(table, (SPEED, TORQUE, wanted)), keys=2)


def _vecto_units(table: Table) -> Sequence[str]:
    return VECTO_UNITS.get(table.path.suffix.lower(), ())


def _content(headings: Sequence[Heading], contents: Sequence[Quantity]) -> Heading | None:
    """The heading of the first of the contents that has one, if possible with a known unit."""
    found = [h for content in contents for h in headings if h.quantity is content]
    return min(found, key=lambda heading: not heading.has_unit, default=None)


def _headings(texts: Sequence[str], quantities: Sequence[Quantity]) -> list[Heading]:
    spelled_out = [
        SPEED.example if re.sub(r"[\W_]", "", text.lower()) in SPEED_IN_RPM else text
        for text in texts
    ]
    return find_headings(spelled_out, quantities)


def read_columns(table: Table, quantities: Sequence[Quantity], units: Sequence[str] = ()) -> Points:
    """In the order of the file's rows. With `units`, it is one of VECTO's tables."""
    headings = _headings(table.layout.header, quantities)
    if units:
        headings = _vecto_headings(table, headings, quantities, units)
    chosen = [_require(table, headings, quantity, quantities) for quantity in quantities]
    percent = [heading.column for heading in chosen if heading.quantity is EFFICIENCY]
    values, rows = table.numbers([heading.column for heading in chosen], percent)
    points = Points(table.path, _to_si(values, chosen), rows, quantities[-1])
    for heading, column in zip(chosen, values, strict=True):
        points.refuse(
            np.isnan(column),
            f"the {heading.quantity.label} is missing. Fill it in or delete the row.",
        )
    return points


def _vecto_headings(
    table: Table, named: Sequence[Heading], quantities: Sequence[Quantity], units: Sequence[str]
) -> list[Heading]:
    """By position and in VECTO's units, except where the header plainly says otherwise."""
    if min(table.width, len(units)) < len(quantities) or not all(map(_knows, quantities, units)):
        raise InputError(
            f"{table.path}: expected columns of {', '.join(q.label for q in quantities)}, which "
            f"this {table.path.suffix} file does not hold. Check which key names which file."
        )
    by_quantity = {heading.quantity: heading for heading in named}
    headings = []
    for column, (quantity, unit) in enumerate(zip(quantities, units, strict=False)):
        heading = by_quantity.get(quantity)
        if heading is None or (len(by_quantity) < len(quantities) and heading.column != column):
            heading = Heading(column, quantity.example, quantity, unit)
        headings.append(heading if heading.has_unit else replace(heading, unit=unit))
    return headings


def _knows(quantity: Quantity, unit: str) -> bool:
    return unit in quantity.units


def _require(
    table: Table, headings: Sequence[Heading], quantity: Quantity, wanted: Sequence[Quantity]
) -> Heading:
    if heading := pick(table, headings, quantity, remedy=""):
        return heading
    raise OtherTableError(
        f"{table.path} has no column of {quantity.label}. Give it a header with units, such as "
        f"{','.join(quantity.example for quantity in wanted)}."
    )


def _read_grid(table: Table, contents: Sequence[Quantity]) -> Points:
    """The corner cell names the rows, then the columns. It or a title names the values."""
    body = [row for row in table.rows if row.number > table.layout.first_row.number]
    margin = min(_margin(row) for row in (table.layout.first_row, *body[:1]))
    body = [Row(row.number, row.cells[margin:] or [""]) for row in body]
    corner, *axis = table.layout.first_row.cells[margin:]
    labels = [*re.split(r"[\\:|]|\s/\s|(?<=[\])])/", str(corner)), *table.layout.titles]
    headings = _headings([label.strip(" #") for label in labels], (SPEED, TORQUE, *contents))
    axes = [h for h in headings if h.quantity not in contents and h.has_unit][:2]
    content = _content(headings, contents)
    if not (content and content.has_unit) or {h.quantity for h in axes} != {SPEED, TORQUE}:
        others = " or ".join(other.example for other in contents[1:])
        raise OtherTableError(
            f"{table.path}, row {table.layout.first_row.number}: the corner cell of a grid must "
            "name its values, rows and columns with their units, such as "
            f"{contents[0].example}: torque_nm \\ speed_rpm"
            + (f". The values may also be {others}." if others else "")
        )
    first = Row(table.layout.first_row.number, ["", *axis])
    width = max(index for index, cell in enumerate(first.cells) if cell != "") + 1
    percent = range(1, width) if content.quantity is EFFICIENCY else ()
    values, rows = replace(table, rows=[first, *body], width=width).numbers(range(width), percent)
    across, down = np.meshgrid(values[1:, 0], values[0, 1:], indexing="ij")
    filled = ~np.isnan(values[1:, 1:])  # cells outside the envelope are often left blank
    if not filled.any():
        raise InputError(f"{table.path}: the grid has no values. Add rows below its first.")
    columns = _to_si(np.stack([down, across, values[1:, 1:]])[:, filled], [*axes, content])
    order = [0, 1, 2] if axes[0].quantity is SPEED else [1, 0, 2]
    rows = np.broadcast_to(rows[1:], filled.shape)[filled]
    points = Points(table.path, columns[order], rows, content.quantity)
    points.refuse(np.isnan(columns.sum(axis=0)), "a value has no speed or torque. Label it.")
    return points


def _margin(row: Row) -> int:
    """The empty columns to its left."""
    return next((index for index, cell in enumerate(row.cells) if cell != ""), 0)


def _to_si(values: Array, headings: Sequence[Heading]) -> Array:
    factors = [[heading.quantity.units[heading.unit]] for heading in headings]
    with np.errstate(over="ignore"):
        return values * factors


def distinct(points: Points, keys: int) -> Points:
    """Sorted by the first columns, the keys. A point may be repeated but not contradicted."""
    points.refuse(points.columns[0] < 0, "the speed is negative. Give forward speeds only.")
    points.refuse(
        np.abs(points.columns).max(axis=0) > _LARGEST_SI_VALUE,
        "a value is far too large for any vehicle. Correct it or delete the row.",
    )
    columns, first = np.unique(points.columns, axis=1, return_index=True)
    unique = replace(points, columns=columns, rows=points.rows[first])
    for clash in np.flatnonzero((np.diff(columns[:keys]) == 0).all(axis=0))[:1]:
        rows = sorted(unique.rows[clash : clash + 2])
        raise ClashError(
            f"{points.path}, rows {rows[0]} and {rows[1]}: the same point has different values. "
            "Keep one of them."
        )
    return unique
