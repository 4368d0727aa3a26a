"""The calls that every solver is timed on."""

import numpy as np

from codegen.design.options import STEPS_M
from codegen.errors import InputError
from codegen.generated import Controller
from codegen.interface.log import Record, Recorder
from codegen.interface.structs import PLAN_PERIOD_S, Status
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.driving import drive
from firmware_sim.route.road import Road
from firmware_sim.world.mission import Mission
from firmware_sim.world.world import World


def dividing_step(road: Road, horizon: int) -> float:
    """With which the horizon is as long as the road."""
    return float(np.clip(road.length_m / max(horizon, 1), *STEPS_M))


def record_workload(driver: Controller, road: Road, plans: int) -> list[Record]:
    """Consecutive closed-loop calls, on a road that goes on, so that the horizon never shrinks."""
    design, recorder = driver.design, Recorder(driver.start())
    mission = Mission.suiting(design.model)
    driven_m = plans * PLAN_PERIOD_S * mission.trip(design.model).max_speed_mps
    endless = _there_and_back(road, driven_m + design.grid.longest_reach_m)
    world = World(design, endless, mission, until_s=(plans - 0.5) * PLAN_PERIOD_S)
    made = drive(recorder, world.with_goal(drive_baseline(world).goal)).plans
    if len(made.status) < plans or not all(Status(int(s)).has_plan for s in made.status):
        raise InputError(
            f"{design.vehicle.name} does not get far enough on {road.name} to be profiled "
            f"with {design.options.horizon} stages. See what ecodrive simulate says."
        )
    assert all(made.stages == design.options.horizon)
    return recorder.records


def _there_and_back(road: Road, length_m: float) -> Road:
    """Driven forward and backward until it is that long, without its stops."""
    legs = int(length_m // road.length_m) + 1

    def repeated(by_segment: np.ndarray, sign: int = 1) -> np.ndarray:
        return np.concatenate(
            [sign * by_segment[::-1] if leg % 2 else by_segment for leg in range(legs)]
        )

    distance = np.r_[0.0, repeated(np.diff(road.distance_m)).cumsum()]
    elevation = road.elevation_m[0] + np.r_[0.0, repeated(np.diff(road.elevation_m), -1).cumsum()]
    low, high = (repeated(speeds[:-1]) for speeds in (road.min_speed_mps, road.max_speed_mps))
    points = np.r_[0, repeated(np.ones(len(road.distance_m) - 1, dtype=int), -1).cumsum()]
    latitude, longitude = (
        None if angles is None else angles[points]
        for angles in (road.latitude_deg, road.longitude_deg)
    )
    speeds = np.r_[low, low[-1]], np.r_[high, high[-1]]
    return Road(
        road.name, distance, elevation, *speeds, latitude_deg=latitude, longitude_deg=longitude
    )
