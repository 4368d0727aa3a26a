"""Whole drives on synthetic roads."""

from dataclasses import replace

import numpy as np
import pytest

import ecodrive
from codegen.units import KMH
from firmware_sim.checks.energy import saving_percent
from firmware_sim.experiments.simulate.simulation import simulate
from firmware_sim.reference.controller import ReferenceController
from firmware_sim.report.simulation import simulation_files
from tests.builders import SOLVERS, TRUCKS, controller, failures, hills, road

ROADS = {
    "longer than the horizon": hills(30_000),
    "no time to win past the horizon": hills(30_000, limits=[(0, 30_000, 80)]),
    "far shorter than the horizon": hills(600),
    "town and stops": hills(
        9000, limits=[(2500, 4000, 50), (3000, 3300, 30)], stops=[(0, 2), (3500, 20), (9000, 0)]
    ),
    "crawling climb": road(8000, lambda s: 0.1 * ((s > 1000) & (s < 3000))),
    "long descent": road(8000, lambda s: -0.07 * ((s > 1000) & (s < 5000))),
    "limit at the last point": road(2000, limits=[(2000, 3000, 30)]),
}


@pytest.mark.parametrize("solver", SOLVERS[:2], ids="-".join)
@pytest.mark.parametrize("truck", TRUCKS)
@pytest.mark.parametrize("name", ROADS)
def test_a_road_is_driven_to_its_end(name, truck, solver):
    assert failures(ecodrive.simulate(controller(truck, *solver), ROADS[name])) == []


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_tuned_model_beats_the_papers(truck):
    tuned, paper = (
        ecodrive.simulate(controller(truck, model=model), hills(11_400))
        for model in ("tuned", "paper")
    )
    assert failures(tuned) == failures(paper) == []
    assert tuned.saving_percent > paper.saving_percent > 0


@pytest.mark.parametrize("truck", TRUCKS)
def test_a_level_road_has_a_steady_speed_and_no_saving(truck):
    result = ecodrive.simulate(controller(truck), road(20_000))
    assert result.controller.speed_mps / KMH == pytest.approx(80, abs=0.05)
    assert result.saving_percent == pytest.approx(0, abs=0.01)


def test_height_noise_on_a_level_road_is_no_saving(tmp_path):
    distance = np.arange(0, 20_001, 10)
    rows = np.c_[distance, np.random.default_rng(1).normal(100, 3, len(distance))]
    np.savetxt(
        tmp_path / "noisy.csv", rows, "%.2f", ",", header="distance_m,elevation_m", comments=""
    )
    result = ecodrive.simulate(controller(), ecodrive.load_route(tmp_path / "noisy.csv"))
    assert result.saving_percent == pytest.approx(0, abs=0.3)


@pytest.mark.slow
def test_float32_holds_with_4000_stages_in_use():
    result = ecodrive.simulate(controller(horizon=4000, step_m=5.0), hills(1500))
    assert failures(result) == []
    generated = controller(horizon=4000, step_m=30.0)
    ahead = ecodrive.preview(generated, hills(125_000), ecodrive.Trip())
    ours, theirs = generated.start(), ReferenceController(generated.design)
    for position in (0.0, 111.0, 222.0):
        for each in (ours, theirs):
            assert (
                each.plan(ecodrive.State(position, 22.0), ecodrive.Trip(), ahead)[1].stages == 4000
            )
        assert ours.trajectory()[1] / KMH == pytest.approx(theirs.trajectory()[1] / KMH, abs=0.1)


def test_a_jerk_weight_buys_comfort_with_energy():
    base = controller().design.calibration
    loose, smooth = (
        ecodrive.simulate(controller(), hills(), calibration=replace(base, jerk_weight=weight))
        for weight in (0.0, 500.0)
    )
    assert failures(smooth) == []
    assert smooth.controller.rms_jerk_mps3 < loose.controller.rms_jerk_mps3
    assert smooth.saving_percent < loose.saving_percent


def test_a_grade_too_steep_is_refused_with_its_place():
    with pytest.raises(ecodrive.InputError, match=r"cannot climb .* at km (1\.9|2\.0)"):
        ecodrive.simulate(controller("electric"), road(3000, lambda s: 0.25 * (s >= 2000)))


@pytest.fixture(scope="module")
def good():
    return ecodrive.simulate(controller(), hills(4000))


def with_spoilt_request(statement):
    """The standard controller, with a line of C between its control call and the truck."""
    files = controller().files
    (file,) = (n for n in files if n.endswith(".c") and "_t ecodrive_control(" in files[n])
    wrapper = f"""
        ecodrive_status_t ecodrive_control(
            ecodrive_t *controller, const ecodrive_state_t *state, ecodrive_request_t *request) {{
            ecodrive_status_t status = sound_control(controller, state, request);
            {statement};
            return status;
        }}"""
    source = files[file].replace("_t ecodrive_control(", "_t sound_control(") + wrapper
    return replace(controller(), files={**files, file: source})


@pytest.fixture(scope="module")
def faulty():
    """One library with several faults, of which the road's origin picks one."""
    return with_spoilt_request("""
        const int fault = (int)(state->position_m / 1e4f);
        if (fault == 1) request->force_n = 12000;
        if (fault == 2) request->force_n = -30000;
        if (fault == 3) { request->gear = 99; status = ECODRIVE_CRUISING; }
        if (fault == 4) request->force_n = 2000""")


@pytest.mark.parametrize(
    ("fault", "checks"),
    [
        (1, ["speed off the reference", "energy off the reference", "over a limit"]),
        (2, ["road left undriven"]),
        (3, ["fallbacks", "requests out of limits", "gears off the reference"]),
        (4, ["late", "slower than cruise at the end"]),
    ],
)
def test_every_check_can_fail(faulty, fault, checks):
    scenario = ecodrive.Scenario(moved_axis=[{"at_km": 0, "by_m": 1e4 * fault}])
    result = ecodrive.simulate(faulty, road(2000), scenario=scenario)
    assert set(checks) <= {check.name for check in failures(result)}
    unplaced = {check.name for check in failures(result) if check.position_m is None}
    assert unplaced <= {"energy off the reference"}


def test_an_unfinished_drive_claims_no_saving_and_says_where_it_stopped(faulty):
    scenario = ecodrive.Scenario(moved_axis=[{"at_km": 1, "by_m": 2e4}])
    result = ecodrive.simulate(faulty, road(3000), scenario=scenario)
    summary = result.summary()
    assert summary["saving_percent"] is result.saving_percent is None
    assert 1.2 < summary["stopped_at_km"] < 1.4
    page = simulation_files(result)["report.html"]
    assert f"stopped at km {summary['stopped_at_km']:.2f}" in page
    assert "energy than" not in page


def test_results_come_in_a_fleets_units():
    drive = simulate(controller(), road(1000), price=1.6).summary()["cruise"]
    litres = drive["energy_kwh"] * 3.6 / 42.7 / 0.832
    assert drive["fuel_l_100km"] == pytest.approx(100 * litres, rel=1e-3)
    assert drive["co2_kg"] == pytest.approx(2.6 * litres, rel=0.01)
    assert drive["cost"] == pytest.approx(1.6 * litres, rel=1e-3)
    drive = simulate(controller("electric"), road(1000), grid_co2_g_kwh=250).summary()["cruise"]
    assert drive["energy_kwh_100km"] == pytest.approx(100 * drive["energy_kwh"])
    assert drive["co2_kg"] == pytest.approx(drive["energy_kwh"] / 4)


def test_arriving_slower_is_charged(good):
    slower = replace(good.cruise, speed_mps=np.r_[good.cruise.speed_mps[:-1], 70 * KMH])
    kinetic = 40_000 * (good.cruise.final_speed_mps**2 - (70 * KMH) ** 2) / 2
    charged = -saving_percent(good.world.vehicle, good.cruise, slower) / 100 * good.cruise.energy_j
    assert 0.4 < kinetic / charged < 0.5  # a diesel's marginal efficiency
    assert saving_percent(good.world.vehicle, slower, good.cruise) == 0


def test_the_costate_settles_while_a_motor_recuperates_at_its_limit():
    ours = ecodrive.simulate(controller("electric"), ROADS["long descent"]).controller
    prices = [u.report.costate_eur_s for u in ours.updates if 2500 < u.position_m < 5000]
    assert max(prices) < 1.2 * min(prices)
