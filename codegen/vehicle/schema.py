"""The keys of a vehicle file, their ranges and their defaults."""

import difflib
import re
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic_core import ErrorDetails

from codegen.errors import InputError
from codegen.tabular.cells import DecimalMark
from codegen.tabular.files import decode, read_bytes

# Ranges are wide enough for any road vehicle, and narrow enough to catch a wrong unit.
Ratio = Annotated[float, Field(ge=0.1, le=100)]
Rpm = Annotated[float, Field(ge=100, le=50_000)]
FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Transmission(Section):
    final_drive: Ratio
    gear_ratios: list[Ratio] = Field(min_length=1, max_length=32)
    efficiency: float = Field(ge=0.5, le=1)

    @field_validator("gear_ratios")
    @classmethod
    def _falling(cls, ratios: list[float]) -> list[float]:
        for gear, (lower, higher) in enumerate(pairwise(ratios), start=1):
            if higher >= lower:
                raise ValueError(
                    f"ratios must fall from first gear to top gear, but gear {gear} has "
                    f"{lower:g} and gear {gear + 1} has {higher:g}. Put them in order"
                )
        return ratios


class Engine(Section):
    fuel_map: FileName
    full_load: FileName
    idle_rpm: Rpm
    min_rpm: Rpm
    max_rpm: Rpm
    retarder: FileName | None = None
    fuel_heating_value_mj_kg: float = Field(42.7, ge=10, le=150)
    fuel_density_kg_m3: float = Field(832.0, ge=50, le=1500)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.idle_rpm <= self.min_rpm < self.max_rpm:
            raise ValueError(
                f"expected idle_rpm <= min_rpm < max_rpm, but they are {self.idle_rpm:g}, "
                f"{self.min_rpm:g} and {self.max_rpm:g}. Correct the one that is wrong"
            )
        return self


class Motor(Section):
    power_map: FileName
    torque_limits: FileName
    count: int = Field(1, ge=1, le=16)
    max_rpm: Rpm | None = None


class VehicleFile(Section):
    name: str = Field(min_length=1, max_length=200)
    mass_kg: float = Field(ge=500, le=500_000)
    frontal_area_m2: float = Field(ge=0.5, le=50)
    drag_coefficient: float = Field(ge=0.05, le=3)
    rolling_resistance: float = Field(gt=0, le=0.1)
    air_density_kg_m3: float = Field(ge=0.3, le=2)
    wheel_radius_m: float = Field(ge=0.1, le=2)
    auxiliary_power_w: float = Field(ge=0, le=200_000)
    max_brake_force_n: float | None = Field(None, ge=1000, le=10_000_000)
    actuator_lag_s: float = Field(0.5, ge=0, le=5)
    energy_price_eur_kwh: float | None = Field(None, ge=0.001, le=10)
    decimal_mark: DecimalMark | None = None
    transmission: Transmission
    engine: Engine | None = None
    motor: Motor | None = None

    @field_validator("name")
    @classmethod
    def _legible(cls, name: str) -> str:
        if "\ufffd" in name:
            raise ValueError("its characters are in an unknown encoding. Save the file as UTF-8")
        return name

    @model_validator(mode="after")
    def _one_machine(self) -> Self:
        if (self.engine is None) == (self.motor is None):
            raise ValueError("expected either an [engine] or a [motor] section. Give exactly one")
        return self


_SECTIONS: dict[str, type[Section]] = {
    "": VehicleFile,
    "transmission": Transmission,
    "engine": Engine,
    "motor": Motor,
}


def read_vehicle_file(path: Path) -> VehicleFile:
    """Every fault in the keys is reported at once."""
    text, _ = decode(path, read_bytes(path))
    try:
        keys = tomllib.loads(re.sub("\r\n?", "\n", text))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write key = value, with text in straight quotes, "
            "decimal points in numbers and forward slashes in paths."
        ) from error
    try:
        return VehicleFile.model_validate(keys)
    except ValidationError as error:
        faults = (f"{path}: {_explain(fault)}." for fault in error.errors())
        raise InputError("\n".join(faults)) from error


def _explain(fault: ErrorDetails) -> str:
    key = "".join(f".{p}" if isinstance(p, str) else f", item {p + 1}" for p in fault["loc"])[1:]
    match fault["type"]:
        case "missing":
            return f"the key {key} is missing. Add it"
        case "extra_forbidden":
            return f"the key {key} is unknown. {_suggest(fault['loc'])}"
        case "value_error":
            return f"{key}: {fault['ctx']['error']}".removeprefix(": ")
        case "model_type":
            return f"{key} should be a section. Write [{key}] above its keys"
        case "float_type" | "int_type" if isinstance(fault["input"], str):
            return (
                f"{key} is the text {fault['input']!r:.60}. Write a number without quotes or unit"
            )
    expected = fault["msg"].replace("Input", "it", 1)
    return (
        f"{key} is {fault['input']!r:.60}, but {expected[0].lower()}{expected[1:]}. "
        "Check the value and its unit"
    )


def _suggest(location: tuple[int | str, ...]) -> str:
    section, key = "".join(map(str, location[:-1])), str(location[-1])
    for other, model in _SECTIONS.items():
        if key in model.model_fields:
            return f"Move it under [{other}]" if other else "Move it above the first section"
    known = list(_SECTIONS[section].model_fields)
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"Rename it to {close[0]}, or remove it"
    return f"Remove it: the keys here are {', '.join(known)}"
