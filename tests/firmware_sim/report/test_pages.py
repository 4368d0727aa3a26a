"""What reports say. test_browser.py has how they behave."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as limited
from hypothesis import strategies as st

from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.expectations import Expectation, judged
from firmware_sim.report import thinning
from firmware_sim.report.route_map import map_sections, projected_km
from firmware_sim.report.thinning import telling_points
from firmware_sim.report.verdict import drives_table, span
from tests.builders import hills
from tests.firmware_sim.report.results import passed


@limited(max_examples=10)
@given(st.integers(0, 2**32), st.integers(1, 20_000))
def test_a_thinned_line_is_within_its_tolerance_and_keeps_every_step(seed, count):
    random = np.random.default_rng(seed)
    x, y = random.uniform(0.5, 1, count).cumsum(), random.normal(0, 0.1, count).cumsum()
    kept = telling_points(x, y, 0.3)
    assert np.abs(np.interp(x, x[kept], y[kept]) - y).max() < 0.301
    kept = telling_points(x, y.round(), 0.3, stepped=True)
    assert (y.round()[kept][kept.searchsorted(np.arange(count), "right") - 1] == y.round()).all()


def test_one_spike_survives_in_noise_that_does_not_fit(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_POINTS", 2500)
    y = np.random.default_rng(1).normal(size=50_000)
    y[31_415] = 20
    kept = telling_points(np.arange(50_000.0), y, 1e-3)
    assert len(kept) == 2500
    assert 31_415 in kept


def test_a_long_time_is_not_in_seconds():
    summary = passed().summary()
    assert drives_table(summary).rows[0][0] == "time (s)"
    summary["controller"]["time_s"], summary["cruise"]["time_s"] = 36_000 + 65, 3599.6
    assert drives_table(summary).rows[0] == ["time (h:min:s)", "10:01:05", "1:00:00"]
    assert [*map(span, (59, 1500, 7199))] == ["59 s", "25 min", "2 h 0 min"]


def test_brakes_that_never_cool_have_work_and_no_heat():
    summary = passed().summary()
    assert "brakes' work (MJ)" in [row[0] for row in drives_table(summary).rows]
    summary["brake_heat_capacity_mj"] = 40
    assert "brake heat (MJ)" in [row[0] for row in drives_table(summary).rows]


def test_a_map_is_true_to_scale_across_the_date_line_and_needs_coordinates():
    east, north = projected_km(np.array([59.5, 60.5]), np.array([179.5, -179.5]))
    assert (east[1], north[1]) == pytest.approx((111.2 / 2, 111.2), rel=1e-3)
    assert map_sections(hills(1000)) == []


def test_a_missed_expectation_has_the_place_where_it_first_fails():
    drive = passed().controller
    seen = Evidence(passed().world, drive, passed().cruise)
    top_kmh = 3.6 * drive.steps.speed_mps.max()
    check = judged(Expectation(measure="speed_kmh", at_most=top_kmh - 1e-9), seen, seen)
    assert check.position_m == drive.steps.position_m[drive.steps.speed_mps.argmax()]
    assert judged(Expectation(measure="speed_kmh", at_most=200), seen, seen).position_m is None
