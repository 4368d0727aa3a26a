"""Bad calls give a named status and a safe request, and the next good call recovers."""

from dataclasses import replace
from math import inf, isfinite, nan

import numpy as np
import pytest

from codegen.interface.structs import Feedback, signals
from codegen.units import KMH
from ecodrive import Calibration, InputError, Preview, State, Status, Trip
from tests.builders import SOLVERS, controller, hills

STATE, TRIP = State(100.0, 22.0), Trip()
HILLS = hills()
ROAD = Preview(HILLS.distance_m, HILLS.elevation_m, HILLS.min_speed_mps, HILLS.min_speed_mps + 25)


@pytest.fixture(params=SOLVERS, ids="-".join)
def instance(request):
    return controller("diesel", *request.param).start()


def assert_safe(request):
    assert isfinite(request.force_n)
    assert abs(request.acceleration_mps2) <= 1
    assert 0 <= request.speed_mps <= 120 * KMH
    assert 1 <= request.gear <= 12


def test_a_failed_plan_call_keeps_the_last_good_plan(instance, request):
    twin = controller("diesel", *request.node.callspec.params["instance"]).start()
    for expected, state, road in (
        (Status.BAD_INPUT, replace(STATE, position_m=nan), ROAD),
        (Status.BAD_INPUT, replace(STATE, speed_mps=inf), ROAD),
        (Status.NO_PREVIEW, STATE, Preview(np.empty(0), np.empty(0))),
        (Status.NO_PREVIEW, STATE, Preview(np.array([500, 900.0]), np.zeros(2))),
    ):
        assert instance.plan(STATE, TRIP, ROAD)[0] == twin.plan(STATE, TRIP, ROAD)[0] == Status.OK
        assert instance.plan(state, TRIP, road)[0] == expected
        status, answer = instance.control(State(400.0, 22.0))
        assert (status, answer) == (Status.OK, twin.control(State(400.0, 22.0))[1])
        assert_safe(answer)
        assert instance.trajectory()[0].size == 0


def test_a_bad_measurement_is_estimated(instance):
    instance.plan(STATE, TRIP, ROAD)
    good = instance.control(STATE)[1]
    for signal in signals(State):
        status, request = instance.control(replace(STATE, **{signal.name: nan}))
        assert status == Status.BAD_INPUT
        assert request.force_n == pytest.approx(good.force_n, abs=500)
        assert instance.control(STATE)[0] == Status.OK


def test_a_bad_field_of_the_feedback_leaves_the_others_in_force(instance):
    assert instance.observe(Feedback(engaged=0, gear=13)) == Status.BAD_INPUT
    assert instance.control(STATE)[0] == Status.OVERRIDDEN
    assert instance.observe(Feedback(engaged=7, gear=11)) == Status.BAD_INPUT
    status, request = instance.control(STATE)
    assert (status, request.gear) == (Status.OVERRIDDEN, 11)
    assert instance.observe(Feedback()) == Status.OK
    assert instance.control(STATE)[0] == Status.CRUISING


def test_without_any_speed_yet_it_neither_drives_nor_shifts_down(instance):
    instance.plan(STATE, TRIP, ROAD)
    status, request = instance.control(replace(STATE, speed_mps=nan))
    assert (status, request.gear) == (Status.BAD_INPUT, 12)
    assert request.force_n <= 0


def test_before_any_plan_the_present_speed_is_held(instance):
    status, request = instance.control(State(0.0, 15.0, slope=0.01))
    assert status == Status.CRUISING
    assert (request.speed_mps, request.acceleration_mps2) == pytest.approx((15, 0), abs=1e-5)


def test_past_the_plans_end_its_last_limit_still_holds(instance):
    instance.plan(STATE, TRIP, replace(ROAD, max_speed_mps=ROAD.max_speed_mps - 11))
    status, request = instance.control(State(50_000.0, 22.0))
    assert status == Status.CRUISING
    assert (request.speed_mps, request.acceleration_mps2) == pytest.approx((14, -1), abs=1e-5)


@pytest.mark.parametrize("signal", signals(Calibration), ids=lambda signal: signal.name)
def test_a_calibration_outside_its_limits_is_refused(signal):
    generated = controller()
    for value in (signal.low - 1, signal.high + 1, *([] if signal.is_integer else [nan])):
        with pytest.raises(InputError, match=signal.name):
            Calibration(**{signal.name: value})
        unchecked = Calibration()
        object.__setattr__(unchecked, signal.name, value)
        with pytest.raises(InputError, match="BAD_CALIBRATION"):
            generated.start(unchecked)
        assert generated.start().calibrate(unchecked) == Status.BAD_CALIBRATION
    for value in (signal.low, signal.high):
        at_limit = generated.start(Calibration(**{signal.name: value}))
        may_cap = [Status.LATE] * ("price" in signal.name)  # either price can make the cap bind
        assert at_limit.plan(STATE, TRIP, ROAD)[0] in (Status.OK, Status.ITERATION_LIMIT, *may_cap)
