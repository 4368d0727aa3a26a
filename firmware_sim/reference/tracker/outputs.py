"""One decision, in the three forms that a truck may follow."""

from codegen.design import tuning
from codegen.interface.structs import Actuation, Limiter, Mode, Request
from firmware_sim.reference.exchange import Settings
from firmware_sim.reference.tracker.motion import Motion, UpperBound, clamp

# How far the acceleration rests on the estimates, and not on the nominal model. A truck that
# follows it would confirm any estimate.
TRUST = {Actuation.FORCE: 1.0, Actuation.FIND_OUT: 0.5}


def request_of(
    force_n: float,
    gear: int,
    mode: Mode,
    limiter: Limiter,
    now: Motion,
    settings: Settings,
    upper: UpperBound,
    top_mps: float,
) -> Request:
    calibration = settings.calibration
    acceleration = now.acceleration_by(force_n) - now.doubted
    if gear:
        nominal = (force_n - now.nominal_resistance_n) / now.nominal_inertia_kg
        trust = TRUST.get(Actuation(calibration.actuation), 0.0)
        acceleration = nominal + trust * (acceleration - nominal)
    else:
        acceleration += tuning.ECO_ROLL_BRAKING_MPS2
    hardest = calibration.max_deceleration_mps2
    if now.speed < tuning.STANDSTILL_MPS:
        hardest = min(now.speed / tuning.TIGHT_TRACKING_S, hardest)
    speed, limit_mps = now.speed + calibration.speed_loop_s * acceleration, upper.lowest
    if calibration.actuation == Actuation.SPEED:
        limit_mps = min(max(upper.speed, now.speed), top_mps)
    elif mode is Mode.CRUISING and settings.set_speed > 0 and limiter is not Limiter.TRAFFIC:
        speed = settings.set_speed
    acceleration = clamp(acceleration, -hardest, calibration.max_acceleration_mps2)
    return Request(clamp(speed, 0.0, limit_mps), acceleration, force_n, gear, mode, limiter)
