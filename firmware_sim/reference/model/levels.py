"""How driving fills and empties the battery, the motor's heat reserve and the brakes."""

import math
from typing import NamedTuple

from codegen.design.design import Design
from codegen.vehicle.description import Column
from firmware_sim.reference.model.driveline import Gears, curve_at


class Levels(NamedTuple):
    soc_percent: float = 0.0
    brake_heat_j: float = 0.0
    overload: float = 0.0  # the share of the motor's heat reserve that is used


class Stores:
    """Each method takes one passage, at a speed for a time. Forces are in newtons at the wheels."""

    def __init__(self, design: Design) -> None:
        self._model, self._curves = design.model, design.budgets
        self.gears, self.near_stages = Gears(design.model.driveline), design.grid.published_stages
        self.battery = design.vehicle.battery if self._curves.charge_w else None
        self.has_brakes = bool(self._curves.holding_w)
        self.has_motor_limits = bool(self.battery or self._curves.rated_w)
        self.heat_capacity_j = design.vehicle.brake_heat_capacity_j or math.inf
        self.cooling_w = design.vehicle.brake_cooling_w or 0.0

    def drive(self, levels: Levels, speed: float, time_s: float, force_n: float) -> Levels:
        soc_percent, heat_j, overload = levels
        if self.has_brakes:
            braking_n = -force_n - self.holding_force(levels, speed, time_s) if force_n < 0 else 0
            heat_j = max(heat_j + (speed * max(braking_n, 0) - self.cooling_w) * time_s, 0.0)
        if self.has_motor_limits and force_n < 0:
            min_n = self.min_force(levels, speed, time_s)
            force_n = max(force_n, min_n, self._recuperation_limit(speed))
        if self.battery:
            soc_percent -= 100 * self.drain_w(speed, force_n) * time_s / self.battery.capacity_j
        if self._curves.rated_w:
            load = force_n / max(self._force_at(self._curves.rated_w, speed), 1.0)
            overload += (load * load - 1) * time_s / self._curves.reserve_s
            overload = min(max(overload, 0.0), 1.0)
        return Levels(soc_percent, heat_j, overload)

    def drain_w(self, speed: float, force_n: float) -> float:
        """How fast the stored energy falls. The brakes take any force below the motor's curve."""
        assert self.battery
        fit, force_n = self._model.power, max(force_n, self._recuperation_limit(speed))
        load = force_n - fit.force_offset_n
        per_metre = load * (fit.p2 + fit.p3 * load) + fit.p4 * math.hypot(force_n, fit.corner_n)
        power_w = fit.p0 + speed * (per_metre + fit.p1 * speed * speed)
        return power_w * (1 + self.battery.loss_per_w * power_w)

    def max_force(self, levels: Levels, speed: float, time_s: float) -> float:
        """That the battery and the motor's heat allow, apart from the motor's curves."""
        force_n = self._heating_force(levels, speed, time_s)
        if self.battery:
            limit_w = curve_at(self._curves.discharge_w, levels.soc_percent / 100)
            return min(force_n, self._force_for(limit_w, speed))
        return force_n

    def min_force(self, levels: Levels, speed: float, time_s: float) -> float:
        heating_n = self._heating_force(levels, speed, time_s)
        return -min(heating_n, self._charging_force(levels, speed, time_s))

    def holding_force(self, levels: Levels, speed: float, time_s: float) -> float:
        """What holds the truck back before the service brakes do, as a positive force."""
        lasting_n = self._force_at(self._curves.holding_w, speed)
        if not self.battery:
            return lasting_n
        return min(lasting_n, self._charging_force(levels, speed, time_s))

    def gear_shortfall(
        self, gear: int, levels: Levels, speed: float, time_s: float, force_n: float
    ) -> float:
        """What the brakes take as this gear holds less than the best. Unknown is highest."""
        if not self.has_brakes or self.gears.top == 1:
            return 0.0
        retarding_n = self.gears.retarding_force(gear if gear > 0 else self.gears.top, speed)
        return max(min(-force_n, self.holding_force(levels, speed, time_s)) + retarding_n, 0.0)

    def _heating_force(self, levels: Levels, speed: float, time_s: float) -> float:
        """It uses up the motor's reserve just as the passage ends."""
        if not self._curves.rated_w:
            return math.inf
        left_s = (1 - levels.overload) * self._curves.reserve_s
        return self._force_at(self._curves.rated_w, speed) * math.sqrt(1 + left_s / time_s)

    def _charging_force(self, levels: Levels, speed: float, time_s: float) -> float:
        if not (battery := self.battery):
            return math.inf
        free_j = (battery.max_soc_percent - levels.soc_percent) / 100 * battery.capacity_j
        limit_w = curve_at(self._curves.charge_w, levels.soc_percent / 100)
        return -self._force_for(-min(max(free_j / time_s, 0.0), limit_w), speed)

    def _force_for(self, power_w: float, speed: float) -> float:
        """The inverse of the power fit, but for the small term in the force's square."""
        fit = self._model.power
        per_metre = (power_w - fit.p0) / speed - fit.p1 * speed * speed
        return per_metre / (fit.p2 + (fit.p4 if per_metre > 0 else -min(fit.p4, fit.p2 / 2)))

    def _recuperation_limit(self, speed: float) -> float:
        limit = self._model.lower_limit
        return max(limit.offset_n + limit.power_w / speed, limit.cap_n)

    def _force_at(self, powers_w: Column, speed: float) -> float:
        return curve_at(powers_w, speed / self._model.top_speed_mps) / speed
