"""What one drive of a campaign meets. It follows from the seed and the drive's number alone."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from codegen.design.design import Design
from codegen.units import KMH
from firmware_sim.checks.abilities import abilities_of
from firmware_sim.experiments.campaign import conditions
from firmware_sim.experiments.campaign.conditions import one_of
from firmware_sim.experiments.campaign.faults import Keys, draw_faults
from firmware_sim.experiments.campaign.roads import KINDS, synthetic_road
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import MASSES_KG, Scenario
from firmware_sim.world.world import World

# Of the synthetic roads' climbs, against the steepest that the truck can pull away on.
CLIMB_SHARE = 0.7
OWN_ROUTES_SHARE = 0.3
# Set speed, bottom and top in km/h, with the share of the drives.
BANDS = {
    (80, 60, 90): 0.35,
    (80, 72, 85): 0.30,
    (85, 75, 90): 0.10,
    (70, 50, 80): 0.10,
    (84, 82, 86): 0.05,
    (60, 40, 70): 0.05,
    (80, 0, 90): 0.05,
}
CONTROL_PERIODS_S = {0.1: 0.55, 0.2: 0.35, 0.05: 0.07, 0.02: 0.02, 0.01: 0.01}
PLAN_PERIODS_S = {5.0: 0.6, 10.0: 0.28, 2.0: 0.08, 1.0: 0.04}


def draw_world(
    design: Design,
    routes: Sequence[Road],
    seed: int,
    number: int,
    traffic_share: float = conditions.TRAFFIC_SHARE,
) -> World:
    # A stream for each part, so that a truck with a battery meets the same roads as one without.
    streams = np.random.default_rng([seed, number])
    for_road, for_truck, for_caller, for_faults, for_budgets = streams.spawn(5)
    for_actuators, for_actuation, for_signals, for_grip, for_driver = streams.spawn(5)
    mission = _mission(design, for_road)
    keys = _truck(design, for_truck) | _caller(for_caller) | _budgets(design, for_budgets)
    if routes and for_road.random() < OWN_ROUTES_SHARE:
        road = routes[int(for_road.integers(len(routes)))]
    else:
        steepest = CLIMB_SHARE * abilities_of(design.vehicle).steepest(keys["plant_mass_kg"])
        road = synthetic_road(list(KINDS)[for_road.integers(len(KINDS))], for_road, steepest)
    faults = draw_faults(design, road, mission, keys, for_faults)
    keys |= conditions.draw_actuators(design.vehicle, for_actuators)
    keys |= conditions.draw_actuation(for_actuation) | conditions.draw_signals(for_signals)
    keys |= conditions.draw_grip(design.vehicle, road, for_grip)
    keys["override"] = keys.get("override", []) + conditions.draw_driver(road, for_driver)
    for_traffic, for_radar = streams.spawn(2)
    keys |= conditions.draw_traffic(road, mission.cruise_kmh, traffic_share, for_traffic)
    if "leaders" in keys:
        conditions.add_radar(road, keys, for_radar)
    for key in ("plant_mass_kg", "told_mass_kg"):
        keys[key] = float(np.clip(round(keys[key]), *MASSES_KG))
    wants_charge = design.vehicle.battery is not None and for_budgets.random() < 0.5
    return World(
        design,
        road,
        mission,
        Scenario.model_validate(keys | {"name": f"drive {number}", "seed": number}),
        faults=faults,
        has_deadline=bool(for_caller.random() < 0.92),
        charge_share=for_budgets.uniform(0.94, 1.1) if wants_charge else None,
    )


def description(world: World) -> str:
    mission, scenario = world.mission, world.scenario
    masses = f"{world.mass_kg / 1000:.1f} t"
    if scenario.told_mass_kg != scenario.plant_mass_kg:
        masses += f" taken for {(scenario.told_mass_kg or 0) / 1000:.1f}"
    return ", ".join(
        [
            f"{world.road.name} {world.road.length_m / 1000:.1f} km",
            masses,
            f"{mission.min_speed_kmh:.0f} to {mission.max_speed_kmh:.0f} km/h",
            *["own gearbox"] * scenario.self_shifting,
            *[f"follows the {scenario.follows}"] * (scenario.follows != "force"),
            *["bus signals"] * any(signal.input == "position_m" for signal in scenario.signals),
            *(f"grip of {grip.max_g:g} g" for grip in scenario.grip),
            *["a driver"] * any(driver.acceleration_mps2 for driver in scenario.override),
            *[f"{scenario.leaders}{' untold' * (not scenario.traffic_told)}"] * scenario.has_acc,
            *["false target"] * bool(scenario.false_targets),
            *["no feedback"] * (not scenario.feedback),
            *world.faults,
        ]
    )


def _mission(design: Design, random: Generator) -> Mission:
    cruise, low, high = one_of(BANDS, random)
    share = min(1.0, design.model.top_speed_mps / KMH / high)
    return Mission(share * cruise, share * low, share * high)


def _truck(design: Design, random: Generator) -> Keys:
    vehicle = design.vehicle
    if random.random() < 0.5:  # weighed
        told = mass = vehicle.mass_kg * random.uniform(0.4, 1.1)
    else:
        told, mass = vehicle.mass_kg, vehicle.mass_kg * random.uniform(0.75, 1.1)
    return {
        "plant_mass_kg": mass,
        "told_mass_kg": told,
        "head_wind_kmh": round(float(random.normal(0, 8)), 1),
        "shift_time_s": round(vehicle.shift_time_s * random.uniform(0.5, 1.5), 2),
        "actuator_lag_s": round(vehicle.actuator_lag_s * random.uniform(0.7, 1.3), 2),
        "dead_time_s": one_of({0.0: 0.5, 0.1: 0.35, 0.2: 0.15}, random),
        "self_shifting": bool(random.random() < 0.08),
    }


def _caller(random: Generator) -> Keys:
    return {
        "control_period_s": one_of(CONTROL_PERIODS_S, random),
        "plan_period_s": one_of(PLAN_PERIODS_S, random),
        "slice_period_s": one_of({None: 0.75, 0.01: 0.25}, random),
        "preview_km": one_of({None: 0.9, 8.0: 0.05, 3.0: 0.05}, random),
        "feedback": bool(random.random() < 0.8),
        "speed_noise_kmh": one_of({0.0: 0.6, 0.05: 0.25, 0.1: 0.15}, random),
        "grade_step_percent": one_of({0.0: 0.8, 0.1: 0.15, 0.4: 0.05}, random),
    }


def _budgets(design: Design, random: Generator) -> Keys:
    keys: Keys = {}
    if battery := design.vehicle.battery:
        filled = min(random.uniform(0.6, 1.1), 1.0)  # often full, which refuses recuperation
        window = battery.min_soc_percent, battery.max_soc_percent
        keys["start_soc_percent"] = float(np.interp(filled, (0, 1), window))
    if capacity := design.vehicle.brake_heat_capacity_j:
        keys["start_brake_heat_j"] = capacity * max(random.uniform(-0.5, 0.5), 0.0)
    return keys
