import math

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from codegen.errors import InputError
from firmware_sim.route.loading import RouteOptions, load_route
from firmware_sim.route.road import Stop

CYCLE = "<s>,<v>,<grad>,<stop>\n0,0,1,2\n10,72,2,0\n1010,0,-1,30\n1020,36,0,0\n2000,0,5,0\n"


@pytest.mark.parametrize(
    ("text", "length_m", "rise_m"),
    [
        ("distance_m,elevation_m\n0,5\n1000,25", 1000, 20),
        ("ALTITUDE (ft),note,Distance [km]\n0,a,7\n100,b,9", 2000, 30.48),
        ("dist_mi,distance_interval (ft),heightM\n0,,0\n1,5280,9", 1609.344, 9),
        ("s in m,grade_percent\n0,2\n1000,", 1000, 20),
        ("distance_m,Slope [%]\n0,2 %\n1000,0%", 1000, 20),
        ("distance_m,grade [-]\n0,0.02\n1000,0", 1000, 20),
        ("distance_m,slope_deg\n0,3\n1000,0", 1000, 1000 * math.sin(math.pi / 60)),
        ("distance_m,grade,elevation_m,time\n0,9,0,noon\n1000,9,20,later", 1000, 20),
        ("s_m,grade_percent,lat,lon\n[m],[%],[-],[-]\n0,2,1,5\n1000,0,1.009,5", 1000, 20),
        ("cycSecs,cycMps,cycGrade\n0,10,0.01\n100,30,0", 2000, 20),
        ("<t>,<v>,<grad>\n0,36,1\n100,36,0", 1000, 10),
        ("lat,lon,ele (m)\n10,5,0\n10.01,5,20", 1111.95, 20),
    ],
)
def test_columns_by_name_and_unit(read, text, length_m, rise_m):
    reading = read(text)
    assert reading.road.distance_m == pytest.approx([0, length_m], rel=1e-5)
    assert reading.road.climb_m == pytest.approx(rise_m)
    assert not reading.repairs


def test_a_vecto_cycle_holds_grade_and_speed_until_the_next_row(read):
    reading = read(CYCLE, ".vdri")
    assert reading.road.elevation_m == pytest.approx([0, 0.1, 20.1, 20, 20])
    assert reading.road.max_speed_mps == pytest.approx([20, 20, 10, 10, 10])
    assert reading.road.stops == (Stop(0, 2), Stop(1010, 30), Stop(2000, 0))
    assert not reading.repairs


def test_standing_time_is_dwell_and_slow_limits_are_raised(read):
    speeds = {0: 0, 5: 0, 6: 2, 7: 2, 17: 10, 27: 0, 37: 0, 47: 0, 57: 10}
    reading = read(
        "time_s,speed_mps,grade_%\n" + "".join(f"{t},{v},0\n" for t, v in speeds.items())
    )
    assert reading.road.distance_m == pytest.approx([0, 1, 3, 63, 113, 163])
    assert reading.road.stops == (Stop(0, 5), Stop(113, 20))
    assert reading.road.max_speed_mps == pytest.approx([8 / 3.6, 8 / 3.6, 10, 10, 10, 10])
    assert [repair.kind for repair in reading.repairs] == ["speeds"]


def test_speed_band(read):
    reading = read(
        "s_m,h_m,v_min_kmh,Speed limit (mph),dwell_min\n0,0,54,50,\n500,0,54,20,1.5\n900,0,,,\n"
        "999,0,,,"
    )
    assert reading.road.max_speed_mps == pytest.approx([22.352, 8.9408, np.inf, np.inf])
    assert reading.road.min_speed_mps == pytest.approx([15, 8.9408, 0, 0])
    assert reading.road.stops == (Stop(500, 90),)
    assert len(reading.repairs) == 2


@pytest.mark.parametrize("header", ["", "id,position,grade\n", "North road, second survey\n"])
def test_columns_can_be_named_by_option(read, header):
    text = header + "7,0,2\n8,1000,0"
    with pytest.raises(InputError, match="`columns`"):
        read(text)
    assert read(text, columns=("-", "distance_m", "grade_percent")).road.climb_m == 20


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("distance_m,grade\n0,0.5\n100,0", "'grade' has no unit.*grade_percent.*`columns`"),
        (
            "time,v_kmh,h_m\n1/2/2024 10:00:00,80,0\n1/2/2024 10:00:09,80,1",
            "times in column 'time' cannot be read",
        ),
        ("distance (furlong),h_m\n0,0\n100,0", "unit that is not known"),
        ("s_m,h_m,speed_limit_knots\n0,0,40\n100,0,40", "'speed_limit_knots' has a unit"),
        ("s_m,h_m,v_kmh,limit\n0,0,80,40\n100,0,80,40", "'limit' has no unit"),
        ("distance_m,speed_kmh\n0,80\n100,80", "no column of elevation or grade"),
        ("distance_m,elevation_m\n0,\n100,", "has no elevation"),
        ("s_m,h_m,altitude_ft\n0,0,0\n100,0,0", "both 'h_m' and 'altitude_ft'"),
        ("s_m,h_m\n0,0\n200,0\n100,0", "row 4: the distance is less"),
        ("s_m,h_m\n0,0\n,0\n100,0", "row 3: the distance is missing"),
        ("s_m,h_m\n0,0", "two or more points"),
        ("s_km,h_m\n0,0\n5001,0", "limit of 5,000 km"),
        ("s_m,h_m\n0,0\n100,150", "row 3: at km 0.00 the height changes by more"),
        ("s_m,grade_fraction\n0,2.5\n100,0", "row 2: the grade is 100 % or more"),
        ("s_m,h_m,v_kmh\n0,0,-80\n100,0,80", "row 2: the speed must be"),
        ("s_m,h_m,stop_s\n0,0,0\n100,0,-1", "row 3: the stop time"),
        ("s_m,h_m,v_kmh\n0,0,0\n10,0,0\n20,0,0\n30,0,0", "rows 2 to 5: the speed is 0"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("columns", "message"),
    [(("s_m",), "2 columns, but `columns` names 1"), (("s_m", "grade"), "'grade' is not a known")],
)
def test_refuses_columns_that_do_not_fit(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("0,0\n100,1", columns=columns)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([CYCLE, "s_m;h_m\n0;1,5\n50;3\n50;4\n900;0", "lat,lon,h_m\n1,2,3\n1.01,2,5"]),
    st.lists(
        st.tuples(st.integers(0, 80), st.sampled_from([*'\n,;."-0 9#\t', "e308", "nan", ""])),
        max_size=4,
    ),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_a_sound_road_or_a_refusal(read, text, edits):
    for at, new in edits:
        text = text[:at] + new + text[at + 1 :]
    try:
        road = read(text).road
    except InputError:
        return
    assert road.distance_m[0] == 0 and (np.diff(road.distance_m) > 0).all()
    assert (np.abs(road.slope) < 1).all()
    assert (road.max_speed_mps >= np.maximum(road.min_speed_mps, 2.2)).all()


def test_bundled_motorway():
    road = load_route()
    assert road.length_m == 118_000
    assert road.elevation_m[0] == road.elevation_m[-1]
    assert road.slope.std() == pytest.approx(0.014, abs=0.001)
    assert np.abs(road.slope).max() <= 0.045
    assert np.isinf(road.max_speed_mps).all() and not road.stops


@pytest.mark.parametrize(
    ("name", "length_km", "climb_m", "stops"),
    [
        ("gothenburg-118km.csv", "118.000", None, 0),
        ("gothenburg-malmo-no-header.csv", "294.1", None, 1),
        ("vecto-long-haul-108km.vdri", "108.191", 773, 6),
        ("vecto-regional-26km.vdri", "25.836", 218, 6),
        ("vecto-long-haul-100km.vdri", "100.185", 470, 5),
        ("epa-65mph-time-based.csv", "20", None, 0),
        ("lander-montpelier-feet-miles.csv", "363", None, 0),
        ("mont-cenis.gpx", "31", None, 0),
        ("vernasca-noisy.gpx", "89", None, 0),
    ],
)
def test_real_routes(real_data, name, length_km, climb_m, stops):
    columns = ("speed_mps", "distance_m", "grade_rad") if "no-header" in name else ()
    road = load_route(real_data / "routes" / name, RouteOptions(columns))
    assert f"{road.length_m / 1e3:.{len(length_km.partition('.')[2])}f}" == length_km
    assert climb_m in (None, round(road.climb_m))
    assert len(road.stops) == stops
    assert np.abs(road.slope).max() < 0.101


def test_a_real_pass_keeps_its_height(real_data):
    road = load_route(real_data / "routes" / "mont-cenis.gpx")
    assert np.ptp(road.elevation_m) == pytest.approx(1603, rel=0.01)
