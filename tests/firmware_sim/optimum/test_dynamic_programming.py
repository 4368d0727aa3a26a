import pytest

import ecodrive
from tests.builders import TRUCKS, controller, hills, road


def test_on_a_convex_map_a_level_road_has_nothing_to_save():
    result = ecodrive.simulate(controller("electric"), road(6000), optimum=True)
    assert result.possible_saving_percent == pytest.approx(0, abs=0.05)
    assert result.share_percent is None


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_controller_comes_close_to_the_optimum_from_below(truck):
    result = ecodrive.simulate(controller(truck), hills(), optimum=True)
    assert result.optimum.duration_s == pytest.approx(result.cruise.duration_s, rel=1e-3)
    assert 85 < result.share_percent < 100.5


def test_the_optimum_brakes_for_the_final_speed_on_a_descent():
    result = ecodrive.simulate(controller(), hills(3000), optimum=True)
    assert result.optimum.speed_mps[-1] == pytest.approx(result.cruise.final_speed_mps, abs=0.05)
    assert result.saving_percent < result.possible_saving_percent < 15


def test_the_optimum_keeps_to_limits_and_stops():
    made = hills(6000, limits=[(2000, 3000, 50)], stops=[(0, 0), (4500, 30)])
    result = ecodrive.simulate(controller(), made, optimum=True)
    best = result.optimum
    assert best.speed_mps[(best.distance_m >= 2000) & (best.distance_m < 3000)].max() <= 50.01 / 3.6
    assert best.duration_s == pytest.approx(result.cruise.duration_s, rel=1e-3)
    assert result.saving_percent < result.possible_saving_percent
