"""One road in each format and in loggers' habits, and each format damaged at random."""

import gzip
import io
import json
import re
import struct
import time
import zipfile
import zlib
from functools import reduce
from operator import xor

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from codegen.errors import InputError

DEGREE_M = 111_195
POINTS = [(8.0, 50 + step * 100 / DEGREE_M, 100.0 + 2 * step) for step in range(21)]
ALONG, HEIGHTS = 100.0 * np.arange(21), np.array(POINTS)[:, 2]  # 2 km at 2 %


def each(template):
    return "".join(
        template.format(*point, s=5 * step % 60, m=5 * step // 60, along=100 * step)
        for step, point in enumerate(POINTS)
    )


def matlab(variables, **options):
    saved = io.BytesIO()
    savemat(saved, variables, **options)
    return saved.getvalue()


def zipped(name, text):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return saved.getvalue()


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def sentence(text):
    return f"${text}*{reduce(xor, text.encode()):02X}\r\n"


def nmea(form="GPGGA,{clock},{north},N,00800.0,E,1,09,0.9,{height},M,47.0,M,,", points=POINTS):
    """It runs over midnight."""
    return "".join(
        sentence("GPRMC,000000,V,,,,,,,010126,,")
        + sentence(
            form.format(
                clock=time.strftime("%H%M%S", time.gmtime(5 * step - 30)),
                north=f"50{60 * (north - 50):09.6f}",
                height=height,
            )
        )
        for step, (_, north, height) in enumerate(points)
    )


def fit(odometer_m=100):
    """Records of time, latitude, longitude, height and distance, by the FIT protocol."""
    fields = (253, 4, 0x86), (0, 4, 0x85), (1, 4, 0x85), (2, 2, 0x84), (5, 4, 0x86)
    body = struct.pack("<BBBHB", 0x40, 0, 0, 20, len(fields)) + b"".join(map(bytes, fields))
    for step, (east, north, height) in enumerate(POINTS):
        position = (round(angle * 2**31 / 180) for angle in (north, east))
        rest = round(5 * (height + 500)), 100 * odometer_m * step
        body += struct.pack("<BIiiHI", 0, 10**9 + 5 * step, *position, *rest)
    data, crc = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body, 0
    for byte in data:
        crc = reduce(lambda crc, _: crc >> 1 ^ 0xA001 * (crc & 1), range(8), crc ^ byte)
    return data + struct.pack("<H", crc)


STAMP = "2024-05-01T10:{m:02}:{s:02}Z"
KML = (
    "<kml><Placemark><Point><coordinates>1,2,3</coordinates></Point></Placemark><Placemark>"
    f"<LineString><coordinates>{each('{}, {},{} ')}</coordinates></LineString></Placemark></kml>"
)
ABOVE_GROUND = "<LineString><altitudeMode>relativeToGround</altitudeMode>"
FILES = {
    "line.kml": KML,
    "packed.kmz": zipped("doc.kml", KML),
    "track.kml": f"<kml><gx:Track>{each(f'<when>{STAMP}</when>')}"
    f"{each('<gx:coord>{} {} {}</gx:coord>')}</gx:Track></kml>",
    "activity.tcx": "<TrainingCenterDatabase><Track><Trackpoint><HeartRateBpm/></Trackpoint>"
    + each(
        f"<Trackpoint><Time>{STAMP}</Time><Position><LatitudeDegrees>{{1}}</LatitudeDegrees>"
        "<LongitudeDegrees>{0}</LongitudeDegrees></Position><AltitudeMeters>{2}</AltitudeMeters>"
        "</Trackpoint>"
    )
    + "</Track></TrainingCenterDatabase>",
    "track.gpx": "<gpx><trk>"
    + each(f'<trkpt lon="{{}}" lat="{{}}"><ele>{{}}</ele><time>{STAMP}</time></trkpt>')
    + "</trk></gpx>",
    "line.geojson": collection(feature("Point", [1, 2]), feature("LineString", POINTS)),
    "turned legs.json": json.dumps(feature("MultiLineString", [POINTS[:11], POINTS[:9:-1]])),
    "points.geojson": collection(*(feature("Point", p[:2], ele=p[2]) for p in POINTS)),
    "units in cells.csv": "distance;height\n" + each("{along} m;{2} m\n").replace(".", ","),
    "stamps.csv": "Timestamp,GPS speed [km/h],GPS altitude [m]\n" + each(STAMP + ",72,{2}\n"),
    "times of day.csv": "time,speed_mps,h_m\n" + each("9:{m:02}:{s:02},20,{2}\n"),
    "midnight.csv": "t_s,v_mps,h_m\n"
    + "".join(
        f"{(86_350 + s / 20) % 86_400},20,{h}\n" for s, h in zip(ALONG, HEIGHTS, strict=True)
    ),
    "phone.csv": "time,lon,lat,elevation,speed\n" + each(STAMP + ",{},{},{},20\n"),
    "phone without a fix.csv": "Device Time, Longitude, Latitude, Altitude,Speed (GPS)(km/h)\n"
    "01-Jan-2026 07:59:58.000,-,-,-,-\n01-Jan-2026 07:59:59.000,no fix,no fix,-,-\n"
    + each("01-Jan-2026 08:{m:02}:{s:02}.000,{},{},{},72\n"),
    "two speeds.csv": "lon,lat,h_m,speed_kmh,velocity_mps,stop\n" + each("{},{},{},72,20,Depot\n"),
    "unreadable grades.csv": "s_m,h_m,grade_%\n" + each("{along},{2},steep\n"),
    "nested.geojson": collection(
        *(
            feature(
                "Point", [*p[:2], 0], log={"GPS Altitude": {"value": p[2] / 0.3048, "unit": "ft"}}
            )
            for p in POINTS
        )
    ),
    "beside its shadow.kml": KML.replace(
        "<kml>",
        "<kml><LineString><coordinates>1,2,3 2,3,4</coordinates>"
        "<gx:altitudeMode>relativeToSeaFloor</gx:altitudeMode></LineString>",
    ),
    "packed.zip": zipped("doc.kml", KML),
    "line.kml.gz": gzip.compress(KML[:99].encode()) + gzip.compress(KML[99:].encode()),
    "log.nmea": sentence("GPGGA,235900,,,,,0,00,,,M,,M,,") + nmea() + "$GPGGA,000115,5001.",
    "several systems.txt": nmea("GNGNS,{clock},{north},N,00800.0,E,AAN,09,0.9,{height},47.0,,,V"),
    "no checksums.log": re.sub(r"\*..", "", nmea()).replace("$", "1714557600 $"),
    "activity.fit": fit(),
    "vectors.mat": matlab({"distance_m": ALONG, "elevation_m": HEIGHTS, "mass": 4e4, "by": "me"}),
    "structure.mat": matlab({"road": {"s_km": ALONG / 1e3, "h_m": HEIGHTS}}, do_compression=True),
}


@pytest.mark.parametrize("name", FILES)
def test_each_gives_the_road(read, name):
    road = read(FILES[name], f".{name}").road
    assert road.distance_m == pytest.approx(ALONG, abs=0.01)
    assert road.elevation_m == pytest.approx(HEIGHTS)
    assert not road.warnings


def test_a_garmin_route_follows_its_shaping_points(read):
    shape = "".join(f'<x:rpt lat="{50 + n / DEGREE_M}" lon="8"/>' for n in (1500, 3000))
    first = f'<rtept lat="50" lon="8"><ele>0</ele><extensions>{shape}</extensions></rtept>'
    east = 8 + 4000 / DEGREE_M / np.cos(np.radians(50 + 3000 / DEGREE_M))
    last = f'<rtept lat="{50 + 3000 / DEGREE_M}" lon="{east}"><ele>70</ele></rtept>'
    road = read(f"<gpx><rte>{first}{last}</rte></gpx>", ".gpx").road
    assert road.length_m == pytest.approx(7000, abs=1) and not road.warnings
    assert road.slope == pytest.approx(0.01, abs=1e-5)


def test_of_two_ways_between_the_same_places_the_first_is_taken(read):
    other = [(east + 0.004 * np.sin(np.pi * (h - 100) / 40), n, h) for east, n, h in POINTS]
    lines = [feature("LineString", way) for way in (POINTS, other, other[::-1])]
    reading = read(collection(*lines[:2]), ".json")
    assert reading.road.distance_m == pytest.approx(ALONG, abs=0.01)
    assert "took the first way" in reading.repairs[0].description
    assert read(collection(*lines[::2]), ".json").road.length_m > 4000  # there and back


@pytest.mark.parametrize(
    ("suffix", "content", "warning"),
    [
        (".fit", fit(odometer_m=200), "2.00 km, but the file's own distance is 4.00 km"),
        (".kml", re.sub(r",1\d\d\.0 ", ",5 ", KML), "draped on the ground"),
        (".json", collection(feature("LineString", POINTS, maxspeed=50)), "'maxspeed' may limit"),
    ],
    ids=["odometer", "draped", "limit"],
)
def test_a_track_that_may_be_misread_gets_a_warning(read, suffix, content, warning):
    (text,) = read(content, suffix).road.warnings
    assert warning in text


def test_a_matrix_is_named_by_option(read):
    data = matlab({"road": np.array([ALONG, HEIGHTS])})
    assert read(data, ".mat", columns=("s_m", "h_m")).road.climb_m == 40


def test_a_sheet_is_picked_by_name(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for sheet, top_m in ((book.active, 10), (book.create_sheet("North"), 30)):
        for row in (("s_m", "h_m"), (0, 0), (1000, top_m)):
            sheet.append(row)
    book.save(saved)
    assert read(saved.getvalue(), ".xlsx", sheet="north").road.climb_m == 30
    with pytest.raises(InputError, match=r"no sheet 'South'.*'Sheet', 'North'"):
        read(saved.getvalue(), ".xlsx", sheet="South")


def test_coordinates_tell_how_far_a_pause_went(read):
    rows = (f"{t},20,{50 + 20 * t / DEGREE_M},8,{t / 5}\n" for t in [*range(20), *range(300, 320)])
    road = read("t_s,v_mps,lat,lon,h_m\n" + "".join(rows)).road
    assert (road.length_m, road.climb_m) == pytest.approx((6380, 63.8), abs=0.1)
    assert "pauses" in road.warnings[0]


@pytest.mark.parametrize("header", ["t_s,v_mps,-,-,h_m", "-,v_mps,lat,lon,h_m"])
def test_a_speed_that_flickers_at_rest_is_one_stop(read, header):
    rng, time = np.random.default_rng(0), np.arange(300)
    speed = np.interp(time, [50, 70, 230, 250], [20, 0, 0, 20])
    north = np.cumsum(speed) + np.cumsum(rng.normal(0, 1, 300) * (speed == 0))
    speed = np.abs(speed + rng.normal(0, 0.15, 300))
    rows = (
        f"{t},{v},{50 + s / DEGREE_M},8,90\n" for t, v, s in zip(time, speed, north, strict=True)
    )
    road = read("".join(rows), columns=tuple(header.split(","))).road
    assert road.length_m == pytest.approx(2380, abs=15)
    assert [stop.distance_m for stop in road.stops] == pytest.approx([1190], abs=15)


def test_heights_that_are_held_between_samples_make_no_stairs(read):
    rows = (f"{row / 20},20,{100 + 4 * (row // 200)}\n" for row in range(6000))
    assert read("t_s,v_mps,h_m\n" + "".join(rows)).road.slope == pytest.approx(0.02, abs=0.015)


def nested(depth):
    return {"a": nested(depth - 1)} if depth else ALONG


def matlab_bomb():
    packer = zlib.compressobj(1)
    packed = packer.compress(bytes(201 * 10**6)) + packer.flush()
    return matlab({}) + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("suffix", "make", "message"),
    [
        (".mat", lambda: matlab(nested(70)), "nested deeper than the limit"),
        (".mat", matlab_bomb, "200 MB once unpacked"),
        (".mat", lambda: b"MATLAB 7.3" + matlab({})[10:], "save -v7"),
        (".mat", lambda: FILES["vectors.mat"][:200], "not a readable MATLAB file"),
        (".kmz", lambda: zipped("a.txt", "x"), "no readable KML"),
        (".kml", lambda: KML.replace("100.0", "100,0"), "expected a longitude, a latitude and"),
        (".json", lambda: collection(feature("LineString", [[8, "x"]])), "point 1: expected"),
        (
            ".json",
            lambda: collection(feature("LineString", [[8, 50], [8, 51]])),
            "no elevation.*third",
        ),
        (".json", lambda: collection(feature("LineString", [[6e5, 5e6, 1]] * 2)), "not on Earth"),
        (".fit", lambda: b"\x0e\x10\0\0\0\0\0\0.FIT", "damaged FIT file"),
        (".fit", lambda: fit()[:-1] + b"?", "damaged FIT file"),
        (".fit", lambda: fit() + bytes(20 * 10**6), "20 MB for FIT"),
        (".nmea", lambda: nmea().replace(",N,", ",S,"), "21 of its NMEA positions .* checksum"),
        (".nmea", lambda: nmea("GPGLL,{north},N,00800.0,E,{clock},A"), "without GGA or GNS"),
        (".gz", lambda: FILES["line.kml.gz"][:-9], "gzip file that is cut short"),
        (".gz", lambda: gzip.compress(bytes(10**6)) * 201, "200 MB once unpacked"),
        (".gz", lambda: gzip.compress(FILES["line.kml.gz"]), "gzip more than once"),
        (".mf4", lambda: b"MDF     4.11    " + bytes(99), "damaged MDF file.*Export it again"),
        (".dat", lambda: b"PAR1\x15\x04\x15\0", "Parquet"),
        (".gpx", lambda: b"\xfd7zXZ\0\0", "xz archive.*Unpack"),
        (".zip", lambda: zipped("road.gpx", "<gpx/>"), "ZIP archive of 'road.gpx'.*Unpack"),
        (".ods", lambda: zipped("content.xml", "<a/>"), "OpenDocument"),
        (".xodr", lambda: "<OpenDRIVE/>", "an OpenDRIVE network"),
        (".kml", lambda: KML.replace("<LineString>", ABOVE_GROUND), "'relativeToGround'"),
        (".csv", lambda: "s,h_m\n0 m,1\n500 m,1\n1 km,1", "row 4.*'1 km'"),
        (".csv", lambda: "s_m,h_m\n0,1 ft\n500,2 ft", r"no column of elevation.*h_m \[ft\]"),
    ],
)
def test_refusals_name_the_cause(read, suffix, make, message):
    with pytest.raises(InputError, match=message):
        read(make(), suffix)


SPLINTERS = [*(bytes([c]) for c in b'<>/&[]{},:"-. 09\n\0\xff'), b"", b"e308", b"NaN", b"null"]


def damaged(content, rng):
    data = content.encode() if isinstance(content, str) else content
    for _ in range(rng.integers(1, 4)):
        at, other = rng.integers(len(data), size=2)
        new = data[other : other + 60] if rng.random() < 0.2 else SPLINTERS[other % len(SPLINTERS)]
        data = data[:at] + new + data[at + 1 :]
    return data


@pytest.mark.parametrize("name", FILES)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_a_sound_road_or_a_refusal(read, name):
    rng = np.random.default_rng(0)
    for _ in range(2 if name.endswith(".mat") else 25):
        try:
            road = read(damaged(FILES[name], rng), f".{name}").road
        except InputError:
            continue
        assert road.distance_m[0] == 0 and (np.diff(road.distance_m) > 0).all()
        assert (np.abs(road.slope) < 1).all()
