"""Small synthetic files, each with one kind of fault, and the road that is right for each."""

import re
from pathlib import Path

import numpy as np
import pytest

from codegen.errors import InputError
from firmware_sim.route.loading import RouteOptions, read_route

FOLDER = Path(__file__).parent / "faulty"
RIGHT = {  # length and climb in m, stops, a repair's kind, a warning
    "log-pause.csv": (1000, 10, 0, "pauses", r"km 0\.50 \(after row 32\).* 45\.0 minutes"),
    "log-not-available.csv": (1333, 13.3, 0, "gaps", None),
    "parked.gpx": (6000, 30, 0, "drift", None),
    "zero-heights.gpx": (6000, 0, 0, None, "no real heights"),
    "tunnel.csv": (8000, 0, 0, "spikes", r"km 2\.00, up to 4\.0 km .* tunnel"),
    "level-between-spikes.csv": (8000, 0, 0, "spikes", r"km 2\.00, 4\.50"),
    "track-twice.gpx": (3000, 30, 0, "tracks", None),
    "tracks-unordered.gpx": (6000, 30, 0, "tracks", None),
    "log-height-drifts-at-stop.csv": (1000, 0, 1, "drift", None),
    "log-position-drifts-at-stop.csv": (1012, 0, 1, "drift", None),
    "zero-tail.gpx": (6000, 30, 0, "gaps", r"run of 0 .* km 4\.00 to km 6\.00"),
    "logger-bare-altitude.csv": (6000, 30, 0, None, None),
    "logger-unit-in-cells.csv": (6000, 30, 0, None, None),
    "cycle-mps-grade.csv": (2400, 22, 2, None, None),
    "route.geojson": (6000, 30, 0, None, None),
    "route.kml": (6000, 30, 0, None, None),
    "route.tcx": (6000, 30, 0, None, None),
    "ampersand.gpx": (6000, 30, 0, None, None),
}


@pytest.mark.parametrize("name", RIGHT)
def test_gives_the_right_road(name):
    length_m, climb_m, stops, kind, warning = RIGHT[name]
    reading = read_route(FOLDER / name)
    road = reading.road
    assert road.length_m == pytest.approx(length_m, abs=1)
    assert (road.climb_m, len(road.stops)) == pytest.approx((climb_m, stops), abs=0.1)
    assert kind in [repair.kind for repair in reading.repairs] if kind else not reading.repairs
    assert [bool(re.search(warning, text)) for text in road.warnings] == [True] * bool(warning)


def test_smoothing_makes_no_cliff():
    road = read_route(FOLDER / "smoothing-cliff.csv").road
    assert np.abs(road.slope).max() < 0.105
    assert any("smoothing moved the heights" in text for text in road.warnings)


def test_a_cold_start_is_no_descent():
    road = read_route(FOLDER / "cold-start.gpx").road
    assert road.elevation_m == pytest.approx(10, abs=1.5)  # the noise is 2 m


def test_an_assumed_unit_is_stated():
    notes = read_route(FOLDER / "logger-bare-altitude.csv").notes
    assert "'Altitude' has no unit, and is taken to be in metres" in notes


def test_the_advice_to_sum_segments_works():
    path = FOLDER / "planner-segments.tsv"
    with pytest.raises(InputError, match="name the column segment_m"):
        read_route(path, RouteOptions(("-", "-", "elevation_m", "distance_m")))
    assert (
        read_route(path, RouteOptions(("-", "-", "elevation_m", "segment_m"))).road.length_m == 5700
    )


def test_the_advice_to_scale_coordinates_works():
    path = FOLDER / "planner-segments.tsv"
    with pytest.raises(InputError, match="latitude_e6"):
        read_route(path)
    road = read_route(path, RouteOptions(("longitude_e6", "latitude_e6", "elevation_m"))).road
    assert road.length_m == pytest.approx(5700, abs=1)


def test_the_advice_to_smooth_works(read):
    rows = "s_m,h_m\n" + "".join(f"{s},{100 + 30 * (s > 3000)}\n" for s in range(0, 6000, 20))
    with pytest.raises(InputError, match=r"at km 3\.00 .*`smoothing_m") as refusal:
        read(rows)
    window_m = float(re.search(r"`smoothing_m=(\d+)", str(refusal.value))[1])
    assert not any("steeper" in text for text in read(rows, smoothing_m=window_m).road.warnings)


def test_smoothing_is_not_advised_where_it_fails(read):
    with pytest.raises(InputError, match=r"units of height and distance\.$"):
        read("s_m,h_m\n" + "".join(f"{s},{30 * s}\n" for s in range(100)))


def test_the_advice_to_delete_a_long_run_of_zeros_works(read):
    rows = ["s_m,h_m", *(f"{s},{400 * (s < 3000)}" for s in range(0, 9000, 100))]
    with pytest.raises(InputError, match=r"row 32: .* run of 0 .* up to row 91"):
        read("\n".join(rows))
    assert read("\n".join(rows[:31] + rows[91:])).road.length_m == 2900


def test_a_cycle_without_grades_is_level(read):
    road = read("<s>,<v>,<stop>\n0,80,0\n900,80,0", ".vdri").road
    assert not road.elevation_m.any() and "no <grad>" in road.warnings[0]
    with pytest.raises(InputError, match="no column of elevation or grade"):
        read("<s>,<v>,<grda>\n0,80,3\n900,80,0", ".vdri")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("s_m,grade_%\n0,0\n1000,14\n1500,0\n2000,0", r"km 1\.00 .* steeper .* 14\.0 %"),
        ("s_m,h_m\n0,0\n700,0\n760,-15\n2000,-15", r"km 0\.70 .* steeper .* 25\.0 %"),
        ("s_m,h_m\n0,5900\n5000,6100\n9000,6200", r"km 5\.00 the height reaches 6,200 m"),
        ("t_s,v_mps,grade_%\n0,60,0\n100,60,0", "speed reaches 216 km/h"),
    ],
)
def test_a_road_that_no_truck_drives_gets_a_warning(read, rows, warning):
    (text,) = read(rows).road.warnings
    assert re.search(warning, text)
