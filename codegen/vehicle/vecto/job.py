"""The parts of a job, found in its JSON files or its XML file, and the jobs that are refused."""

from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from codegen.errors import InputError
from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.fields import Fields, plain, read_component, read_declaration
from codegen.vehicle.vecto.groups import CATEGORY_KEY

_DIESEL_VERSIONS, _ELECTRIC_VERSION = (2, 3, 4, 5), 9
_OTHER_VERSIONS = {
    **dict.fromkeys((6, 7, 10), "a bus"),
    **dict.fromkeys((8, 11, 13), "a hybrid"),
    12: "an integrated electric drive (IEPC)",
}
_AUXILIARY_IDS = {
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
    is_vecto_2: bool
    body: Fields
    vehicle: Fields
    air_drag: Fields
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


def refuse(fields: Fields, what: str) -> NoReturn:
    raise InputError(
        f"{fields.path} describes {what}, which cannot be imported. Give a job of a diesel or "
        "battery-electric truck with a manual or automated gearbox, or write a vehicle file."
    )


def read_json_job(path: Path) -> Job:
    header, body = read_component(path)
    version = header.number("FileVersion", 0, 1000)
    if body.flag("EngineOnlyMode"):
        refuse(body, "an engine alone (engine-only mode)")
    if body.has("DeclarationVehicle"):
        refuse(body, "a verification test")
    if version not in (*_DIESEL_VERSIONS, _ELECTRIC_VERSION):
        refuse(body, _OTHER_VERSIONS.get(int(version), f"a job of file version {version:g}"))
    vehicle = body.component("VehicleFile")
    _check_vehicle(vehicle)
    motor = _motor(vehicle, wanted=version == _ELECTRIC_VERSION)
    position = motor.choice("Position")[-1] if motor else "2"
    gearbox = body.component("GearboxFile") if position != "4" else None
    gears = gearbox.items("Gears") if gearbox else []
    if gearbox and len(gears) < (2 if position == "2" else 1):
        raise gearbox.fault("Gears", "must list the axle and then the gears. Add them.")
    angle_drive, limits = vehicle.part("Angledrive"), vehicle.part("TorqueLimits")
    auxiliaries = {each.choice("ID"): each for each in body.items("Aux")}
    return Job(
        name=path.stem,
        declared=body.flag("SavedInDeclMode"),
        is_vecto_2=version == 2 and not header.text("AppVersion").startswith("3"),
        body=body,
        vehicle=vehicle,
        air_drag=vehicle,
        axles=vehicle.part("AxleConfig").items("Axles"),
        auxiliaries={_AUXILIARY_IDS.get(key, key): each for key, each in auxiliaries.items()},
        engine=None if motor else body.component("EngineFile"),
        motor=motor,
        gearbox=gearbox if position == "2" else None,
        gears=gears[1:] if position == "2" else [],
        axle_gear=gears[0] if gears else None,
        angle_drive=angle_drive if _is_separate(angle_drive.choice("Type")) else None,
        retarder=vehicle.part("Retarder"),
        torque_limits=[(gear, limits.number(gear, 10, 1e6, 0)) for gear in limits.values],
    )


def read_xml_job(path: Path) -> Job:
    root, whole = read_declaration(path)
    if "bus" in root.lower() or "multistep" in root.lower():
        refuse(whole, "a bus")
    if root != "VectoInputDeclaration":
        raise InputError(
            f"{path} is not a VECTO declaration: its root is {shorten(root)}. Give the XML file "
            "whose root is VectoInputDeclaration, or a .vecto job."
        )
    vehicle = whole.part("Vehicle")
    _check_vehicle(vehicle)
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
    gears = gearbox.part("Gears").items("Gear")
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
        is_vecto_2=False,
        body=whole,
        vehicle=vehicle,
        air_drag=parts.part("AirDrag", "Data"),
        axles=[
            Fields(path, {**axle.part("Tyre", "Data").values, **axle.values}, axle.place)
            for axle in sorted(axles, key=lambda axle: axle.number("axleNumber", 1, 100, 0))
        ],
        auxiliaries={name: auxiliaries.part(name) for name in _AUXILIARY_IDS.values()},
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
        ],
    )


def _check_vehicle(vehicle: Fields) -> None:
    category = vehicle.choice(CATEGORY_KEY)
    architecture = vehicle.choice("PowertrainConfiguration")
    if "bus" in category or "coach" in category:
        refuse(vehicle, "a bus")
    if "hybrid" in architecture or "ihpc" in architecture or architecture == "iepcs":
        refuse(vehicle, "a hybrid")
    if "iepc" in architecture or vehicle.has("IEPC"):
        refuse(vehicle, "an integrated electric drive (IEPC)")
    if "fuelcell" in architecture:
        refuse(vehicle, "a fuel-cell truck")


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
