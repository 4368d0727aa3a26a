import numpy as np
import pytest

from codegen.errors import InputError

DEGREE_M = 111_195  # along a great circle
NORTHWARD = [(50 + step * 50 / DEGREE_M, 8, 100 + step) for step in range(41)]  # 2 km at 2 %


def gpx(points, point="trkpt", wrapper="<trk><name>Über den Paß</name><trkseg>{}</trkseg></trk>"):
    tags = (f'<{point} lat="{a}" lon="{o}"><ele>{h}</ele></{point}>\n' for a, o, h in points)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{wrapper.format("".join(tags))}</gpx>'


@pytest.mark.parametrize(
    "content",
    [
        gpx(NORTHWARD),
        gpx(NORTHWARD).encode("utf-16"),
        ('<?xml version="1.0" encoding="cp850"?>' + gpx(NORTHWARD)).encode("cp850"),
        gpx(NORTHWARD, "rtept", "<wpt lat='0' lon='0'/><rte><name>Über den Paß</name>{}</rte>"),
    ],
    ids=["track", "UTF-16", "declared encoding", "route"],
)
def test_reads_length_height_and_name(read, content):
    reading = read(content, ".xml")
    assert reading.road.length_m == pytest.approx(2000, abs=0.1)
    assert reading.road.climb_m == 40
    assert reading.road.name == "Über den Paß"
    assert not reading.repairs


def test_crosses_the_date_line(read):
    road = read(gpx([(60, 179.99, 0), (60, -179.99, 0)]), ".gpx").road
    assert road.length_m == pytest.approx(0.02 * DEGREE_M / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("at", "extra", "kind"),
    [
        (10, [NORTHWARD[9]] * 3, "duplicates"),
        (10, [(NORTHWARD[9][0], 8 + 1e-5 * (-1) ** i, 109) for i in range(200)], "duplicates"),
        (10, [(50, 8.05, 109)], "jumps"),
        (10, [(0, 0, 0), (0.001, 0, 0)], "jumps"),
        (0, [(0, 0, 0)], "jumps"),
        (41, [(0, 0, 0)], "jumps"),
    ],
)
def test_glitches_add_no_distance(read, at, extra, kind):
    reading = read(gpx([*NORTHWARD[:at], *extra, *NORTHWARD[at:]]), ".gpx")
    assert reading.road.length_m == pytest.approx(2000, abs=0.1)
    assert reading.road.climb_m == 40
    assert [repair.kind for repair in reading.repairs] == [kind]


@pytest.mark.parametrize(("jump_m", "length_m"), [(5000, 7000), (90_000, 1952)])
def test_a_tunnel_is_bridged_and_a_ferry_left_out(read, jump_m, length_m):
    beyond = [(north + jump_m / DEGREE_M, east, height) for north, east, height in NORTHWARD[20:]]
    reading = read(gpx(NORTHWARD[:20] + beyond), ".gpx")
    assert reading.road.length_m == pytest.approx(length_m, abs=0.1)
    assert "km 0.95" in reading.repairs[0].description


def test_a_missing_height_is_filled(read):
    road = read(gpx(NORTHWARD).replace("<ele>120</ele>", ""), ".gpx").road
    assert road.elevation_m == pytest.approx(np.arange(100, 141))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gpx([(50, 8, ""), (50.1, 8, "")]), "no elevation"),
        (gpx([]), "no GPX track or route points"),
        (gpx(NORTHWARD)[:-20], "not well-formed"),
        (gpx([(50, 8, 1), (50.1, 8, "1,5")]), "line 2: expected ele .*'1,5'"),
        (gpx([(50, 8, 1), (95, 8, 1)]), "row 2: the position is not on Earth"),
        ('<!DOCTYPE gpx [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><gpx>&b;</gpx>', "XML entities"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, ".gpx")
