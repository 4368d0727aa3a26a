"""The columns that a route table may have."""

import math
import re
from collections.abc import Sequence

from codegen.files.tabular.headings import (
    Heading,
    Quantity,
    spellings,
)
from codegen.units import KMH

FOOT_M = 0.3048
_MILE_M = 1609.344
# What loggers put around a name.
_SOURCE = re.compile(
    r"^(gps|gnss|gga|can|obd|baro(metric)?|enhanced|position|veh|wheel.?based|navigation.?based)"
    r"[\W_]*|[\W_]*(gps|gnss|msl|wgs.?84)(?![a-z])|(?<=time)[ _]?stamp|^(utc|date)[\W_]*(?=time)",
    re.I,
)
# Names that are not known, but sound as if the drive should heed them.
_HEEDED = re.compile(
    r"^(?!.*(engine|motor|wheel|t[yi]re|wind|fan|rpm))"
    r".*?((limit|max|legal|posted)[\W_]*(speed|v\b)|(speed|\bv)[\W_]*(limit|max)|curvature|radius)",
    re.I,
)
_LENGTHS = spellings(
    {
        "m meter meters metre metres masl": 1.0,
        "km kilometer kilometers kilometre kilometres": 1e3,
        "ft foot feet": FOOT_M,
        "mi mile miles": _MILE_M,
    }
)
_SPEEDS = spellings(
    {"ms mps meterssecond metressecond": 1.0, "kmh kph kmph kmhr": KMH, "mph mih": _MILE_M / 3600}
)
_TIMES = spellings(
    {"s sec secs second seconds": 1.0, "ms msec": 1e-3, "min minutes": 60.0, "h hours": 3600.0}
)
_DEGREES = spellings({"deg degree degrees °": math.pi / 180})
_COORDINATES = _DEGREES | {"": math.pi / 180, "semicircles": math.pi / 2**31}
_COORDINATES |= {f"e{digits}": math.pi / 180 / 10**digits for digits in (5, 6, 7)}
ANGLES = _DEGREES | spellings({"rad radians": 1.0})
PERCENT = spellings({"% percent pct perc": 0.01})
_RATIOS = PERCENT | spellings({"- fraction frac ratio mm": 1.0, "‰ permille mille": 1e-3})


def _bound(label: str, example: str, words: Sequence[str], *others: str) -> Quantity:
    forms = ("{}speed", "speed{}", "v{}", "{}velocity")
    return Quantity(
        label, example, [*(f.format(w) for w in words for f in forms), *others], _SPEEDS
    )


DISTANCE = Quantity(
    "distance",
    "distance_m",
    (
        *("distance", "dist", "s", "position", "pos", "chainage", "station", "odometer"),
        *("cumulativedistance", "totaldistance", "strecke", "distanz"),
    ),
    _LENGTHS,
)
SEGMENT = Quantity(
    "segment's length", "segment_m", ("segment", "segmentlength", "linklength"), _LENGTHS
)
ELEVATION = Quantity(
    "elevation",
    "elevation_m",
    ("elevation", "elev", "ele", "altitude", "alt", "height", "h", "z", "höhe", "hoehe"),
    _LENGTHS,
)
GRADE = Quantity(
    "grade",
    "grade_percent, grade_fraction or grade_rad",
    ("grade", "grad", "gradient", "slope", "incline", "roadgrade", "roadgradient", "steigung"),
    _RATIOS | ANGLES,
)
TIME = Quantity("time", "time_s", ("time", "t", "elapsedtime", "zeit"), _TIMES)
SPEED = Quantity(
    "speed",
    "speed_kmh",
    ("speed", "v", "velocity", "targetspeed", "vehiclespeed", "geschwindigkeit"),
    _SPEEDS,
)
MIN_SPEED = _bound("lowest speed", "min_speed_kmh", ("min", "minimum", "lowest"))
MAX_SPEED = _bound(
    "highest speed", "max_speed_kmh", ("max", "maximum", "highest", "limit"), "limit", "tempolimit"
)
STOP = Quantity(
    "stop time", "stop_s", ("stop", "stoptime", "stopduration", "dwell", "dwelltime"), _TIMES
)
LATITUDE = Quantity("latitude", "latitude", ("latitude", "lat"), _COORDINATES)
LONGITUDE = Quantity("longitude", "longitude", ("longitude", "lon", "lng", "long"), LATITUDE.units)
CURVATURE = Quantity(
    "curvature",
    "curvature_per_m",
    ("curvature", "kappa", "krümmung", "kruemmung"),
    spellings({"m 1m m1 radm": 1.0, "km 1km km1 radkm": 1e-3}),
)
RADIUS = Quantity(
    "radius of the bend",
    "radius_m",
    ("radius", "curveradius", "bendradius", "kurvenradius"),
    _LENGTHS,
)

QUANTITIES = (
    *(DISTANCE, SEGMENT, ELEVATION, GRADE, TIME, SPEED),
    *(MIN_SPEED, MAX_SPEED, STOP, LATITUDE, LONGITUDE, CURVATURE, RADIUS),
)
Columns = dict[Quantity, Heading]


def without_source(name: str) -> str:
    """GPS altitude is an altitude."""
    return _SOURCE.sub("", name)


def sounds_like_a_limit(name: str) -> bool:
    return bool(_HEEDED.match(name[:200].replace("_", " ")))
