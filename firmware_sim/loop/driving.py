"""One drive: setting up the loop of loop.h, running it and gathering its trace."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.units import CREEP_SPEED_MPS, KMH, Array
from codegen.vehicle.description import Vehicle
from firmware_sim.backends.protocol import Backend, Shadow
from firmware_sim.loop.bus.port import BusPort
from firmware_sim.loop.drive import Drive, Plans, Steps
from firmware_sim.loop.events import Agenda, Dispatch
from firmware_sim.loop.ports import Port
from firmware_sim.native import new, simulator
from firmware_sim.world.baselines.rules import baseline_driver
from firmware_sim.world.plant.plant import Plant
from firmware_sim.world.scenario import Scenario
from firmware_sim.world.world import World

ROWS = 2048  # of the trace in one run of the C: few enough to stay in the cache
REQUEST_SLACK = 1.001  # for float32
# A drive that is slower than this on average, or takes this many times its goal, is given up.
CRAWL_MPS = 1.0
GOAL_TIMES = 3.0
GRACE_S = 600.0

OnProgress = Callable[[float], None] | None  # takes the fraction of the road that is done


def drive(
    controller: Backend,
    world: World,
    *,
    on_progress: OnProgress = None,
    shadow: Shadow | None = None,
    dispatcher: Dispatch | None = None,
    keeps_logs: bool = False,
) -> Drive:
    """Drive to the road's end, or until the truck stalls. Without a goal there is no arrival time.

    A shadow's requests drive the result's twin, which is put back on the truck at every plan.
    It cannot follow plans that are made in slices, nor a bus, whose logs are kept on request.
    A dispatcher sets the stops and the goals.
    """
    design, scenario, goal, until_s = world.design, world.scenario, world.goal, world.until_s
    if scenario.charger and not dispatcher:
        raise InputError(f"Scenario {scenario.name!r} changes a charger, so it needs `chargers`.")
    track = _Track(world, dispatcher)
    loop, calibration = track.loop, world.calibration
    bus = BusPort(loop, controller, world, keeps_logs) if scenario.bus else None
    port = bus or Port(loop, controller, shadow, scenario)
    if calibration != design.calibration:
        port.tell("calibrate", calibration)
    loop.lowest = {
        "acceleration_mps2": -calibration.max_deceleration_mps2 * REQUEST_SLACK,
        "force_n": -np.finfo(float).max,
        "gear": 0 if design.options.neutral else 1,
    }
    loop.highest = {
        "speed_mps": design.model.top_speed_mps * REQUEST_SLACK,
        "acceleration_mps2": calibration.max_acceleration_mps2 * REQUEST_SLACK,
        "force_n": np.finfo(float).max,
        "gear": len(design.vehicle.gear_ratios),
    }
    loop.self_shifting = scenario.self_shifting
    loop.actuation = scenario.actuation_number
    loop.acceleration_lag_s = scenario.acceleration_lag_s
    loop.speed_loop_s = scenario.speed_loop_s
    loop.told_mass_kg = scenario.told_mass_kg or design.model.mass_kg
    loop.arrival_soc_percent = scenario.arrival_soc_percent or 0.0
    loop.seed = scenario.seed
    loop.slow.period_s = scenario.plan_period_s
    loop.slow.slice_period_s = scenario.slice_period_s or math.inf
    loop.slow.preview_m = 1000 * (scenario.preview_km or math.inf)
    if goal:
        loop.arrival_m = goal.position_m or world.road.length_m
        loop.arrival_speed_mps = max(goal.final_speed_mps, CREEP_SPEED_MPS)
        loop.deadline_s = goal.duration_s
    if goal and not goal.position_m:
        until_s = min(until_s, GOAL_TIMES * goal.duration_s + GRACE_S)
    made = track.run(port, on_progress, until_s)
    return replace(made, bus=bus.traffic()) if bus else made


def drive_by_rules(driver: Any, world: World, on_progress: OnProgress = None) -> Drive:
    """A driver_t has the same truck and the same world, but none of the faults."""
    track = _Track(world)
    track.loop.rules = driver
    return track.run(None, on_progress, math.inf)


class _Track:
    """What a drive has whoever drives. It owns the memory that its loop_t points to."""

    def __init__(self, world: World, dispatcher: Dispatch | None = None) -> None:
        design, road, scenario, trip = world.design, world.road, world.scenario, world.trip
        self._world, self._dispatcher = world, dispatcher
        self._has_battery = design.vehicle.battery is not None
        self._stand_in = baseline_driver("cruise")
        places, waits = np.array([(s.distance_m, s.dwell_s) for s in road.stops]).reshape(-1, 2).T
        self._stops = new(
            "stops_t", count=len(waits), distance_m=places, dwell_s=waits, creep_mps=CREEP_SPEED_MPS
        )
        self._longest_s = road.length_m / CRAWL_MPS + waits.sum() + GRACE_S
        self.loop = loop = new("loop_t", stops=self._stops[0], stand_in=self._stand_in)
        for name in ("set_speed_mps", "min_speed_mps", "max_speed_mps"):
            setattr(loop.orders, name, getattr(trip, name))
        self._plant = Plant(
            world.vehicle,
            road,
            world.start_speed_mps,
            world.calibration.control_period_s,
            scenario.head_wind_kmh * KMH,
            scenario.flaws,
            simulator()[0].addressof(loop[0], "plant"),
        )
        check_charges(design.vehicle, scenario)
        loop.plant.brake_heat_j = scenario.start_brake_heat_j
        if scenario.start_soc_percent is not None:
            loop.plant.soc_percent = scenario.start_soc_percent
        if scenario.charge_cutoff_percent is not None:
            loop.plant.charge_cutoff_percent = scenario.charge_cutoff_percent
        if scenario.brake_fade_percent and not design.vehicle.brake_heat_capacity_j:
            raise InputError(
                f"Scenario {scenario.name!r} has brake_fade_percent, but the brakes of "
                f"{design.vehicle.name} have no heat capacity. Give its vehicle file one."
            )
        loop.twin = loop.plant
        loop.acc = {"time_gap_s": scenario.time_gap_s, "limit_mps2": simulator()[1].NO_LIMIT_MPS2}
        loop.has_slipstream = scenario.slipstream

    def run(self, port: Port | None, on_progress: OnProgress, until_s: float) -> Drive:
        with closing(Agenda(self.loop, self._world, port, self._dispatcher)) as agenda:
            return self._follow(agenda, port, on_progress, min(until_s, self._longest_s))

    def _follow(
        self, agenda: Agenda, port: Port | None, on_progress: OnProgress, until_s: float
    ) -> Drive:
        loop, plant, length_m = self.loop, self.loop.plant, self._world.road.length_m
        steps, plans, twin = (_Table(loop, name) for name in ("steps", "plans", "twin_steps"))
        has_twin = bool(loop.shadow.control.run)
        while True:
            next_m, next_s = agenda.catch_up()
            simulator()[1].loop_run(loop, next_m, min(next_s, until_s), ROWS)
            if port:
                port.raise_error()
            steps.take(loop.step_count)
            plans.take(loop.plan_count)
            twin.take(loop.step_count * has_twin)
            if on_progress:
                on_progress(plant.position_m / length_m)
            is_late = plant.time_s + plant.step_s / 2 >= until_s
            if plant.position_m >= length_m or loop.has_stalled or is_late:
                break
        trace, planned = Steps(**steps.columns()), plans.columns()
        report, twin_plans = planned.pop("report"), planned.pop("twin")
        made = Drive(
            time_s=np.append(trace.time_s, plant.time_s),
            distance_m=np.append(trace.position_m, plant.position_m),
            speed_mps=np.append(trace.speed_mps, plant.speed_mps),
            steps=trace,
            plans=Plans(**planned, **report),
            final_soc_percent=plant.soc_percent if self._has_battery else None,
            deadline_s=loop.deadline_s if loop.arrival_m else plant.time_s,
            finished=plant.position_m >= length_m,
        )
        if not has_twin:
            return made
        columns = twin.columns()
        speed = np.append(made.speed_mps[0], columns["speed_mps"])
        its_steps = replace(trace, **columns | {"speed_mps": speed[:-1]})
        its_plans = Plans(**planned | {"status": twin_plans["status"]}, **twin_plans["report"])
        return replace(made, twin=replace(made, speed_mps=speed, steps=its_steps, plans=its_plans))


class _Table:
    """Gathers the rows of doubles that the C writes through one of the loop's pointers."""

    def __init__(self, loop: Any, pointer: str) -> None:
        ffi = simulator()[0]
        kind = ffi.typeof(getattr(loop, pointer))
        self._struct = kind.item
        self._rows = np.empty((ROWS, ffi.sizeof(kind.item) // ffi.sizeof("double")))
        self._parts: list[Array] = []
        setattr(loop, pointer, ffi.cast(kind, self._rows.ctypes.data))

    def take(self, count: int) -> None:
        self._parts.append(self._rows[:count].T.copy())

    def columns(self) -> dict[str, Any]:
        return _by_field(self._struct, iter(np.concatenate(self._parts, axis=1)))


def _by_field(struct: Any, columns: Iterator[Array]) -> dict[str, Any]:
    return {
        name: _by_field(field.type, columns) if field.type.kind == "struct" else next(columns)
        for name, field in struct.fields
    }


def check_charges(vehicle: Vehicle, scenario: Scenario) -> None:
    battery = vehicle.battery
    for what, percent in (
        ("start", scenario.start_soc_percent),
        ("arrival", scenario.arrival_soc_percent),
    ):
        if percent is not None and battery is None:
            raise InputError(
                f"A charge at the {what} is given, but {vehicle.name} has no battery. "
                "Give its vehicle file a [battery] section with capacity_kwh."
            )
        if battery and percent is not None:
            low, high = max(battery.min_soc_percent, 0) * (what == "start"), battery.max_soc_percent
            if not low <= percent <= high:
                raise InputError(
                    f"The charge at the {what} is {percent:g} %; expected {low:g} to {high:g}, "
                    "the battery's usable window."
                )
