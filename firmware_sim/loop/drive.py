"""The record of one drive, and what follows from it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from codegen.interface.structs import PlanReport, Status, signals
from codegen.units import Array
from codegen.vehicle.powertrain import Gears
from firmware_sim.world.mission import Goal

FELT_MPS2 = 0.03  # the least change of the acceleration that a driver notices
SAME_TAKEOVER_S = 2.0
MOVING_MPS = 2.0  # below it, a time gap says nothing


@dataclass(frozen=True)
class Update:
    """One plan call."""

    position_m: float
    status: Status
    report: PlanReport


class Pedals(IntEnum):
    """Who drives in a step. The numbers are those of pedals_t."""

    CONTROLLER = 0
    OVERRIDE = 1
    STOP = 2
    BAD_REQUEST = 3  # the driver, as the request was not finite or outside its limits
    LET_GO = 4  # the driver, as no request came over the bus


@dataclass(frozen=True)
class BusTraffic:
    """The logs are empty unless they were asked for."""

    frames: int
    lost_frames: int
    bad_frames: int  # of the adapter's, which a unit refused
    can_log: bytes
    call_log: bytes


@dataclass(frozen=True, eq=False)
class Steps:
    """One value for each control call."""

    # The truth at the call.
    time_s: Array
    position_m: Array
    speed_mps: Array
    slope: Array
    soc_percent: Array
    brake_heat_j: Array
    limit_mps: Array  # of the road, its stops, the traffic and the band
    min_speed_mps: Array  # of the road and the band
    set_speed_mps: Array
    # Over the step that follows.
    acceleration_mps2: Array
    force_n: Array
    brake_force_n: Array  # of the service brakes, positive
    power_w: Array  # of the fuel, or at the battery's terminals
    gear: Array  # that is in or coming in; 0 is neutral
    shifting: Array
    max_force_n: Array  # of that gear
    min_force_n: Array
    resistance_n: Array
    pedals: Array
    grip_force_n: Array  # the most that the tyres carry, either way; infinite without a limit
    max_brake_force_n: Array  # the most that the service brakes give, with their gain and fade
    driver_speed_mps: Array  # that an overriding driver wants; 0 without one
    unannounced: Array  # he has the pedals, and the controller is told that it has them
    gap_m: Array  # to the vehicle ahead; infinite without one, and 0 or less at a collision
    leader_speed_mps: Array
    acc_limit_mps2: Array  # the acceleration that the ACC allows; infinite without a limit
    acc_margin_mps2: Array  # of that limit over what would be applied without it
    false_target: Array  # the radar shows the controller one
    # The call, as it was made and answered.
    measured_position_m: Array
    measured_speed_mps: Array
    measured_acceleration_mps2: Array
    measured_slope: Array
    faulty: Array  # a bit for each of scenario.INPUTS that a fault touched
    status: Array
    request_speed_mps: Array
    request_acceleration_mps2: Array
    request_force_n: Array
    request_gear: Array
    request_mode: Array
    request_limiter: Array


class Plans(SimpleNamespace):
    """One value for each plan that ended: when and where it began, and each field of its report."""

    time_s: Array
    position_m: Array
    status: Array
    slices: Array


@dataclass(frozen=True, eq=False)
class Drive:
    """Time, distance and speed are at the ends of the steps. Force, gear and power hold over each
    step, so they have one value fewer."""

    time_s: Array
    distance_m: Array
    speed_mps: Array
    steps: Steps
    plans: Plans
    final_soc_percent: float | None  # None without a battery
    deadline_s: float  # as it stood at the end
    finished: bool
    twin: "Drive | None" = None  # what a shadow's requests made of each plan period
    bus: BusTraffic | None = None

    @property
    def force_n(self) -> Array:
        return self.steps.force_n

    @cached_property
    def gear(self) -> Gears:
        return self.steps.gear.astype(np.intp)

    @property
    def power_w(self) -> Array:
        return self.steps.power_w

    @property
    def cycles_m(self) -> tuple[float, ...]:
        return tuple(self.plans.position_m.tolist())

    @cached_property
    def updates(self) -> tuple[Update, ...]:
        columns = [
            getattr(self.plans, field.name).astype(int if field.is_integer else float).tolist()
            for field in signals(PlanReport)
        ]
        calls = zip(self.cycles_m, self.plans.status.astype(int).tolist(), *columns, strict=True)
        return tuple(Update(m, Status(status), PlanReport(*rest)) for m, status, *rest in calls)

    @property
    def fallbacks(self) -> int:
        return len(self.fallbacks_m)

    @property
    def fallbacks_m(self) -> list[float]:
        """Where plan calls failed, and spells of plain cruise control or estimated inputs began."""
        planned = np.isin(self.plans.status, [status for status in Status if status.has_plan])
        fell_back = np.isin(self.steps.status, [Status.CRUISING, Status.BAD_INPUT])
        begins = np.diff(fell_back.astype(np.int8), prepend=0) > 0
        return [*self.plans.position_m[~planned].tolist(), *self.steps.position_m[begins].tolist()]

    @property
    def bad_requests(self) -> int:
        return int(np.count_nonzero(self.steps.pedals == Pedals.BAD_REQUEST))

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1])

    @property
    def final_speed_mps(self) -> float:
        return float(self.speed_mps[-1])

    @property
    def goal(self) -> Goal:
        """For another drive to match."""
        return Goal(self.duration_s, self.final_speed_mps)

    @property
    def energy_j(self) -> float:
        return float(self.power_w @ np.diff(self.time_s))

    @property
    def peak_brake_heat_j(self) -> float:
        return float(self.steps.brake_heat_j.max())

    @property
    def step_speed_mps(self) -> Array:
        return (self.speed_mps[:-1] + self.speed_mps[1:]) / 2

    @property
    def shifts(self) -> int:
        """Changes of gear. An eco-roll that ends in the gear that it began in is none."""
        return int(np.count_nonzero(np.diff(self.gear[self.gear > 0])))

    @property
    def rolls(self) -> int:
        return _spells(self.gear == 0)

    @property
    def rms_jerk_mps3(self) -> float:
        """From the speed once a second."""
        speed = np.interp(np.arange(0, self.duration_s + 3), self.time_s, self.speed_mps)
        return float(np.sqrt(np.mean(np.diff(speed, 2)[: max(1, int(self.duration_s) - 1)] ** 2)))

    def up_to(self, position_m: float) -> "Drive":
        """Its steps as far as that place."""
        count = max(int(np.searchsorted(self.steps.position_m, position_m)), 1)
        charges = np.append(self.steps.soc_percent, self.final_soc_percent or 0.0)
        return replace(
            self,
            time_s=self.time_s[: count + 1],
            distance_m=self.distance_m[: count + 1],
            speed_mps=self.speed_mps[: count + 1],
            steps=Steps(**{name: column[:count] for name, column in vars(self.steps).items()}),
            final_soc_percent=None if self.final_soc_percent is None else float(charges[count]),
            finished=False,
        )

    @property
    def held_by_acc(self) -> NDArray[np.bool_]:
        """The request is over the ACC's limit, or at it."""
        return self.steps.acc_margin_mps2 < FELT_MPS2

    @property
    def acc_takeovers(self) -> int:
        """Spells in which the ACC cuts the request by enough to be felt."""
        times_s = self.steps.time_s[self.steps.acc_margin_mps2 < -FELT_MPS2]
        return int(np.count_nonzero(np.diff(times_s, prepend=-np.inf) > SAME_TAKEOVER_S))

    @property
    def least_time_gap_s(self) -> float | None:
        """None if it never moved behind a vehicle."""
        steps = self.steps
        follows = np.isfinite(steps.gap_m) & (steps.speed_mps > MOVING_MPS)
        gaps_s = steps.gap_m[follows].clip(min=0) / steps.speed_mps[follows]
        return float(gaps_s.min()) if follows.any() else None

    @property
    def collisions_m(self) -> list[float]:
        return self.steps.position_m[self.steps.gap_m <= 0].tolist()

    def speed_at(self, distance_m: Array) -> Array:
        """Exact between steps, where the acceleration is constant."""
        return np.sqrt(np.interp(distance_m, self.distance_m, self.speed_mps**2))


def _spells(is_on: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(np.diff(is_on.astype(np.int8), prepend=0) > 0))
