"""A route table's columns in SI units, and the ranges that they must keep."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from codegen.files.tabular.headings import Quantity
from codegen.files.tabular.table import RowNumbers, Table
from codegen.units import KMH, Array
from firmware_sim.route.formats import columns as known
from firmware_sim.route.repair.gaps import blank_voids
from firmware_sim.route.series import Indices, Mask
from firmware_sim.route.survey import refuse_rows

LONGEST_STOP_S = 86_400.0
_HIGHEST_SPEED_MPS = 400 * KMH


@dataclass(frozen=True, eq=False)
class Values:
    """A column that the table lacks reads as all blank."""

    path: Path
    rows: RowNumbers
    columns: dict[Quantity, Array]

    def __getitem__(self, quantity: Quantity) -> Array:
        return self.columns[quantity] if quantity in self else np.full(len(self.rows), np.nan)

    def __contains__(self, quantity: Quantity) -> bool:
        return quantity in self.columns

    def only(self, kept: Indices | Mask | slice) -> "Values":
        columns = {quantity: column[kept] for quantity, column in self.columns.items()}
        return Values(self.path, self.rows[kept], columns)

    def changed(self, quantity: Quantity, column: Array) -> "Values":
        """With a new column in place of that one, if the table has it."""
        return (
            replace(self, columns=self.columns | {quantity: column}) if quantity in self else self
        )

    def without(self, *quantities: Quantity) -> "Values":
        return replace(self, columns={q: c for q, c in self.columns.items() if q not in quantities})

    def refuse(self, faulty: np.ndarray, complaint: str) -> None:
        refuse_rows(self.path, self.rows, faulty, complaint)

    def complete(self, quantity: Quantity) -> Array:
        self.refuse(
            np.isnan(self[quantity]),
            f"the {quantity.label} is missing. Fill it in or delete the row.",
        )
        return self[quantity]

    def rising(self, quantity: Quantity, advice: str) -> Array:
        values = self.complete(quantity)
        self.refuse(
            np.diff(values, prepend=values[0]) < 0,
            f"the {quantity.label} is less than in the row above, but must count up from the "
            f"start of the route. {advice}",
        )
        return values


def read_values(table: Table, needed: known.Columns, spare: known.Columns) -> Values:
    columns = needed | spare
    headings = columns.values()
    percent = [heading.column for heading in headings if heading.unit in known.PERCENT]
    places = [heading.column for heading in headings]
    numbers, rows = table.numbers(places[: len(needed)], percent, places[len(needed) :])
    values = {
        heading.quantity: column * heading.quantity.units[heading.unit]
        for heading, column in zip(headings, numbers, strict=True)
    }
    if known.GRADE in columns and columns[known.GRADE].unit in known.ANGLES:
        values[known.GRADE] = np.sin(values[known.GRADE].clip(-np.pi / 2, np.pi / 2))
    if known.ELEVATION in columns:
        # A marker is the same number in feet.
        as_written = numbers[list(columns).index(known.ELEVATION)]
        values[known.ELEVATION][np.isnan(blank_voids(as_written))] = np.nan
    return Values(table.path, rows, values)


def check_ranges(values: Values) -> None:
    values.refuse(
        np.abs(values[known.CURVATURE]) > 1,
        "the curvature is that of a radius under 1 m. Check its unit: curvature_per_m or "
        "curvature_per_km, or radius_m if the column holds radii.",
    )
    values.refuse(
        (np.abs(values[known.GRADE]) >= 1) & (known.ELEVATION not in values),
        "the grade is 100 % or more. Check its unit: grade_percent, grade_fraction or grade_rad, "
        "in the header or with `columns`.",
    )
    for quantity in (known.SPEED, known.MIN_SPEED, known.MAX_SPEED):
        values.refuse(
            (values[quantity] < 0) | (values[quantity] > _HIGHEST_SPEED_MPS),
            f"the {quantity.label} must be from 0 to {_HIGHEST_SPEED_MPS / KMH:.0f} km/h. "
            "Check the value and its unit.",
        )
    values.refuse(
        (values[known.STOP] < 0) | (values[known.STOP] > LONGEST_STOP_S),
        "the stop time must be from 0 to 24 hours. Check the value and its unit.",
    )
    values.refuse(values[known.SEGMENT] < 0, "the segment's length is negative. Correct it.")
