"""The monitors of a drive through the buses."""

import numpy as np

from firmware_sim.checks import thresholds as th
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding, Watch, worst
from firmware_sim.checks.spans import prolonged
from firmware_sim.loop.drive import Pedals


def bad_frames(seen: Evidence) -> Watch:
    bus = seen.drive.bus
    count = bus.bad_frames if bus else 0
    return Watch(bool(bus), Finding(None, f"{count} were refused", count) if count else None)


def letting_go(seen: Evidence) -> Watch:
    """The driver who then takes over keeps the limits, which must not pass for the controller's."""
    if not seen.drive.bus:
        return Watch(False)
    steps = seen.steps
    has_cause = seen.faulty("speed_mps", "set_speed_mps", "engaged")
    has_cause |= ~np.isin(steps.pedals, (Pedals.CONTROLLER, Pedals.LET_GO))
    has_cause[0] = True
    armed = ~prolonged(has_cause, seen.count(th.TAKING_OVER_S))
    return worst(seen, armed, steps.pedals == Pedals.LET_GO, steps.time_s, "after {:.0f} s")
