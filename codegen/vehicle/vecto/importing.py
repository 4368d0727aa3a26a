"""From a VECTO job to a vehicle file, its tables and the list of what was assumed."""

import os
from dataclasses import dataclass
from pathlib import Path

from codegen.errors import InputError
from codegen.files.output import Files, write_folder
from codegen.files.toml_file import read_toml
from codegen.vehicle.assembly import assemble_vehicle
from codegen.vehicle.description import Vehicle
from codegen.vehicle.schema import VehicleFile
from codegen.vehicle.vecto.auxiliaries import auxiliary_power_w
from codegen.vehicle.vecto.battery import add_battery
from codegen.vehicle.vecto.chassis import add_chassis
from codegen.vehicle.vecto.draft import Draft, printable
from codegen.vehicle.vecto.engine import add_engine
from codegen.vehicle.vecto.gearbox import add_transmission
from codegen.vehicle.vecto.groups import declare
from codegen.vehicle.vecto.job import Job, read_json_job, read_xml_job
from codegen.vehicle.vecto.known_keys import warn_of_unknown_keys
from codegen.vehicle.vecto.motor import add_motor
from codegen.vehicle.vecto.standards import CYCLES, Cycle

VEHICLE_FILE = "vehicle.toml"
_COMPONENT_SUFFIXES = (".vveh", ".veng", ".vgbx", ".vem", ".vbat", ".vreess", ".vtcu")
_MOST_PAYLOAD_KG = 400_000


@dataclass(frozen=True, eq=False)
class ImportedJob:
    """`files` holds the vehicle file and its tables by name, and `vehicle` is what they load as."""

    vehicle: Vehicle
    assumptions: tuple[str, ...]
    files: Files
    warnings: tuple[str, ...] = ()  # those of the assumptions that may make the vehicle wrong

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Returns the vehicle file's path. Refuses a folder with edited or anyone else's files."""
        write_folder(Path(folder), self.files)
        return Path(folder) / VEHICLE_FILE


def is_vecto_file(path: Path) -> bool:
    return path.suffix.lower() in (".vecto", ".xml", *_COMPONENT_SUFFIXES)


def import_job(
    job: str | os.PathLike[str], payload_kg: float | None = None, cycle: Cycle | None = None
) -> ImportedJob:
    """Read a .vecto job or a declaration XML file.

    `payload_kg` replaces the job's load. In declaration mode, `cycle` picks what VECTO adds.
    """
    path = Path(job)
    if payload_kg is not None and not 0 <= payload_kg <= _MOST_PAYLOAD_KG:
        raise InputError(f"The payload is {payload_kg:g} kg. Give 0 to {_MOST_PAYLOAD_KG:,} kg.")
    if cycle not in (None, *CYCLES):
        raise InputError(f"The cycle is {cycle!r}. Choose {' or '.join(CYCLES)}.")
    if path.suffix.lower() in _COMPONENT_SUFFIXES:
        raise InputError(f"{path} is only one part of a job. Give the .vecto file that names it.")
    parts = read_xml_job(path) if path.suffix.lower() == ".xml" else read_json_job(path)
    draft = _draft(parts, payload_kg, cycle)
    title, label = f"Imported from the VECTO job {path.name}.", Path(f"{path}, as a vehicle file")
    keys = read_toml(label, VehicleFile, draft.toml(title).encode())
    vehicle = assemble_vehicle(label, keys, draft)
    for sentence in vehicle.assumptions:
        draft.assume(sentence)
    files = {VEHICLE_FILE: draft.toml(title), **draft.table_files()}
    return ImportedJob(vehicle, tuple(draft.assumptions), files, tuple(draft.warnings))


def _draft(job: Job, payload_kg: float | None, cycle: Cycle | None) -> Draft:
    draft, declaration = Draft(), None
    if job.declared:
        declaration = declare(job.vehicle, job.standards, cycle)
        draft.assume(
            f"The job is in declaration mode, so it gains what {job.standards.name} adds for group "
            f"{declaration.group.name} on the {declaration.cycle} cycle."
        )
    elif cycle is not None:
        raise InputError(
            f"{job.body.path} is in engineering mode, where a truck is the same on every cycle. "
            "Name no cycle."
        )
    draft.put(name=printable(job.name)[:200] or "VECTO job")
    add_chassis(draft, job, declaration, payload_kg)
    draft.put(auxiliary_power_w=auxiliary_power_w(draft, job, declaration))
    add_transmission(draft, job)
    if job.engine:
        add_engine(draft, job, job.engine, declaration)
    if job.motor:
        add_motor(draft, job.motor, add_battery(draft, job.vehicle))
    _note_the_rest(draft, job)
    return draft


def _note_the_rest(draft: Draft, job: Job) -> None:
    warn_of_unknown_keys(draft, job.vehicle, "vehicle")
    if job.body.path != job.vehicle.path:  # in XML, the vehicle holds all the rest
        for fields, block in ((job.body, "job"), (job.engine, "engine"), (job.gearbox, "gearbox")):
            if fields:
                warn_of_unknown_keys(draft, fields, block)
    if job.vehicle.part("PTO").choice("PTOShaftsGearWheels|Type"):
        draft.warn("The power take-off (PTO) is left out. Add its loss to auxiliary_power_w.")
    if job.vehicle.has("ElectricMotorTorqueLimits|EMTorqueLimits|MaxDrivetrainPower"):
        draft.warn("The vehicle's own limits on its motors are left out. Lower torque_limits.")
    if job.declared and job.vehicle.flag("VocationalVehicle"):
        draft.warn(
            "The job sets VocationalVehicle, for which VECTO has other bodies, payloads and "
            "cycles. It is imported as an ordinary truck of its group."
        )
    draft.assume(
        "The job's cycles, driver, shift strategy and assistance systems are no part of a vehicle, "
        "and are left out."
    )
    draft.assume("Brakes, actuator lag and the price of energy have ecodrive's defaults.")
