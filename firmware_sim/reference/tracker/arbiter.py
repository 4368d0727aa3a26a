"""The force: the demand within the limit on jerk and the forces of the gear."""

from codegen.design import tuning
from codegen.design.model import Model
from codegen.interface.structs import Calibration
from firmware_sim.reference.tracker.gears.gearbox import Gearbox
from firmware_sim.reference.tracker.motion import Demand, Motion, clamp

SATURATED_SHARE = 0.9999


class Arbiter:
    """`force_n` is the last force that the truck was given."""

    def __init__(self, model: Model) -> None:
        self._brake_n, self._has_run = model.max_brake_force_n, False
        self.force_n = self._resistance_n = self._min_n = self._max_n = 0.0

    def request(
        self,
        now: Motion,
        demand: Demand,
        limit_n: float,
        gearbox: Gearbox,
        calibration: Calibration,
    ) -> float:
        gears, gear, real, speed = gearbox.gears, gearbox.gear, gearbox.real, now.speed
        force = 0.0
        if gear:
            self._max_n = gears.max_force(gear, speed)
            self._min_n = gears.min_force(real, speed) - self._brake_n
            force = self._smoothed(now, demand.force_n, limit_n, calibration)
            if real != gear:
                self._max_n = max(self._max_n, gears.max_force(real, speed))
            elif force > 0 and not gearbox.is_ignored:
                slack = tuning.GOVERNED_SHARE * gears.highest[gear] - now.settled_speed
                force = clamp(now.force_for(slack / tuning.GOVERNOR_S), 0.0, force)
            force = clamp(force, self._min_n, self._max_n)
        return force

    def saturates(self, force_n: float) -> bool:
        """Whether that is all that the last request's gear, or the brakes, can give."""
        return not SATURATED_SHARE * self._min_n < force_n < SATURATED_SHARE * self._max_n

    def remember(self, now: Motion, force_n: float) -> None:
        self.force_n, self._resistance_n = force_n, now.nominal_resistance_n
        self._has_run = True

    def _smoothed(self, now: Motion, force: float, max_n: float, calibration: Calibration) -> float:
        """Comfort first, then the limiters, which may break the limit on jerk."""
        if not self._has_run:
            return force
        last, jerk = self.force_n, calibration.max_jerk_mps3
        per_jerk = now.mass_kg * calibration.control_period_s
        force = clamp(force, last - jerk * per_jerk, last + jerk * per_jerk)
        if force <= max_n:
            return force
        by_road_n = min(now.nominal_resistance_n - self._resistance_n, 0.0)
        steady = last + by_road_n * now.inertia_kg / now.nominal_inertia_kg
        return clamp(steady - max(jerk, tuning.LIMITER_JERK_MPS3) * per_jerk, max_n, force)
