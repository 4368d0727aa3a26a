"""Real trucks on real roads. benchmarks/real_data.py drives every road."""

import pytest

import ecodrive
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.driving import drive
from firmware_sim.world.world import World
from tests.builders import SOLVERS, TRUCKS, controller, failures


@pytest.mark.parametrize("truck", TRUCKS)
@pytest.mark.parametrize(
    ("route", "horizon"), [("gothenburg-118km.csv", 400), ("vecto-regional-26km.vdri", 50)]
)
def test_every_solver_passes_and_saves(real_data, truck, route, horizon):
    road = ecodrive.load_route(real_data / "routes" / route)
    for solver in SOLVERS:
        generated = controller(real_data / f"vehicles/{truck}-40t.toml", *solver, horizon)
        result = ecodrive.simulate(generated, road)
        assert failures(result) == []
        # An independent dynamic program finds that 13.2 % is possible there.
        is_headline = truck == "diesel" and "gothenburg" in route
        assert result.saving_percent > (0.85 * 13.2 if is_headline else 0)


def test_the_electric_truck_beats_a_baseline_that_coasts(real_data):
    generated = controller(real_data / "vehicles/electric-40t.toml", horizon=400)
    road = ecodrive.load_route(real_data / "routes/epa-65mph-time-based.csv")
    mission = ecodrive.Mission(max_speed_kmh=85, overspeed_kmh=5)
    assert ecodrive.simulate(generated, road, mission).saving_percent > 0


def test_acados_keeps_planning_and_is_on_time_where_the_limit_is_the_set_speed(real_data):
    generated = controller(real_data / "vehicles/electric-40t.toml", "acados", horizon=400)
    columns = ecodrive.RouteOptions(("speed_mps", "distance_m", "grade_rad"))
    road = ecodrive.load_route(real_data / "routes/gothenburg-malmo-no-header.csv", columns)
    given = World(generated.design, road, ecodrive.Mission(), ecodrive.Scenario())
    goal = drive_baseline(given).goal
    ours = drive(generated.start(), given.with_goal(goal))
    assert ours.fallbacks == 0
    assert ours.duration_s == pytest.approx(goal.duration_s, rel=1e-3)
