"""The force that a plan, or plain cruise control, asks for before any limit."""

from codegen.design.model import Model
from codegen.interface.structs import Calibration
from codegen.units import CREEP_SPEED_MPS, GRAVITY_MPS2
from firmware_sim.reference.gears import Gears
from firmware_sim.reference.guide import Guide
from firmware_sim.reference.motion import LEAD_S, NO_GEAR, Motion, Need, clamp

GENTLE_S = 15.0
STRAYED_MPS = 0.4
FIRM_S = 3.0
TIGHT_S = 1.5
SLOW_MPS = 7.0
FAST_MPS = 14.0
FIRM_BRAKING_MPS2 = 0.1
BRAKING_ALLOWANCE = 2.0
ROLLING_SHARE = 0.25
ROLLING_EDGE = 4.0
NEAR_FULL_LOAD = 0.03
FULL_LOAD_GAP_MPS = 0.8
MOST_UNDER_MPS = 0.3
COMFORT_WEIGHT = 10.0
CRUISE_BRAKING_MPS2 = 0.3
CATCHING_UP_S = 10.0


def following(now: Motion, speed: float, acceleration: float) -> float:
    return acceleration + (speed - now.settled_speed) / TIGHT_S


def planned_force(
    model: Model, guide: Guide, now: Motion, coast_n: float, limits: Calibration
) -> float:
    """It holds the planned force, but follows the speed where that is low or the plan brakes."""
    force = tight = now.resistance_n + now.inertia_kg * following(
        now, guide.speed, guide.acceleration
    )
    if model.name != "paper":
        error = guide.speed - guide.acceleration * model.actuator_lag_s - now.speed
        strayed = error - clamp(error, -STRAYED_MPS, STRAYED_MPS)
        gentle_n = now.inertia_kg * max(error / GENTLE_S + strayed / FIRM_S, -CRUISE_BRAKING_MPS2)
        force = guide.force_n + gentle_n
        if model.power.p4 > 0:
            rolling_n = now.mass_kg * GRAVITY_MPS2 * model.rolling_resistance
            band = ROLLING_SHARE * (rolling_n + model.air_drag_kg_m * now.speed**2)
            load = force - model.power.rolling_force_n
            most = ROLLING_EDGE * max(abs(load) - band, 0.0)
            force = model.power.rolling_force_n + clamp(load, -most, most)
        if guide.braking_n > 0:
            braking = min(guide.braking_n / (FIRM_BRAKING_MPS2 * now.mass_kg), 1.0)
            force += braking * (min(tight, max(force, coast_n)) - force)
        if now.speed < FAST_MPS:
            force += min((FAST_MPS - now.speed) / (FAST_MPS - SLOW_MPS), 1.0) * (tight - force)
        force = max(force, coast_n - BRAKING_ALLOWANCE * guide.braking_n)
        force = max(force, min(tight, 0.0) - FIRM_BRAKING_MPS2 * now.mass_kg)
        smooth = now.resistance_n + now.rising_n + now.inertia_kg * guide.acceleration + gentle_n
        force = smooth + (force - smooth) / (1 + (limits.jerk_weight / COMFORT_WEIGHT) ** 2)
    return force


def planned_need(
    model: Model, gears: Gears, guide: Guide, now: Motion, force_n: float
) -> tuple[Need, float]:
    """And the speed to ask for. At the plan's force limit it gets all the force that there is."""
    later_n, later_speed = guide.later_force_n, guide.later_speed
    aim = max(guide.lead_speed, now.speed + LEAD_S * min(guide.acceleration, 0.0) - MOST_UNDER_MPS)
    if (full := _fullness(model, guide.force_n, now.speed)) > 0:
        force_n += full * max(gears.strongest_force(now.speed) - force_n, 0.0)
        aim += full * max(now.speed + FULL_LOAD_GAP_MPS - aim, 0.0)
    if (full := _fullness(model, later_n, later_speed)) > 0:
        later_n += full * max(gears.strongest_force(later_speed) - later_n, 0.0)
    return Need(force_n, later_n, later_speed, guide.advice), aim


def _fullness(model: Model, planned_n: float, speed: float) -> float:
    upper, pace = model.upper_limit, speed if speed > CREEP_SPEED_MPS else CREEP_SPEED_MPS
    load = planned_n / min(upper.offset_n + upper.power_w / pace, upper.cap_n)
    if load <= 1 - NEAR_FULL_LOAD or model.name == "paper":
        return 0.0
    return min(1 + (load - 1) / NEAR_FULL_LOAD, 1.0)


def cruising_need(guide: Guide, now: Motion, speed: float) -> Need:
    acceleration = max(following(now, speed, 0.0), -CRUISE_BRAKING_MPS2)
    force = now.resistance_n + now.inertia_kg * acceleration
    slowest = now.speed - LEAD_S * CRUISE_BRAKING_MPS2
    later_speed = clamp(min(speed, guide.ceiling[2]), slowest, now.speed + LEAD_S)
    later_n = now.resistance_n + now.inertia_kg * (later_speed - now.speed) / CATCHING_UP_S
    return Need(force, later_n, later_speed, NO_GEAR)
