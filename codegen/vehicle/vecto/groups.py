"""What VECTO adds to a truck in declaration mode, by its group and the cycle. From VECTO 2.2."""

from dataclasses import dataclass
from typing import Literal

from codegen.errors import InputError
from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.fields import Fields

Cycle = Literal["long-haul", "regional"]
CATEGORY_KEY = "VehCat|VehicleCategory|ChassisConfiguration"

# The shares of the urban, rural and motorway factors in an engine's fuel correction.
WHTC_WEIGHTS: dict[Cycle, tuple[float, ...]] = {
    "long-haul": (0.11, 0.0, 0.89),
    "regional": (0.17, 0.30, 0.53),
}


@dataclass(frozen=True)
class Duty:
    """One group on one cycle."""

    axle_percent: tuple[int, ...]  # of the weight; the trailer carries the rest
    trailer_axles: int
    extra_kg: float  # body and trailer
    payload_kg: float | None  # None where it grows with the gross mass
    steering_w: tuple[int, int, int]  # unloaded, friction, banking
    air_w: float
    cabin_w: float


_DUTIES: dict[tuple[int, Cycle], Duty] = {
    (1, "regional"): Duty((45, 55), 0, 1600, None, (110, 130, 20), 1300, 150),
    (2, "long-haul"): Duty((40, 60), 0, 1900, None, (150, 190, 30), 1180, 200),
    (2, "regional"): Duty((45, 55), 0, 1900, None, (130, 160, 30), 1280, 200),
    (3, "regional"): Duty((40, 60), 0, 2000, None, (140, 170, 30), 1360, 200),
    (4, "long-haul"): Duty((20, 30), 2, 7500, 14_000, (230, 280, 100), 1300, 350),
    (4, "regional"): Duty((45, 55), 0, 2100, 4400, (220, 270, 40), 1340, 200),
    (5, "long-haul"): Duty((20, 25), 3, 7500, 19_300, (270, 330, 120), 1340, 350),
    (5, "regional"): Duty((25, 25), 3, 7500, 12_900, (250, 290, 90), 1820, 200),
    (9, "long-haul"): Duty((20, 30, 15), 2, 7600, 19_300, (270, 330, 120), 1340, 350),
    (9, "regional"): Duty((35, 40, 25), 0, 2200, 7100, (220, 270, 60), 1540, 200),
    (10, "long-haul"): Duty((15, 10, 20), 2, 7500, 19_300, (200, 250, 120), 1340, 350),
    (10, "regional"): Duty((20, 10, 20), 2, 7500, 12_900, (200, 240, 90), 1820, 200),
}
# By wheel formula: the group of a rigid truck and that of a tractor.
_HEAVY_GROUPS = {
    "4x2": (4, 5),
    "4x4": (7, 8),
    "6x2": (9, 10),
    "6x4": (11, 12),
    "6x6": (13, 14),
    "8x2": (15, None),
    "8x4": (16, None),
    "8x6": (17, None),
    "8x8": (17, None),
}
# Rigid trucks, each up to a gross mass.
_LIGHT_GROUPS = {"4x2": ((7499, 0), (10_000, 1), (12_000, 2), (16_000, 3)), "4x4": ((16_000, 6),)}
_HEAVY_KG = 16_000


@dataclass(frozen=True)
class Declaration:
    group: int
    cycle: Cycle
    duty: Duty
    payload_kg: float


def is_tractor(vehicle: Fields) -> bool:
    """Or else a rigid truck. The group and the cross wind depend on it, so it is never guessed."""
    category = vehicle.choice(CATEGORY_KEY)
    if not any(known in category for known in ("tractor", "rigid", "van")):
        found = shorten(vehicle.text(CATEGORY_KEY)) if category else "missing"
        raise vehicle.fault(CATEGORY_KEY, f"is {found}. Choose Tractor or RigidTruck.")
    return "tractor" in category


def wheel_formula(vehicle: Fields) -> str:
    """Such as 4x2."""
    formula = vehicle.choice("AxleConfiguration") or vehicle.part("AxleConfig").choice("Type")
    return formula.removeprefix("axleconfig")


def declare(vehicle: Fields, cycle: Cycle | None) -> Declaration:
    """Without a cycle: Long Haul if the group drives it, else Regional Delivery."""
    if vehicle.has("MassMax"):
        gross_kg = 1e3 * vehicle.number("MassMax", 1, 200)
    else:
        gross_kg = vehicle.number("GrossVehicleMass|TechnicalPermissibleMaximumLadenMass", 1e3, 2e5)
    group = _group(vehicle, gross_kg)
    cycles = [each for number, each in _DUTIES if number == group]
    if group is None or not cycles:
        body = "tractor" if is_tractor(vehicle) else "rigid truck"
        found = "no group" if group is None else f"group {group}"
        raise InputError(
            f"{vehicle.path}: a {body} of {gross_kg / 1e3:g} t with the axles "
            f"{shorten(wheel_formula(vehicle))} is in {found}, but declaration mode is imported "
            "only for groups 1 to 5, 9 and 10. Give it as a job in engineering mode."
        )
    cycle = cycle or cycles[0]
    if cycle not in cycles:
        raise InputError(f"{vehicle.path}: group {group} has no {cycle} cycle. Choose {cycles[0]}.")
    duty = _DUTIES[group, cycle]
    return Declaration(group, cycle, duty, duty.payload_kg or _light_payload_kg(gross_kg, cycle))


def _group(vehicle: Fields, gross_kg: float) -> int | None:
    formula = wheel_formula(vehicle)
    rigid, tractor = _HEAVY_GROUPS.get(formula, (None, None))
    if is_tractor(vehicle):
        return tractor if gross_kg > _HEAVY_KG or formula not in _LIGHT_GROUPS else None
    return next((n for most_kg, n in _LIGHT_GROUPS.get(formula, ()) if gross_kg <= most_kg), rigid)


def _light_payload_kg(gross_kg: float, cycle: Cycle) -> float:
    """Linear between trucks of 7.5 t and 16 t: three quarters full on Long Haul, else half."""
    least, most = (1900, 6900) if cycle == "long-haul" else (1250, 4600)
    return round(least + (most - least) * (gross_kg - 7500) / (_HEAVY_KG - 7500))
