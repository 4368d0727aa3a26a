"""A job's electric motors, as the [motor] section."""

from dataclasses import replace

import numpy as np
from scipy.spatial import QhullError

from codegen.errors import InputError
from codegen.units import RPM
from codegen.vehicle.description import PowerMap
from codegen.vehicle.interpolation import PowerSurface
from codegen.vehicle.map_files import as_column
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.known_keys import warn_of_unknown_keys
from codegen.vehicle.vecto.tables import ENVELOPE, LOSS_MAP, POWER_MAP, Sheet, read_sheet


def add_motor(draft: Draft, mounting: Fields, voltage: float) -> None:
    """`mounting` is the motor's entry in the vehicle file, and `voltage` the battery's."""
    motor = mounting.component("MotorFile")
    warn_of_unknown_keys(draft, motor, "motor")
    near, far, share = _levels(motor, voltage)
    power_map, limits = _power_map(near), read_sheet(near, "FullLoadCurve", ENVELOPE)
    if share:
        tables = power_map.columns.tolist(), limits.columns.tolist()
        power_map = _blended_map(power_map, _power_map(far), share)
        limits = _blended_limits(limits, read_sheet(far, "FullLoadCurve", ENVELOPE), share)
        if tables != (power_map.columns.tolist(), limits.columns.tolist()):
            draft.assume(f"The motor's tables are interpolated to a constant {voltage:.0f} V.")

    def figure(key: str, low: float, high: float) -> float:
        close, other = (
            (level if level.has(key) else motor).number(key, low, high, 0) for level in (near, far)
        )
        return close + share * (other - close)

    torque_nm = figure("ContinuousTorque", 1, 1e5)
    power_w = torque_nm * figure("ContinuousTorqueSpeed", 1, 5e4) * RPM
    power_w = power_w or figure("ContinuousPower", 1e3, 5e6)
    if not torque_nm and (rpm := figure("ContinuousPowerSpeed", 1, 5e4)):
        torque_nm = power_w / (rpm * RPM)
    draft.put(
        "motor",
        power_map=draft.table("power-map", power_map),
        torque_limits=draft.table("torque-limits", limits),
        count=mounting.number("Count", 1, 16),
        inertia_kg_m2=motor.number("Inertia", 0, 50, 0),
        continuous_torque_nm=torque_nm or None,
        continuous_power_kw=round(power_w / 1e3, 2) or None,
        peak_time_s=figure("OverloadTime", 1, 3600) or None,
    )
    if power_w:
        draft.assume(
            f"A motor keeps up {power_w / 1e3:.0f} kW, the power at its continuous point, at any "
            "higher speed too. Its heat goes with the squared torque, not with the map's loss."
        )
    draft.assume("The motors are never switched off, so their drag curve is not used.")
    _add_reduction(draft, mounting)


def _add_reduction(draft: Draft, mounting: Fields) -> None:
    draft.put("transmission", input_ratio=mounting.number("Ratio", 0.1, 100))
    if mounting.has("MechanicalTransmissionLossMap"):
        losses = read_sheet(mounting, "MechanicalTransmissionLossMap", LOSS_MAP)
        draft.put("transmission", input_losses=draft.table("input-losses", losses))
    else:
        draft.put("transmission", efficiency=mounting.number("MechanicalEfficiency", 0.5, 1, 1))


def _levels(motor: Fields, voltage: float) -> tuple[Fields, Fields, float]:
    """The levels on either side of the voltage, the nearer first, and the other's weight."""
    levels = {level.number("Voltage", 0, 1e12): level for level in motor.items("VoltageLevels")}
    if not levels:
        return motor, motor, 0.0
    below = max((volts for volts in levels if volts <= voltage), default=min(levels))
    above = min((volts for volts in levels if volts >= voltage), default=max(levels))
    near, far = sorted((below, above), key=lambda volts: abs(volts - voltage))
    return levels[near], levels[far], (voltage - near) / (far - near) if far != near else 0.0


def _power_map(level: Fields) -> Sheet:
    if isinstance(level.get("EfficiencyMap"), dict):  # by gear, which only an IEPC has
        return read_sheet(level.part("EfficiencyMap"), "0|1", POWER_MAP)
    return read_sheet(level, "EfficiencyMap", POWER_MAP)


def _blended_map(near: Sheet, far: Sheet, share: float) -> Sheet:
    if np.array_equal(near.columns, far.columns):
        return near
    speed, torque, power = near.columns
    try:
        other = PowerSurface(PowerMap(*map(as_column, far.columns)))(speed, torque)
    except (QhullError, ValueError) as error:
        raise InputError(f"{far.source}: its points lie on one line. Give a whole map.") from error
    return replace(near, columns=np.array([speed, torque, power + share * (other - power)]))


def _blended_limits(near: Sheet, far: Sheet, share: float) -> Sheet:
    speeds = np.union1d(near.columns[0], far.columns[0])
    sides = [near.at(speeds, k) + share * (far.at(speeds, k) - near.at(speeds, k)) for k in (1, 2)]
    rows = near.rows[np.searchsorted(near.columns[0], speeds).clip(max=len(near.rows) - 1)]
    return replace(near, columns=np.array([speeds, *sides]), rows=rows)
