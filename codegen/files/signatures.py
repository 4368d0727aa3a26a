"""Naming a binary file's format by its first bytes, so that a refusal can say what to do."""

import re
from pathlib import Path

from codegen.errors import InputError

_SIGNALS = "Export the signals as CSV"
_TABLE = "Export the table as CSV"
_TRACK = "Export the route as GPX or GeoJSON"
_UNPACK = "Unpack it"
_NUMBERS = "Give the numbers as CSV"

_FORMATS = (
    (rb"MDF {5}|UnFinMF ", "an ASAM MDF measurement", f"{_SIGNALS}, for example with asammdf"),
    (rb"LOGG", "a Vector BLF log of a bus", f"Decode it. {_SIGNALS}"),
    (rb"TDSm", "an NI TDMS measurement", _SIGNALS),
    (rb"#ROSBAG|\x89MCAP", "a ROS bag or MCAP recording", _SIGNALS),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n", "a packet capture", _SIGNALS),
    (rb"\xb5\x62[\x01-\x29]", "a u-blox UBX log", "Export it as NMEA or GPX"),
    (rb".{8}\.FIT", "a FIT activity", _TABLE),
    (rb"\x89HDF\r\n|CDF[\x01\x02\x05]", "an HDF5 or NetCDF file", _TABLE),
    (rb"PAR1", "a Parquet table", _TABLE),
    (rb"ARROW1|FEA1", "an Arrow or Feather table", _TABLE),
    (rb"\x93NUMPY", "a NumPy array", _TABLE),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", _TABLE),
    (rb"SQLite format 3", "an SQLite database or GeoPackage", f"{_TABLE}, or a route as GPX"),
    (rb"\0\0\x27\x0a", "an ESRI shapefile", _TRACK),
    (rb".{6}OSMHeader", "an OpenStreetMap PBF map", _TRACK),
    (rb"MsRc", "a Garmin GDB database", _TRACK),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file", "Save it as .xlsx or CSV"),
    (rb"\x1f\x8b\x08", "packed with gzip more than once", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"%PDF-", "a PDF document", _NUMBERS),
    (rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*", "a picture (PNG, JPEG or TIFF)", _NUMBERS),
)
_HEAD_BYTES = 4096
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]|^%PDF-")  # text may well begin with LOGGER or PAR1


def refuse_binary_formats(path: Path, data: bytes) -> None:
    """For a file that is about to be read as text."""
    head = data[:_HEAD_BYTES]
    if not _CONTROL.search(head):
        return
    for signature, name, advice in _FORMATS:
        if re.match(signature, head, re.S):
            raise InputError(f"{path} is {name}, a binary format that is not read here. {advice}.")
