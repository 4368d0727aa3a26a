"""A drive as the monitors see it, beside what other drivers make of the same world."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codegen.units import KMH, Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.energy import saving_percent
from firmware_sim.checks.knowledge import Knowledge
from firmware_sim.checks.spans import Mask, runs, trailing_mean
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive_by_rules
from firmware_sim.world.baselines.rules import baseline_driver
from firmware_sim.world.mission import LOWEST_CRUISE_KMH, Mission


@dataclass(frozen=True, eq=False)
class Evidence(Knowledge):
    baseline: Drive | None

    @property
    def stalled(self) -> bool:
        return not self.drive.finished and self.drive.duration_s < self.world.until_s - 1

    @cached_property
    def too_fast_kmh(self) -> Array:
        return (self.steps.speed_mps - self.allowed_mps) / KMH

    @cached_property
    def deceleration_mps2(self) -> Array:
        """The mean over a second."""
        return -trailing_mean(self.steps.acceleration_mps2, self.count(1))

    @property
    def slower_at_the_end_kmh(self) -> float:
        assert self.baseline
        return (self.baseline.final_speed_mps - self.drive.final_speed_mps) / KMH

    @cached_property
    def saving_percent(self) -> float | None:
        """Only for the same trip: to its end, with the baseline's deadline."""
        if not (self.baseline and self.world.goal and self.drive.finished):
            return None
        return saving_percent(self.world.vehicle, self.baseline, self.drive)

    @property
    def is_comparable(self) -> bool:
        """It had the baseline's time, with no surprise to make up for and no budget to wait for."""
        waited = (
            self.is_slowed_by_budget and self.drive.duration_s > self.drive.deadline_s + th.LATE_S
        )
        differs = self.surprised.any() or waited or self.baseline_is_slower
        return not (self.saving_percent is None or differs)

    @property
    def baseline_is_slower(self) -> bool:
        """By so much that the two are not the same trip."""
        longest_s = self.drive.duration_s * (1 + th.SAME_TRIP_PERCENT / 100)
        return bool(self.baseline and self.drive.finished and self.baseline.duration_s > longest_s)

    @cached_property
    def shifts(self) -> NDArray[np.intp]:
        """The steps at which a gear comes in that the controller chose."""
        if self.world.scenario.self_shifting:
            return np.empty(0, np.intp)
        geared = np.flatnonzero(self.steps.gear)
        changes = geared[1:][np.diff(self.steps.gear[geared]) != 0]
        return changes[self.in_control[changes]]

    @cached_property
    def undone_shifts(self) -> NDArray[np.intp]:
        """Those that go back on the one before within a few seconds."""
        shifts, gear = self.shifts, self.steps.gear
        last_geared = np.maximum.accumulate(np.arange(len(gear)) * (gear > 0))
        is_up = gear[shifts] > gear[last_geared[shifts - 1]]
        is_soon = np.diff(self.steps.time_s[shifts]) <= th.UNDONE_S
        return shifts[1:][is_soon & (is_up[1:] != is_up[:-1])]

    @property
    def price_cap_share(self) -> Array:
        """Of each plan's price of time, against the highest that is calibrated."""
        cap_eur_h = self.design.calibration.max_time_price_eur_h
        return 3600 * self.drive.plans.costate_eur_s / cap_eur_h

    def descent_within(self, ahead_m: float) -> Mask:
        """One on which the truck would gain speed by itself."""
        places = self.steps.position_m
        descents_m = np.where(self.steps.resistance_n < 0, places, np.inf)
        return np.minimum.accumulate(descents_m[::-1])[::-1] < places + ahead_m

    @cached_property
    def spares_brakes(self) -> Mask:
        """On the way into a spell of braking that makes the brakes hot, and through it."""
        heat_j, places = self.steps.brake_heat_j, self.steps.position_m
        capacity_j = self.design.vehicle.brake_heat_capacity_j or np.inf
        hot = (heat_j > th.HEAT_USED_SHARE * capacity_j) & (self.steps.resistance_n < 0)
        spares = np.zeros_like(hot)
        for start, end in runs(heat_j > 0) if hot.any() else ():
            if hot[start:end].any():
                first = np.searchsorted(places, places[start] - th.HEAT_APPROACH_M)
                spares[first : start + np.flatnonzero(hot[start:end])[-1] + 1] = True
        return spares

    @property
    def ends_hot(self) -> bool:
        """So soon after sparing its brakes that it need not be back at speed."""
        return bool(self.spares_brakes[self.after(self.world.road.length_m / 1000 - 1) :].any())

    @property
    def lowest_charge_percent(self) -> float:
        """That the trip may end with."""
        battery, wanted = self.design.vehicle.battery, self.world.scenario.arrival_soc_percent
        return max(wanted or 0.0, battery.min_soc_percent + th.RESERVE_PERCENT if battery else 0.0)

    @property
    def spares_charge(self) -> bool:
        left = self.drive.final_soc_percent
        return left is not None and left < self.lowest_charge_percent + th.CHARGE_SPARE_PERCENT

    @property
    def is_slowed_by_budget(self) -> bool:
        return self.spares_charge or bool(self.spares_brakes.any())

    @cached_property
    def slowest(self) -> Drive:
        """Cruise control at the lower bound of the band."""
        return self.cruising_at(max(self.world.mission.min_speed_kmh, LOWEST_CRUISE_KMH))

    def cruising_at(self, speed_kmh: float) -> Drive:
        """Plain cruise control, under any lower top that the driver sets later."""
        world, top_kmh = self.world, self.design.model.top_speed_mps / KMH
        cruise_kmh = min(speed_kmh, top_kmh * (1 - 1e-9))
        mission = Mission(cruise_kmh, 0.0, world.mission.max_speed_kmh)
        bands = [
            band.model_copy(update={"cruise_kmh": min(speed_kmh, band.max_speed_kmh or speed_kmh)})
            for band in world.scenario.band
        ]
        world = replace(world, mission=mission).with_scenario(band=bands)
        return drive_by_rules(baseline_driver("cruise"), world)
