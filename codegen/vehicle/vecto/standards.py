"""The standard values that each version of VECTO adds to a job, from the files in data/."""

from functools import cache
from pathlib import Path
from typing import Literal

from pydantic import Field

from codegen.files.toml_file import Section, read_toml

Cycle = Literal["long-haul", "regional"]
CYCLES: tuple[Cycle, ...] = ("long-haul", "regional")
Version = Literal["2.2", "3"]
Body = Literal["rigid", "tractor", "van", "bus"]
# By technology, of which the first is the default. A power has a value for each of CYCLES.
Technologies = dict[str, list[float]]


class Trailer(Section):
    mass_kg: float
    gross_kg: float = 0  # what it adds to the truck's gross mass
    payload_kg: float = 0  # on top of a payload that grows with the gross mass
    drag_area_m2: float = 0  # on top of the truck's
    axles: int
    tyre: str


class Duty(Section):
    """One group on one cycle."""

    axle_percent: list[float]  # of the weight; the trailer carries the rest
    trailer: str | None = None
    payload_kg: float | None = None  # None where it grows with the gross mass
    steering_w: list[float]  # the three parts that steering_factors multiply
    cabin_w: float
    air_w: float = 0


class Group(Section):
    name: str
    bodies: list[Body]
    wheel_formula: str
    gross_t: list[float]  # from, to
    body_kg: float = 0
    drag_area_m2: float = 0  # of a truck that declares none
    height_m: float = 4.0
    cycles: dict[Cycle, Duty] = Field({})


class Standards(Section):
    name: str
    groups: list[Group]
    other_groups: list[Group]  # these drive neither cycle, or their values are not known
    upper_mass_bound_is_inclusive: bool  # of a group; if not, the lower bound is
    max_combination_kg: float = 1e6
    trailers: dict[str, Trailer]
    trailer_rolling_resistance: float
    # Diameter in mm, the wheel's inertia in kg m^2, and rolling circumference over diameter.
    tyres: dict[str, list[float]]
    rim_factors: dict[str, float] = Field({})  # in place of the last of those, unless 0
    whtc_weights: dict[Cycle, list[float]]  # of an engine's urban, rural and motorway factors
    # The drag area that cross wind adds, in m^2, for the first three powers of the yaw in degrees.
    yaw_terms: dict[str, list[float]]
    wind_grows_with_height: bool
    fan_w: Technologies
    air_w: Technologies
    electrics_w: Technologies  # electric power; the others are at the crankshaft
    steering_factors: Technologies
    steered_axle_factors: list[list[float]]  # for the first steered axle, the second and so on


@cache
def standards_of(version: Version) -> Standards:
    return read_toml(Path(__file__).parent / "data" / f"vecto-{version}.toml", Standards)
