import numpy as np
import pytest

from codegen.design.fit.gear_costs import tabulate_gear_costs
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.reference.planner.gear_dp.gear_curve import GearCurves
from tests.builders import TRUCKS, vehicle


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_table_gives_the_map_up_to_each_speeds_own_limits(truck):
    powertrain, random = Powertrain(vehicle(truck)), np.random.default_rng(1)
    costs = tabulate_gear_costs(powertrain)
    for index, table in enumerate(costs.gears):
        gear = costs.first_gear + index
        speed = random.uniform(max(table.min_speed_mps, 11), table.max_speed_mps, 20)
        lowest, highest = powertrain.min_force(speed, gear), powertrain.max_force(speed, gear)
        forces = np.linspace(lowest, highest, 30, axis=1)
        joules = powertrain.power(speed[:, None], forces, gear) / speed[:, None]
        found = GearCurves(costs).at(np.full(20, index), speed, 1.0, 1.0)(forces)
        assert found == pytest.approx(joules, abs=0.01 * joules.max())
        assert np.abs(table.counts).max() < 2**15
