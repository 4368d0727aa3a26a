"""Finding the tables that hold several vehicles' logs, which together make a road of nobody's."""

import re
from collections.abc import Sequence

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.cells import Cell, is_blank, is_comment, is_number, to_number
from codegen.files.tabular.table import Table, shorten
from codegen.units import Array
from firmware_sim.route.formats import columns as known

_VEHICLE = re.compile(r"(veh|vehicle|truck|fahrzeug|device)[\W_]*(id|no|nr|number|name)?|vin", re.I)
_FEWEST_ROWS = 4  # of each vehicle
_TURN_SHARE = 0.2
_SMOOTHER = 5.0
_MOTION = (known.DISTANCE, known.LATITUDE, known.LONGITUDE, known.SPEED)


def refuse_several_vehicles(table: Table, columns: known.Columns) -> None:
    """By a column's name, or by rows that take turns and are far smoother when taken apart."""
    used = {heading.column for heading in columns.values()}
    rows = [row.cells for row in table.head if not is_comment(row)]
    is_log = any(quantity in columns for quantity in (known.TIME, known.LATITUDE))
    motions = [
        _numbers([cells[columns[quantity].column] for cells in rows])
        for quantity in _MOTION
        if quantity in columns and (is_log or quantity is known.DISTANCE)
    ]
    for column, name in enumerate(table.layout.header):
        if column in used:
            continue
        labels = [str(cells[column]).strip() for cells in rows]
        if _VEHICLE.fullmatch(name):
            found = _recurring(list(table.texts(column)))
            # A column of numbers under "vehicle" alone may be any signal.
            several = len(found) > 1 and (not name.isalpha() or not all(map(is_number, found)))
        else:
            found, several = [], False
        if several or (len(found := _recurring(labels)) > 1 and _take_turns(labels, motions)):
            raise InputError(
                f"{table.path}: {table.column_name(column)} tells {len(found):,} vehicles or trips "
                f"apart, such as {shorten(found[0])} and {shorten(found[1])}, but a route is the "
                "way of one. Keep the rows of one, or name the columns with `columns` if they are "
                "one drive."
            )


def _recurring(labels: Sequence[str]) -> list[str]:
    """The different labels, unless they are too many to be those of vehicles."""
    found = [label for label in dict.fromkeys(labels) if not is_blank(label)]
    return found if _FEWEST_ROWS * len(found) <= len(labels) else []


def _take_turns(labels: Sequence[str], motions: Sequence[Array]) -> bool:
    groups = np.unique(labels, return_inverse=True)[1]
    if (np.diff(groups) != 0).mean() < _TURN_SHARE:
        return False
    order = np.argsort(groups, kind="stable")
    within = np.diff(groups[order]) == 0
    return any(
        np.nansum(np.abs(np.diff(motion)))
        > _SMOOTHER * np.nansum(np.abs(np.diff(motion[order]))[within])
        for motion in motions
    )


def _numbers(cells: Sequence[Cell]) -> Array:
    plain = (cell.replace(",", ".") if isinstance(cell, str) else cell for cell in cells)
    return np.array([to_number(cell, ".") for cell in plain], dtype=float)
