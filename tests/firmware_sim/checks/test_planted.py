"""Each planted fault is caught by a monitor or a requirement, without the reference's help."""

from dataclasses import replace

import pytest

from firmware_sim.checks.monitors import FAILED, UNSAFE
from firmware_sim.experiments.campaign.draws import draw_world
from firmware_sim.experiments.trial import try_world
from firmware_sim.experiments.verify.performing import perform
from firmware_sim.experiments.verify.table import named
from firmware_sim.world.scenario import Fault
from tests.builders import controller
from tests.firmware_sim.checks import planted
from tests.firmware_sim.checks.planted import FAULTS, Planted


def complaints(result, seen):
    """The names of the monitors that fired, and of the measures that were missed."""
    missed = {check.wanted.split()[0] for check in result.checks if not check.passed}
    return missed | {each.cause for each in UNSAFE(seen) + FAILED(seen)}


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.behaviour)
def test_verify_catches_it(fault):
    truck, (manoeuvre,) = fault.truck(), named([fault.manoeuvre])
    result, seen = perform(truck, manoeuvre, lambda given: Planted(truck.start(given), fault))
    assert not result.passed
    assert fault.caught_by in complaints(result, seen)
    assert fault.caught_by not in complaints(*perform(truck, manoeuvre, truck.start))


@pytest.mark.parametrize(
    "fault",
    [planted.PHANTOM_BRAKING, planted.FULL_THROTTLE, planted.BRAKE_CHATTER],
    ids=lambda fault: fault.behaviour,
)
def test_a_campaigns_drive_is_unsafe_with_it(fault):
    drawn = (draw_world(controller().design, (), 1, number) for number in range(1, 500))
    world = next(
        world
        for world in drawn
        if world.road.name == "hills"
        and world.road.slope[:200].min() < -0.04
        and (world.scenario.follows, world.calibration.control_period_s) == ("force", 0.1)
    )
    loss = Fault(input="speed_mps", kind="set", value=float("nan"), after_s=20, for_s=8)
    world = replace(world, until_s=320).with_scenario(faults=[loss], slice_period_s=None)
    seen = try_world(Planted(controller().start(world.calibration), fault), world)
    assert fault.caught_by in [finding.cause for finding in UNSAFE(seen)]
