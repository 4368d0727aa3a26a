"""The keys of a vehicle file, their ranges and their defaults."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from codegen.files.tabular.cells import DecimalMark
from codegen.files.toml_file import Section
from codegen.vehicle import description

# Ranges are wide enough for any road vehicle, and narrow enough to catch a wrong unit.
Ratio = Annotated[float, Field(ge=0.1, le=100)]
Rpm = Annotated[float, Field(ge=100, le=50_000)]
MAX_GEARS = 32
MOST_BATTERY_KW = 20_000
Percent = Annotated[float, Field(ge=0, le=100)]
Kilowatts = Annotated[
    list[Annotated[float, Field(ge=0, le=MOST_BATTERY_KW)]],
    BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
]
FileName = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]*$")]


def _check_rising(key: str, values: list[float]) -> None:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise ValueError(f"{key} must rise. Put it, and the lists that go with it, in order")


class Transmission(Section):
    final_drive: Ratio
    gear_ratios: list[Ratio] = Field(min_length=1, max_length=MAX_GEARS)
    efficiency: float | None = Field(None, ge=0.5, le=1)
    shift_time_s: float | None = Field(None, ge=0, le=5)
    input_ratio: Ratio = 1.0
    angle_drive_ratio: Ratio = 1.0
    input_losses: FileName | None = None
    gear_losses: list[FileName] = Field([], max_length=MAX_GEARS)
    angle_drive_losses: FileName | None = None
    axle_losses: FileName | None = None
    retarder_drag: FileName | None = None
    retarder_side: Literal["input", "output"] = "output"
    retarder_ratio: Ratio = 1.0
    torque_caps_nm: dict[str, Annotated[float, Field(ge=10, le=1e6)]] = Field({})
    speed_caps_rpm: dict[str, Rpm] = Field({})

    @property
    def has_loss_tables(self) -> bool:
        stages = (self.input_losses, self.angle_drive_losses, self.axle_losses, self.retarder_drag)
        return any((*self.gear_losses, *stages))

    @model_validator(mode="after")
    def _whole(self) -> Self:
        gears = len(self.gear_ratios)
        if self.efficiency is None and not self.has_loss_tables:
            raise ValueError("the key efficiency is missing. Add it, or tables of the losses")
        if len(self.gear_losses) not in (0, gears):
            raise ValueError(
                f"gear_losses names {len(self.gear_losses)} tables for {gears} gears. Name one "
                "for each gear; gears may share a table"
            )
        for key in ("torque_caps_nm", "speed_caps_rpm"):
            for gear in getattr(self, key).keys() - map(str, range(1, gears + 1)):
                raise ValueError(f"{key} caps gear {gear!r:.20}. Name gears from 1 to {gears}")
        return self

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
    motoring: FileName | None = None
    idle_rpm: Rpm
    min_rpm: Rpm
    max_rpm: Rpm
    retarder: FileName | None = None
    fuel_heating_value_mj_kg: float = Field(
        description.DIESEL_HEATING_VALUE_J_KG / 1e6, ge=10, le=150
    )
    fuel_density_kg_m3: float = Field(description.DIESEL_DENSITY_KG_M3, ge=50, le=1500)
    fuel_factor: float = Field(1.0, ge=0.5, le=2)
    fuel_co2_kg_kg: float = Field(description.DIESEL_CO2_KG_KG, ge=0, le=4)
    inertia_kg_m2: float | None = Field(None, ge=0, le=50)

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
    inertia_kg_m2: float = Field(0.0, ge=0, le=50)
    continuous_torque_nm: float | None = Field(None, ge=1, le=100_000)
    continuous_power_kw: float | None = Field(None, ge=1, le=5000)
    peak_time_s: float = Field(120.0, ge=1, le=3600)


class Battery(Section):
    capacity_kwh: float = Field(ge=1, le=10_000)
    min_soc_percent: Percent = 5.0
    max_soc_percent: Percent = 100.0
    loss_at_1c_percent: float = Field(2.0, ge=0, le=20)
    soc_percent: list[Percent] | None = Field(None, min_length=2, max_length=32)
    max_charge_kw: Kilowatts | None = None
    max_discharge_kw: Kilowatts | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_soc_percent - self.min_soc_percent < 5:
            raise ValueError(
                f"the window from {self.min_soc_percent:g} to {self.max_soc_percent:g} % is under "
                "5 % wide. Give min_soc_percent and max_soc_percent in percent, the lower first"
            )
        charges = self.soc_percent or []
        _check_rising("soc_percent", charges)
        for key in ("max_charge_kw", "max_discharge_kw"):
            limits = getattr(self, key)
            if limits is not None and len(limits) not in (1, len(charges) or 1):
                raise ValueError(
                    f"{key} has {len(limits)} values and soc_percent has {len(charges)}. Give a "
                    "limit for each charge, or one number"
                )
        return self


class CrossWind(Section):
    speed_kmh: list[Annotated[float, Field(ge=0, le=500)]] = Field(min_length=1, max_length=1000)
    drag_factor: list[Annotated[float, Field(ge=0.2, le=10)]]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _check_rising("speed_kmh", self.speed_kmh)
        if len(self.drag_factor) != len(self.speed_kmh):
            raise ValueError("speed_kmh and drag_factor differ in length. Give a factor a speed")
        return self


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
    wheel_inertia_kg_m2: float = Field(0.0, ge=0, le=5000)
    brake_heat_capacity_j: float | None = Field(None, ge=1e5, le=1e10)
    brake_cooling_w: float | None = Field(None, ge=1000, le=1e7)
    decimal_mark: DecimalMark | None = None
    transmission: Transmission
    engine: Engine | None = None
    motor: Motor | None = None
    battery: Battery | None = None
    cross_wind: CrossWind | None = None

    @model_validator(mode="after")
    def _one_machine(self) -> Self:
        if (self.engine is None) == (self.motor is None):
            raise ValueError("expected either an [engine] or a [motor] section. Give exactly one")
        if self.battery and self.engine:
            raise ValueError("a [battery] needs a [motor]: hybrids are not supported. Remove it")
        return self

    @model_validator(mode="after")
    def _whole_brakes(self) -> Self:
        if (self.brake_heat_capacity_j is None) != (self.brake_cooling_w is None):
            raise ValueError(
                "brake_heat_capacity_j and brake_cooling_w go together. Give both or neither"
            )
        return self
