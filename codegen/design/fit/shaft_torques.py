"""The tables that turn a force at the wheels into a torque at the machines' shaft."""

from dataclasses import dataclass

import numpy as np

from codegen.vehicle.description import Column, Vehicle
from codegen.vehicle.powertrain import Powertrain

POINTS = 8  # losses change slowly with the speed
SLOWEST_SHARE = 0.02  # of a gear's highest speed, as nothing turns at rest
LEAST_FORCE_N = 1.0


@dataclass(frozen=True)
class ShaftTorques:
    """Of one gear, at even steps from its lowest speed to its highest. The torque is linear in
    the force on either side of zero, where the losses change sides."""

    ratio_rad_m: float
    unloaded_nm: Column  # for no force at the wheels
    driving_nm_n: Column
    overrun_nm_n: Column


def shaft_torques(vehicle: Vehicle) -> list[ShaftTorques]:
    powertrain = Powertrain(vehicle)
    return [_of_gear(powertrain, gear) for gear in powertrain.gears.tolist()]


def _of_gear(powertrain: Powertrain, gear: int) -> ShaftTorques:
    ratio, top = float(powertrain.ratio(gear)), float(powertrain.max_shaft_speed(gear))
    shaft = np.linspace(powertrain.machine.min_rad_s * (1 + 1e-9), top, POINTS)
    speed = shaft.clip(min=SLOWEST_SHARE * top) / ratio
    unloaded = powertrain.torque(speed, 0.0, gear)

    def slope(force: np.ndarray) -> Column:
        is_some = np.abs(force) > LEAST_FORCE_N
        gained = powertrain.torque(speed, force, gear) - unloaded
        return tuple(np.where(is_some, gained / np.where(is_some, force, 1), 1 / ratio).tolist())

    highest, lowest = powertrain.max_force(speed, gear), powertrain.min_force(speed, gear)
    return ShaftTorques(
        ratio, tuple(unloaded.tolist()), slope(highest.clip(min=0)), slope(lowest.clip(max=0))
    )
