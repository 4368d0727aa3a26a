"""Finding the tables that a vehicle file names: files beside it, or sheets of a workbook."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Protocol

from codegen.errors import InputError
from codegen.files.tabular.files import read_bytes
from codegen.files.tabular.table import Table, read_table
from codegen.files.tabular.workbook import sheet_names
from codegen.vehicle.limits import MAX_TEXT_TABLE_BYTES, limited_bytes
from codegen.vehicle.map_files import OtherTableError, Points
from codegen.vehicle.schema import VehicleFile

Reader = Callable[[Table], Points]
_CONTAINER_SUFFIXES = (".xlsx", ".xlsm", ".mat")  # which may hold much else beside the table


class Tables(Protocol):
    def read(self, key: str, name: str, reader: Reader) -> Points:
        """The table that this key of the vehicle file names."""


@dataclass(frozen=True)
class FilesBeside:
    """Names are relative to the vehicle file. book.xlsx#limits is one sheet."""

    vehicle_path: Path
    file: VehicleFile

    def read(self, key: str, name: str, reader: Reader) -> Points:
        path, sheet = self._locate(key, name)
        if path.suffix.lower() in _CONTAINER_SUFFIXES:
            data = read_bytes(path)
        else:
            data = limited_bytes(path, MAX_TEXT_TABLE_BYTES, "a map or curve")
        open_sheet = partial(read_table, path, data, None, self.file.decimal_mark)
        sheets = sheet_names(path, data) if sheet is None else []
        if len(sheets) > 1 and self._keys_naming(name) == 1:
            with suppress(OtherTableError):
                return reader(open_sheet(None))
        # A damaged table still counts, or an older copy beside it would be read in its place.
        fitting = [each for each in sheets if len(sheets) > 1 and _fits(open_sheet, each, reader)]
        if len(fitting) > 1:
            raise InputError(
                f"{self.vehicle_path}: say which of {', '.join(map(repr, fitting[:20]))} "
                f'holds {key}, by writing "{name}#SHEET".'
            )
        return reader(open_sheet(fitting[0] if fitting else sheet))

    def _keys_naming(self, name: str) -> int:
        sections = (self.file.transmission, self.file.engine, self.file.motor)
        values = (value for section in sections if section for _, value in section)
        return sum(name in value if isinstance(value, list) else value == name for value in values)

    def _locate(self, key: str, name: str) -> tuple[Path, str | None]:
        path = self.vehicle_path.parent / name.replace("\\", "/")
        if os.path.lexists(path):
            return path, None
        book, mark, sheet = path.name.partition("#")
        if mark and book and os.path.lexists(path.parent / book):
            return path.parent / book, sheet
        raise InputError(
            f"{self.vehicle_path}: {key} names {path}, which does not exist. "
            "Give a path relative to the vehicle file."
        )


def _fits(open_sheet: Callable[[str], Table], sheet: str, reader: Reader) -> bool:
    """Whether the sheet has the headings that the reader looks for."""
    table = None
    try:
        table = open_sheet(sheet)
        reader(table)
    except InputError as error:
        return table is not None and not isinstance(error, OtherTableError)
    return True
