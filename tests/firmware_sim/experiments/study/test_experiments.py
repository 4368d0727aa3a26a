from dataclasses import replace

import pytest

import ecodrive
from codegen.vehicle import schema
from codegen.vehicle.battery_loading import load_battery
from firmware_sim.experiments.study.experiments import COMFORT_WEIGHT, against_jerk, run_case
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.route.road import resampled
from firmware_sim.world.world import World
from tests.builders import TRUCKS, controller, road


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_comfort_case_is_smoother_than_cruise_control_and_still_saves(truck):
    design, motorway = controller(truck).design, ecodrive.load_route("motorway")
    part = resampled(motorway, motorway.distance_m[motorway.distance_m <= 30_000])
    case = World(design, part).with_calibration(against_jerk(design.calibration, COMFORT_WEIGHT))
    outcome, _ = run_case(case)
    assert outcome.rms_jerk_mps3 < drive_baseline(case).rms_jerk_mps3
    assert outcome.saving_percent > 0.5
    assert abs(outcome.late_s) < 2


def test_a_drive_that_ends_early_is_no_case():
    design = controller("electric").design
    small = replace(design.vehicle, battery=load_battery(schema.Battery(capacity_kwh=100.0)))
    flat = ecodrive.Scenario(start_soc_percent=7)
    case = World(replace(design, vehicle=small), road(5000), ecodrive.Mission(), flat)
    with pytest.raises(ecodrive.InputError, match="stopped at km"):
        run_case(case)
