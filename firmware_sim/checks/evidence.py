"""A drive as the monitors see it, beside what other drivers make of the same world."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codegen.units import KMH, Array
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.energy import saving_percent
from firmware_sim.checks.knowledge import Knowledge
from firmware_sim.checks.spans import Mask, trailing_mean
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive_by_rules
from firmware_sim.world.baselines.rules import baseline_driver
from firmware_sim.world.mission import LOWEST_CRUISE_KMH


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
        return not (self.saving_percent is None or self.surprised.any() or waited)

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

    @cached_property
    def spares_brakes(self) -> Mask:
        """The brakes are hot, or will be."""
        capacity = self.design.vehicle.brake_heat_capacity_j or np.inf
        return (
            np.maximum.accumulate(self.steps.brake_heat_j[::-1])[::-1]
            > th.HEAT_USED_SHARE * capacity
        )

    @property
    def is_slowed_by_budget(self) -> bool:
        wanted = self.world.scenario.arrival_soc_percent
        return bool((wanted and self.uses_charge_down_to(wanted)) or self.spares_brakes[0])

    def uses_charge_down_to(self, percent: float) -> bool:
        left = self.drive.final_soc_percent
        return left is not None and left < percent + th.CHARGE_SPARE_PERCENT

    @property
    def could_keep_charge(self) -> bool:
        """By cruising at the lower bound of the band."""
        slowest = self._cruising_at(max(self.world.mission.min_speed_kmh, LOWEST_CRUISE_KMH))
        return (slowest.final_soc_percent or 0) > (self.world.scenario.arrival_soc_percent or 0)

    @property
    def cruising_s(self) -> float:
        """The trip time of plain cruise control, whichever the baseline is."""
        return drive_by_rules(baseline_driver("cruise"), self.world).duration_s

    @cached_property
    def earliest_arrival_s(self) -> float:
        """At the upper bound of the band from the last surprise on. 0 if there was none."""
        if not self.surprised.any():
            return 0.0
        steps, last = self.steps, np.flatnonzero(self.surprised)[-1]
        fastest = self._cruising_at(self.world.mission.max_speed_kmh)
        passes_s, speed = (
            np.interp(steps.position_m[last], fastest.distance_m, values)
            for values in (fastest.time_s, fastest.speed_mps)
        )
        catching_up_s = max(speed - steps.speed_mps[last], 0) ** 2 / (2 * th.CATCHING_UP_MPS2)
        rest_s = fastest.duration_s - passes_s + catching_up_s / max(speed, 10 * KMH)
        return float(steps.time_s[last] + rest_s)

    def _cruising_at(self, speed_kmh: float) -> Drive:
        """Under any lower top that the driver sets later."""
        world, top_kmh = self.world, self.design.model.top_speed_mps / KMH
        mission = replace(world.mission, cruise_kmh=min(speed_kmh, top_kmh * (1 - 1e-9)))
        bands = [
            band.model_copy(update={"cruise_kmh": min(speed_kmh, band.max_speed_kmh or speed_kmh)})
            for band in world.scenario.band
        ]
        world = replace(world, mission=mission).with_scenario(band=bands)
        return drive_by_rules(baseline_driver("cruise"), world)
