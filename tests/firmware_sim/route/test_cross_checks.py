"""Tables that say a thing twice, or that could mean two things. The road is 6 km over 60 m."""

import numpy as np
import pytest

from codegen.errors import InputError
from tests.firmware_sim.route.plans import DEGREE_M

ALONG = np.arange(0, 6001.0, 50)
HEIGHTS = 160 - 0.02 * np.abs(ALONG - 3000)
GRADES = np.where(ALONG < 3000, 2.0, -2.0)
PLACE = {"lat": 50 + ALONG / DEGREE_M, "lon": 8 + 0 * ALONG}
BLANK = np.full_like(ALONG, np.nan)


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [columns, *rows])


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"h_m": 0 * ALONG, "grade_%": GRADES}, "from the grades, as 'h_m' is 0 m all the way"),
        ({"h_m": 0 * ALONG + 7, "grade_%": GRADES}, "is 7 m all the way"),
        ({"h_m": BLANK, "grade_%": GRADES}, "'h_m' is empty"),
        ({"grade_%": GRADES}, None),
        ({"grade_%": np.roll(GRADES, 1)}, None),
        ({"grade_%": 0 * GRADES}, None),
        (
            {"s_m": 50 + 10 * (-1) ** np.arange(121), **PLACE},
            "coordinates, as 's_m' falls in row 3",
        ),
        ({"s_m": np.sign(ALONG) * 50, **PLACE}, "from the coordinates"),
        ({"s_m": ALONG[::-1], **PLACE}, "falls in row 3"),
        ({"s_m": ALONG % 4000, **PLACE}, "falls in row 82"),
        ({"s_m": ALONG / 1609.344 * 1000, **PLACE}, "grows by 621 m for each km"),
        ({"s_m": ALONG / 0.3048, **PLACE}, "grows by 3,281 m for each km"),
        ({"s_m": BLANK, **PLACE}, "is missing in row 2"),
        *(
            ({"lat": (50 + ALONG / 157e3).round(n), "lon": (8 + ALONG / 101e3).round(n)}, None)
            for n in (2, 3)
        ),
        ({"lat": np.where(ALONG % 1000 == 500, 0, PLACE["lat"]), "lon": PLACE["lon"]}, None),
    ],
)
def test_the_sound_column_is_taken_and_that_is_said(read, columns, said):
    reading = read(table(**{"s_m": ALONG, "h_m": HEIGHTS} | columns))
    road = reading.road
    assert (road.length_m, road.climb_m, road.descent_m) == pytest.approx((6000, 60, 60), abs=0.1)
    assert [said in repair.description for repair in reading.repairs] == [True] * bool(said)
    assert not road.warnings and np.isinf(road.max_speed_mps).all()


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"s_m": ALONG, "grade_%": -GRADES}, "the heights and the grades disagree"),
        ({"s_m": ALONG, "grade_%": GRADES / 100}, "climb about 60 m, and the grades 1 m"),
        ({"s_m": ALONG, "grade_fraction": GRADES}, "the grades 6,000 m"),
        (
            {"t_s": ALONG / 20, "v_kmh": 20 + 0 * ALONG, **PLACE},
            "coordinates it would be about 6.00",
        ),
        ({"s_m": ALONG, "t_s": ALONG / 20, "v_kmh": 20 + 0 * ALONG}, "by its speed and time"),
        ({"s_m": ALONG, "lat": 1e6 * PLACE["lat"], "lon": PLACE["lon"]}, "not in degrees"),
        ({"s_m": ALONG, "Truck speed limit": 50 + 0 * ALONG}, "'truck speed limit' may limit"),
        ({"s_m": ALONG, "curvature": 0 * ALONG}, "'curvature' may limit"),
        ({"segment_m": 50 + 0 * ALONG}, "the first row's 50 m are left out"),
    ],
)
def test_what_cannot_be_settled_gets_a_warning(read, columns, warning):
    warnings = read(table(h_m=HEIGHTS, **columns)).road.warnings
    assert any(warning in text.lower() for text in warnings)


def test_a_level_road_beside_an_unread_grade_gets_a_warning(read):
    (text,) = read(table(s_m=ALONG, h_m=0 * ALONG, grade=GRADES)).road.warnings
    assert "level, but 'grade' is not read" in text


def test_a_spare_column_that_becomes_needed_is_read_strictly(read):
    with pytest.raises(InputError, match=r"row 3.*'\(2\)'"):
        read("s_m,h_m,grade_%\n0,0,2\n500,0,(2)\n900,0,0")


def test_grades_that_may_belong_to_the_length_before_get_a_warning(read):
    (text,) = read("segment_m,grade_%\n,0\n100,5\n2000,0").road.warnings
    assert "up to 95 m off" in text


def test_coordinates_do_not_mend_rows_that_are_out_of_order(read):
    order = np.r_[0:40, 80:121, 40:80]
    columns = {"s_m": ALONG, "h_m": HEIGHTS, **PLACE}
    with pytest.raises(InputError, match="row 83: the distance is less"):
        read(table(**{name: column[order] for name, column in columns.items()}))


@pytest.mark.parametrize("end", ["", "0,0,80\n"])
def test_links_keep_their_own_grade_and_limit(read, end):
    links = "2000,0,80\n100,5,30\n2000,0,80\n100,-5,30\n1000,0,80\n"
    road = read("segment_m,grade_percent,max_speed_kmh\n" + links + end).road
    assert road.distance_m.tolist() == [0, 2000, 2100, 4100, 4200, 5200]
    assert road.elevation_m == pytest.approx([0, 0, 5, 5, 0, 0])
    assert 3.6 * road.max_speed_mps[:-1] == pytest.approx([80, 30, 80, 30, 80])


@pytest.mark.parametrize(
    ("name", "labels", "speeds"),
    [
        ("vehicle_id", ["truck", "car"] * 20, [20, 30] * 20),
        ("source", [7, 9] * 20, [20, 30] * 20),
        ("VIN", ["A"] * 20 + ["B"] * 20, [20] * 40),
    ],
)
def test_several_vehicles_are_refused_by_their_column(read, name, labels, speeds):
    text = table(t_s=np.arange(40), v_mps=speeds, grade_deg=[1] * 40, **{name: labels})
    with pytest.raises(InputError, match=f"column '{name}' tells 2 vehicles"):
        read(text)
    assert read(text, columns=("t_s", "v_mps", "grade_deg")).road.length_m >= 780


def test_a_counter_and_a_single_vehicle_are_only_named_as_unused(read):
    counter, speeds = np.arange(121) % 4, 20 + np.random.default_rng(0).normal(0, 0.1, 121)
    text = table(t_s=ALONG / 20, v_mps=speeds, h_m=HEIGHTS, frame=counter, vehicle=["a"] * 121)
    assert read(text).road.unused_columns == ("frame", "vehicle")
