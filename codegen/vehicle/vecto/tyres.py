"""A tyre's rolling radius and its wheel's inertia, as VECTO derives them from its size."""

import math
import re
from typing import NamedTuple

from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields, plain
from codegen.vehicle.vecto.standards import Standards, standards_of

_METRIC_SIZE = re.compile(r"(?:LT)? *([1-5]\d\d) */ *([3-9]\d) *R *([12]\d(?:\.5)?) *C?", re.I)
_SIZE_KEY = "Wheels|Dimension"
_USUAL_CIRCUMFERENCE_FACTOR = 3.05


class Tyre(NamedTuple):
    diameter_mm: float
    inertia_kg_m2: float  # with its wheel
    circumference_factor: float


def tyre_of(draft: Draft, axle: Fields, standards: Standards) -> Tyre:
    text = axle.text(_SIZE_KEY)
    tyres = standards_of("3").tyres | standards.tyres  # which has nearly every size
    for size, figures in tyres.items():
        if plain(size) == plain(text):
            return Tyre(*figures)
    metric = _METRIC_SIZE.fullmatch(text)
    if metric is None:
        raise axle.fault(_SIZE_KEY, f"is {shorten(text)}. Give a tyre size such as 315/70 R22.5.")
    width_mm, aspect_percent, rim_inches = map(float, metric.groups())
    diameter_mm = 25.4 * rim_inches + 2 * width_mm * aspect_percent / 100
    like = min(tyres, key=lambda size: abs(tyres[size][0] - diameter_mm))
    draft.warn(
        f"VECTO's tables lack the tyre size {text}. It is taken to be {diameter_mm:.0f} mm across, "
        f"with the inertia of size {like}."
    )
    return Tyre(diameter_mm, tyres[like][1], _USUAL_CIRCUMFERENCE_FACTOR)


def rolling_radius_m(draft: Draft, tyre: Tyre, rim: str, standards: Standards) -> float:
    factors = {plain(name): factor for name, factor in standards.rim_factors.items()}
    if factors and rim and plain(rim) not in factors:
        draft.warn(
            f"The Rim {shorten(rim)} is not known, so the tyres are taken to be on 15° rims."
        )
    factor = factors.get(plain(rim)) or tyre.circumference_factor
    return round(factor * tyre.diameter_mm / math.tau / 1e3, 7)
