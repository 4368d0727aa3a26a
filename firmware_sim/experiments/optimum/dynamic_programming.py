"""The best possible trip, by dynamic programming on the plant's own tables.

It has the controller's speed band and acceleration limits, and rolls in neutral if the controller
may. Each shift costs its gap in the drive, idle fuel and the engine's run-up. There is no lag and
no cost of comfort. Time is priced, and the price is searched until the trip meets its budget.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from codegen.design.design import Design
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2, KMH, Array
from codegen.vehicle.powertrain import Gears, Powertrain
from firmware_sim.experiments.optimum.stages import lay_stages
from firmware_sim.loop.drive import Drive, Pedals
from firmware_sim.native import new, simulator
from firmware_sim.route.road import Road
from firmware_sim.world.plant.truck import truck_of
from firmware_sim.world.scenario import Scenario

ENERGY_STEP = 0.5  # J/kg: 0.08 km/h at 80 km/h
TOLERANCE = 5e-4
MAX_PRICES = 10
LONGEST_LOG_STEP = 1.5

OnProgress = Callable[[float], None] | None


@dataclass(frozen=True, eq=False)
class BestTrip:
    """The search for a price never quite ends. What it leaves is settled at that price."""

    distance_m: Array
    speed_mps: Array
    gear: Gears  # of each stage; 0 is neutral
    duration_s: float
    energy_j: float

    @property
    def shifts(self) -> int:
        return int(np.count_nonzero(np.diff(self.gear[self.gear > 0])))

    @property
    def rolls(self) -> int:
        return int(np.count_nonzero(np.diff((self.gear == 0).astype(int), prepend=0) > 0))


def best_trip(
    design: Design, road: Road, scenario: Scenario, baseline: Drive, on_progress: OnProgress = None
) -> BestTrip:
    """The least energy in the baseline's time, and to its final speed."""
    program = _Program(design, road, scenario, baseline)
    price_w, trip = program.search(lambda t: t.duration_s / baseline.duration_s - 1, on_progress)
    settled_j = trip.energy_j + price_w * (trip.duration_s - baseline.duration_s)
    if design.options.neutral or not baseline.rolls:
        # A flat-out baseline is the only trip in its time, and stages cannot quite match it.
        settled_j = min(settled_j, baseline.energy_j)
    return replace(trip, energy_j=settled_j)


def quickest_trip(
    design: Design, road: Road, scenario: Scenario, baseline: Drive, energy_j: float
) -> BestTrip:
    """The least time on that energy, within the baseline's limits and to its final speed.

    The energy is the charge spent, so unlike a drive's it includes the loss in the battery.
    If the band has no such trip, this is the nearest that it has, with the energy that it takes.
    """
    battery = design.vehicle.battery
    program = _Program(design, road, scenario, baseline, battery.loss_per_w if battery else 0.0)
    scale_j = float(np.abs(baseline.power_w) @ np.diff(baseline.time_s))  # net energy can be nil
    price_w, trip = program.search(lambda t: (energy_j - t.energy_j) / scale_j)
    if abs(trip.energy_j - energy_j) > 10 * TOLERANCE * scale_j:
        return trip
    duration_s = trip.duration_s + (trip.energy_j - energy_j) / price_w
    return replace(trip, duration_s=duration_s, energy_j=energy_j)


class _Program:
    def __init__(
        self,
        design: Design,
        road: Road,
        scenario: Scenario,
        baseline: Drive,
        loss_per_w: float = 0.0,
    ) -> None:
        vehicle, limits = scenario.true_vehicle(design.vehicle), design.calibration
        powertrain, self._baseline, self._battery = Powertrain(vehicle), baseline, vehicle.battery
        self._stages = stages = lay_stages(powertrain, limits, road, baseline)
        set_mps = float(baseline.steps.set_speed_mps[0])
        self._level_price_w, force_price = _level_prices(powertrain, set_mps)
        self._charge_limit_w = np.full_like(stages.slope, np.inf)
        self._limit_charging(
            np.interp(stages.position_m, baseline.steps.position_m, baseline.steps.soc_percent)
        )
        self._program = new(
            "program_t",
            truck=truck_of(vehicle),
            head_wind_mps=scenario.head_wind_kmh * KMH,
            max_acceleration_mps2=limits.max_acceleration_mps2,
            max_deceleration_mps2=limits.max_deceleration_mps2,
            least_roll_speed_mps=limits.neutral_min_speed_mps if design.options.neutral else np.inf,
            loss_per_w=loss_per_w,
            energy_step=ENERGY_STEP,
            end_energy=stages.high[-1],
            energy_price_j=force_price * vehicle.mass_kg,
            stages=len(stages.slope),
            length_m=stages.length_m,
            slope=stages.slope,
            charge_limit_w=self._charge_limit_w,
            low=stages.low,
            high=stages.high,
        )

    def search(
        self, slowness: Callable[[BestTrip], float], on_progress: OnProgress = None
    ) -> tuple[float, BestTrip]:
        """The price of time at which the slowness is nearest to 0, and its trip."""
        tried: list[tuple[float, float]] = []
        trips: list[BestTrip] = []
        log_price = math.log(self._level_price_w)
        for attempt in range(MAX_PRICES):
            trips.append(self._solve(math.exp(log_price)))
            tried.append((log_price, slowness(trips[-1])))
            if on_progress:
                on_progress(1 - 0.6 ** (attempt + 1))
            if abs(tried[-1][1]) < TOLERANCE:
                break
            log_price = _next_price(tried)
        if on_progress:
            on_progress(1.0)
        nearest = min(range(len(tried)), key=lambda k: abs(tried[k][1]))
        return math.exp(tried[nearest][0]), trips[nearest]

    def _solve(self, price_w: float) -> BestTrip:
        stages, baseline = self._stages, self._baseline
        energy, gear, drawn_j = np.zeros((3, len(stages.position_m)))
        energy[0] = max(baseline.speed_mps[0], CREEP_SPEED_MPS) ** 2 / 2
        course = new("course_t", energy=energy, gear=gear, drawn_j=drawn_j[1:])
        if not simulator()[1].program_solve(self._program, price_w, course):
            raise MemoryError("The road is too long for the optimum to fit in memory.")
        if self._battery:
            used_percent = 100 * drawn_j.cumsum() / self._battery.capacity_j
            self._limit_charging(baseline.steps.soc_percent[0] - used_percent)
        speed = np.sqrt(2 * energy)
        seconds = 2 * stages.length_m / (speed[:-1] + speed[1:])
        step_s = np.diff(baseline.time_s)
        missing_j = self._program.energy_price_j * (self._program.end_energy - energy[-1])
        return BestTrip(
            stages.position_m,
            speed,
            gear[1:].astype(np.intp),
            duration_s=self._total(seconds, step_s),
            energy_j=self._total(drawn_j[1:], baseline.power_w * step_s) + missing_j,
        )

    def _limit_charging(self, soc_percent: Array) -> None:
        """The charge is no state of the program, so each trip gives the next its limits."""
        if self._battery:
            self._charge_limit_w[:] = self._battery.charge_limit_w(soc_percent[:-1])

    def _total(self, by_stage: Array, by_step: Array) -> float:
        """Where the driver halts, waits and launches, the baseline's steps stand in for stages."""
        baseline = self._baseline
        at_stop = baseline.steps.pedals == Pedals.STOP
        running = np.interp(
            baseline.distance_m, self._stages.position_m, np.r_[0.0, by_stage.cumsum()]
        )
        return float(np.where(at_stop, by_step, np.diff(running)).sum())


def _level_prices(powertrain: Powertrain, speed_mps: float) -> tuple[float, float]:
    """On a level road at that speed: what a second is worth, and a joule at the wheels."""
    vehicle = powertrain.vehicle
    speed = speed_mps * np.array([0.9, 1.0])
    air_n = powertrain.air_drag_n(speed)
    force_n = air_n[1] + vehicle.mass_kg * GRAVITY_MPS2 * vehicle.rolling_resistance
    gear = powertrain.best_gear(speed_mps, force_n)
    power_w = powertrain.power(speed_mps, force_n * np.array([0.5, 1.0]), gear)
    force_price = float(np.diff(power_w)[0] / (0.5 * force_n * speed_mps))
    return force_price * float(np.diff(air_n)[0] / -np.diff(1 / speed)[0]), force_price


def _next_price(tried: list[tuple[float, float]]) -> float:
    """A secant step on slowness over log price, kept between the two sides once both are known."""
    x, slow = tried[-1]
    slope = -1 / 5  # a level road has -1/3, and speed bounds flatten it
    if len(tried) > 1:
        slope = min((slow - tried[-2][1]) / (x - tried[-2][0]), -1e-3)
    guess = x - float(np.clip(slow / slope, -LONGEST_LOG_STEP, LONGEST_LOG_STEP))
    low = max((x for x, slow in tried if slow > 0), default=-np.inf)
    high = min((x for x, slow in tried if slow < 0), default=np.inf)
    return guess if low < guess < high else (low + high) / 2
