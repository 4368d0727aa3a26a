"""From a vehicle file's [engine] or [motor] section and its tables to a checked Machine."""

import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.headings import Quantity
from codegen.files.tabular.table import Table
from codegen.units import RPM
from codegen.vehicle import map_checks, map_columns
from codegen.vehicle.description import Machine, PowerMap, Rating, TorqueCurve
from codegen.vehicle.map_completion import whole_engine, whole_motor, with_motoring
from codegen.vehicle.map_files import (
    ClashError,
    OtherTableError,
    Points,
    as_column,
    may_have_another_torque,
    read_curve,
    read_map,
)
from codegen.vehicle.schema import Engine, Motor
from codegen.vehicle.table_sources import Tables

# A dynamometer cannot measure power at rest, so a motor's map may begin at this share of top speed.
_UNMEASURED_SPEED_SHARE = 0.1
_MOST_DRAG_SHARE = 0.5  # of peak torque; more is a full-load curve or an engine brake


def load_engine(path: Path, engine: Engine, tables: Tables, assumed: list[str]) -> Machine:
    heating_value = engine.fuel_heating_value_mj_kg * 1e6
    contents = (
        map_columns.fuel_power(heating_value, engine.fuel_density_kg_m3),
        map_columns.specific_fuel(heating_value),
        map_columns.EFFICIENCY,
    )
    fuel_map = tables.read("engine.fuel_map", engine.fuel_map, partial(read_map, contents=contents))
    reader = partial(_read_envelope, needs_lowest=engine.motoring is None)
    envelope = tables.read("engine.full_load", engine.full_load, reader)
    if engine.motoring:
        motoring = tables.read("engine.motoring", engine.motoring, _read_motoring)
        _check_reached(path, "engine.min_rpm", engine.min_rpm, motoring)
        _check_reached(path, "engine.max_rpm", engine.max_rpm, motoring)
        if np.abs(motoring.columns[1]).max() > _MOST_DRAG_SHARE * envelope.columns[1].max():
            raise InputError(
                f"{motoring.path}: the motoring torque reaches over {100 * _MOST_DRAG_SHARE:.0f} % "
                "of the peak torque. Check its unit, and that engine.motoring names the right file."
            )
        envelope = with_motoring(envelope, motoring, assumed)
    fuel_map.refuse(fuel_map.columns[2] < 0, "the fuel flow is negative. Write 0 for a fuel cut.")
    range_rad_s = engine.min_rpm * RPM, engine.max_rpm * RPM
    fuel_map, envelope = whole_engine(fuel_map, envelope, range_rad_s, assumed)
    _check_reached(path, "engine.min_rpm", engine.min_rpm, fuel_map, envelope)
    _check_reached(path, "engine.max_rpm", engine.max_rpm, fuel_map, envelope)
    map_checks.check_coverage(fuel_map, envelope, *range_rad_s)
    map_checks.check_efficiency(fuel_map, envelope, map_checks.ENGINE_EFFICIENCY)
    retarder = None
    if engine.retarder:
        speed, torque = tables.read("engine.retarder", engine.retarder, _read_retarder).columns
        retarder = TorqueCurve(as_column(speed), as_column(-np.abs(torque)))
    return Machine(
        *_tables(fuel_map, envelope, engine.fuel_factor),
        idle_rad_s=engine.idle_rpm * RPM,
        min_rad_s=engine.min_rpm * RPM,
        max_rad_s=engine.max_rpm * RPM,
        retarder=retarder,
        inertia_kg_m2=math.nan if engine.inertia_kg_m2 is None else engine.inertia_kg_m2,
    )


def load_motor(path: Path, motor: Motor, tables: Tables, assumed: list[str]) -> Machine:
    reader = partial(read_map, contents=(map_columns.ELECTRIC_POWER, map_columns.EFFICIENCY))
    power_map, envelope = whole_motor(
        tables.read("motor.power_map", motor.power_map, reader),
        tables.read("motor.torque_limits", motor.torque_limits, _read_envelope),
        assumed,
    )
    top_rad_s = float(min(power_map.columns[0, -1], envelope.columns[0, -1]))
    if motor.max_rpm:
        _check_reached(path, "motor.max_rpm", motor.max_rpm, power_map, envelope)
        top_rad_s = min(top_rad_s, motor.max_rpm * RPM)
    low_rad_s = min(power_map.columns[0, 0], _UNMEASURED_SPEED_SHARE * top_rad_s)
    map_checks.check_coverage(power_map, envelope, low_rad_s, top_rad_s or envelope.columns[0, -1])
    map_checks.check_efficiency(power_map, envelope, map_checks.MOTOR_EFFICIENCY)
    map_checks.check_recuperation(power_map, envelope)
    return Machine(
        *_tables(power_map, envelope),
        idle_rad_s=0.0,
        min_rad_s=0.0,
        max_rad_s=top_rad_s,
        count=motor.count,
        inertia_kg_m2=motor.inertia_kg_m2,
        continuous=_rating(motor, envelope),
    )


def _rating(motor: Motor, envelope: Points) -> Rating | None:
    """With one figure given, the other is the same share of its peak."""
    speed, highest, _ = envelope.columns
    peak_nm, peak_w = float(highest.max()), float((speed * highest).max())
    torque_nm, power_kw = motor.continuous_torque_nm, motor.continuous_power_kw
    if torque_nm:
        power_w = 1e3 * power_kw if power_kw else peak_w * torque_nm / peak_nm
        return Rating(torque_nm, power_w, motor.peak_time_s)
    if power_kw:
        return Rating(peak_nm * 1e3 * power_kw / peak_w, 1e3 * power_kw, motor.peak_time_s)
    return None


def _check_reached(path: Path, key: str, rpm: float, *tables: Points) -> None:
    for table in tables:
        first, last = table.columns[0, [0, -1]] / RPM
        margin = map_checks.COVERAGE_TOLERANCE * rpm
        if not first - margin <= rpm <= last + margin:
            raise InputError(
                f"{path}: {key} is {rpm:g}, but {table.path.name} does not cover that part of the "
                f"envelope: it runs from {first:.0f} to {last:.0f} rpm. Change {key} or extend "
                "the table."
            )


def _read_envelope(table: Table, needs_lowest: bool = True) -> Points:
    """The lowest torque may be absent, but is never guessed while a column could be it."""
    highest, lowest = map_columns.MAX_TORQUE, map_columns.MIN_TORQUE
    try:
        envelope = read_curve(table, (highest, lowest) if table.width > 2 else (highest,))
    except OtherTableError as no_lowest:
        if needs_lowest and may_have_another_torque(table, highest):
            raise
        try:
            envelope = read_curve(table, (highest,))
        except ClashError:  # several torques at one speed: a map, on another sheet of the workbook
            raise no_lowest from None
    map_checks.check_envelope(envelope)
    return envelope


def _read_motoring(table: Table) -> Points:
    if table.path.suffix.lower() == ".vfld":  # whose second column is the full load
        curve = read_curve(table, (map_columns.MAX_TORQUE, map_columns.MIN_TORQUE))
        return replace(curve, columns=curve.columns[[0, 2]])
    return _read_either_sign(table, map_columns.MOTORING_TORQUE)


def _read_retarder(table: Table) -> Points:
    if table.path.suffix.lower() == ".vrlm":
        raise InputError(
            f"{table.path}: a .vrlm file holds the drag of a retarder that is switched off, not "
            "how hard it can brake. Name it as transmission.retarder_drag. engine.retarder takes "
            "a table of speed_rpm and torque_nm at the engine shaft."
        )
    return _read_either_sign(table, map_columns.BRAKING_TORQUE)


def _read_either_sign(table: Table, quantity: Quantity) -> Points:
    curve = read_curve(table, (quantity,))
    torque = curve.columns[1]
    curve.refuse(
        torque * torque.sum() < 0,
        f"the {quantity.label} changes sign. Give all rows the same sign.",
    )
    return curve


def _tables(
    power_map: Points, envelope: Points, factor: float = 1.0
) -> tuple[PowerMap, TorqueCurve, TorqueCurve]:
    speed, highest, lowest = map(as_column, envelope.columns)
    return (
        PowerMap(*map(as_column, power_map.columns * [[1], [1], [factor]])),
        TorqueCurve(speed, highest),
        TorqueCurve(speed, lowest),
    )
