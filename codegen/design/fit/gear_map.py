"""The gear map and the force tables behind the gear look-up."""

import numpy as np

from codegen.design.model import Driveline, Gear, GearMap
from codegen.units import KMH
from codegen.vehicle.powertrain import Powertrain

# Few gears each span more of the speeds, and get finer tables.
FORCE_POINTS_IN_ALL = 121
LEAST_FORCE_POINTS = 31
ROLLING_MPS = 80 * KMH
SPEED_ROWS = 64
FORCE_COLUMNS = 80
# The map's range of force per mass. Beyond it only capability decides, and the gearbox checks that.
MIN_FORCE_MPS2 = -0.6
MAX_FORCE_MPS2 = 1.0


def optimal_gear_map(powertrain: Powertrain, top_speed_mps: float) -> GearMap:
    mass = powertrain.vehicle.mass_kg
    if len(powertrain.gears) == 1:
        return GearMap(top_speed_mps, 0.0, mass, ((1,),))
    speeds, speed_step = np.linspace(0, top_speed_mps, SPEED_ROWS, retstep=True)
    forces, force_step = np.linspace(
        MIN_FORCE_MPS2 * mass, MAX_FORCE_MPS2 * mass, FORCE_COLUMNS, retstep=True
    )
    # Every gear draws the same at rest, so the first row is that of the first step.
    gears = powertrain.best_gear(speeds.clip(min=speed_step)[:, None], forces)
    rows = tuple(map(tuple, gears.tolist()))
    return GearMap(float(speed_step), float(forces[0]), float(force_step), rows)


def driveline_tables(powertrain: Powertrain) -> Driveline:
    vehicle, gears = powertrain.vehicle, powertrain.gears
    points = max(LEAST_FORCE_POINTS, FORCE_POINTS_IN_ALL // len(gears))
    has_limit = vehicle.brake_heat_capacity_j is not None
    return Driveline(
        gears=tuple(_gear_table(powertrain, gear, points) for gear in gears.tolist()),
        rotating_mass_kg=tuple(powertrain.rotating_mass_kg(np.r_[0, gears]).tolist()),
        shift_time_s=vehicle.shift_time_s if len(gears) > 1 else 0.0,
        open_force_n=float(powertrain.open_force(min(ROLLING_MPS, powertrain.top_speed_mps))),
        spares_brakes=has_limit or powertrain.machine.retarder is not None,
        may_derate=not powertrain.is_diesel,
    )


def _gear_table(powertrain: Powertrain, gear: int, points: int) -> Gear:
    shaft = np.linspace(powertrain.machine.min_rad_s, powertrain.max_shaft_speed(gear), points)
    speeds = shaft / powertrain.ratio(gear)
    lowest = powertrain.min_force(speeds, gear)
    return Gear(
        min_speed_mps=float(speeds[0]),
        max_speed_mps=float(speeds[-1]),
        max_force_n=tuple(powertrain.max_force(speeds, gear).tolist()),
        min_force_n=tuple(lowest.tolist()),
        retarding_force_n=tuple((lowest + powertrain.retarder_force(speeds, gear)).tolist()),
    )
