"""The points of a GPX, TCX or KML file, taken from its stream of tags."""

import math
import re
import shutil
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.cells import is_blank, to_number, to_seconds
from codegen.files.tabular.files import check_rows, check_size, narrow
from codegen.files.tabular.table import shorten
from codegen.files.tabular.workbook import ZIP_SIGNATURE
from codegen.files.tabular.workbook_limits import open_archive
from codegen.files.xml_file import scan_xml
from firmware_sim.route.formats.tracks import Points, best_points
from firmware_sim.route.survey import Doubt

SUFFIXES = (".gpx", ".tcx", ".kml", ".kmz")

# The tags that begin a track or a point, and the kind of points that they belong to.
_TRACKS = {"trk": "trk", "trkseg": "trk", "rte": "rte", "Track": "tcx"}
_POINTS = {"trkpt": "trk", "rtept": "rte", "Trackpoint": "tcx"}
# The place in a point of each value, by its parent's tag and its own.
_VALUES = {
    **{(point, "ele"): 2 for point in ("trkpt", "rtept")},
    ("Position", "LatitudeDegrees"): 0,
    ("Position", "LongitudeDegrees"): 1,
    ("Trackpoint", "AltitudeMeters"): 2,
}
_TIMES = {("trkpt", "time"), ("Trackpoint", "Time")}
_NAMES = {("trk", "name"): "trk", ("rte", "name"): "rte", ("Course", "Name"): "tcx"}
_POINT_TAGS = (b"<trkpt", b"<rtept", b"<Trackpoint", b":rpt ", b"<gx:coord>")
_OTHER_FORMATS = {
    "osm": "an OpenStreetMap map",
    "OpenDRIVE": "an OpenDRIVE network",
    "html": "a web page",
}
_TO_SPACES = bytes.maketrans(b"\t\r\n", b"   ")
_SPACE_BY_COMMA = re.compile(r", +")


def read_xml_points(path: Path, data: bytes, encoding: str | None) -> Points:
    """Recorded tracks if there are any, or else drawn ones."""
    collector = _Collector(path)
    unpacked = _unpack_kmz(path, data) if data.startswith(ZIP_SIGNATURE) else data
    check_rows(path, _count_points(narrow(unpacked)))
    scan_xml(path, unpacked, collector.start, collector.end, encoding)
    points = best_points(list(collector.found.values()))
    if collector.above_ground and not (points and points.has_heights):
        raise InputError(
            f"{path} has no real heights: its altitudeMode is {collector.above_ground}, so they "
            "are above the ground and not the sea. Export it with absolute heights, or add them "
            "from an elevation model."
        )
    if points is None:
        raise InputError(
            f"{path} is {_OTHER_FORMATS.get(collector.root, 'XML')} with no GPX track or route "
            "points (trkpt or rtept), TCX Trackpoint, or KML LineString or Track. Export the route "
            "as a track."
        )
    if collector.above_ground:
        points.notes.append("not used: the lines whose heights are above the ground")
    if collector.draped and len(heights := set(points.values[4::6])) == 1 and heights != {0}:
        text = (
            f"Every height is {heights.pop():g} m and the line is draped on the ground, so it has "
            "no real heights. Export it with heights, or add them from an elevation model."
        )
        points.findings.append(Doubt(text, np.zeros(1)))
    return points


def _count_points(data: bytes) -> int:
    """Near enough to refuse a file before it is parsed."""
    tagged = max(data.count(tag) for tag in _POINT_TAGS)
    if b"coordinates" not in data:
        return tagged
    # KML has commas within a point, and spaces between points.
    marks = data.translate(_TO_SPACES, bytes(set(range(256)) - set(b", \t\r\n")))
    return max(tagged, marks.count(b", ") - data.count(b", "))


def is_kmz(data: bytes) -> bool:
    """Whatever its name. The KML file comes first in the archive."""
    return data.startswith(ZIP_SIGNATURE) and bool(
        re.match(rb".{30}[ -~]+?\.kml", data[:300], re.S)
    )


def _unpack_kmz(path: Path, data: bytes) -> bytes:
    try:
        with open_archive(path, data) as archive:
            member = next(m for m in archive.infolist() if m.filename.lower().endswith(".kml"))
            check_size(path, member.file_size, " once unpacked")
            with archive.open(member) as part, TemporaryFile() as unpacked:
                shutil.copyfileobj(part, unpacked)  # at one go, zipfile would hold it twice
                unpacked.seek(0)
                return unpacked.read()
    except InputError:
        raise
    except Exception as error:  # zipfile lets through whatever a damaged part causes
        raise InputError(f"{path} is an archive with no readable KML file. Unpack it.") from error


class _Collector:
    def __init__(self, path: Path) -> None:
        self.found = {
            "trk": Points(path, "GPX"),
            "rte": Points(path, "GPX", "route"),
            "tcx": Points(path, "TCX"),
            "Track": Points(path, "KML"),
            "LineString": Points(path, "KML", "line"),
        }
        self.root = ""
        self.above_ground = ""  # the altitudeMode of KML lines that were left out for it
        self.draped = False  # whether a KML line's heights are ones that viewers ignore
        self._path = path
        self._modes = {"MultiTrack": "", "Track": "", "LineString": ""}
        self._shape: list[tuple[int, list[float]]] = []
        self._open_tags = [""]
        self._line = self._point_line = 0
        self._point = [math.nan] * 4  # latitude, longitude, height, time
        self._placemark = ""
        self._whens: list[float] = []
        self._coords: list[tuple[int, list[float]]] = []

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self._open_tags.append(tag)
        self._line = line
        self.root = self.root or tag
        if tag in _POINTS or tag == "rpt":
            position = [self._number(key, attributes.get(key, "")) for key in ("lat", "lon")]
            if tag == "rpt":  # Garmin's shape of the road from this route point to the next
                self._shape.append((line, position))
            else:
                self._point, self._point_line = [*position, math.nan, math.nan], line
        elif tag in _TRACKS:
            # A track's first segment is the track itself.
            points = self.found[_TRACKS[tag]]
            points.tracks = int(points.values[-5]) + 1 if len(points) else 1

    def end(self, tag: str, text: str) -> None:
        self._open_tags.pop()
        key = (self._open_tags[-1], tag)
        if key in _VALUES:
            self._point[_VALUES[key]] = self._number(tag, text)
        elif key in _TIMES:
            self._point[3] = to_seconds(text)
        elif tag in _POINTS:
            self._add_point(self.found[_POINTS[tag]])
        elif key == ("Trackpoint", "DistanceMeters"):
            self.found["tcx"].note_odometer(to_number(text, ".") or math.nan)
        elif key in _NAMES:
            self.found[_NAMES[key]].suggest_name(text)
        else:
            self._end_kml(key, text)

    def _add_point(self, points: Points) -> None:
        points.add(self._point_line, *self._point)
        if self._shape and not points.shaping:
            points.notes.append("shaped by its rpt points, at an even grade between route points")
        for line, (latitude, longitude) in self._shape:
            points.shaping.append(len(points))
            points.add(line, latitude, longitude, math.nan)
        self._shape = []

    def _end_kml(self, key: tuple[str, str], text: str) -> None:
        match key:
            case ("Placemark", "name"):
                self._placemark = text
            case ("Track", "when"):
                self._whens.append(to_seconds(text))
            case ("Track", "coord") if text.strip():
                self._coords.append((self._line, self._position(text.split())))
            case ("LineString", "coordinates"):
                for points_text in _SPACE_BY_COMMA.sub(",", text).split("\n"):
                    for point in points_text.split():
                        self._coords.append((self._line, self._position(point.split(","))))
                    self._line += 1
            case (parent, "altitudeMode") if parent in self._modes:
                self._modes[parent] = text.strip()
            case (_, kind) if kind in self._modes:
                self._end_line(kind, self._modes[kind] or self._modes["MultiTrack"])
                self._modes[kind], self._whens, self._coords = "", [], []

    def _end_line(self, kind: str, mode: str) -> None:
        if not self._coords or kind not in self.found:
            return
        if mode.lower().startswith("relative"):
            self.above_ground = shorten(mode)
            return
        self.draped |= mode.lower() != "absolute"
        points = self.found[kind]
        points.tracks += 1
        points.suggest_name(self._placemark)
        timed = len(self._whens) == len(self._coords)
        for rank, (line, position) in enumerate(self._coords):
            points.add(line, *position, *self._whens[rank : rank + timed])

    def _position(self, texts: list[str]) -> list[float]:
        """Latitude, longitude and height, from KML's longitude, latitude and height."""
        if len(texts) not in (2, 3):
            raise InputError(
                f"{self._path}, line {self._line}: expected a longitude, a latitude and a height, "
                f"with decimal points, but found {shorten(','.join(texts[:9]))}. Correct the point."
            )
        longitude, latitude, height = (self._number("a coordinate", t) for t in [*texts, ""][:3])
        return [latitude, longitude, height]

    def _number(self, name: str, text: str) -> float:
        value = None if "," in text else to_number(text, ".")
        if value is None and not is_blank(text):
            raise InputError(
                f"{self._path}, line {self._line}: expected {name} to be a number with a decimal "
                f"point, but found {shorten(text)}. Correct the point."
            )
        return math.nan if value is None else value
