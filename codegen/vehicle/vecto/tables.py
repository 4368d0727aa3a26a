"""A job's tables, from its CSV files or its XML entries, in the units that VECTO gives them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from codegen.files.tabular.headings import Quantity, spellings
from codegen.files.tabular.table import RowNumbers, Table, read_table
from codegen.units import Array
from codegen.vehicle import map_columns as columns
from codegen.vehicle.description import DIESEL_DENSITY_KG_M3, DIESEL_HEATING_VALUE_J_KG
from codegen.vehicle.limits import MAX_JOB_FILE_BYTES, limited_bytes
from codegen.vehicle.map_files import Points, distinct, read_columns
from codegen.vehicle.vecto.fields import Fields

MAX_ENTRIES = 50_000
_LARGEST = 1e9


@dataclass(frozen=True)
class Kind:
    """The columns of one kind of table, in VECTO's order. The first `keys` tell its rows apart."""

    quantities: Sequence[Quantity]
    units: Sequence[str]
    attributes: Sequence[str] = ()  # of an Entry in XML
    keys: int = 1


def _quantity(label: str, example: str, names: str, unit: str) -> Quantity:
    return Quantity(label, example, names.split(), spellings({unit: 1.0}))


_SPEED, _TORQUE, _LOSS = columns.SPEED, columns.TORQUE, columns.TORQUE_LOSS
_FUEL = columns.fuel_power(DIESEL_HEATING_VALUE_J_KG, DIESEL_DENSITY_KG_M3)
_CHARGE = _quantity("state of charge", "soc_percent", "soc stateofcharge", "% percent")
_ROAD_SPEED = _quantity("speed", "speed_kmh", "v velocity speed", "kmh")

FUEL_MAP = Kind(
    (_SPEED, _TORQUE, _FUEL), ("rpm", "nm", "gh"), ("engineSpeed", "torque", "fuelConsumption"), 2
)
POWER_MAP = Kind((_SPEED, _TORQUE, columns.ELECTRIC_POWER), ("rpm", "nm", "kw"), keys=2)
ENVELOPE = Kind(
    (_SPEED, columns.MAX_TORQUE, columns.MIN_TORQUE),
    ("rpm", "nm", "nm"),
    ("engineSpeed", "maxTorque", "dragTorque"),
)
TORQUE_LIMIT = Kind((_SPEED, columns.MAX_TORQUE), ("rpm", "nm"))
LOSS_MAP = Kind(
    (_SPEED, _TORQUE, _LOSS), ("rpm", "nm", "nm"), ("inputSpeed", "inputTorque", "torqueLoss"), 2
)
RETARDER_DRAG = Kind((_SPEED, _LOSS), ("rpm", "nm"), ("retarderSpeed", "torqueLoss"))
DRAG_FACTOR = Kind((_ROAD_SPEED, _quantity("drag factor", "cd", "cd", "-")), ("kmh", "-"))
VOLTAGE = Kind((_CHARGE, _quantity("voltage", "voltage_v", "v voltage", "v")), ("%", "v"))
CURRENTS = Kind(
    (
        _CHARGE,
        _quantity("charging current", "i_charge_a", "icharge", "a"),
        _quantity("discharging current", "i_discharge_a", "idischarge", "a"),
    ),
    ("%", "a", "a"),
)
RESISTANCE = Kind((_CHARGE, _quantity("resistance", "ri_ohm", "ri", "ohm")), ("%", "ohm"))


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table in rising order, with the file and the rows that it came from."""

    kind: Kind
    source: Path
    columns: Array
    rows: RowNumbers

    def at(self, first: Array | float, column: int = 1) -> Array:
        return np.asarray(np.interp(first, self.columns[0], self.columns[column]))


def read_sheet(fields: Fields, key: str, kind: Kind) -> Sheet:
    """The table in the file that a key names, or in the entries that it holds."""
    if not isinstance(fields.get(key), dict) or not kind.attributes:
        return sheet_of(open_table(fields.file(key)), kind)
    table = fields.part(key)
    entries = table.items("Entry", MAX_ENTRIES)
    if not entries:
        raise fields.fault(key, "has no entries. Export the job again.")
    values = [[e.number(name, -_LARGEST, _LARGEST) for e in entries] for name in kind.attributes]
    source = Path(f"{fields.path}, {table.place.rstrip('.')}")
    rows = np.arange(1, len(entries) + 1)
    return _sorted(Points(source, np.array(values), rows, kind.quantities[-1]), kind)


def open_table(path: Path) -> Table:
    return read_table(path, limited_bytes(path, MAX_JOB_FILE_BYTES, "a file of a job"))


def sheet_of(table: Table, kind: Kind) -> Sheet:
    if table.delimiter == ",":  # as VECTO writes it, so 1.000 is one
        table = replace(table, decimal_mark=".")
    points = read_columns(table, kind.quantities, kind.units)
    factors = [[q.units[unit]] for q, unit in zip(kind.quantities, kind.units, strict=True)]
    return _sorted(replace(points, columns=points.columns / factors), kind)


def _sorted(points: Points, kind: Kind) -> Sheet:
    points = distinct(points, kind.keys)
    return Sheet(kind, points.path, points.columns, points.rows)
