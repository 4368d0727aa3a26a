"""A tyre's rolling radius and its wheel's inertia, as VECTO derives them from its size."""

import math
import re

from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields, plain

_INERTIA_KG_M2 = {
    "9 R22.5": 8.9, "9.00 R20": 10.5, "9.5 R17.5": 4.9, "10 R17.5": 5.0, "10 R22.5": 11.0,
    "10.00 R20": 13.1, "11 R22.5": 14.4, "11.00 R20": 14.6, "12 R22.5": 16.8, "12.00 R20": 19.5,
    "12.00 R24": 27.7, "12.5 R20": 12.7, "13 R22.5": 20.0, "14.00 R20": 30.8, "14.5 R20": 14.8,
    "16.00 R20": 47.5, "215/75 R17.5": 3.9, "225/70 R17.5": 4.0, "225/75 R17.5": 4.0,
    "235/75 R17.5": 4.5, "245/70 R17.5": 5.2, "245/70 R19.5": 6.0, "255/70 R22.5": 9.5,
    "265/70 R19.5": 6.5, "275/70 R22.5": 11.9, "275/80 R22.5": 12.8, "285/70 R19.5": 7.9,
    "295/55 R22.5": 10.2, "295/60 R22.5": 10.8, "295/80 R22.5": 15.5, "305/70 R19.5": 9.2,
    "305/70 R22.5": 13.9, "315/45 R22.5": 9.9, "315/60 R22.5": 12.8, "315/70 R22.5": 14.9,
    "315/80 R22.5": 17.6, "365/80 R20": 17.2, "365/85 R20": 22.5, "385/55 R22.5": 15.9,
    "385/65 R22.5": 19.2,
}  # fmt: skip
# A size in inches does not tell the diameter.
_DIAMETER_MM = {
    "9 R22.5": 970, "9.00 R20": 1018, "9.5 R17.5": 842, "10 R17.5": 858, "10 R22.5": 1020,
    "10.00 R20": 1025, "11 R22.5": 1050, "11.00 R20": 1082, "12 R22.5": 1084, "12.00 R20": 1122,
    "12.00 R24": 1226, "12.5 R20": 1120, "13 R22.5": 1124, "14.00 R20": 1238, "14.5 R20": 1092,
    "16.00 R20": 1343,
}  # fmt: skip
_WIDE_SIZES = (
    "295/55 R22.5",
    "295/60 R22.5",
    "315/45 R22.5",
    "315/60 R22.5",
    "385/55 R22.5",
    "385/65 R22.5",
)
_SIZES = {plain(size): size for size in _INERTIA_KG_M2}
_METRIC_SIZE = re.compile(r"([1-5]\d\d) */ *([3-9]\d) *R *([12]\d(?:\.5)?)", re.I)
_SIZE_KEY = "Wheels|Dimension"
# Rolling circumference over diameter, by VECTO 2.2's name of the rim.
_RIM_FACTORS = {"5dcrims": 3.03, "multipurposeradial": 3.0, "multipurposediagonal": 2.94}


def rolling_radius_m(axle: Fields, rim: str, is_vecto_2: bool) -> float:
    size = _size(axle)
    factor = _RIM_FACTORS.get(rim) if is_vecto_2 else None
    factor = factor or (3.03 if size in _WIDE_SIZES else 3.05)
    return round(factor * _diameter_mm(size, rounded=not is_vecto_2) / math.tau / 1e3, 7)


def wheel_inertia_kg_m2(draft: Draft, axle: Fields) -> float:
    size = _size(axle)
    if size not in _INERTIA_KG_M2:
        like = min(_INERTIA_KG_M2, key=lambda other: abs(_diameter_mm(other) - _diameter_mm(size)))
        draft.assume(f"A wheel of size {size} has the inertia of one of size {like}.")
        size = like
    return _INERTIA_KG_M2[size]


def _size(axle: Fields) -> str:
    text = axle.text(_SIZE_KEY)
    if plain(text) not in _SIZES and not _METRIC_SIZE.fullmatch(text):
        raise axle.fault(_SIZE_KEY, f"is {shorten(text)}. Give a tyre size such as 315/70 R22.5.")
    return _SIZES.get(plain(text), text)


def _diameter_mm(size: str, rounded: bool = False) -> float:
    """VECTO 3 rounds rim and sidewall to whole millimetres, as the tyre standards do."""
    metric = _METRIC_SIZE.fullmatch(size)
    if metric is None:
        return _DIAMETER_MM[size]
    width, aspect, inches = map(float, metric.groups())
    rim, wall = 254 * inches / 10, width * aspect / 100
    return math.floor(rim + 0.5) + 2 * math.floor(wall + 0.5) if rounded else rim + 2 * wall
