"""Single plans of the C against closed forms, the reference and a conic solver."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import ecodrive
from codegen.design.grid import plan_grid
from codegen.units import KMH
from ecodrive import Preview, State, Status, Trip
from firmware_sim.experiments.study.convergence import sqp_convergence
from firmware_sim.reference.controller import ReferenceController
from firmware_sim.reference.exchange import Estimates
from firmware_sim.reference.planner.inputs import inputs_of
from firmware_sim.reference.planner.road.grid import sample
from firmware_sim.reference.planner.road.reader import Reader
from firmware_sim.world.world import World
from tests.builders import SOLVERS, TRUCKS, controller, hills, road

LEVEL = Preview(np.array([0, 50_000.0]), np.zeros(2))
every_solver = pytest.mark.parametrize("solver", SOLVERS, ids="-".join)


@every_solver
@pytest.mark.parametrize("truck", TRUCKS)
@settings(max_examples=40)
@given(
    grades=st.lists(st.floats(-0.07, 0.07), min_size=3, max_size=25),
    limits_kmh=st.lists(st.sampled_from([8, 30, 50, 70, 120, 120, 120]), min_size=1, max_size=5),
    mass_kg=st.floats(12_000, 60_000),
    speed_kmh=st.floats(0, 110),
    band_kmh=st.tuples(st.floats(40, 85), st.floats(2, 30), st.floats(1, 15)),
    has_arrival=st.booleans(),
    step_size=st.sampled_from([1.0, 0.5]),
)
@example([0.07] * 6, [120], 44_000, 80, (80, 20, 10), True, 1.0)  # too steep for the lowest speed
@example([0.0] * 6, [120], 40_000, 105, (80, 20, 10), True, 1.0)  # above the band
@example([0.0] * 6, [120], 40_000, 20, (80, 20, 10), False, 1.0)  # below it
def test_plans_agree_with_the_reference(
    solver, truck, grades, limits_kmh, mass_kg, speed_kmh, band_kmh, has_arrival, step_size
):
    distance = 437.0 * np.arange(len(grades) + 1)
    limits = np.resize(np.repeat(limits_kmh, 2), len(distance)) * KMH
    ahead = Preview(distance, np.r_[0, np.cumsum(grades) * 437], None, limits)
    cruise, under, over = (speed * KMH for speed in band_kmh)
    arrival = (distance[-1], cruise, distance[-1] / cruise) if has_arrival else (0, 0, 0)
    trip = Trip(mass_kg, cruise, cruise - under, cruise + over, *arrival)
    generated = controller(truck, *solver)
    calibration = replace(generated.design.calibration, step_size=step_size)
    ours, theirs = generated.start(calibration), ReferenceController(generated.design, calibration)
    for position in (0.25, 60.25, 130.25):  # a cold start, then warm ones
        state = State(position, speed_kmh * KMH)
        (status, report), (_, expected) = (c.plan(state, trip, ahead) for c in (ours, theirs))
        assert status.has_plan
        (places, speeds), (their_places, their_speeds) = ours.trajectory(), theirs.trajectory()
        assert places == pytest.approx(their_places)
        assert speeds / KMH == pytest.approx(their_speeds / KMH, abs=0.1)
        assert report.costate_eur_s == pytest.approx(expected.costate_eur_s, rel=0.01, abs=1e-5)


@every_solver
@pytest.mark.parametrize("model", ["paper", "tuned"])
def test_with_no_jerk_weight_the_cost_agrees(solver, model):
    generated = controller("diesel", *solver, model=model)
    calibration = replace(generated.design.calibration, jerk_weight=0.0)
    ours, theirs = generated.start(calibration), ReferenceController(generated.design, calibration)
    inputs = State(0.0, 22.0), Trip(), ecodrive.preview(generated, hills(), Trip())
    assert ours.plan(*inputs)[0] == theirs.plan(*inputs)[0] == Status.OK
    costs = [theirs.problem.cost(c.trajectory()[1] ** 2 / 2) for c in (ours, theirs)]
    assert costs[0] == pytest.approx(costs[1], rel=1e-5)


@every_solver
def test_a_level_road_is_planned_at_the_set_speed_for_the_closed_form_costate(solver):
    generated = controller("diesel", *solver, model="paper")
    model, speed = generated.design.model, Trip().set_speed_mps
    instance = generated.start()
    _, report = instance.plan(State(0.0, speed), Trip(), LEVEL)
    assert instance.trajectory()[1] / KMH == pytest.approx(80, abs=0.02)
    # The cost of a metre, (p0 + lambda) / v + p1 v^2 + p2 F(v), is stationary in v.
    watts = 2 * speed**3 * (model.power.p1 + model.power.p2 * model.air_drag_kg_m) - model.power.p0
    price = generated.design.calibration.energy_price_eur_kwh / 3.6e6
    assert report.costate_eur_s == pytest.approx(price * watts, rel=1e-4)


@pytest.mark.parametrize("truck", TRUCKS)
@pytest.mark.parametrize(
    ("solver", "model"), [("acados", "tuned"), ("acados", "paper"), ("standalone", "tuned")]
)
def test_one_qp_is_nearly_optimal_and_more_reach_the_conic_optimum(truck, solver, model):
    generated = controller(truck, solver, "float64", 400, model=model)
    found = sqp_convergence(generated, World(generated.design, ecodrive.load_route()), 200)
    guess, first, *_, last = found.excess_cost_percent
    assert -1e-3 < first < min(0.4, guess)
    assert abs(last) < 1e-3
    assert found.speed_error_kmh[-1] < 0.1


def test_a_band_without_a_bottom_is_not_planned_at_a_crawl():
    instance, ahead = controller().start(), Preview(np.array([0, 1500, 4000.0]), np.r_[0, 60, -60])
    trip = Trip(40_000, 80 * KMH, 0.0, 90 * KMH, 4000, 80 * KMH, 1000)
    for _ in range(10):
        instance.plan(State(0.0, 22.0), trip, ahead)
    assert instance.trajectory()[1].min() / KMH == pytest.approx(40, abs=0.1)


def test_a_posted_lowest_speed_is_kept():
    generated, made = controller(), hills()
    lows = []
    for posted in (0.0, 76 * KMH):
        instance = generated.start()
        ahead = Preview(made.distance_m, made.elevation_m / 2, made.min_speed_mps + posted)
        instance.plan(State(0.0, 22.0), Trip(), ahead)
        lows.append(instance.trajectory()[1].min() / KMH)
    assert lows[0] < 74
    assert lows[1] == pytest.approx(76, abs=0.05)


def test_a_posted_lowest_speed_is_reached_by_its_sign():
    made, instance = road(6000), controller(horizon=200, step_m=100).start()
    posted = np.where((made.distance_m >= 1500) & (made.distance_m < 2000), 78 * KMH, 0)
    ahead = Preview(made.distance_m, made.elevation_m, posted)
    instance.plan(State(0.0, 60 * KMH), Trip(set_speed_mps=60 * KMH), ahead)
    kmh = np.interp([100, 1500, 1600, 1900], *instance.trajectory()) / KMH
    assert kmh[0] < 63
    assert kmh[1] > 75
    assert kmh[2:].min() > 77.9


def test_float32_plans_the_same_far_from_the_origin():
    made, plans = road(9600, lambda s: 0.03 * np.sin(s / 500), spacing_m=100), []
    generated = controller()
    grid = generated.design.grid
    for origin in (0.0, 12_000 * grid.finest_step_m * 2 ** len(grid.doublings_m)):
        instance = generated.start()
        instance.plan(
            State(origin, 22.0), Trip(), Preview(made.distance_m + origin, made.elevation_m)
        )
        plans.append((instance.trajectory()[1], instance.control(State(origin + 50, 22.0))[1]))
    assert plans[1][0] == pytest.approx(plans[0][0], abs=1e-3)
    assert plans[1][1].force_n == pytest.approx(plans[0][1].force_n, abs=50)


@given(st.integers(10, 2000), st.floats(5, 2000), st.floats(0, 1e5))
def test_a_grid_reaches_as_far_as_its_mean_step_says(stages, step_m, start):
    design, grid = controller().design, plan_grid(stages, step_m, "tuned")
    estimates = Estimates(Trip().mass_kg, 0, 1, True, None)
    inputs = inputs_of(
        design.model, design.calibration, State(start, 25.0), Trip(), True, estimates
    )
    reader = Reader(Preview(np.array([0, 1e7]), np.zeros(2)), grid)
    position = sample(reader, inputs, start, inputs.energy, stages).position
    coarsest = grid.finest_step_m * 2 ** len(grid.doublings_m)
    assert len(position) == stages + 1
    assert stages * step_m - coarsest <= position[-1] - start <= grid.longest_reach_m
