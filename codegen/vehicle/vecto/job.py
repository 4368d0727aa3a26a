"""The parts of a job, found in its JSON files or its XML file, and the jobs that are refused."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from codegen.errors import InputError
from codegen.files.tabular.table import shorten
from codegen.vehicle.schema import MAX_GEARS
from codegen.vehicle.vecto.fields import Fields, plain, read_component, read_declaration
from codegen.vehicle.vecto.groups import body_of
from codegen.vehicle.vecto.standards import Standards, Version, standards_of

_DIESEL_VERSIONS, _ELECTRIC_VERSION = (2, 3, 4, 5), 9
_OTHER_VERSIONS = {
    **dict.fromkeys((6, 7, 10), "a bus that is declared in several steps"),
    **dict.fromkeys((8, 11, 13), "a hybrid"),
    12: "an integrated electric drive (IEPC)",
}
AUXILIARY_IDS = {
    "fan": "Fan",
    "stp": "SteeringPump",
    "ac": "HVAC",
    "es": "ElectricSystem",
    "ps": "PneumaticSystem",
}


@dataclass(frozen=True)
class Job:
    """The two formats name most values alike, so the rest of the import reads both."""

    name: str
    declared: bool  # in declaration mode, where VECTO adds to what the files hold
    version: Version  # of VECTO, whose standard values then hold
    body: Fields
    vehicle: Fields
    air_drag: Fields | None  # the block that XML may have
    axles: list[Fields]
    auxiliaries: dict[str, Fields]
    engine: Fields | None
    motor: Fields | None  # its place in the vehicle
    gearbox: Fields | None
    gears: list[Fields]
    axle_gear: Fields | None
    angle_drive: Fields | None
    retarder: Fields  # Type, Ratio and File, as in JSON
    torque_limits: list[tuple[str, float]]  # by gear

    @property
    def standards(self) -> Standards:
        return standards_of(self.version)


def refuse(fields: Fields, what: str) -> NoReturn:
    raise InputError(
        f"{fields.path} describes {what}, which cannot be imported. Give a job of a diesel or "
        "battery-electric vehicle with a manual or automated gearbox, or write a vehicle file."
    )


def read_json_job(path: Path) -> Job:
    header, body = read_component(path)
    version = header.number("FileVersion", 0, 1000)
    declared = body.flag("SavedInDeclMode")
    if not declared and body.flag("EngineOnlyMode"):  # declaration mode ignores the flag
        refuse(body, "an engine alone (engine-only mode)")
    if body.has("DeclarationVehicle"):
        refuse(body, "a verification test")
    if version not in (*_DIESEL_VERSIONS, _ELECTRIC_VERSION):
        refuse(body, _OTHER_VERSIONS.get(int(version), f"a job of file version {version:g}"))
    vehicle = body.component("VehicleFile")
    _check_vehicle(vehicle, declared)
    motor = _motor(vehicle, wanted=version == _ELECTRIC_VERSION)
    position = motor.choice("Position")[-1] if motor else "2"
    gearbox = body.component("GearboxFile") if position != "4" else None
    gears = gearbox.items("Gears", 1 + MAX_GEARS) if gearbox else []
    if gearbox and len(gears) < (2 if position == "2" else 1):
        raise gearbox.fault("Gears", "must list the axle and then the gears. Add them.")
    angle_drive, limits = vehicle.part("Angledrive|AngularGear"), vehicle.part("TorqueLimits")
    auxiliaries = {each.choice("ID"): each for each in body.items("Aux")}
    return Job(
        name=path.stem,
        declared=declared,
        version="3" if version > 2 or re.match(r"\D*[3-9]", header.text("AppVersion")) else "2.2",
        body=body,
        vehicle=vehicle,
        air_drag=None,
        axles=vehicle.part("AxleConfig").items("Axles"),
        auxiliaries={AUXILIARY_IDS.get(key, key): each for key, each in auxiliaries.items()},
        engine=None if motor else body.component("EngineFile"),
        motor=motor,
        gearbox=gearbox if position == "2" else None,
        gears=gears[1:] if position == "2" else [],
        axle_gear=gears[0] if gears else None,
        angle_drive=angle_drive if _is_separate(angle_drive.choice("Type")) else None,
        retarder=vehicle.part("Retarder"),
        torque_limits=[
            (gear, limits.number(gear, 10, 1e6, 0)) for gear in limits.values if limits.has(gear)
        ],
    )


def read_xml_job(path: Path) -> Job:
    root, whole = read_declaration(path)
    if "bus" in root.lower() or "multistep" in root.lower():
        _refuse_declared_bus(whole)
    if root != "VectoInputDeclaration":
        raise InputError(
            f"{path} is not a VECTO declaration: its root is {shorten(root)}. Give the XML file "
            "whose root is VectoInputDeclaration, or a .vecto job."
        )
    vehicle = whole.part("Vehicle")
    _check_vehicle(vehicle, declared=True)
    parts = vehicle.part("Components")
    if vehicle.flag("HybridElectricHDV") or (parts.has("Engine") and parts.has("ElectricMachine")):
        refuse(vehicle, "a hybrid")
    if parts.has("ElectricMachine|IEPC") or vehicle.flag("ZeroEmissionVehicle"):
        refuse(vehicle, "an electric truck in XML rather than in a .vecto job")
    if parts.has("TorqueConverter") or parts.part("Gearbox").has("TorqueConverter"):
        refuse(vehicle, "a gearbox with a torque converter")
    if not parts.values:
        raise vehicle.fault("Components", "is missing. An exempted vehicle cannot be imported.")
    gearbox, auxiliaries = parts.part("Gearbox", "Data"), parts.part("Auxiliaries", "Data")
    gears = gearbox.part("Gears").items("Gear", MAX_GEARS)
    numbers = sorted(gear.number("number", 1, 100, 0) for gear in gears)
    if any(numbers) and numbers != list(range(1, len(gears) + 1)):
        found = ", ".join(f"{number:g}" for number in numbers)
        raise gearbox.fault("Gears", f"has the numbers {found}. List each gear once, from 1 up.")
    axles = parts.part("AxleWheels", "Data", "Axles").items("Axle")
    retarder = {
        "type": vehicle.get("RetarderType"),
        "ratio": vehicle.get("RetarderRatio"),
        "retarderlossmap": parts.part("Retarder", "Data").get("RetarderLossMap"),
    }
    has_angle_drive = _is_separate(vehicle.choice("AngledriveType"))
    return Job(
        name=vehicle.text("Model") or path.stem,
        declared=True,
        version="3",
        body=whole,
        vehicle=vehicle,
        air_drag=_air_drag(parts),
        axles=[
            Fields(path, {**axle.part("Tyre", "Data").values, **axle.values}, axle.place)
            for axle in sorted(axles, key=lambda axle: axle.number("axleNumber", 1, 100, 0))
        ],
        auxiliaries={name: auxiliaries.part(name) for name in AUXILIARY_IDS.values()},
        engine=parts.part("Engine", "Data"),
        motor=None,
        gearbox=gearbox,
        gears=sorted(gears, key=lambda gear: gear.number("number", 1, 100, 0)),
        axle_gear=parts.part("Axlegear", "Data"),
        angle_drive=parts.part("Angledrive", "Data") if has_angle_drive else None,
        retarder=Fields(path, retarder, "Retarder."),
        torque_limits=[
            (limit.text("gear"), limit.number("maxTorque", 10, 1e6, 0))
            for limit in vehicle.part("TorqueLimits").items("Entry")
            if limit.has("maxTorque")
        ],
    )


def _air_drag(components: Fields) -> Fields | None:
    block = components.part("AirDrag")
    if not block.values:
        return None
    return block.part("Data") if block.has("Data") else block


def _refuse_declared_bus(fields: Fields) -> NoReturn:
    raise InputError(
        f"{fields.path} describes a bus in declaration mode, where VECTO works out its body, "
        "passengers and auxiliaries. Give the bus as a job in engineering mode."
    )


def _check_vehicle(vehicle: Fields, declared: bool) -> None:
    architecture = vehicle.choice("PowertrainConfiguration")
    if declared and body_of(vehicle) == "bus":
        _refuse_declared_bus(vehicle)
    if "hybrid" in architecture or "ihpc" in architecture or architecture == "iepcs":
        refuse(vehicle, "a hybrid")
    if "iepc" in architecture or vehicle.has("IEPC"):
        refuse(vehicle, "an integrated electric drive (IEPC)")
    if "fuelcell" in architecture or "fchv" in architecture:
        refuse(vehicle, "a fuel-cell truck")
    if "multiple" in architecture or vehicle.has("AxlePowertrains"):
        refuse(vehicle, "a vehicle with several powertrains")


def _motor(vehicle: Fields, wanted: bool) -> Fields | None:
    motors = vehicle.items("ElectricMotors")
    if (motors and not wanted) or any(m.choice("Position").startswith("p") for m in motors):
        refuse(vehicle, "a hybrid")
    if not wanted:
        return None
    if not motors:
        raise vehicle.fault("ElectricMotors", "is missing from an electric job. Add the motor.")
    if len(motors) > 1:
        refuse(vehicle, "motors in several places")
    if motors[0].choice("Position")[-2:] not in ("e2", "e3", "e4", "b2", "b3", "b4"):
        refuse(vehicle, f"a motor at position {shorten(motors[0].text('Position'))}")
    return motors[0]


def _is_separate(kind: str) -> bool:
    """Whether a part exists and has losses of its own."""
    return bool(kind) and "included" not in plain(kind)
