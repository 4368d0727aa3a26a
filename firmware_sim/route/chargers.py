"""The table of chargers and rest areas along a route."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from codegen.emit.templates import printable
from codegen.errors import InputError
from codegen.files.tabular.cells import DecimalMark, is_blank
from codegen.files.tabular.files import read_bytes
from codegen.files.tabular.headings import Heading, Quantity, find_headings, pick, spellings
from codegen.files.tabular.table import Table, read_table
from codegen.interface.itinerary import Charger
from codegen.interface.structs import signals
from firmware_sim.route.formats.columns import DISTANCE, TIME
from firmware_sim.route.road import Road

_DISTANCE = Quantity("distance", "distance_km", DISTANCE.names, DISTANCE.units)
_POWER = Quantity(
    "power",
    "power_kw",
    ("power", "maxpower", "chargerpower", "chargingpower", "leistung"),
    spellings({"w": 1.0, "kw": 1e3, "mw": 1e6}),
)
_LOST = Quantity("lost time", "lost_min", ("lost", "losttime", "timelost"), TIME.units)
_PRICE = Quantity(
    "price", "price_eur_kwh", ("price", "preis"), spellings({"eurkwh kwh": 1.0, "ctkwh": 0.01})
)
# By the field of the C's charger that each fills.
_NUMBERS = {"position_m": _DISTANCE, "power_w": _POWER, "lost_s": _LOST, "price_eur_kwh": _PRICE}
_NAME = Quantity("name", "name", ("name", "site", "place"), {"": 1.0})
_ROUTE = Quantity("route", "route", ("route", "routename", "road"), {"": 1.0})


@dataclass(frozen=True)
class Site:
    """A charger, or with no power a rest area."""

    distance_m: float
    power_w: float = 0.0
    lost_s: float = Charger().lost_s  # what a stop costs beyond its charging or its break
    price_eur_kwh: float | None = None
    name: str = ""
    route: str = ""  # the name of the only route that it lies on
    stay_s: float = 0.0  # above 0, the truck must stop there for so long

    def is_on(self, road: Road) -> bool:
        """A route is named with or without its folder and its file's ending."""
        ours, theirs = (Path(name.casefold()) for name in (self.route, road.name))
        return not self.route or ours.name in (theirs.name, theirs.stem) or ours.stem == theirs.name


def load_chargers(
    path: str | os.PathLike[str],
    encoding: str | None = None,
    decimal_mark: DecimalMark | None = None,
    sheet: str | None = None,
) -> list[Site]:
    """Read a table with distance_km and power_kw, and perhaps lost_min, price_eur_kwh, name and
    route. Its rows may be in any order."""
    file = Path(path)
    table = read_table(file, read_bytes(file), encoding, decimal_mark, sheet)
    headings = find_headings(table.layout.header, [*_NUMBERS.values(), _NAME, _ROUTE])
    picked = {key: pick(table, headings, quantity, "") for key, quantity in _NUMBERS.items()}
    for key in ("position_m", "power_w"):
        if not picked[key]:
            raise InputError(
                f"{file} has no column {_NUMBERS[key].example}. A table of chargers needs a header "
                "with distance_km and power_kw, and may have lost_min, price_eur_kwh, name, route."
            )
    for name in table.layout.header:
        if not picked["price_eur_kwh"] and name.casefold().startswith(tuple(_PRICE.names)):
            raise InputError(
                f"{file}: column {name!r} has a unit that is not known. Name it price_eur_kwh."
            )
    columns = {key: heading for key, heading in picked.items() if heading}
    values, rows = table.numbers([heading.column for heading in columns.values()])
    names, routes = (_texts(table, headings, quantity) for quantity in (_NAME, _ROUTE))
    sites = []
    for row, cells in zip(rows.tolist(), values.T.tolist(), strict=True):
        given = {
            key: _checked(table, row, key, heading, cell)
            for (key, heading), cell in zip(columns.items(), cells, strict=True)
            if key in ("position_m", "power_w") or not math.isnan(cell)
        }
        distance_m = given.pop("position_m")
        sites.append(Site(distance_m, name=names.get(row, ""), route=routes.get(row, ""), **given))
    return sorted(sites, key=lambda site: site.distance_m)


def _checked(table: Table, row: int, key: str, heading: Heading, cell: float) -> float:
    factor = heading.quantity.units[heading.unit]
    high = next(signal.high for signal in signals(Charger) if signal.name == key)
    if not 0 <= cell * factor <= high:
        found = "it is blank" if math.isnan(cell) else f"found {cell:g}"
        raise InputError(
            f"{table.path}, row {row}, {table.column_name(heading.column)}: expected 0 to "
            f"{high / factor:,g}, but {found}. Correct the cell or the column's unit"
            f"{'; a rest area has a power of 0' * (key == 'power_w')}."
        )
    return cell * factor


def _texts(table: Table, headings: Sequence[Heading], quantity: Quantity) -> dict[int, str]:
    """By row. A workbook gives the name 7 as a number."""
    if not (heading := pick(table, [each for each in headings if each.has_unit], quantity, "")):
        return {}
    column = heading.column
    cells = {row.number: row.cells[column] for row in table.rows if column < len(row.cells)}
    return {
        row: " ".join(printable(cell).split()) if isinstance(cell, str) else f"{cell:g}"
        for row, cell in cells.items()
        if not is_blank(cell)
    }
