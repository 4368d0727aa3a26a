"""A job's diesel engine, as the [engine] section."""

import math
import re

import numpy as np

from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.groups import Declaration
from codegen.vehicle.vecto.job import Job, refuse
from codegen.vehicle.vecto.tables import ENVELOPE, FUEL_MAP, Sheet, read_sheet

# Where VECTO's gearbox shifts down at the latest, and up: shares of idle speed and of peak power.
_LOWEST_SPEED_SHARE = 1.1
_HIGHEST_POWER_SHARE = 0.95


def add_engine(draft: Draft, job: Job, engine: Fields, declaration: Declaration | None) -> None:
    modes = engine.items("Mode") or [engine]
    fuels = modes[0].items("Fuels|Fuel") or [engine]
    if len(fuels) > 1 or len(modes) > 1:
        refuse(engine, "a dual-fuel engine")
    mode, fuel = modes[0], fuels[0]
    fuel_key = "FuelType" if fuel is engine else "FuelType|type"
    if fuel.choice(fuel_key) not in ("", "dieselci", "diesel"):
        refuse(engine, f"an engine that burns {shorten(fuel.text(fuel_key))}")
    fuel_map = read_sheet(fuel, "FuelMap|FuelConsumptionMap", FUEL_MAP)
    full_load = _full_load(draft, mode)
    idle_rpm = max(
        mode.number("IdlingSpeed", 100, 3000), job.vehicle.number("IdlingSpeed", 0, 3e3, 0)
    )
    full_load.columns[1] = full_load.columns[1].clip(min=0)  # a governor's curve may end below 0
    first_rpm = max(full_load.columns[0, 0], fuel_map.columns[0, 0])
    min_rpm = round(max(_LOWEST_SPEED_SHARE * idle_rpm, first_rpm))
    max_rpm = math.floor(min(_upper_speed_rpm(full_load), fuel_map.columns[0, -1]))
    draft.put(
        "engine",
        fuel_map=draft.table("fuel-map", fuel_map),
        full_load=draft.table("full-load", full_load),
        idle_rpm=idle_rpm,
        min_rpm=min_rpm,
        max_rpm=max_rpm,
        inertia_kg_m2=_inertia_kg_m2(draft, engine, job.declared),
        fuel_factor=_fuel_factor(draft, job, fuel, declaration),
    )
    draft.assume(
        f"The engine drives from {min_rpm} to {max_rpm} rpm, the range that VECTO's gearbox keeps "
        "it in, as far as the maps reach."
    )
    draft.assume(
        "A job does not say how hard a retarder or engine brake can brake, so there is neither. "
        "engine.retarder adds one."
    )
    if any("none" not in str(kind).lower() for kind in _recovery(engine)):
        draft.warn("The engine's waste-heat recovery is left out, so it burns more than in VECTO.")


def curves_by_gear(engine: Fields) -> list[tuple[range, Sheet]]:
    """An engine file before version 3 lists full-load curves, each for gears such as "0 - 99"."""
    curves = []
    for entry in [] if engine.has("FullLoadCurve") else engine.items("FullLoadCurves"):
        gears = re.fullmatch(r"(\d{1,3})(?: *- *(\d{1,3}))?", entry.text("Gears") or "0 - 99")
        if gears is None:
            found = shorten(entry.text("Gears"))
            raise entry.fault("Gears", f"is {found}. Give a range such as 0 - 99.")
        first, last = int(gears[1]), int(gears[2] or gears[1])
        curves.append((range(first, last + 1), read_sheet(entry, "Path", ENVELOPE)))
    return curves


def _full_load(draft: Draft, mode: Fields) -> Sheet:
    curves = [curve for _, curve in curves_by_gear(mode)]
    if not curves:
        return read_sheet(mode, "FullLoadCurve|FullLoadAndDragCurve", ENVELOPE)
    strongest = max(curves, key=lambda curve: curve.columns[1].max())
    if not all(np.array_equal(curve.columns, strongest.columns) for curve in curves):
        draft.warn(
            f"FullLoadCurves gives the gears different curves. {strongest.source.name} is used, "
            "capped in each gear at the highest torque of that gear's curve."
        )
    return strongest


def _upper_speed_rpm(full_load: Sheet) -> float:
    speeds = np.linspace(full_load.columns[0, 0], full_load.columns[0, -1], 2001)
    power = speeds * full_load.at(speeds)
    return float(speeds.max(where=power >= _HIGHEST_POWER_SHARE * power.max(), initial=0))


def _inertia_kg_m2(draft: Draft, engine: Fields, declared: bool) -> float | None:
    if declared:
        inertia = 1.71 + 0.27 * engine.number("Displacement", 500, 50_000) / 1e3
        draft.assume(f"Engine and clutch have an inertia of {inertia:.2f} kg m2, by displacement.")
        return inertia
    if not engine.has("Inertia"):
        draft.assume("The engine's inertia is estimated from its peak torque.")
        return None
    return engine.number("Inertia", 0, 50)


def _fuel_factor(draft: Draft, job: Job, fuel: Fields, declaration: Declaration | None) -> float:
    def factor(key: str) -> float:
        return fuel.number(key, 0.5, 2, 1)

    if declaration is None:
        whole = factor("WHTC-Engineering")
    else:
        roads = [factor(f"WHTC-{road}|WHTC{road}") for road in ("Urban", "Rural", "Motorway")]
        whole = float(np.dot(job.standards.whtc_weights[declaration.cycle], roads))
        whole *= factor("ColdHotBalancingFactor|BFColdHot") * factor("CFRegPer")
    if whole != 1:
        draft.assume(f"The fuel map is multiplied by {whole:.4f}, as in VECTO's FC-Final.")
    return whole


def _recovery(engine: Fields) -> list[object]:
    """JSON lists its kinds, and XML has a flag for each."""
    kinds = engine.get("WHRType")
    if isinstance(kinds, dict):
        return [kind for kind, flag in kinds.items() if str(flag).lower() == "true"]
    return kinds if isinstance(kinds, list) else [kinds]
