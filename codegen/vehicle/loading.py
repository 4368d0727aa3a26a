"""A validated Vehicle from a vehicle file, a VECTO job or a bundled name."""

import logging
import os
from pathlib import Path

from codegen.errors import InputError
from codegen.files.toml_file import read_toml
from codegen.vehicle.assembly import assemble_vehicle
from codegen.vehicle.description import Vehicle
from codegen.vehicle.limits import MAX_VEHICLE_FILE_BYTES, limited_bytes
from codegen.vehicle.schema import VehicleFile
from codegen.vehicle.table_sources import FilesBeside
from codegen.vehicle.vecto.importing import import_job, is_vecto_file

BUNDLED_FOLDER = Path(__file__).parent / "bundled"
BUNDLED_VEHICLES = ("diesel", "electric")


def load_vehicle(source: str | os.PathLike[str]) -> Vehicle:
    """Read a TOML file, a VECTO job, or the bundled diesel or electric truck."""
    path = BUNDLED_FOLDER / f"{source}.toml" if source in BUNDLED_VEHICLES else Path(source)
    if not os.path.lexists(path):
        raise InputError(
            f"There is no vehicle file {path}. Give the path of a TOML file or a VECTO job, or a "
            f"bundled name: {' or '.join(BUNDLED_VEHICLES)}."
        )
    if is_vecto_file(path):
        imported = import_job(path)
        for sentence in imported.warnings:  # on standard error, unless the program sets up logging
            logging.getLogger("ecodrive").warning("Warning: %s", sentence)
        return imported.vehicle
    data = limited_bytes(path, MAX_VEHICLE_FILE_BYTES, "a vehicle file")
    file = read_toml(path, VehicleFile, data)
    return assemble_vehicle(path, file, FilesBeside(path, file))
