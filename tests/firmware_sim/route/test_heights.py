import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from codegen.errors import InputError

ALONG = np.arange(0.0, 20_001, 10)
OFFSET = ALONG - 10_000
INCLINE = 300 + 0.01 * ALONG


def table(heights, along=ALONG):
    return "s_m,h_m\n" + "".join(f"{s},{h}\n" for s, h in zip(along, heights, strict=True))


def noise(seed):
    return np.random.default_rng(seed).normal(0, 3, len(ALONG))


def kinds(reading):
    return [repair.kind for repair in reading.repairs]


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([1, 10, 100, 1000]), st.floats(2000, 20_000), st.floats(0, 0.12))
def test_clean_hills_are_left_exactly_as_they_are(read, step_m, wavelength_m, grade):
    along = np.arange(1000.0) * step_m
    heights = grade * wavelength_m / (2 * np.pi) * np.sin(2 * np.pi * along / wavelength_m)
    reading = read(table(heights, along))
    assert np.array_equal(reading.road.elevation_m, heights)
    assert not reading.repairs


def test_a_steep_climb_is_no_spike(read):
    heights = np.interp(ALONG, [5000, 6000], [0, 300])
    assert np.array_equal(read(table(heights)).road.elevation_m, heights)


@pytest.mark.parametrize("seed", range(3))
def test_noise_on_a_level_road_makes_no_hills(read, seed):
    reading = read(table(100 + noise(seed)))
    assert reading.raw_climb_m > 3000 and reading.road.climb_m < 15
    assert np.abs(reading.road.slope).max() < 0.006  # a truck rolls on nothing less
    assert kinds(reading) == ["smoothing"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "hill",
    [50 * np.exp(-0.5 * (OFFSET / 500) ** 2), (100 - 0.04 * np.abs(OFFSET)).clip(min=0)],
    ids=["round", "pointed"],
)
def test_a_noisy_hill_keeps_its_height(read, hill, seed):
    road = read(table(hill + noise(seed))).road
    assert road.elevation_m.max() == pytest.approx(hill.max(), rel=0.03)


def test_a_long_steep_grade_survives_noise(read):
    road = read(table(np.interp(ALONG, [5000, 15_000], [0, 1400]) + noise(0))).road
    assert road.slope[1000] == pytest.approx(0.14, abs=0.005)


SPIKES = {
    "one point": 80.0 * (OFFSET == 0),
    "tunnel": (200 - 0.3 * np.abs(OFFSET)).clip(min=0),
    "tunnel under a round mountain": 150 * np.exp(-0.5 * (OFFSET / 200) ** 2),
    "tunnel under a plateau": 60.0 * (np.abs(OFFSET) < 1000),
    "bridge": -(60 - 0.4 * np.abs(OFFSET)).clip(min=0),
    "two dropouts to zero": -INCLINE * (np.abs(np.abs(OFFSET) - 500) < 30),
    "first fix": -INCLINE * (ALONG < 20),
}


@pytest.mark.parametrize("name", SPIKES)
def test_spikes_are_removed(read, name):
    reading = read(table(INCLINE + SPIKES[name]))
    assert reading.road.elevation_m == pytest.approx(INCLINE, abs=1)
    assert kinds(reading) == ["gaps" if (INCLINE + SPIKES[name] == 0).any() else "spikes"]


@pytest.mark.parametrize("name", SPIKES)
def test_spikes_are_removed_from_under_noise(read, name):
    road = read(table(INCLINE + SPIKES[name] + noise(1))).road
    assert road.elevation_m == pytest.approx(INCLINE, abs=10)
    assert np.abs(road.slope).max() < 0.04


def test_repairs_come_in_order(read):
    heights = INCLINE + SPIKES["tunnel"] + noise(0)
    heights[50:60] = np.nan
    reading = read(table(heights) + "20000,500\n")
    assert kinds(reading) == ["duplicates", "gaps", "spikes", "smoothing"]


def test_zero_is_a_height_and_a_void_is_a_gap(read):
    reading = read(table([2, 0, 0, "", -9999, -32768, 4], range(0, 700, 100)))
    assert reading.road.elevation_m == pytest.approx([2, 0, 0, 1, 2, 3, 4])
    assert kinds(reading) == ["gaps"]


def test_a_long_gap_is_refused(read):
    with pytest.raises(InputError, match=r"row 503: .* from km 5\.00 to km 15\.00"):
        read(table(np.where(np.abs(OFFSET) < 5000, np.nan, INCLINE)))


def test_a_window_of_zero_keeps_the_heights(read):
    heights = INCLINE + noise(0) / 10 + SPIKES["tunnel"]
    assert np.array_equal(read(table(heights), smoothing_m=0).road.elevation_m, heights)


def test_a_given_window_halves_waves_of_its_own_scale(read):
    # The spline's gain at a wave number k is 1 / (1 + (k window / 4)^4).
    road = read(table(np.sin(ALONG / 100)), smoothing_m=400).road
    assert road.elevation_m[500:1500].max() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("window_m", [-1, float("nan"), 1e6])
def test_an_impossible_window_is_refused(read, window_m):
    with pytest.raises(InputError, match="`smoothing_m"):
        read(table(INCLINE), smoothing_m=window_m)
