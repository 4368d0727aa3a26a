"""What driving in each of the upper gears costs, for the search over gears and rolls."""

from dataclasses import dataclass

from codegen.vehicle.description import Column


@dataclass(frozen=True)
class GearCost:
    """The original map in one gear, at even steps of road speed and of force.

    Every speed has the same forces, so the map's bends, which lie at fixed torques, stay sharp
    between two speeds. Past a speed's own limits the cost goes on straight.
    """

    min_speed_mps: float
    max_speed_mps: float
    ratio_rad_m: float
    min_force_n: Column
    max_force_n: Column
    first_force_n: float
    force_step_n: float
    count_j_m: float
    counts: tuple[tuple[int, ...], ...]  # of the energy for a metre, by speed and force; 16 bits


@dataclass(frozen=True)
class GearCosts:
    """`gears` runs from `first_gear` to the top one."""

    first_gear: int
    gears: tuple[GearCost, ...]
    lowest_speed_mps: float  # below it a stage lasts too long for its gear to be planned
    shift_time_s: float
    open_force_n: float  # the driveline's drag with the clutch open, at motorway speed
    idle_power_w: float
    idle_rad_s: float
    inertia_kg_m2: float
