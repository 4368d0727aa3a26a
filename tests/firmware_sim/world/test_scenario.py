import numpy as np
import pytest

import ecodrive
from codegen.units import KMH
from ecodrive import Scenario, Status
from tests.builders import controller, failures, hills

SPAN = {"from_km": 5, "to_km": 9}


def simulate(truck="diesel", length_m=20_000, **scenario):
    result = ecodrive.simulate(controller(truck), hills(length_m), scenario=Scenario(**scenario))
    assert failures(result) == []
    return result


@pytest.mark.parametrize("truck", ["diesel", "electric"])
@pytest.mark.parametrize(
    "scenario", [{"plant_mass_kg": 32_000}, {"plant_mass_kg": 48_000}, {"head_wind_kmh": 25}]
)
def test_a_wrong_model_still_arrives_on_time_and_saves(truck, scenario):
    assert simulate(truck, **scenario).saving_percent > 1


def test_noise_does_not_make_the_gearbox_hunt():
    noisy = simulate(speed_noise_kmh=0.3, grade_step_percent=0.5)
    assert noisy.controller.shifts <= noisy.cruise.shifts


def test_traffic_that_appears_is_obeyed():
    ours = simulate(traffic=[{**SPAN, "known_at_km": 4, "limit_kmh": 50}]).controller
    assert ours.speed_at(np.arange(5000.0, 9000.0)).max() / KMH < 51


def test_an_override_is_driven_and_its_time_made_up():
    ours = simulate(override=[{"from_km": 5, "to_km": 6, "speed_kmh": 55}]).controller
    assert ours.speed_at(np.array(5900.0)) / KMH == pytest.approx(55, abs=1)


@pytest.mark.parametrize("fault", ["lost_preview", "missed_plans"])
def test_without_plans_it_falls_back_to_cruise(fault):
    ours = simulate(length_m=30_000, **{fault: [{"from_km": 2, "to_km": 20}]}).controller
    assert ours.fallbacks > 0
    before_the_climb = np.arange(17_000.0, 19_000.0, 100)
    assert ours.speed_at(before_the_climb) / KMH == pytest.approx(80, abs=0.5)


@pytest.mark.parametrize("percent", [-4, 6])
def test_the_prediction_follows_a_moved_deadline_within_ten_updates(percent):
    result = simulate(deadline=[{"at_km": 5.6, "change_percent": percent}])
    ours = result.controller
    late = [abs(u.report.lateness_s) for u in ours.updates if u.position_m >= 5600]
    assert late[0] > 0.03 * ours.deadline_s
    assert late[10] < 0.001 * ours.deadline_s
    assert ours.duration_s == pytest.approx(
        result.cruise.duration_s * (1 + percent / 100), rel=1e-3
    )


def test_an_impossible_deadline_is_reported_and_driven_flat_out():
    result = simulate(deadline=[{"at_km": 3, "change_percent": -30}])
    assert result.summary()["deadline_impossible"]
    assert not result.deadline_met
    assert result.controller.updates[-1].status == Status.LATE


def test_a_file_that_is_not_utf_8_is_refused(tmp_path):
    (tmp_path / "old.toml").write_bytes('[[scenario]]\nname = "Гружёный рейс"'.encode("cp1251"))
    with pytest.raises(ecodrive.InputError, match="Save the file as UTF-8"):
        ecodrive.load_scenarios(tmp_path / "old.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[scenario]]\nhead_wind = 3", "Rename it to head_wind_kmh"),
        ("[[scenario]]\nlost_preview = [{from_km = 3, to_km = 2}]", "to_km must lie past"),
        ("[[scenario]]\noverride = [{from_km = 1, to_km = 2, speed = 9}]", "speed_kmh"),
        ('[[scenario]]\nfaults = [{input = "speed", kind = "freeze"}]', "expected one of"),
        ('[[scenario]]\nfaults = [{input = "slope", kind = "offset"}]', "needs a value"),
        ('[[scenario]]\nfaults = [{input = "slope", kind = "delay", value = inf}]', "a delay must"),
        ("[[scenario]]\nmissed_plans = [{to_km = 3, for_s = 2}]", "not both"),
        ("[[scenario]]\ncontrol_period_s = 0", "control_period_s"),
        ("head_wind_kmh = 3", "scenario is missing"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(ecodrive.InputError, match=cause):
        ecodrive.load_scenarios(tmp_path / "bad.toml")


def test_an_event_past_the_roads_end_is_refused():
    with pytest.raises(ecodrive.InputError, match="begins at km 5"):
        simulate(length_m=3000, missed_plans=[SPAN])
