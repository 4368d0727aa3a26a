"""The demand of a plan, or of plain cruise control, before any limiter."""

from codegen.design import tuning
from codegen.design.model import ForceLimit, Model
from codegen.interface.structs import Calibration
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2
from firmware_sim.reference.exchange import NO_GEAR
from firmware_sim.reference.tracker.gears.gearbox import Gearbox
from firmware_sim.reference.tracker.motion import Demand, Motion, UpperBound, clamp
from firmware_sim.reference.tracker.plan_sampler import PlanSampler


def following(now: Motion, speed: float, acceleration: float) -> float:
    return acceleration + (speed - now.settled_speed) / tuning.TIGHT_TRACKING_S


def planned_demand(
    model: Model, gearbox: Gearbox, plan: PlanSampler, now: Motion, calibration: Calibration
) -> Demand:
    """At the plan's force limit the truck gets all the force that there is."""
    force_n = now.force_for(following(now, plan.speed, plan.acceleration))
    later_n, later_speed, gears = plan.later_force_n, plan.later_speed, gearbox.gears
    if model.name != "paper":
        coast_n = gearbox.coast_force(now.speed)
        force_n = _held_force(model, plan, now, force_n, coast_n, calibration.jerk_weight)
        if (full := _fullness(model.upper_limit, plan.force_n, now.speed)) > 0:
            force_n += full * max(gears.strongest_force(now.speed) - force_n, 0.0)
        if (full := _fullness(model.upper_limit, later_n, later_speed)) > 0:
            later_n += full * max(gears.strongest_force(later_speed) - later_n, 0.0)
    return Demand(force_n, later_n, later_speed, plan.scheduled_gear)


def cruising_demand(upper: UpperBound, now: Motion, set_speed: float) -> Demand:
    setpoint = now.speed if set_speed < tuning.MIN_SET_SPEED_MPS else set_speed
    force_n = now.force_for(max(following(now, setpoint, 0.0), -tuning.COMFORT_BRAKING_MPS2))
    slowest = now.speed - tuning.LOOK_AHEAD_S * tuning.COMFORT_BRAKING_MPS2
    later_speed = clamp(min(setpoint, upper.lowest), slowest, now.speed + tuning.LOOK_AHEAD_S)
    later_n = now.resistance_n + now.inertia_kg * (later_speed - now.speed) / tuning.CATCH_UP_S
    return Demand(force_n, later_n, later_speed, NO_GEAR)


def _held_force(
    model: Model, plan: PlanSampler, now: Motion, tight_n: float, coast_n: float, jerk_weight: float
) -> float:
    """The planned force, but `tight_n`, which follows the speed, where that is low or it brakes."""
    error = plan.speed - plan.acceleration * model.actuator_lag_s - now.speed
    strayed = error - clamp(error, -tuning.GENTLE_BAND_MPS, tuning.GENTLE_BAND_MPS)
    gentle = error / tuning.GENTLE_TRACKING_S + strayed / tuning.FIRM_TRACKING_S
    gentle_n = now.inertia_kg * max(gentle, -tuning.COMFORT_BRAKING_MPS2)
    force, firm_n = plan.force_n + gentle_n, tuning.FIRM_BRAKING_MPS2 * now.mass_kg
    if model.power.p4 > 0:
        rolling_n = now.mass_kg * GRAVITY_MPS2 * model.rolling_resistance
        band = tuning.LIGHT_LOAD_SHARE * (rolling_n + model.air_drag_kg_m * now.speed**2)
        load = force - model.power.rolling_force_n
        max_load = tuning.LIGHT_LOAD_EDGE * max(abs(load) - band, 0.0)
        force = model.power.rolling_force_n + clamp(load, -max_load, max_load)
    if plan.braking_n > 0:
        force += min(plan.braking_n / firm_n, 1.0) * (min(tight_n, max(force, coast_n)) - force)
    if now.speed < (fast := tuning.HOLD_FORCE_ABOVE_MPS):
        slowness = (fast - now.speed) / (fast - tuning.TRACK_SPEED_BELOW_MPS)
        force += min(slowness, 1.0) * (tight_n - force)
    force = max(force, coast_n - tuning.BRAKING_ALLOWANCE * plan.braking_n)
    force = max(force, min(tight_n, 0.0) - firm_n)
    smooth = now.resistance_n + now.rising_n + now.inertia_kg * plan.acceleration + gentle_n
    return smooth + (force - smooth) / (1 + (jerk_weight / tuning.SMOOTH_JERK_WEIGHT) ** 2)


def _fullness(limit: ForceLimit, planned_n: float, speed: float) -> float:
    """1 at the force limit, and not above 0 away from it."""
    pace = speed if speed > CREEP_SPEED_MPS else CREEP_SPEED_MPS
    load = planned_n / min(limit.offset_n + limit.power_w / pace, limit.cap_n)
    near = tuning.NEAR_FULL_LOAD_SHARE
    return 0.0 if load <= 1 - near else min(1 + (load - 1) / near, 1.0)
