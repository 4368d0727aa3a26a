"""The C against the reference, call by call from the same state."""

import numpy as np

from codegen.design.design import Design
from codegen.interface.preview import Preview
from codegen.interface.structs import PlanReport, Request, State, Status, Trip
from codegen.native.binding import CompiledController
from firmware_sim.checks import thresholds as th
from firmware_sim.checks.agreement import Witness, speed_apart_kmh
from firmware_sim.checks.evidence import Evidence
from firmware_sim.world.world import World

# The reference solves each QP to the end, and at once.
ENOUGH_ITERATIONS = 30
MIN_COSTATE_EUR_S = 5e-4


def can_compare(world: World) -> bool:
    is_solved = world.calibration.max_iterations >= ENOUGH_ITERATIONS
    return is_solved and not world.scenario.slice_period_s


class Examiner(Witness):
    def __init__(self, design: Design, instance: CompiledController) -> None:
        super().__init__(design, instance)
        self._requests: list[tuple[float, float, float]] = []
        self._planned_apart_mps: list[float] = []

    def plan(self, state: State, trip: Trip, road: Preview) -> tuple[Status, PlanReport]:
        answer = super().plan(state, trip, road)
        (places, speeds), theirs = self._instance.trajectory(), self._reference.trajectory()
        if len(places) and len(theirs[0]):
            self._planned_apart_mps.append(np.abs(speeds - np.interp(places, *theirs)).max())
        return answer

    def control(self, state: State, hint: Request) -> tuple[Status, Request]:
        status, own = super().control(state, hint)
        self._requests.append((own.speed_mps, own.force_n, own.acceleration_mps2))
        return status, own

    def differences(self, seen: Evidence) -> dict[str, float]:
        """Those that are too large, in the drive that it saw."""
        twin = seen.drive.twin
        assert twin
        steps, plans, theirs = seen.steps, seen.drive.plans, twin.plans
        speed, force, acceleration = np.array(self._requests).T
        costate = plans.costate_eur_s - theirs.costate_eur_s
        apart = {
            "stages": plans.stages - theirs.stages,
            "horizon_m": plans.horizon_m - theirs.horizon_m,
            "planned_speed_mps": np.array(self._planned_apart_mps),
            "slowed_by": plans.slowed_by - theirs.slowed_by,
            "speed_mps": steps.request_speed_mps - speed,
            "force_mps2": (steps.request_force_n - force) / seen.world.mass_kg,
            "acceleration_mps2": steps.request_acceleration_mps2 - acceleration,
            "lateness_s": plans.lateness_s - theirs.lateness_s,
            "costate_share": costate / (theirs.costate_eur_s + MIN_COSTATE_EUR_S),
            "mass_share": (plans.mass_kg - theirs.mass_kg) / seen.world.mass_kg,
            "arrival_soc_percent": plans.arrival_soc_percent - theirs.arrival_soc_percent,
        }
        found = {
            label.format(name): (np.percentile(np.abs(apart[name]), percent, method="lower"), bound)
            for label, percent, tolerances in th.TIERS
            for name, bound in tolerances.items()
            if len(apart[name])
        }
        statuses = np.r_[steps.status != twin.steps.status, plans.status != theirs.status]
        speed_kmh = speed_apart_kmh(seen.drive)
        found |= {
            "calls in another gear": (self.other_gears, 0),
            "calls with another status": (statuses.sum(), 0),
            "driven_speed_kmh": (speed_kmh, th.AGREEMENT[str(seen.design.options.precision)][0]),
        }
        return {name: float(value) for name, (value, bound) in found.items() if not value <= bound}
