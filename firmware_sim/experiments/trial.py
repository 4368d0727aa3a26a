"""Driving one world with a compiled controller, beside its baseline."""

from codegen.errors import InputError
from firmware_sim.backends.protocol import Backend, Shadow
from firmware_sim.checks.evidence import Evidence
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive
from firmware_sim.world.world import World


class UndrivableError(InputError):
    """Not even the baseline gets to the road's end."""


class OutOfRangeError(UndrivableError):
    """For lack of charge."""


def try_world(controller: Backend, world: World, shadow: Shadow | None = None) -> Evidence:
    """Without a baseline there is no deadline but the world's own goal."""
    baseline = _baseline(world) if world.baseline else None
    if baseline:
        world = _with_wanted_charge(world, baseline)
        if world.has_deadline and not world.goal:
            world = world.with_goal(baseline.goal)
    return Evidence(world, drive(controller, world, shadow=shadow), baseline)


def _baseline(world: World) -> Drive:
    battery = world.vehicle.battery
    try:
        baseline = drive_baseline(
            world.against_predictive() if world.baseline == "predictive" else world
        )
    except InputError as error:
        raise UndrivableError(str(error)) from error
    if battery and baseline.steps.soc_percent.min() < battery.min_soc_percent:
        raise OutOfRangeError(f"The battery does not last for {world.road.name}.")
    return baseline


def _with_wanted_charge(world: World, baseline: Drive) -> World:
    battery, left = world.vehicle.battery, baseline.final_soc_percent
    if battery is None or left is None or world.charge_share is None:
        return world
    wanted = left + (1 - world.charge_share) * abs(float(baseline.steps.soc_percent[0]) - left)
    wanted = min(max(round(wanted, 2), battery.min_soc_percent), battery.max_soc_percent)
    return world.with_scenario(arrival_soc_percent=wanted)


def allowance_s(world: World) -> float:
    """CPU time in which any working controller makes the drive many times over."""
    driving_s = min(world.until_s, world.road.length_m / 5 + 60 * len(world.road.stops))
    stages = driving_s / world.scenario.plan_period_s * world.design.options.horizon
    steps = driving_s / world.calibration.control_period_s
    return 2 + 2e-5 * steps + stages * (2e-4 if world.design.options.uses_acados else 1e-5)
