"""The speed envelope: the lower and the upper bound on the energy at each node."""

from typing import NamedTuple

import numpy as np

from codegen.design import tuning
from codegen.units import Array
from firmware_sim.reference.model.physics import CREEP_ENERGY, Physics
from firmware_sim.reference.planner.bounds.cruise_filter import follow, min_acceleration
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.road.grid import RoadGrid

ROUNDING = 1e-9


class Envelope(NamedTuple):
    lower: Array
    upper: Array

    def tighten(self, lower: Array | float = 0.0, upper: Array | float = np.inf) -> "Envelope":
        """Every bound enters here."""
        return Envelope(np.maximum(self.lower, lower), np.minimum(self.upper, upper))

    def with_braking(self, physics: Physics, road: RoadGrid) -> "Envelope":
        """From its upper bound, the truck can brake for every limit ahead."""
        upper, braked = self.upper.copy(), road.length * min_acceleration(physics, road)
        for k in (upper[1:] - braked < upper[:-1]).nonzero()[0][::-1].tolist():
            while k >= 0 and upper[k + 1] - braked[k] < upper[k]:
                upper[k] = max(upper[k + 1] - braked[k], CREEP_ENERGY)
                k -= 1
        return Envelope(self.lower, upper)

    def drivable(self, inputs: PlanInputs, road: RoadGrid) -> "Envelope":
        """Its lower bound gives way to the upper one, to limits ahead and to climbs."""
        lower = np.minimum(self.lower, tuning.LOWER_BOUND_SHARE * self.upper)
        ramp = tuning.COASTING_MPS2 * road.ahead
        coasting = np.minimum.accumulate((lower + ramp)[::-1])[::-1] - ramp
        # The end of a posted lowest speed is nothing to coast down to.
        is_limited = coasting[1:] < inputs.min_speed**2 / 2 - ROUNDING
        lower[:-1] = np.where(is_limited, coasting[:-1], lower[:-1])
        gentle = inputs.physics.gentle(tuning.LOWER_BOUND_FORCE_SHARE, tuning.LOWER_BOUND_RISE_MPS2)
        return Envelope(follow(gentle, road, min(inputs.energy, lower[0]), lower), self.upper)
