"""Ways in which the world differs from the controller's model."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from codegen.errors import InputError
from codegen.files.toml_file import Section, read_toml
from codegen.interface.calls import INPUT_STRUCTS
from codegen.interface.structs import FARTHEST_M, PLAN_PERIOD_S, Calibration, signals
from codegen.units import KMH
from codegen.vehicle.description import Vehicle
from firmware_sim.world.bus import Bus
from firmware_sim.world.plant.truck import Flaws

BUNDLED_SCENARIOS = "disturbances"
MASSES_KG = (500, 500_000)
LONGEST_DELAY_S = 600
LORRY_KW_T = 8.0  # at the wheels
LEADER_SHARE = 0.975  # of the set speed, at which the lorries of a named case drive
SAME_PLACE_M = 500.0  # a table's kilometres may be rounded
_NO_DISTURBANCE = {"name", "seed", "start_soc_percent", "arrival_soc_percent"}
_FIELDS = [(name, field.name) for name, kind in INPUT_STRUCTS.items() for field in signals(kind)]
# Every number that a controller is given, in the order of the loop's inputs_t. A name that an
# earlier struct has taken follows that of its own struct and a dot.
INPUTS = tuple(
    f"{struct}.{name}" if any(name == taken for _, taken in _FIELDS[:index]) else name
    for index, (struct, name) in enumerate(_FIELDS)
)


def _an_input(name: str) -> str:
    if name not in INPUTS:
        raise ValueError(f"input is {name!r:.60}; expected one of {', '.join(INPUTS)}")
    return name


Input = Annotated[str, AfterValidator(_an_input)]
Actuation = Literal["force", "acceleration", "speed"]  # in the order of the calibration's numbers
Lag = Annotated[float, Field(ge=0, le=5)]
Kilometres = Annotated[float, Field(ge=0)]
Speed = Annotated[float, Field(ge=8, le=200)]
AnySpeed = Annotated[float, Field(ge=0, le=200)]
Gap = Annotated[float, Field(ge=1, le=1000)]
Seconds = Annotated[float, Field(ge=0, le=86_400)]
Percent = Annotated[float, Field(ge=0, le=100)]
Mass = Annotated[float, Field(ge=MASSES_KG[0], le=MASSES_KG[1])]
AnyNumber = Annotated[float, Field(allow_inf_nan=True)]


class Episode(Section):
    """Begins after_s after the truck reaches from_km. Ends at to_km, after for_s, or never."""

    from_km: Kilometres = 0.0
    after_s: Seconds = 0.0
    to_km: Kilometres | None = None
    for_s: Seconds | None = None

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.to_km is not None and self.to_km <= self.from_km:
            raise ValueError("to_km must lie past from_km")
        if self.to_km is not None and self.for_s is not None:
            raise ValueError("give to_km or for_s, not both")
        return self


class Event(Section):
    """Happens after_s after the truck reaches at_km."""

    at_km: Kilometres
    after_s: Seconds = 0.0


class Limit(Section):
    """A speed limit on a part of the road."""

    from_km: Kilometres
    to_km: Kilometres
    limit_kmh: Speed

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.to_km <= self.from_km:
            raise ValueError("to_km must lie past from_km")
        return self

    @property
    def zone(self) -> tuple[float, float, float]:
        return self.from_km * 1000, self.to_km * 1000, self.limit_kmh * KMH


class Traffic(Limit):
    """A lower limit that nobody knows of until the truck reaches known_at_km."""

    known_at_km: Kilometres

    @model_validator(mode="after")
    def _is_known_in_time(self) -> Self:
        if self.known_at_km > self.from_km:
            raise ValueError("known_at_km must not lie past from_km")
        return self


class Override(Episode):
    """The driver takes the pedals and holds a speed, whatever the band."""

    speed_kmh: Speed
    acceleration_mps2: Annotated[float, Field(gt=0, le=6)] | None = None  # up or down to it
    keeps_limits: bool = True  # those of the road
    announced: bool = True  # to the controller, as `engaged`


class ChargerChange(Event):
    """The charger at at_km gives another power, 0 if it is closed, or has a queue.

    Nobody knows until the truck reaches known_at_km, or else until it stops there.
    """

    known_at_km: Kilometres | None = None
    power_kw: Annotated[float, Field(ge=0, le=1e4)] | None = None
    wait_min: Annotated[float, Field(ge=0, le=1440)] = 0.0

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.after_s or (self.power_kw is None and not self.wait_min):
            raise ValueError("give power_kw or wait_min, and no after_s")
        return self

    def is_at(self, distance_m: float) -> bool:
        return abs(distance_m - 1000 * self.at_km) <= SAME_PLACE_M

    @property
    def known_at_m(self) -> float:
        return float("inf") if self.known_at_km is None else 1000 * self.known_at_km


class Grip(Episode):
    """The tyres carry no more than this share of their load, in driving and in braking."""

    max_g: Annotated[float, Field(gt=0, le=1.5)]


class Signal(Section):
    """An input as a bus gives it: noisy, in steps of its unit, held between frames, and late."""

    input: Input
    noise: Annotated[float, Field(ge=0, le=1e9)] = 0.0  # standard deviation
    step: Annotated[float, Field(ge=1e-9, le=1e9)] | None = None
    period_s: Annotated[float, Field(ge=0.001, le=10)] | None = None
    delay_s: Annotated[float, Field(ge=0, le=1)] = 0.0


class SpeedChange(Section):
    """Begins after_s after the vehicle has appeared, or has finished the change before."""

    after_s: Seconds
    speed_kmh: AnySpeed
    acceleration_mps2: Annotated[float, Field(ge=0.01, le=10)] = 1.0  # up or down


class VehicleAhead(Episode):
    """It appears that far ahead of the truck, in place of any other, and then leaves the lane."""

    gap_m: Gap
    speed_kmh: AnySpeed
    changes: list[SpeedChange] = Field(default_factory=list)
    power_kw_t: Annotated[float, Field(ge=2, le=200)] = LORRY_KW_T


class FalseTarget(Episode):
    """The radar shows the controller a vehicle that is not there."""

    gap_m: Gap
    speed_kmh: AnySpeed = 0.0
    jump_s: Annotated[float, Field(ge=0.01, le=600)] | None = None  # between it and the truth


class DeadlineChange(Event):
    """The deadline moves by a share of the baseline's trip time. Negative is earlier."""

    change_percent: Annotated[float, Field(ge=-100, le=100)]


class BandChange(Event):
    """The driver sets other speeds, and a plan call follows at once."""

    cruise_kmh: Speed | None = None
    min_speed_kmh: Annotated[float, Field(ge=0, le=200)] | None = None
    max_speed_kmh: Speed | None = None


class Fault(Episode):
    """Spoils one input. The value is in the input's unit, or a factor, or a delay in seconds."""

    input: Input
    kind: Literal["set", "offset", "scale", "freeze", "delay", "noise"]
    value: AnyNumber = 0.0

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.kind != "freeze" and "value" not in self.model_fields_set:
            raise ValueError(f"a fault of kind {self.kind} needs a value")
        if self.kind == "delay" and not 0 < self.value <= LONGEST_DELAY_S:
            raise ValueError(f"a delay must be above 0 and at most {LONGEST_DELAY_S} s")
        return self


class TornPreview(Episode):
    """The preview's first point from at_km on has this value, or else that of the point before."""

    array: Literal["distance_m", "elevation_m", "min_speed_mps", "max_speed_mps"]
    at_km: Kilometres
    value: AnyNumber | None = None


class MovedAxis(Event):
    """Positions and the preview's distances grow by by_m. If told, by a call of move_axis."""

    by_m: Annotated[float, Field(ge=-FARTHEST_M, le=FARTHEST_M)]
    told: bool = True
    replans: bool = True  # at once, in place of a plan that is under way


class NewRoute(Event):
    """Until then the preview has the old route's limit, and for blind_s there is none at all.

    If told, by a call of drop_plan.
    """

    old_limit: Limit | None = None
    blind_s: Seconds = 0.0
    told: bool = True


class Scenario(Section):
    """How a drive differs from what the controller was generated for."""

    name: str = "as modelled"
    seed: Annotated[int, Field(ge=0, lt=2**64)] = 0

    # For the baseline too.
    plant_mass_kg: Mass | None = None
    head_wind_kmh: Annotated[float, Field(ge=-150, le=150)] = 0.0
    shift_time_s: Annotated[float, Field(ge=0, le=5)] | None = None
    actuator_lag_s: Lag | None = None
    brake_lag_s: Lag | None = None  # of the service brakes, if it is not that one
    drive_gain: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    brake_gain: Annotated[float, Field(ge=0.1, le=4)] = 1.0
    brake_fade_percent: Annotated[float, Field(ge=0, le=80)] = 0.0  # at their heat capacity
    charge_cutoff_percent: Percent | None = None  # of recuperation, if not the window's top
    dead_time_s: Annotated[float, Field(ge=0, le=1)] = 0.0
    max_brake_force_n: Annotated[float, Field(ge=0, le=1e7)] | None = None
    start_speed_kmh: Annotated[float, Field(ge=0, le=200)] | None = None
    start_soc_percent: Percent | None = None
    start_brake_heat_j: Annotated[float, Field(ge=0, le=1e10)] = 0.0
    control_period_s: Annotated[float, Field(ge=0.001, le=0.25)] | None = None
    traffic: list[Traffic] = Field(default_factory=list)
    grip: list[Grip] = Field(default_factory=list)
    override: list[Override] = Field(default_factory=list)
    band: list[BandChange] = Field(default_factory=list)
    leaders: Annotated[str, Field(min_length=1)] | None = None  # a named case, or a file
    leader_speed_kmh: Speed = LEADER_SHARE * 80  # of those
    vehicles_ahead: list[VehicleAhead] = Field(default_factory=list)
    time_gap_s: Annotated[float, Field(ge=0.8, le=5)] = 2.2  # of the ACC
    slipstream: bool = False

    # For the controller alone.
    told_mass_kg: Mass | None = None
    arrival_soc_percent: Percent | None = None
    plan_period_s: Annotated[float, Field(ge=0.1, le=600)] = PLAN_PERIOD_S
    slice_period_s: Annotated[float, Field(ge=1e-4, le=1)] | None = None
    preview_km: Annotated[float, Field(gt=0)] | None = None
    self_shifting: bool = False
    actuation: Actuation = "force"  # the request that the truck follows
    actuation_told: bool = False  # to the controller, in its calibration
    own_cruise_control: bool = False  # the same as an actuation of "speed"
    acceleration_lag_s: Lag = 0.0  # of the truck's own control, before the actuators' lag
    speed_loop_s: Annotated[float, Field(ge=0.5, le=10)] = 2.0
    feedback: bool = True
    traffic_told: bool = True  # by observe_traffic
    false_targets: list[FalseTarget] = Field(default_factory=list)
    speed_noise_kmh: Annotated[float, Field(ge=0, le=5)] = 0.0  # standard deviation
    grade_step_percent: Annotated[float, Field(ge=0, le=5)] = 0.0  # of sensor and preview
    signals: list[Signal] = Field(default_factory=list)
    deadline: list[DeadlineChange] = Field(default_factory=list)
    lost_preview: list[Episode] = Field(default_factory=list)
    missed_plans: list[Episode] = Field(default_factory=list)
    torn_preview: list[TornPreview] = Field(default_factory=list)
    faults: list[Fault] = Field(default_factory=list)
    moved_axis: list[MovedAxis] = Field(default_factory=list)
    new_route: list[NewRoute] = Field(default_factory=list)
    charger: list[ChargerChange] = Field(default_factory=list)  # on a day with an itinerary
    bus: Bus | None = None  # between truck and controller

    @model_validator(mode="after")
    def _has_one_actuation(self) -> Self:
        if self.own_cruise_control and self.actuation == "acceleration":
            raise ValueError('own_cruise_control means actuation = "speed"; give one of the two')
        return self

    @model_validator(mode="after")
    def _has_one_source_of_leaders(self) -> Self:
        if self.leaders and self.vehicles_ahead:
            raise ValueError("give leaders or vehicles_ahead, not both")
        return self

    @property
    def has_acc(self) -> bool:
        return bool(self.leaders or self.vehicles_ahead or self.false_targets)

    @property
    def follows(self) -> Actuation:
        return "speed" if self.own_cruise_control else self.actuation

    @property
    def actuation_number(self) -> int:
        return 1 + get_args(Actuation).index(self.follows)

    @property
    def flaws(self) -> Flaws:
        gains = self.drive_gain, self.brake_gain
        return Flaws(self.dead_time_s, *gains, self.brake_fade_percent / 100, self.brake_lag_s)

    def starts_km(self) -> list[tuple[str, float]]:
        """Each event's key, and where it begins."""
        return [
            (key, item.at_km if isinstance(item, Event) else item.from_km)
            for key, items in self
            if isinstance(items, list)
            for item in items
            if not isinstance(item, Signal)
        ]

    @property
    def is_as_modelled(self) -> bool:
        return not self.model_dump(exclude_defaults=True, exclude=_NO_DISTURBANCE)

    @property
    def spoils_inputs(self) -> bool:
        previews = self.lost_preview, self.torn_preview, self.moved_axis, self.new_route
        return any((self.faults, self.missed_plans, *previews))

    def true_vehicle(self, vehicle: Vehicle) -> Vehicle:
        """The truck that the plant is."""
        keys = ("shift_time_s", "actuator_lag_s", "max_brake_force_n")
        given = {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        return replace(vehicle, mass_kg=self.plant_mass_kg or vehicle.mass_kg, **given)

    def calibration(self, usual: Calibration) -> Calibration:
        given: dict[str, Any] = {}
        if self.control_period_s:
            given["control_period_s"] = self.control_period_s
        if self.actuation_told:
            given |= {"actuation": self.actuation_number, "speed_loop_s": self.speed_loop_s}
        return replace(usual, **given)


def with_plant_mass(scenario: Scenario, mass_kg: float | None) -> Scenario:
    """A scenario's own mass comes first."""
    if mass_kg is None or scenario.plant_mass_kg:
        return scenario
    if not MASSES_KG[0] <= mass_kg <= MASSES_KG[1]:
        raise InputError(
            f"`plant_mass_kg` is {mass_kg:g}; expected {MASSES_KG[0]} to {MASSES_KG[1]:,} kg."
        )
    name = scenario.name if "name" in scenario.model_fields_set else f"at {mass_kg:,.0f} kg"
    return scenario.model_copy(update={"plant_mass_kg": mass_kg, "name": name})


def with_charges(scenario: Scenario, start: float | None, arrival: float | None) -> Scenario:
    """A scenario's own charges come first."""
    for option, percent in (("start", start), ("arrival", arrival)):
        if percent is not None and not 0 <= percent <= 100:
            raise InputError(f"`{option}_soc_percent` is {percent:g}; expected 0 to 100 percent.")
        if percent is not None and getattr(scenario, f"{option}_soc_percent") is None:
            scenario = scenario.model_copy(update={f"{option}_soc_percent": float(percent)})
    return scenario


def with_traffic(
    scenario: Scenario, traffic: str | os.PathLike[str] | None, slipstream: bool, cruise_kmh: float
) -> Scenario:
    """A scenario's own keys come first."""
    given: dict[str, Any] = {"slipstream": True} if slipstream else {}
    if traffic is not None and not scenario.vehicles_ahead:
        if not (name := os.fspath(traffic)):
            raise InputError("`traffic` is empty; expected the name of a case, or a file.")
        given |= {"leaders": name, "name": f"traffic: {Path(name).name}"}
    if "leaders" in given or scenario.leaders:
        given["leader_speed_kmh"] = LEADER_SHARE * cruise_kmh
    elif slipstream and not scenario.vehicles_ahead:
        raise InputError("`slipstream` needs a vehicle ahead. Give `traffic` too.")
    own = scenario.model_dump(exclude_unset=True, exclude_none=True)
    return scenario.model_copy(update={key: x for key, x in given.items() if key not in own})


class _ScenarioFile(Section):
    scenario: list[Scenario] = Field(min_length=1)


def load_scenarios(source: str | os.PathLike[str]) -> list[Scenario]:
    """Read the [[scenario]] tables of a TOML file, or the bundled disturbances."""
    bundled = Path(__file__).with_name(f"{BUNDLED_SCENARIOS}.toml")
    path = bundled if source == BUNDLED_SCENARIOS else Path(source)
    scenarios = read_toml(path, _ScenarioFile).scenario
    return [_as_read(each, path, number) for number, each in enumerate(scenarios, start=1)]


def _as_read(scenario: Scenario, path: Path, number: int) -> Scenario:
    """With a name, and with a file of leaders looked for beside its own."""
    keys = {} if "name" in scenario.model_fields_set else {"name": f"{path.stem} {number}"}
    if scenario.leaders and Path(scenario.leaders).suffix:
        keys["leaders"] = str(path.parent / scenario.leaders)
    return scenario.model_copy(update=keys)
