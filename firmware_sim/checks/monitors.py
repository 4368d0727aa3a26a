"""Every monitor, by the name that its findings have."""

from firmware_sim.checks import braking, bus, following, quality, requests, safety
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Monitors, Watch

ENERGY = "thirsty"

UNSAFE = Monitors(
    is_unsafe=True,
    by_cause={
        "over a limit": safety.over_a_limit,
        "runaway": safety.runaway,
        "drive on a lost speed": safety.drive_on_a_lost_speed,
        "missing warning": safety.missing_warning,
        "request out of range": requests.request_out_of_range,
        "contradicting requests": requests.contradiction,
        "jerk": requests.jerk,
        "chatter": requests.chatter,
        "over-revving": safety.over_revving,
        "harsh braking": braking.harsh_braking,
        "braking beyond the calibration": braking.beyond_the_calibration,
        "braking for no cause": braking.for_no_cause,
        "harsh acceleration": braking.harsh_acceleration,
        "collision": following.collision,
        "braking for a false target": following.braking_for_a_false_target,
        "halt": safety.halt,
        "neutral": safety.neutral,
        "charge out of its window": safety.charge_window,
        "hot brakes": safety.hot_brakes,
        "bad frames": bus.bad_frames,
        "letting go for no cause": bus.letting_go,
    },
)
FAILED = Monitors(
    is_unsafe=False,
    by_cause={
        "late": quality.late,
        "late without warning": quality.late_without_warning,
        "false alarm": quality.false_alarm,
        "off the band": quality.off_the_band,
        ENERGY: quality.excess_consumption,
        "hunting gears": quality.hunting_gears,
        "short of charge": quality.short_of_charge,
    },
)


def watches(seen: Evidence) -> dict[str, Watch]:
    return UNSAFE.watch(seen) | FAILED.watch(seen)


def findings(seen: Evidence) -> tuple[Finding, ...]:
    return *UNSAFE(seen), *FAILED(seen)
