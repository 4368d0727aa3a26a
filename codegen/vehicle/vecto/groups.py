"""A vehicle's group, and the body, trailer and payload that declaration mode adds for it."""

from dataclasses import dataclass

from codegen.errors import InputError
from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.standards import Body, Cycle, Duty, Group, Standards, Trailer

CATEGORY_KEY = "VehCat|VehicleCategory|ChassisConfiguration"
_GROSS_MASS_KEY = "MassMax|GrossVehicleMass|TechnicalPermissibleMaximumLadenMass"
_BODIES: dict[str, Body] = {
    "tractor": "tractor",
    "rigid": "rigid",
    "van": "van",
    "bus": "bus",
    "coach": "bus",
}
_NO_TRAILER = Trailer(mass_kg=0, axles=0, tyre="")
# In both versions, a light truck's payload is linear between those of these two gross masses.
_LIGHT_GROSS_KG = (7500, 16_000)
_LIGHT_PAYLOADS_KG = {"long-haul": (1900, 6900), "regional": (1250, 4600)}


@dataclass(frozen=True)
class Declaration:
    group: Group
    cycle: Cycle
    duty: Duty
    trailer: Trailer
    gross_kg: float  # of the truck alone
    max_combination_kg: float

    @property
    def extra_kg(self) -> float:
        return self.group.body_kg + self.trailer.mass_kg

    def reference_payload_kg(self, curb_kg: float) -> float:
        if self.duty.payload_kg is not None:
            return self.duty.payload_kg
        (light, heavy), (least, most) = _LIGHT_GROSS_KG, _LIGHT_PAYLOADS_KG[self.cycle]
        own_kg = round(least + (most - least) * (self.gross_kg - light) / (heavy - light))
        room_kg = max(self.gross_kg - curb_kg - self.group.body_kg, 0)
        return min(own_kg, room_kg) + self.trailer.payload_kg


def body_of(vehicle: Fields) -> Body | None:
    category = vehicle.choice(CATEGORY_KEY)
    return next((body for word, body in _BODIES.items() if word in category), None)


def required_body(vehicle: Fields) -> Body:
    """The group and the cross wind depend on it, so it is never guessed."""
    if body := body_of(vehicle):
        return body
    found = shorten(vehicle.text(CATEGORY_KEY)) if vehicle.has(CATEGORY_KEY) else "missing"
    raise vehicle.fault(CATEGORY_KEY, f"is {found}. Choose Tractor or RigidTruck, or Coach.")


def wheel_formula(vehicle: Fields) -> str:
    """Such as 4x2."""
    formula = vehicle.choice("AxleConfiguration") or vehicle.part("AxleConfig").choice("Type")
    return formula.removeprefix("axleconfig")


def gross_mass_kg(vehicle: Fields, default: float | None = None) -> float:
    unit_kg = 1e3 if vehicle.has("MassMax") else 1.0
    return unit_kg * vehicle.number(_GROSS_MASS_KEY, 1e3 / unit_kg, 2e5 / unit_kg, default)


def find_group(vehicle: Fields, standards: Standards, gross_kg: float) -> Group | None:
    body, formula = required_body(vehicle), wheel_formula(vehicle)
    for group in (*standards.groups, *standards.other_groups):
        low, high = (1e3 * tonnes for tonnes in group.gross_t)
        inclusive = high if standards.upper_mass_bound_is_inclusive else low
        fits = low < gross_kg < high or gross_kg == inclusive
        if fits and body in group.bodies and formula == group.wheel_formula:
            return group
    return None


def declare(vehicle: Fields, standards: Standards, cycle: Cycle | None) -> Declaration:
    """Without a cycle: Long Haul if the group drives it, else Regional Delivery."""
    gross_kg = gross_mass_kg(vehicle)
    group = find_group(vehicle, standards, gross_kg)
    if group is None or not group.cycles:
        raise InputError(
            f"{vehicle.path}: a {vehicle.text(CATEGORY_KEY)[:40]} of {gross_kg / 1e3:g} t with "
            f"the axles {shorten(wheel_formula(vehicle))} is in "
            f"{f'group {group.name}' if group else 'no group'} of {standards.name}. Declaration "
            f"mode is imported for groups {', '.join(each.name for each in standards.groups)}. "
            "Give it as a job in engineering mode."
        )
    first = next(iter(group.cycles))
    cycle = cycle or first
    if cycle not in group.cycles:
        raise InputError(
            f"{vehicle.path}: group {group.name} has no {cycle} cycle. Choose {first}."
        )
    duty = group.cycles[cycle]
    trailer = standards.trailers[duty.trailer] if duty.trailer else _NO_TRAILER
    max_combination_kg = min(gross_kg + trailer.gross_kg, standards.max_combination_kg)
    return Declaration(group, cycle, duty, trailer, gross_kg, max_combination_kg)
