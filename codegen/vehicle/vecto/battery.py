"""A job's battery packs, as one [battery] section."""

import re
from dataclasses import dataclass, replace

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.table import Table
from codegen.units import Array
from codegen.vehicle.schema import MOST_BATTERY_KW
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.job import refuse
from codegen.vehicle.vecto.known_keys import warn_of_unknown_keys
from codegen.vehicle.vecto.tables import (
    CURRENTS,
    RESISTANCE,
    VOLTAGE,
    open_table,
    read_sheet,
    sheet_of,
)

_CHARGES = np.linspace(0, 100, 101)
_TYPICAL_SAG = 0.02  # of the voltage, at a current of 1 C
_IMPOSSIBLE_SAG = 0.2
_LIMIT_TOLERANCE = 0.01  # of the highest limit, where its table is thinned
_MOST_LIMIT_POINTS = 12


@dataclass(frozen=True, eq=False)
class _Stream:
    """One pack, or several in series. Arrays go over _CHARGES."""

    capacity_ah: float
    volts: Array
    ohms: Array
    charge_a: Array
    discharge_a: Array
    window: tuple[float, float]

    def then(self, other: "_Stream") -> "_Stream":
        return _Stream(
            min(self.capacity_ah, other.capacity_ah),
            self.volts + other.volts,
            self.ohms + other.ohms,
            np.minimum(self.charge_a, other.charge_a),
            np.minimum(self.discharge_a, other.discharge_a),
            (max(self.window[0], other.window[0]), min(self.window[1], other.window[1])),
        )

    @property
    def energy_wh(self) -> float:
        return self.capacity_ah * float((self.volts[1:] + self.volts[:-1]).mean()) / 2

    @property
    def limits_w(self) -> Array:
        """In charging and in discharging."""
        out_a = np.minimum(self.discharge_a, self.volts / (4 * self.ohms.clip(min=1e-9)))
        amperes = np.array([self.charge_a, -out_a])
        return np.abs((self.volts + self.ohms * amperes) * amperes)


def add_battery(draft: Draft, vehicle: Fields) -> float:
    """Returns its mean voltage."""
    streams = _streams(draft, vehicle)
    energy_wh = sum(stream.energy_wh for stream in streams)
    sag = sum(s.energy_wh**2 * float(np.mean(s.ohms / s.volts**2)) for s in streams) / energy_wh
    limits_kw = np.sum([stream.limits_w for stream in streams], axis=0) / 1e3
    limits_kw = limits_kw.clip(max=MOST_BATTERY_KW)  # a job may give a huge current for no limit
    kept = _corners(limits_kw)
    draft.put(
        "battery",
        capacity_kwh=round(energy_wh / 1e3, 2),
        min_soc_percent=max(stream.window[0] for stream in streams),
        max_soc_percent=min(stream.window[1] for stream in streams),
        loss_at_1c_percent=round(100 * sag, 3),
        soc_percent=_CHARGES[kept].tolist(),
        max_charge_kw=limits_kw[0, kept].round(1).tolist(),
        max_discharge_kw=limits_kw[1, kept].round(1).tolist(),
    )
    draft.assume(
        "The battery's charge counts energy, where VECTO's counts ampere hours, and its loss is "
        "the mean over all charges."
    )
    if start := vehicle.number("InitialSoC", 0, 100, 0):
        draft.assume(
            f"The starting charge is no part of a vehicle. The job's is --start-soc {start:g}."
        )
    return energy_wh / sum(stream.capacity_ah for stream in streams)


def _streams(draft: Draft, vehicle: Fields) -> list[_Stream]:
    """Packs of one stream are in series. In the older form, every pack is a stream."""
    streams: dict[object, _Stream] = {}
    for index, entry in enumerate(vehicle.items("Batteries|Battery")):
        pack = _pack(draft, entry.component("BatteryFile"))
        for number in range(round(entry.number("NumPacks", 1, 1000))):
            in_series = vehicle.has("Batteries")
            key = entry.number("StreamId", 0, 1e6, 0) if in_series else (index, number)
            streams[key] = streams[key].then(pack) if key in streams else pack
    if len(streams) > 1 and not vehicle.has("Batteries"):
        draft.assume(
            "The packs under Battery are in parallel. Later versions of VECTO put them in series, "
            "which changes only the voltage at which the motor's tables are taken. For that, list "
            "them under Batteries with one StreamId."
        )
    if not streams:
        raise vehicle.fault("Batteries", "is missing from an electric job. Add the battery.")
    return list(streams.values())


def _pack(draft: Draft, pack: Fields) -> _Stream:
    if "cap" in pack.choice("REESSType"):
        refuse(pack, "a supercapacitor")
    warn_of_unknown_keys(draft, pack, "battery")
    capacity_ah = pack.number("Capacity", 0.1, 1e5)
    voltage = read_sheet(pack, "SoCCurve", VOLTAGE)
    if voltage.columns[1].min() < 1:
        raise InputError(f"{voltage.source}: a voltage is below 1 V. Check the columns.")
    volts = voltage.at(_CHARGES)
    if pack.has("MaxCurrentFactor") and not pack.has("MaxCurrentMap"):
        amperes = np.full((2, len(_CHARGES)), capacity_ah * pack.number("MaxCurrentFactor", 0, 100))
    else:
        currents = read_sheet(pack, "MaxCurrentMap", CURRENTS)
        amperes = np.abs([currents.at(_CHARGES, 1), currents.at(_CHARGES, 2)])
    ohms = _ohms(draft, pack, float(volts.mean()) / capacity_ah)
    window = pack.number("SOC_min", 0, 100), pack.number("SOC_max", 0, 100)
    return _Stream(capacity_ah, volts, ohms, amperes[0], amperes[1], window)


def _ohms(draft: Draft, pack: Fields, volts_per_ah: float) -> Array:
    """Of several lengths of pulse, the longest counts: a climb outlasts them all."""
    path = pack.find("InternalResistanceCurve")
    if path is None and pack.has("InternalResistance"):
        return np.full_like(_CHARGES, pack.number("InternalResistance", 0, 100))
    if path is None:
        draft.warn(
            f"The table of resistance that {pack.path.name} names is missing. The battery is "
            f"taken to lose {100 * _TYPICAL_SAG:g} % at a current of 1 C."
        )
        return np.full_like(_CHARGES, _TYPICAL_SAG * volts_per_ah)
    table = open_table(path)
    in_milliohms = bool(re.search(r"m(illi)? ?(ohm|Ω)", " ".join(table.layout.header), re.I))
    charge, *pulses = _resistance_columns(table)
    header = [""] * table.width
    header[charge], header[pulses[-1]] = (quantity.example for quantity in RESISTANCE.quantities)
    named = replace(table, layout=replace(table.layout, header=tuple(header)))
    ohms = np.abs(sheet_of(named, RESISTANCE).at(_CHARGES))
    if len(pulses) > 1:
        draft.assume("The battery has the resistance of its longest pulse.")
    if not in_milliohms and ohms.mean() > _IMPOSSIBLE_SAG * volts_per_ah:
        draft.warn(f"The resistances in {path.name} are too high for ohms, so are milliohms.")
        in_milliohms = True
    return ohms / 1e3 if in_milliohms else ohms


def _resistance_columns(table: Table) -> list[int]:
    """That of the charge, then those of Ri, Ri-2 and so on by rising length of pulse."""
    if table.width < 2:
        raise InputError(f"{table.path} has one column. Give the charge and the resistance.")
    header = list(enumerate(table.layout.header))
    charge = next((column for column, text in header if re.match(r"\W*soc", text, re.I)), 0)
    pulses = sorted(
        (int(found[1] or 0), column)
        for column, text in header
        if (found := re.match(r"\W*ri(?![a-z])[\W_]*(\d{0,6})", text, re.I))
    )
    others = [column for _, column in pulses] or range(table.width)
    return [charge, *([column for column in others if column != charge] or [1])]


def _corners(limits: Array) -> list[int]:
    """The few charges between which the limits are nearly straight."""
    kept, everywhere = [0, len(_CHARGES) - 1], np.arange(len(_CHARGES))
    while len(kept) < _MOST_LIMIT_POINTS:
        error = np.abs([np.interp(everywhere, kept, row[kept]) - row for row in limits]).max(axis=0)
        if error.max() <= _LIMIT_TOLERANCE * limits.max():
            break
        kept = sorted([*kept, int(error.argmax())])
    return kept
