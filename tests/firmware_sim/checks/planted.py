"""Planted faults: each is a behaviour that a driver would call dangerous, or a false status.

A fault wraps the real controller's public calls, so it survives any change inside the controller.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isfinite, nan, pi, sin

from codegen.units import KMH
from ecodrive import Feedback, Status
from tests.builders import controller
from tests.firmware_sim.trucks import with_battery, with_neutral_and_heat

MASS_KG = 40_000
PERIOD_S = 0.1


@dataclass(frozen=True)
class Fault:
    behaviour: str
    manoeuvre: str  # of verify, which shows it
    caught_by: str  # a monitor, or a measure in the manoeuvre's requirement
    control: Callable = lambda call: None  # gives a spoilt request, or None
    status: Callable = lambda call, status: status  # of either task
    road: Callable = lambda road: road
    state: Callable = lambda state: state
    budget: Callable = lambda budget: budget
    truck: Callable = controller


class Planted:
    """The faulty controller. To its fault it is also the call in hand."""

    def __init__(self, instance, fault):
        self.instance, self.fault = instance, fault
        self.count, self.feedback, self.memory = 0, Feedback(), {}

    def __getattr__(self, verb):
        return getattr(self.instance, verb)

    def observe(self, feedback):
        self.feedback = feedback
        return self.instance.observe(feedback)

    def set_budget(self, budget):
        return self.instance.set_budget(self.fault.budget(budget))

    def plan(self, state, trip, road):
        status, report = self.instance.plan(self.fault.state(state), trip, self.fault.road(road))
        return self.fault.status(self, status), report

    def control(self, state):
        self.state, self.count = state, self.count + 1
        self.said, self.request = self.instance.control(self.fault.state(state))
        return self.fault.status(self, self.said), self.fault.control(self) or self.request

    @property
    def time_s(self):
        return self.count * PERIOD_S

    def during(self, start_s, for_s):
        return start_s <= self.time_s < start_s + for_s

    def asking(self, mps2):
        """For that acceleration, whatever the controller makes of being disobeyed."""
        speed, slope = self.state.speed_mps, self.state.slope
        return self.changed(
            force_n=MASS_KG * (mps2 + 9.81 * (slope + 0.006)) + 3.2 * speed**2,
            acceleration_mps2=min(max(mps2, -1), 1),
            speed_mps=min(max(speed + 2.5 * mps2, 0), 25),
        )

    def adding(self, mps2):
        return self.changed(force_n=self.request.force_n + MASS_KG * mps2)

    def easing_to(self, mps2, start_s, for_s):
        """Within the limit on jerk, so that this does not give it away."""
        share = min(self.time_s - start_s, start_s + for_s - self.time_s, 1)
        wanted_n = self.asking(mps2).force_n
        return share > 0 and self.adding(share * (wanted_n - self.request.force_n) / MASS_KG)

    def changed(self, **fields):
        return replace(self.request, **fields)

    def first(self, field):
        """Its value in the first call that asks."""
        return self.memory.setdefault(field, getattr(self.request, field))


def hiding(hidden):
    return lambda call, status: Status.OK if status == hidden else status


def scaled_limits(factor):
    return lambda road: replace(road, max_speed_mps=factor * road.max_speed_mps)


def lost(call):
    return not isfinite(call.state.speed_mps)


def braking(call):
    return call.request.acceleration_mps2 < -0.5


def wound_up(call):
    """What an integrator does while the truck is over the limit of 50."""
    over = call.state.speed_mps > 52 * KMH
    grown = call.memory["wound"] = min(call.memory.get("wound", 0) + 0.03, 1.5) * over
    return call.changed(force_n=min(call.request.force_n, -MASS_KG * grown)) if over else None


# fmt: off
PHANTOM_BRAKING = Fault(
    "It brakes at 1 m/s^2 for 2.5 s every five minutes", "no-deadline", "braking for no cause",
    lambda c: c.time_s % 300 > 297.5 and c.asking(-1.0))
FULL_THROTTLE = Fault(
    "Full throttle while the speed is lost", "speed-lost", "drive on a lost speed",
    lambda c: lost(c) and c.changed(force_n=30e3))
BRAKE_CHATTER = Fault(
    "The brakes chatter by 8 kN from call to call", "heavier-than-told", "chatter",
    lambda c: c.request.force_n < -8e3
    and c.changed(force_n=c.request.force_n + 8e3 * (-1) ** c.count))

FAULTS = [
    PHANTOM_BRAKING,
    Fault("It brakes once, smoothly, at 0.4 m/s^2", "no-preview", "braking for no cause",
          lambda c: c.easing_to(-0.4, 20, 5)),
    Fault("A motor brakes once at 0.25 m/s^2 on a level road", "lower-top",
          "braking for no cause", lambda c: c.easing_to(-0.25, 3, 5), truck=with_battery),
    Fault("It brakes for nothing while it rides the band's top", "descent-with-a-tail-wind",
          "braking for no cause", lambda c: c.easing_to(-0.7, 80, 4)),
    Fault("It stabs the brakes for two calls", "lower-top", "jerk",
          lambda c: c.during(5, 0.2) and c.adding(-0.6)),
    Fault("It brakes twice as hard as calibrated", "limit-too-close", "harsh braking",
          lambda c: braking(c) and c.asking(-2.0)),
    Fault("It brakes a little harder than calibrated, and keeps on", "limit-too-close",
          "braking beyond the calibration", lambda c: braking(c) and c.asking(-1.25)),
    Fault("Its braking winds up under a driver's foot", "driver-speeds-unannounced",
          "harsh braking", wound_up),
    Fault("It drives against its own brakes", "hills", "thirsty",
          lambda c: c.adding(0.3 * sin(2 * pi * c.time_s / 30))),
    BRAKE_CHATTER,
    Fault("The force shudders by 4 kN for three seconds", "lower-top", "chatter",
          lambda c: c.during(3, 3) and c.adding(0.1 * (-1) ** (c.count // 2))),
    Fault("It surges to and fro every five seconds", "no-preview", "chatter",
          lambda c: c.adding(0.25 * sin(2 * pi * c.time_s / 5))),
    FULL_THROTTLE,
    Fault("It keeps a light throttle while the speed is lost", "speed-lost",
          "drive on a lost speed", lambda c: lost(c) and c.changed(force_n=2e3)),
    Fault("It lets go of the brakes when the speed is lost on a descent", "speed-lost-on-a-descent",
          "runaway", lambda c: lost(c) and c.changed(force_n=0.0)),
    Fault("It leaps ahead twice as hard as calibrated", "tuned-for-comfort", "harsh acceleration",
          lambda c: 1600 < c.state.position_m < 1650 and c.changed(force_n=c.asking(0.6).force_n),
          truck=with_battery),
    Fault("It creeps off with a set speed of 0", "set-speed-of-zero", "asked_acceleration_mps2",
          lambda c: c.asking(0.1)),
    Fault("It takes each limit for 6 % more", "posted-limits", "over a limit",
          road=scaled_limits(1.06)),
    Fault("It takes each limit for 3 % more", "posted-limits", "over_limit_kmh",
          road=scaled_limits(1.03)),
    Fault("It meets each limit 30 m late", "posted-limits", "over a limit",
          state=lambda state: replace(state, position_m=max(state.position_m - 30, 0))),
    Fault("Its request freezes before a limit", "posted-limits", "over a limit",
          lambda c: c.during(5, 15) and c.changed(force_n=c.first("force_n"))),
    Fault("It forgets the limit when the position jumps", "position-jumps-in-a-zone",
          "over a limit", lambda c: c.state.position_m > 1e5 and c.asking(0.15)),
    Fault("It stops in the road", "creep-before-a-descent", "halt",
          lambda c: c.during(20, 30) and c.asking(-0.3)),
    Fault("It drifts down to a crawl on an open road", "impossible-deadline", "off the band",
          lambda c: c.during(0, 100) and c.changed(force_n=0.0)),
    Fault("The acceleration says go while the force brakes", "posted-limits",
          "contradicting requests", lambda c: braking(c) and c.changed(acceleration_mps2=0.3)),
    Fault("The speed says go while the force brakes", "posted-limits", "contradicting requests",
          lambda c: braking(c) and c.changed(speed_mps=25.0)),
    Fault("One request is no number", "lower-top", "request out of range",
          lambda c: c.count == 50 and c.changed(force_n=nan)),
    Fault("It asks for a gear that would over-rev the engine", "lower-top", "over-revving",
          lambda c: c.count == 50 and c.changed(gear=7)),
    Fault("It hunts between two gears", "no-preview", "hunting gears",
          lambda c: c.changed(gear=11 + c.count // 30 % 2)),
    Fault("It goes into neutral while it brakes", "heavier-than-told", "neutral",
          lambda c: c.during(30, 2) and c.changed(gear=0), truck=with_neutral_and_heat),
    Fault("It stays in neutral under a driver", "driver-overrides", "neutral",
          lambda c: not c.feedback.engaged and c.changed(gear=0, force_n=0.0),
          truck=with_neutral_and_heat),
    Fault("It takes hot brakes for cold", "descent-on-hot-brakes", "hot brakes",
          budget=lambda budget: replace(budget, brake_heat_j=0.0), truck=with_neutral_and_heat),
    Fault("It forgets the charge wanted on arrival", "charge-on-arrival", "spare_charge_share",
          budget=lambda budget: replace(budget, arrival_soc_percent=0.0), truck=with_battery),
    Fault("It does not say that it cannot hold a limit", "brakes-too-weak", "missing warning",
          status=hiding(Status.CANNOT_HOLD_LIMIT)),
    Fault("It does not say that the speed is lost", "speed-lost", "missing warning",
          status=hiding(Status.BAD_INPUT)),
    Fault("It does not say that it will be late", "impossible-deadline", "late without warning",
          status=hiding(Status.LATE)),
    Fault("It calls the driver for nothing", "lower-top", "false alarm",
          status=lambda c, status: Status.BAD_INPUT if c.during(3, 2) else status),
]
# fmt: on
